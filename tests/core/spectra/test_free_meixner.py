"""The corners of the free Meixner law, against closed forms and its own Jacobi matrix."""

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

from fd_core.spectra.measures.free_meixner import FreeMeixner

RATIOS = [1e-9, 0.5, 0.9999, 1 - 1e-9, 1, 1 + 1e-9, 1.0001, 2, 1e9]


def free_poisson(ratio, scale=1.0):
    return FreeMeixner(scale, ratio * scale**2, ratio * scale, 0)


def random_law(seed):
    rng = np.random.default_rng(seed)
    variance = rng.lognormal()
    return FreeMeixner(
        rng.normal(), variance, 2 * rng.normal(), variance * (rng.lognormal(0, 1.5) - 1)
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_random_law_is_the_spectral_measure_of_its_jacobi_matrix(seed):
    law = random_law(seed)
    diagonal = np.r_[law.mean, np.full(199, law.mean + law.drift)]
    beside = np.sqrt(np.r_[law.variance, np.full(198, law.variance + law.excess)])
    nodes, vectors = eigh_tridiagonal(diagonal, beside)
    weights = vectors[0] ** 2
    z = law.mean + np.array([1j, -2 + 1j, 5 + 2j]) * np.ptp(nodes) / 10
    truth = (weights / (nodes - z[:, None])).sum(axis=1)
    x, masses = law.table.quadrature
    np.testing.assert_allclose(law.above(z), truth, rtol=1e-9)
    np.testing.assert_allclose((masses / (x - z[:, None])).sum(axis=1), truth, rtol=1e-6)
    assert law.table.mass == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("scale", [1e-120, 1, 3e120])
def test_a_pole_near_the_edge_costs_no_accuracy(ratio, scale):
    table = free_poisson(ratio, scale).table
    low = ((1 - ratio) / (1 + np.sqrt(ratio))) ** 2
    assert table.continuous_mass == pytest.approx(min(1, 1 / ratio), rel=1e-12)
    assert table.support[0, 0] / scale == pytest.approx(low, rel=1e-5, abs=0)
    assert table.atoms[:, 0].tolist() == [0.0] * (ratio > 1)
    assert table.mass == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("ratio", [0.5, 0.9999, 1 - 1e-9, 1])
def test_the_table_integrates_the_logarithm_up_to_a_hard_edge(ratio):
    x, weights = free_poisson(ratio).table.quadrature
    truth = -1 + (ratio - 1) / ratio * np.log1p(-ratio) if ratio < 1 else -1
    assert weights @ np.log(x) == pytest.approx(truth, abs=1e-6)


def test_density_and_cdf_keep_their_digits_beside_a_hard_edge():
    law, x = free_poisson(1), np.geomspace(1e-40, 3.9, 50)
    angle = 2 * np.arcsin(np.sqrt(x) / 2)
    np.testing.assert_allclose(law.density(x), np.sqrt((4 - x) / x) / (2 * np.pi), rtol=1e-12)
    np.testing.assert_allclose(law.cdf(x), (angle + np.sin(angle)) / np.pi, rtol=1e-12)


def test_two_hard_edges_give_the_arcsine_law():
    law, p = FreeMeixner(0, 2, 0, -1), np.linspace(0, 1, 1001)
    np.testing.assert_allclose(law.quantile(p), -2 * np.cos(np.pi * p), atol=1e-7)
    assert law.table.atoms.size == 0
    assert law.table.density[0] == law.table.density[-1] == np.inf


@pytest.mark.parametrize("drift", [0, 300, 2e4 - 1, 2e4, 2e4 + 1])
def test_a_narrow_peak_in_a_wide_support_keeps_its_mass_and_variance(drift):
    table = FreeMeixner(0, 1, drift, 1e8).table
    x, weights = table.quadrature
    assert table.mass == pytest.approx(1, abs=1e-7)
    assert weights @ x**2 == pytest.approx(1, abs=1e-5)


def test_at_its_largest_ratio_the_law_is_two_atoms():
    law = FreeMeixner(0.3, 0.21, 0.4, -0.21, landmarks=(0, 1)).decompressed(1 / 7)
    last = law.decompressed(law.largest_ratio)
    assert last.table.atoms[:, 0].tolist() == [0, 1]
    np.testing.assert_allclose(last.cdf(np.array([-1, 0, 0.5, 1])), [0, 0.7, 0.7, 1])
    np.testing.assert_allclose(last.above(np.array([2j])), 0.7 / -2j + 0.3 / (1 - 2j))
    assert last.table.support.size == 0
    assert not last.problems
    assert "largest size" in law.decompressed(8).problems[0]


def test_no_variance_is_one_atom():
    law = FreeMeixner(2, 0, 0, 0)
    assert law.table.atoms.tolist() == [[2, 1]]
    np.testing.assert_allclose(law.above(np.array([1j])), 1 / (2 - 1j))


def test_the_transform_keeps_its_digits_far_away_and_beside_an_atom():
    z = np.array([1e200j, 1e-200j])
    np.testing.assert_allclose(free_poisson(4).above(z) * z, [-1, -0.75], rtol=1e-12)


def test_a_negative_zero_is_still_the_upper_side_of_the_cut():
    assert FreeMeixner(0, 1, 0, 0).above(np.array([complex(0, -0.0)]))[0] == pytest.approx(1j)
