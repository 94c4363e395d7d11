import numpy as np
import pytest
from numpy.polynomial import Polynomial

import fd_core as fd
from fd_core.models.methods.chebyshev import ChebyshevFamily, wynn_epsilon

POINTS = np.array([1e-9, 0.01j, 0.5 - 0.3j, -2 + 1j, 30j])


def test_wynns_rule_gives_the_known_pade_approximant_of_exp():
    top, bottom = Polynomial([12, 6, 1]), Polynomial([12, -6, 1])
    value, slope = wynn_epsilon(1 / np.array([1, 1, 2, 6, 24]), 2, POINTS)
    np.testing.assert_allclose(value, top(POINTS) / bottom(POINTS), rtol=1e-9)
    expected = (top.deriv() * bottom - top * bottom.deriv())(POINTS) / bottom(POINTS) ** 2
    np.testing.assert_allclose(slope, expected, rtol=1e-7)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_wynns_rule_sums_a_geometric_series_past_its_radius_at_any_order(order):
    value, _ = wynn_epsilon(0.5 ** np.arange(8), order, np.array([0.5, 3, -4 + 0j]))
    np.testing.assert_allclose(value, [4 / 3, -2, 1 / 3], rtol=1e-9)


@pytest.mark.parametrize("degree", [2, 3, 5])
def test_exact_moments_continue_to_the_laws_own_second_sheet(degree):
    law = fd.laws.Meixner(0.1, 4, 0.6)
    angles = (np.arange(400) + 0.5) * np.pi / 400
    weights = law.density(0.1 + 4 * np.cos(angles)) * 4 * np.pi / 400
    moments = np.sin(np.outer(np.arange(1, degree + 2), angles)) @ weights
    family = ChebyshevFamily(-3.9, 4.1, moments / moments[0])
    z = np.array([-5 - 1j, 0.3 - 0.1j, 2 - 6j])
    np.testing.assert_allclose(family.at(1.0).below(z), law.stieltjes(z, "secondary"), rtol=1e-6)
    np.testing.assert_allclose(
        family.at(8).principal(z), law.decompressed(8).stieltjes(z), rtol=1e-5
    )


def test_a_given_support_and_degree_are_used():
    law = fd.laws.MarchenkoPastur(0.1, size=500)
    model = fd.fit(law.eigenvalues(), "chebyshev", support=law.support[0], degree=1)
    np.testing.assert_allclose(model.decompress(500).support, law.support)
    assert "degree 1" in model.decompress(4000).reason
    assert fd.metrics.relative_error(model.decompress(4000), law.decompressed(8)) < 1e-3


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
@pytest.mark.parametrize("degree", [8, 20])
def test_a_degree_that_fits_noise_is_right_or_is_not_called_good(degree):
    matrix = fd.ensembles.wishart(3000, 9000, sample_size=300, seed=0)
    spectrum = fd.decompress(matrix, 3000, "chebyshev", degree=degree)
    error = fd.metrics.relative_error(spectrum, fd.laws.MarchenkoPastur(1 / 3))
    assert error < 0.2 or spectrum.trust.level != "good"
