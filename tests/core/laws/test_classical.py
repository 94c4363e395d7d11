"""The five laws against the formulas of the literature, quadrature and each other."""

import numpy as np
import pytest
from scipy import integrate

from fd_core import metrics
from fd_core.basics.errors import InputError
from fd_core.laws import KestenMcKay, MarchenkoPastur, Meixner, Wachter, Wigner

PLUS_MINUS = np.array([-1, 1])


def wigner(r):
    return Wigner(r), PLUS_MINUS * r, lambda x: r * r / 4, lambda w: r * r * w / 4


def marchenko_pastur(ratio):
    edges = (1 + PLUS_MINUS * ratio**0.5) ** 2
    return MarchenkoPastur(ratio), edges, lambda x: ratio * x, lambda w: 1 / (1 - ratio * w)


def kesten_mckay(d):
    def r_transform(w):
        return d * (np.sqrt(1 + 4 * w * w) - 1) / (2 * w)

    return KestenMcKay(d), PLUS_MINUS * 2 * (d - 1) ** 0.5, lambda x: d - x * x / d, r_transform


def wachter(a, b):
    def r_transform(w):
        return (w - a - b + np.sqrt((a + b) ** 2 + 2 * (a - b) * w + w * w)) / (2 * w)

    edges = ((b**0.5 + PLUS_MINUS * (a * (a + b - 1)) ** 0.5) / (a + b)) ** 2
    return Wachter(a, b), edges, lambda x: x * (1 - x) / (a + b), r_transform


def meixner(a, b, c):
    def r_transform(w):
        root = np.sqrt((1 - a * w) ** 2 - 4 * b * (1 - c) * w * w)
        return c / (1 - c) * (1 - a * w - root) / (2 * w)

    def denominator(x):
        return ((1 - c) * x * x + a * c * x + b * c * c) / c

    return Meixner(a, b, c), a + PLUS_MINUS * 2 * b**0.5, denominator, r_transform


# Each is a law, its edges, D in the density √((high − x)(x − low))/(2πD(x)), and R.
FORMULAS = [
    wigner(3),
    marchenko_pastur(0.3),
    marchenko_pastur(2.5),
    kesten_mckay(3),
    wachter(2.5, 1.5625),
    wachter(0.7, 0.9),
    meixner(0.1, 4, 0.6),
    meixner(-2, 1, 1.2),
]
LAWS = [law for law, *_ in FORMULAS]
every_formula = pytest.mark.parametrize("formulas", FORMULAS, ids=map(repr, LAWS))
every_law = pytest.mark.parametrize("law", LAWS, ids=repr)


@every_formula
def test_density_support_and_r_transform_match_the_formulas(formulas):
    law, (low, high), denominator, r_transform = formulas
    x, w = np.linspace(low, high, 12)[1:-1], np.array([0.05, -0.1, 0.1j])
    density = np.sqrt((high - x) * (x - low)) / (2 * np.pi * denominator(x))
    np.testing.assert_allclose(law.support, [(low, high)], rtol=1e-12)
    np.testing.assert_allclose(law.density(x), density, rtol=1e-11)
    np.testing.assert_allclose(law.r_transform(w), r_transform(w), rtol=1e-11)


@every_formula
def test_transforms_and_cdf_match_quadrature(formulas):
    law, (low, high), denominator, _ = formulas
    x, z = low + 0.37 * (high - low), high - 0.2j

    def density(t):
        return np.sqrt(max((high - t) * (t - low), 0)) / (2 * np.pi * denominator(t))

    def of_atoms(f):
        return sum(mass * f(location) for location, mass in law.atoms)

    stieltjes = integrate.quad(lambda t: density(t) / (t - z), low, high, complex_func=True)[0]
    hilbert = integrate.quad(density, low, high, weight="cauchy", wvar=x)[0]
    below = integrate.quad(density, low, x)[0]
    assert integrate.quad(density, low, high)[0] + of_atoms(lambda t: 1) == pytest.approx(1)
    assert law.stieltjes(z) == pytest.approx(stieltjes + of_atoms(lambda t: 1 / (t - z)))
    assert law.hilbert(x) == pytest.approx(hilbert + of_atoms(lambda t: 1 / (t - x)))
    assert law.cdf(x) == pytest.approx(below + of_atoms(lambda t: t <= x), abs=1e-9)
    assert law.quantile(law.cdf(x)) == pytest.approx(x, abs=1e-7)


@every_law
def test_the_sheets_join_across_the_cut_and_sum_to_twice_the_hilbert_transform(law):
    x = np.linspace(*law.support[0], 12)[1:-1]
    above, through = law.stieltjes(x + 1e-10j), law.stieltjes(x - 1e-10j, branch="secondary")
    assert np.all(above.imag > 0)
    np.testing.assert_allclose(through, above, rtol=1e-7)
    np.testing.assert_allclose(law.measure.glue(x), 2 * law.hilbert(x), atol=1e-12)


@pytest.mark.parametrize(
    ("law", "p", "q"),
    [
        (Wigner(3), lambda z: -z, lambda z: 9 / 4),
        (MarchenkoPastur(2.5), lambda z: -1.5 - z, lambda z: 2.5 * z),
        (KestenMcKay(3), lambda z: -z / 2, lambda z: (9 - z * z) / 2),
        (Wachter(0.7, 0.9), lambda z: (0.4 * z - 0.3) / 0.6, lambda z: z * (1 - z) / 0.6),
        (Meixner(0.1, 4, 0.6), lambda z: -0.06 - 1.4 * z, lambda z: 0.4 * z * z + 0.06 * z + 1.44),
    ],
)
def test_below_the_axis_the_branches_are_the_two_roots_of_the_quadratic(law, p, q):
    """Qm² − Pm + 1 = 0."""
    z = np.linspace(-9, 9, 14) - 1j * np.geomspace(1e-6, 50, 5)[:, None]
    principal, secondary = law.stieltjes(z), law.stieltjes(z, branch="secondary")
    assert np.all(principal.imag < 0)
    np.testing.assert_allclose(principal + secondary, p(z) / q(z), rtol=1e-10)
    np.testing.assert_allclose(principal * secondary * q(z), 1, rtol=1e-10)


@pytest.mark.parametrize("law", [*LAWS[:5], Wachter(0.7, 3), *LAWS[6:]], ids=repr)
def test_the_r_transform_inverts_the_stieltjes_transform_even_beside_an_atom(law):
    z = np.linspace(-6, 6, 41) + 1j * np.geomspace(1e-3, 10, 5)[:, None]
    g = -law.stieltjes(z)
    np.testing.assert_allclose(law.r_transform(g) + 1 / g, z, atol=1e-9)


def test_the_r_transform_of_real_points_is_real_even_at_its_pole():
    values = MarchenkoPastur(0.5).r_transform([0, 1, 2, 3, np.nan])
    np.testing.assert_array_equal(values, np.array([1, 2, np.inf, -2, np.nan]), strict=True)


def test_laws_are_equal_if_they_are_the_same_distribution_at_the_same_size():
    assert {Wigner(2).decompressed(4), Wigner(4), Meixner(0, 4, 1)} == {Wigner(4)}
    assert Wigner(4) not in (Wigner(4, size=9), Wigner(3), 4)


@every_law
def test_decompression_scales_r_and_composes(law):
    w, z = np.array([0.03, -0.02j]), np.array([0.3 + 0.2j, -1 + 1j])
    larger, in_steps = law.decompressed(1.5), law.decompressed(1.25).decompressed(1.2)
    np.testing.assert_allclose(larger.r_transform(w), law.r_transform(1.5 * w), rtol=1e-12)
    np.testing.assert_allclose(in_steps.stieltjes(z), larger.stieltjes(z), rtol=1e-12)
    np.testing.assert_allclose(larger.decompressed(1 / 1.5).stieltjes(z), law.stieltjes(z), 1e-12)


@every_law
def test_decompression_solves_the_pde(law):
    """∂m/∂t = −m + (1/m) ∂m/∂z."""
    z, step = 0.4 + 0.5j, 1e-5
    later, earlier = (law.decompressed(np.exp(t)).stieltjes(z) for t in (step, -step))
    m, slope = law.stieltjes(z), (law.stieltjes(z + step) - law.stieltjes(z - step)) / (2 * step)
    assert (later - earlier) / (2 * step) == pytest.approx(-m + slope / m, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "name"),
    [
        (Wigner(2, size=10).decompressed(4), "Wigner(radius=4, size=40)"),
        (MarchenkoPastur(1 / 50).decompressed(32), "MarchenkoPastur(ratio=0.64)"),
        (KestenMcKay(4).decompressed(2), "Meixner(a=0, b=4, c=2)"),
        (KestenMcKay(4).decompressed(1), "KestenMcKay(degree=4)"),
        (Wachter(80, 50).decompressed(32), "Wachter(a=2.5, b=1.5625)"),
        (Meixner(0.1, 4, 0.6).decompressed(32), "Meixner(a=3.2, b=1715.2, c=0.0447761)"),
    ],
)
def test_a_decompressed_law_has_its_name(law, name):
    assert repr(law) == name


@pytest.mark.parametrize(
    ("law", "atoms"),
    [
        (MarchenkoPastur(1), []),
        (MarchenkoPastur(49), [(0, 48 / 49)]),
        (Wachter(1, 1), []),
        (Wachter(0.7, 0.9), [(0, 0.3), (1, 0.1)]),
        (Wachter(3, 7).decompressed(10), [(0, 0.7), (1, 0.3)]),
        (KestenMcKay(2), []),
        (KestenMcKay(3).decompressed(3), [(-3, 0.5), (3, 0.5)]),
    ],
)
def test_atoms_lie_exactly_where_they_should(law, atoms):
    assert [location for location, _ in law.atoms] == [location for location, _ in atoms]
    np.testing.assert_allclose(law.atoms, atoms, rtol=1e-12)


def test_the_log_determinant_is_the_closed_forms():
    truth = 32_000 * (-1 - 0.36 / 0.64 * np.log(0.36))
    assert float(MarchenkoPastur(0.64, size=32_000).logdet()) == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize(
    ("sampling", "least", "most"),
    [("quantile", 0, 1.3e-4), ("qmc", 1.3e-4, 1.5e-3), ("random", 4e-3, 3e-2)],
)
def test_each_sampling_is_as_even_as_it_should_be(sampling, least, most):
    law = MarchenkoPastur(1.5)
    values = law.eigenvalues(4000, sampling=sampling, seed=1)
    assert least < metrics.kolmogorov_smirnov(values, law) < most
    assert np.all(np.diff(values) >= 0)
    np.testing.assert_array_equal(values, law.eigenvalues(4000, sampling=sampling, seed=1))


@every_law
def test_a_laws_model_decompresses_exactly(law):
    spectrum, truth = law.model(400).decompress(600), law.decompressed(1.5)
    assert metrics.relative_error(spectrum, truth) < 1e-8
    assert spectrum.trust.level == "good"


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Wigner(0), InputError, "radius must be"),
        (lambda: Wigner(1e200), InputError, "Rescale"),
        (lambda: Wigner("2"), TypeError, "real number"),
        (lambda: MarchenkoPastur(np.nan), InputError, "finite"),
        (lambda: KestenMcKay(1.5), InputError, "at least 2"),
        (lambda: Wachter(0.3, 0.3), InputError, "at least 1"),
        (lambda: Meixner(0, 1, -1), InputError, "above 0"),
        (lambda: Wachter(2, 3).decompressed(6), InputError, "up to alpha = 5"),
        (lambda: Wigner(2).decompressed(0), InputError, "alpha"),
        (lambda: Wigner(2).eigenvalues(), InputError, "size"),
        (lambda: Wigner(2).eigenvalues(10**12), InputError, "memory"),
        (lambda: Wigner(2).eigenvalues(9, sampling="qcm"), InputError, "qmc"),
        (lambda: Wigner(2).model(), InputError, r"model\(1000\)"),
        (lambda: Wigner(2).model(3), InputError, "16"),
        (lambda: setattr(Wigner(2), "radius", 3), AttributeError, "cannot be changed"),
    ],
)
def test_bad_parameters_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
