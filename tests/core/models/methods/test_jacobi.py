from functools import cache

import numpy as np
import pytest
import scipy

import fd_core as fd
from fd_core.models.continuation import glue
from fd_core.models.continuation.characteristics import label
from fd_core.models.continuation.jacobi_series import DAMPING, JacobiSeries, smoothed

SAMPLE, SIZE, FEATURES = 1000, 32_000, 50_000
LAW = fd.laws.MarchenkoPastur(SAMPLE / FEATURES)
TRUTH = fd.laws.MarchenkoPastur(SIZE / FEATURES, size=SIZE)
WEIGHTS = [(0.5, 0.5), (0, 0), (-0.5, -0.5), (0.3, 1), (2, -0.4)]


@cache
def wishart(seed=0):
    return np.linalg.eigvalsh(fd.ensembles.wishart(SIZE, FEATURES, sample_size=SAMPLE, seed=seed))


def polynomial(series, t):
    orders = np.arange(series.degree + 1)
    values = scipy.special.eval_jacobi(orders, series.alpha, series.beta, np.expand_dims(t, -1))
    return values @ series.coefficients


def random_series(alpha, beta, degree):
    return JacobiSeries(alpha, beta, np.random.default_rng(0).normal(size=degree + 1))


@pytest.mark.parametrize(("alpha", "beta"), WEIGHTS)
def test_projection_recovers_a_series(alpha, beta):
    series = random_series(alpha, beta, 9)
    t, weights = scipy.special.roots_jacobi(30, alpha, beta + 1e-15)
    found = JacobiSeries.projected(t, weights * polynomial(series, t), alpha, beta, 9)
    np.testing.assert_allclose(found.coefficients, series.coefficients, atol=1e-11)


@pytest.mark.parametrize(("alpha", "beta"), WEIGHTS)
@pytest.mark.parametrize("degree", [3, 60])
def test_the_transform_matches_quadrature_off_the_cut(alpha, beta, degree):
    series = random_series(alpha, beta, degree)
    z = np.add.outer([-30, -1.02, -0.6, 0, 0.99], [0.01j, -0.05j, 0.13j, 0.9j, 1e3j]).ravel()
    t, weights = scipy.special.roots_jacobi(1500, alpha, beta + 1e-15)
    kernel, weights = 1 / (t[:, None] - z), weights * polynomial(series, t)
    w = 1 / label(z)
    m, slope = series.transform(w)
    np.testing.assert_allclose(m, weights @ kernel, rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(slope * 2 / (1 - w**-2), weights @ kernel**2, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize(("alpha", "beta"), WEIGHTS)
@pytest.mark.parametrize("height", [0, 1e-12])
def test_the_transform_is_accurate_on_the_cut(alpha, beta, height):
    series = random_series(alpha, beta, 20)

    def density(angle):
        t = np.cos(angle)
        weight = (2 * np.sin(angle / 2) ** 2) ** alpha * (2 * np.cos(angle / 2) ** 2) ** beta
        return weight * polynomial(series, t)

    for angle in (0.05, 1.0, 2.2):
        # The principal value of ∫ dθ/(cos θ − cos φ) is 0, so the pole can be subtracted.
        there = density(angle) * np.sin(angle)
        hilbert = sum(
            scipy.integrate.quad(
                lambda s: (density(s) * np.sin(s) - there) / (np.cos(s) - np.cos(angle)),  # noqa: B023
                *ends,
                limit=200,
            )[0]
            for ends in ((0, angle), (angle, np.pi))
        )
        m = series.transform(1 / label(np.array([np.cos(angle) + 1j * height])))[0][0]
        assert m == pytest.approx(hilbert + 1j * np.pi * density(angle), rel=1e-6)


def test_the_filters_have_their_known_values():
    share = np.array([0, 0.25, 0.5])
    found = {name: factors(share, 4) for name, factors in DAMPING.items()}
    np.testing.assert_allclose(found["jackson"], [1, np.sqrt(0.5), 0.25])
    np.testing.assert_allclose(found["lanczos"], [1, np.sqrt(8) / np.pi, 2 / np.pi])
    np.testing.assert_allclose(found["fejer"], [1, 0.75, 0.5])
    np.testing.assert_allclose(found["parzen"], [1, 23 / 32, 0.25])
    assert DAMPING["parzen"](np.array(0.75), 4) == 1 / 32


def test_regularisation_follows_the_papers_formula():
    t, weights = np.linspace(-0.9, 0.4, 50), np.full(50, 1 / 50)
    plain, penalised = (JacobiSeries.projected(t, weights, 0, 0, 5, each) for each in (0, 3))
    norms = 2 / (2 * np.arange(6) + 1)
    shrinkage = norms / (norms + 3 * (np.arange(6) / 6) ** 2)
    np.testing.assert_allclose(penalised.coefficients, plain.coefficients * shrinkage)


@pytest.mark.parametrize(("alpha", "beta"), WEIGHTS)
def test_the_constraint_removes_negative_lobes_and_keeps_the_mass(alpha, beta):
    t, grid = np.linspace(-0.5, 0.3, 200), np.cos(np.linspace(0, np.pi, 5001))
    series = JacobiSeries.projected(t, np.full(200, 1 / 200), alpha, beta, 25)
    positive = series.made_positive()
    assert polynomial(series, grid).min() < -0.05
    assert polynomial(positive, grid).min() > 0
    assert positive.moments(0)[0] == pytest.approx(1, abs=1e-12)
    assert positive.moments(1)[1] == pytest.approx(series.moments(1)[1], abs=5e-3)


@pytest.mark.parametrize("kernel", ["gaussian", "beta"])
def test_a_kernel_has_its_bandwidth_and_loses_no_mass_at_an_edge(kernel):
    t, weights = smoothed(np.zeros(1), kernel, 0.03)
    assert np.sqrt(weights @ t**2) / 2 == pytest.approx(0.03, rel=0.02)
    assert smoothed(np.array([-1, 0.99, 1]), kernel, 0.1)[1].sum() == pytest.approx(1)


def test_the_glue_of_exact_moments_has_the_laws_own_poles():
    law = fd.laws.Wachter(3, 2)
    ((low, high),) = law.support
    x, weights = law.measure.table.quadrature
    t = (2 * x - low - high) / (high - low)
    moments = scipy.special.eval_chebyu(np.arange(12)[:, None], t) @ weights
    fitted = glue.fitted_glue(moments, 1, np.array([-0.2, 0.1]))
    np.testing.assert_allclose(low + (high - low) * (fitted.poles + 1) / 2, [0, 1], atol=1e-4)


def test_marchenko_pastur_on_its_true_support_meets_the_papers_accuracy():
    spectra = [
        fd.decompress(wishart(seed), SIZE, "jacobi", support=LAW.support[0]) for seed in range(5)
    ]
    assert np.median([fd.metrics.relative_error(each, TRUTH) for each in spectra]) <= 0.007
    assert np.median([each.logdet().value for each in spectra]) == pytest.approx(
        -13_610.3, rel=0.01
    )


@pytest.mark.parametrize("options", [{}, {"seamless": False, "poles": 2, "numerator": 1}], ids=str)
@pytest.mark.parametrize("law", [fd.laws.Meixner(0.1, 4, 0.6), fd.laws.Meixner(-0.4, 1, 0.85)])
def test_complex_poles_decompress_a_meixner_law_and_are_saved(law, options, tmp_path):
    model = fd.fit(law.eigenvalues(SAMPLE, sampling="qmc", seed=0), "jacobi", **options)
    fd.save(model, tmp_path / "model.nc")
    spectrum = fd.load(tmp_path / "model.nc").decompress(SIZE)
    assert fd.metrics.relative_error(spectrum, law.decompressed(SIZE / SAMPLE)) < 0.02
    assert "complex poles" in spectrum.reason
    assert model.branches(SIZE, points=2, frames=2).pole.size == 0


def test_the_estimated_support_is_nearer_than_the_extreme_eigenvalues():
    found = [fd.decompress(wishart(seed), SAMPLE, "jacobi").support[0] for seed in range(5)]
    extremes = [wishart(seed)[[0, -1]] for seed in range(5)]
    ours, theirs = (np.abs(np.subtract(each, LAW.support[0])).mean() for each in (found, extremes))
    assert ours < theirs / 4


@pytest.mark.parametrize(
    "options",
    [
        {"seamless": False},
        {"degree": 20, "damping": "jackson", "poles": 1, "numerator": 1},
        {"degree": 50, "kernel": "beta", "damping": "lanczos"},
        {"kernel": "gaussian", "bandwidth": 0.005, "regularisation": 1e-3},
        {"alpha": 0.4, "beta": 0.7},
        {"alpha": 0, "beta": -0.5, "degree": 24},
    ],
    ids=str,
)
def test_the_algorithm_as_printed_reaches_the_law(options):
    model = fd.fit(wishart(), "jacobi", support=LAW.support[0], **options)
    flow = model.flow(SIZE, frames=5, points=200)
    np.testing.assert_allclose(flow.mass, 1, atol=1e-3)
    assert flow.converged.all()
    assert fd.metrics.relative_error(model.decompress(SIZE), TRUTH) < 0.05


def test_a_shaped_series_is_the_density_and_its_sheets_add_up_to_the_glue():
    model = fd.fit(wishart(), "jacobi", support=LAW.support[0], degree=4, poles=1, numerator=1)
    spectrum, ((low, high),) = model.decompress(SAMPLE), LAW.support
    t, sample = np.linspace(-0.9, 0.9, 9), (2 * wishart() - low - high) / (high - low)
    x, orders = low + (high - low) * (t + 1) / 2, np.arange(5)[:, None]
    moments = scipy.special.eval_chebyu(orders, np.clip(sample, -1, 1)).mean(axis=1)
    series = np.sqrt(1 - t**2) * (moments @ scipy.special.eval_chebyu(orders, t))
    np.testing.assert_allclose(spectrum.density(x), 4 / np.pi / (high - low) * series)

    (pole,) = model.branches(SAMPLE, points=2).pole.values
    z = x - 0.2j
    total = spectrum.stieltjes(z) + spectrum.stieltjes(z, "secondary")
    residual = np.linalg.lstsq(np.c_[np.ones(9), 1 / (z - pole)], total)[1]
    assert abs(pole) < 0.1
    assert residual < 1e-18
    seam = spectrum.stieltjes(x - 1e-9j, "secondary") / spectrum.stieltjes(x) - 1
    assert 1e-5 < np.abs(seam).max() < 0.03


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_glue_that_cannot_fit_and_a_negative_series_are_reported():
    skewed = fd.laws.MarchenkoPastur(0.9, size=500).eigenvalues()
    poor = fd.decompress(skewed, 520, "jacobi", degree=20, poles=0)
    assert any("jump of" in reason for reason in poor.trust.reasons)
    gibbs = {"degree": 20, "support": (-1, 5), "poles": 1, "numerator": 1}
    rippled = fd.decompress(skewed, 500, "jacobi", positive=False, **gibbs)
    assert any("density is negative" in reason for reason in rippled.trust.reasons)
    assert fd.decompress(skewed, 500, "jacobi", **gibbs).density(np.linspace(-1, 5, 999)).min() >= 0


def test_a_series_survives_saving(tmp_path):
    model = fd.fit(wishart(), "jacobi", degree=9, alpha=0.6, support=LAW.support[0])
    fd.save(model, tmp_path / "model.nc")
    loaded = fd.load(tmp_path / "model.nc")
    assert loaded.decompress(SIZE).quantile(0.3) == model.decompress(SIZE).quantile(0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"support": (0.9, 1.1)}, "leaves out"),
        ({"support": (2, 1)}, "low < high"),
        ({"bandwidth": 0.1}, "needs a kernel"),
        ({"poles": 3, "numerator": 1}, "differ by at most 1"),
        ({"poles": 4, "degree": 3}, "Raise the degree to 6"),
        ({"alpha": -1}, "at least -0.9"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(fd.InputError, match=message):
        fd.fit(wishart(), "jacobi", **options)


def test_several_faults_of_one_fit_share_one_remedy():
    values = np.linalg.eigvalsh(fd.ensembles.wigner(500, seed=2))
    model = fd.fit(values, "jacobi", poles=3, numerator=4)
    with pytest.warns(fd.TrustWarning):
        reason = model.decompress(2000).trust.reasons[0]
    assert "is negative" in reason
    assert "continued transform has a mass" in reason
    assert reason.count("Try a fit of lower order") == 1
