"""The laws of sums and products, against their moments and against random matrices."""

import math
import pickle

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.laws import CompoundPoisson, DeformedWigner, FussCatalan

ORDERS = np.arange(1, 7)


def fuss_catalan_numbers(order):
    return np.array([math.comb((order + 1) * k, k) / (order * k + 1) for k in ORDERS.tolist()])


def moments_of(cumulants):
    """By Lagrange inversion, mₖ is the coefficient of wᵏ in (1 + Σ κⱼwʲ)ᵏ⁺¹, over k + 1."""
    series = Polynomial([1, *cumulants])
    return np.array([np.pad((series ** (k + 1)).coef, (0, 9))[k] / (k + 1) for k in ORDERS])


def cumulants_of(law):
    if isinstance(law, FussCatalan):
        return fuss_catalan_numbers(law.order - 1)
    if isinstance(law, CompoundPoisson):
        return law.rate * np.power(law.jumps, ORDERS[:, None]) @ law.weights
    moments, cumulants = np.power(law.locations, ORDERS[:, None]) @ law.weights, np.zeros(6)
    for k in range(6):
        cumulants[k] = moments[k] - moments_of(cumulants)[k]
    return cumulants + (ORDERS == 2) * law.radius**2 / 4


CASES = [
    (CompoundPoisson(4, [1, 8], [0.9, 0.1]), 1),
    (CompoundPoisson(4, [-2, 0, 1, 3, 5, 9], [0.2, 0.1, 0.3, 0.2, 0.1, 0.1]), 30),
    (DeformedWigner([-3, 0.5, 4], [0.2, 0.5, 0.3], 1), 1),
    (DeformedWigner([-3, 0.5, 4], [0.2, 0.5, 0.3], 1), 0.8),
    (DeformedWigner([-1, 1], [0.5, 0.5]), 1),
    (DeformedWigner([-1, 1], [0.5, 0.5], 8), 4.5),
    (DeformedWigner([0, 1, 3], [0.5, 0.3, 0.2], 12), 2),
    (DeformedWigner(5, 1), 7),
    (FussCatalan(2), 1),
    (FussCatalan(2), 1e-3),
    (FussCatalan(3), 0.99),
    (FussCatalan(3), 1.01),
    (FussCatalan(4), 1e6),
    (FussCatalan(20), 1),
]
each_case = pytest.mark.parametrize(("law", "alpha"), CASES, ids=str)


@each_case
def test_the_moments_are_those_of_the_scaled_cumulants(law, alpha):
    larger = fd.Spectrum(law.decompressed(alpha).measure, 1)
    expected = moments_of(cumulants_of(law) * float(alpha) ** (ORDERS - 1))
    found = [larger.trace(lambda x, k=k: x**k).value for k in ORDERS]
    assert larger.cdf(np.inf) == pytest.approx(1, abs=1e-9)
    assert np.all(
        np.abs(found - expected) < 1e-5 * np.abs(expected) + 1e-6 * expected[1] ** (ORDERS / 2)
    )


@each_case
def test_the_sheets_meet_on_the_cut_and_invert_the_r_transform(law, alpha):
    larger = law.decompressed(alpha)
    x = np.ravel([np.linspace(low, high, 8)[1:-1] for low, high in larger.support])
    width, m = np.ptp(larger.support), larger.stieltjes(x)
    assert_allclose(larger.stieltjes(x - 1e-10j * width, "secondary"), m, rtol=1e-6)
    rise = (larger.cdf(x + 1e-5 * width) - larger.cdf(x - 1e-5 * width)) / (2e-5 * width)
    assert_allclose(rise, larger.density(x), rtol=2e-3)
    z = x + 2j * width
    g = -larger.stieltjes(z)
    assert_allclose(larger.r_transform(g) + 1 / g, z, rtol=1e-9)
    assert_allclose(larger.r_transform([0, 1e-3]), law.r_transform([0, alpha * 1e-3]))


@pytest.mark.parametrize("sheet", ["principal", "secondary"])
def test_both_sheets_solve_the_laws_equations(sheet):
    z = np.linspace(-9, 9, 19) - 1j * np.geomspace(1e-6, 50, 12)[:, None]
    g = -FussCatalan(3).stieltjes(z, sheet)
    assert_allclose(1 + z**3 * g**4, z * g, rtol=1e-9)
    g = -DeformedWigner([-2, 2], [0.5, 0.5], 6).stieltjes(z, sheet)
    assert_allclose(0.5 / (z - 9 * g - 2) + 0.5 / (z - 9 * g + 2), g, rtol=1e-8)
    assert np.all((g.imag < 0) == (sheet == "secondary"))


@pytest.mark.parametrize("order", [1, 2, 5])
def test_fuss_catalan_has_its_known_figures(order):
    law = FussCatalan(order, size=1000)
    assert_allclose(law.support, [(0, (order + 1) ** (order + 1) / order**order)])
    assert_allclose(
        [law.trace(lambda x, k=k: x**k).value / 1000 for k in ORDERS],
        fuss_catalan_numbers(order),
        rtol=1e-5,
    )
    assert law.logdet().value == pytest.approx(-1000 * order, rel=1e-5)
    assert law.decompressed(4).atoms == [(0, 0.75)]


@pytest.mark.parametrize("jumps", [[1], [-2], [1, 3], [-1, 1], [-1, 3]])
def test_a_compound_poisson_law_of_full_rank_has_the_determinant_of_its_factors(jumps):
    law = CompoundPoisson(1, jumps, np.full(len(jumps), 1 / len(jumps)), size=1)
    assert law.cdf(np.inf) == pytest.approx(1)
    found = law.trace(lambda x: np.log(np.abs(x))).value
    assert found == pytest.approx(np.log(np.abs(jumps)).mean() - 1, abs=1e-4)


def test_special_cases_are_the_classical_laws():
    assert FussCatalan(1) == fd.laws.MarchenkoPastur(1) != FussCatalan(2)
    z = np.linspace(-3, 7, 11) + np.array([[0.2j], [-0.2j]])
    for law, classical in (
        (CompoundPoisson(0.5, [2], [1]), fd.laws.MarchenkoPastur(2)),
        (DeformedWigner([0, 0], [0.5, 0.5], 3), fd.laws.Wigner(3)),
    ):
        assert_allclose(law.stieltjes(z, "secondary"), classical.stieltjes(z, "secondary"))
        assert_allclose(law.eigenvalues(50), classical.eigenvalues(50), atol=1e-5)


@pytest.mark.parametrize("radius", [1, 2, 3])
def test_a_deformed_wigner_law_ends_where_its_point_masses_show(radius):
    law, noise = DeformedWigner([-1, 1], [0.5, 0.5], radius), max(radius**2 / 4, 1)
    assert law.largest_alpha == pytest.approx((noise + 1) ** 2 / (4 * noise))
    assert law.decompressed(1 / 49).decompressed(49) == law
    with pytest.raises(fd.InputError, match="only up to alpha"):
        law.decompressed(1.001 * law.largest_alpha)


@pytest.mark.parametrize(
    ("law", "ensemble", "arguments"),
    [
        (CompoundPoisson(0.7, [-1, 4], [0.6, 0.4]), "compound_poisson", (420, [-1, 4], [0.6, 0.4])),
        (DeformedWigner([-2, 3], [0.7, 0.3], 1), "deformed_wigner", ([-2, 3], [0.7, 0.3], 1)),
        (FussCatalan(3), "fuss_catalan", (3,)),
    ],
)
@pytest.mark.parametrize("rows", [600, 200])
def test_an_ensemble_and_its_corners_have_the_law(law, ensemble, arguments, rows):
    matrix = getattr(fd.ensembles, ensemble)(600, *arguments, sample_size=rows, seed=0)
    assert np.array_equal(matrix, matrix.T)
    values = np.linalg.eigvalsh(matrix)
    assert fd.metrics.relative_error(law.decompressed(rows / 600), values) < 8 / rows


@pytest.mark.parametrize(("law", "alpha"), [CASES[1], CASES[2], CASES[8]], ids=str)
def test_a_model_is_exact_and_is_saved(law, alpha, tmp_path):
    fd.save(law.decompressed(alpha / 7).model(100), tmp_path / "law.nc")
    model, larger = (
        fd.load(tmp_path / "law.nc"),
        pickle.loads(pickle.dumps(law.decompressed(alpha))),
    )
    assert_allclose(model.decompress(700).eigenvalues(), larger.eigenvalues(700), atol=1e-5)
    flow = model.flow(700, frames=3, points=50)
    assert flow.trust == "good"
    assert np.isfinite(model.branches(700, points=10, frames=3).stieltjes).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: CompoundPoisson(0, [1], [1]), "rate"),
        (lambda: CompoundPoisson(1, [0], [1]), "Every jump is zero"),
        (lambda: CompoundPoisson(1, [1, 2], [1, 1]), "sum to 1"),
        (lambda: CompoundPoisson(1, [1e200], [1]), "floating point"),
        (lambda: DeformedWigner([1, 2], [1]), "one weight for each"),
        (lambda: DeformedWigner([1, np.nan], [0.5, 0.5]), "finite"),
        (lambda: DeformedWigner([1, 2], [2, -1]), "none negative"),
        (lambda: FussCatalan(0), "order"),
        (lambda: FussCatalan(2.5), "whole number"),
    ],
)
def test_parameters_are_checked(make, words):
    with pytest.raises(fd.InputError, match=words):
        make()
