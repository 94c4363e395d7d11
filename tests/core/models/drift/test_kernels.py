"""The default on kernels, against full eigendecompositions and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import fd_core as fd
from fd_core.metrics import log_error, relative_error

SHIFTS = np.array([1e-1, 1e-2, 1e-4])


def gained(values, shifts=SHIFTS):
    return np.log1p(values / np.reshape(shifts, (-1, 1))).sum(axis=1)


@pytest.mark.parametrize(
    ("case", "decades", "level"),
    [
        (("matern32", 2, 0.3), 0.1, "good"),
        (("matern12", 3, 0.5), 0.05, "good"),
        (("gaussian", 4, 0.4), 0.15, "doubtful"),
        (("gaussian", 2, 0.3), 0.02, "good"),
    ],
    ids=str,
)
def test_a_kernel_is_right_on_a_log_scale(kernel, case, decades, level):
    matrix, truth = kernel(*case)
    spectrum = fd.decompress(matrix[:250, :250], 1800)
    assert spectrum.method == "drift"
    assert spectrum.trust.level == level
    assert log_error(spectrum, truth) < decades
    assert relative_error(spectrum, truth) < 0.1
    found = spectrum.logdet(SHIFTS) - 1800 * np.log(SHIFTS)
    assert_allclose(found.value, gained(truth), rtol=0.07)
    assert np.all(found.high - found.low < 0.3 * gained(truth))
    assert np.sum((found.low <= gained(truth)) & (gained(truth) <= found.high)) >= 2


def gaussian_on_a_cloud(dimensions, length):
    source = fd.sources.kernel(
        points := np.random.default_rng(dimensions).normal(size=(1800, dimensions)),
        "gaussian",
        length * (2 * dimensions) ** 0.5,
    )
    matrix = source.function(points, points)
    return matrix, np.linalg.eigvalsh(matrix)


@pytest.mark.parametrize("dimensions", [60, 120])
def test_a_kernel_in_many_dimensions_keeps_its_steps(dimensions):
    matrix, truth = gaussian_on_a_cloud(dimensions, 0.7)
    spectrum = fd.decompress(matrix[:350, :350], 1800)
    assert relative_error(spectrum, truth) < 0.06
    assert log_error(spectrum, truth) < 0.08


@pytest.mark.parametrize(("dimensions", "rows"), [(20, 150), (30, 150), (15, 450)])
def test_a_step_that_the_drift_blurs_is_not_called_good(dimensions, rows):
    matrix, _ = gaussian_on_a_cloud(dimensions, 1.5)
    spectrum = fd.decompress(matrix[:rows, :rows], 1800)
    assert spectrum.method == "drift"
    assert spectrum.trust.level == "doubtful"
    assert any("falls in steps" in each for each in spectrum.trust.reasons)


@pytest.mark.parametrize(("dimensions", "rows"), [(80, 150), (120, 400)])
def test_a_long_kernels_low_step_keeps_its_width(dimensions, rows):
    """It lies decades under the linear features, where it could pass for a ridge or for nothing."""
    matrix, truth = gaussian_on_a_cloud(dimensions, 4)
    spectrum = fd.decompress(matrix[:rows, :rows], 1800)
    assert log_error(spectrum, truth) < 0.15


def test_a_step_that_looks_like_the_end_of_the_rank_is_allowed_for():
    """The 351 polynomials of degree two run out just past the sample, and the cubics follow."""
    matrix, truth = gaussian_on_a_cloud(25, 1.0)
    shifts = SHIFTS[truth[-352] > SHIFTS]  # Those at which the cubics count.
    found = fd.decompress(matrix[:300, :300], 1800).logdet(shifts) - 1800 * np.log(shifts)
    assert len(shifts) == 2
    assert np.all((found.low <= gained(truth, shifts)) & (gained(truth, shifts) <= found.high))


def test_every_figure_is_read_from_the_one_spectrum(kernel):
    spectrum = fd.decompress(kernel("matern32", 2, 0.3)[0][:250, :250], 1800)
    values = spectrum.eigenvalues()
    assert_allclose(spectrum.logdet(SHIFTS).value - 1800 * np.log(SHIFTS), gained(values), 1e-3)
    assert spectrum.effective_dimension(0.01).value == pytest.approx(
        np.sum(values / (values + 0.01)), rel=1e-3
    )
    assert spectrum.trace(lambda x: x).value == pytest.approx(1800, rel=1e-4)
    mass = quad(lambda y: spectrum.density(np.exp(y)) * np.exp(y), -7, -3, epsabs=1e-4, limit=200)
    assert mass[0] == pytest.approx(np.diff(spectrum.cdf(np.exp([-7, -3])))[0], abs=1e-3)


def test_a_markov_kernel_has_its_exact_log_determinant():
    x = np.random.default_rng(0).uniform(size=50_000)
    spectrum = fd.decompress(np.exp(-np.abs(np.subtract.outer(x[:400], x[:400]))), 50_000)
    truth = np.sum(np.log(-np.expm1(-2 * np.diff(np.sort(x)))))
    assert spectrum.logdet().value == pytest.approx(truth, rel=0.03)
    assert spectrum.logdet().low <= truth <= spectrum.logdet().high


def test_a_vast_size_costs_no_more_and_is_not_trusted(kernel):
    spectrum = fd.decompress(kernel("matern12", 3, 0.5)[0][:200, :200], 10**15)
    estimate = spectrum.logdet(0.01)
    assert 1e15 * np.log(0.01) < estimate.low <= estimate.high < 1e15 * np.log(1.01)
    assert spectrum.trace(lambda x: x).value == pytest.approx(1e15, rel=1e-3)
    assert spectrum.trust.level != "good"
    assert "Take about" in spectrum.trust.reasons[0]


@pytest.mark.parametrize("case", [("matern32", 2, 0.3), ("gaussian", 2, 0.3)], ids=str)
@pytest.mark.parametrize("ridge", [0.05, 1.0])
def test_a_visible_ridge_is_as_good_as_a_shift(kernel, case, ridge):
    matrix, truth = kernel(*case)
    corner = matrix[:250, :250]
    inside = fd.decompress(corner + ridge * np.eye(250), 1800)
    outside = fd.decompress(corner, 1800).logdet(ridge)
    assert abs(inside.logdet().value - outside.value) < 0.02 * gained(truth, ridge)
    assert inside.smallest().value == pytest.approx(ridge, rel=0.01)


def test_a_ridge_that_cannot_be_seen_is_allowed_for():
    features = np.random.default_rng(0).normal(size=(2000, 600)) / 600**0.5
    values = np.r_[np.linalg.eigvalsh(features.T @ features), np.zeros(1400)] + 1e-3
    spectrum = fd.decompress(features[:300] @ features[:300].T + 1e-3 * np.eye(300), 2000)
    assert spectrum.logdet().low <= np.log(values).sum() <= spectrum.logdet().high < np.inf
    assert spectrum.smallest().high >= 1e-3
    assert "ridge" in spectrum.logdet().note
    assert "cannot rule out a ridge" in spectrum.logdet(1e-4).note
    assert not spectrum.logdet(1.0).note


def test_repeated_points_lower_the_rank(kernel):
    rows = np.random.default_rng(0).integers(900, size=1800)
    matrix = kernel("matern12", 3, 0.5)[0][np.ix_(rows[:300], rows[:300])]
    values = fd.decompress(matrix, 1800).eigenvalues()
    assert np.sum(values > 0) == pytest.approx(len(set(rows)), rel=0.25)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_and_phases_do_not_matter(kernel, scale):
    corner = kernel("matern32", 2, 0.3)[0][:150, :150]
    phases = np.exp(1j * np.arange(150))
    turned = fd.decompress(scale * corner * np.outer(phases, phases.conj()), 1800)
    assert_allclose(turned.eigenvalues() / scale, fd.decompress(corner, 1800).eigenvalues(), 1e-3)


def test_pooling_narrows_the_interval(kernel):
    matrix, truth = kernel("matern32", 2, 0.3)
    corners = [matrix[i : i + 200, i : i + 200] for i in range(0, 1600, 200)]
    one, all_ = (fd.decompress(each, 1800) for each in (corners[0], corners))
    assert log_error(all_, truth) < 0.06
    assert np.ptp([all_.largest().low, all_.largest().high]) < 0.6 * np.ptp(
        [one.largest().low, one.largest().high]
    )


def test_the_flow_its_band_and_the_sheets(kernel):
    matrix, _ = kernel("matern32", 2, 0.3)
    model = fd.fit(matrix[:250, :250])
    flow = model.flow(1800, frames=30, points=400)
    middle = flow.sel(n=700, method="nearest")
    truth = np.linalg.eigvalsh(matrix[: int(middle.n), : int(middle.n)])
    assert np.abs(middle.cdf - np.searchsorted(truth, middle.x) / len(truth)).max() < 0.06
    assert np.all(flow.density_low <= flow.density) & np.all(flow.density <= flow.density_high)
    branches = model.branches(1800, points=21)
    assert "nearest" in branches.sheets_note
    assert np.isfinite(branches.stieltjes.where(branches.y != 0, 0)).all()
    z = branches.x.values + 1j * float(branches.y[-3])
    seen = fd.empirical.stieltjes(model.sample.eigenvalues, z)
    assert_allclose(branches.stieltjes.sel(branch="principal")[0, -3], seen, rtol=0.1)


def test_a_saved_model_gives_the_same(kernel, tmp_path):
    spectrum = fd.decompress(kernel("matern32", 2, 0.3)[0][:100, :100], 1800)
    fd.save(spectrum.model, tmp_path / "kernel.nc")
    again = fd.load(tmp_path / "kernel.nc").decompress(1800)
    assert_allclose(again.eigenvalues(), spectrum.eigenvalues())
    assert again.logdet(0.01).low == pytest.approx(spectrum.logdet(0.01).low)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (np.arange(1.0, 50), "one size"),
        (np.diag(np.arange(-5.0, 50)), "negative"),
        (np.eye(50), "equal"),
    ],
)
def test_the_method_says_why_it_cannot_be_used(data, cause):
    with pytest.raises(fd.InputError, match=cause):
        fd.fit(data, "drift")


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
@pytest.mark.parametrize("length", [0.004, 0.01, 0.02])
def test_a_kernel_near_the_identity_keeps_its_rank(length):
    points = np.random.default_rng(0).normal(size=(1200, 2))
    source = fd.sources.kernel(points, "matern32", length)
    truth = np.linalg.slogdet(np.eye(1200) + source.function(points, points) / 0.1)[1]
    found = fd.decompress(fd.submatrix(source, 200, seed=0)).logdet(0.1) - 1200 * np.log(0.1)
    assert found.value == pytest.approx(truth, rel=0.1)
