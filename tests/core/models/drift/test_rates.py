"""The measured drift, against leaving rows out one at a time."""

import numpy as np
import pytest
from scipy.optimize import brentq

from fd_core.models.drift.rates import ODDS, SHARES, Eigensystem, Rates, free_rates, log_shifts


def test_the_shifts_give_their_shares():
    values = np.arange(1.0, 200) ** -2.5
    shifts = np.exp(log_shifts(values))
    shares = np.mean(values[:, None] / (values[:, None] + shifts), axis=0)
    np.testing.assert_allclose(np.log(shares / (1 - shares)), ODDS, atol=1e-3)


def test_the_defect_completes_the_mean_change_in_the_log_determinant(kernel):
    matrix = kernel("matern32", 2, 0.3)[0][:80, :80]
    system = Eigensystem.of(matrix)
    shift = np.exp(np.interp(0.5, SHARES, log_shifts(system.values)))
    whole = np.eye(80) + matrix / shift
    without = [np.linalg.slogdet(np.delete(np.delete(whole, i, 0), i, 1))[1] for i in range(80)]
    gain = np.linalg.slogdet(whole)[1] - np.mean(without)
    assert gain == pytest.approx(-np.log(0.5) + system.defect(0.5)[0], rel=1e-3)


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_the_rate_is_the_fall_of_the_shift_from_one_row_fewer(kernel, share):
    matrix = kernel("matern32", 2, 0.3)[0][:80, :80]
    fewer = np.array(
        [np.linalg.eigvalsh(np.delete(np.delete(matrix, i, 0), i, 1)) for i in range(80)]
    )
    before, after = (
        brentq(lambda y, x=x: np.mean(x / (x + np.exp(y))) - share, -30, 10)
        for x in (fewer, np.linalg.eigvalsh(matrix))
    )
    measured = np.exp(Rates.of(Eigensystem.of(matrix)).at(np.array(80 * share)))
    assert measured == pytest.approx((before - after) / np.log(80 / 79), rel=0.03)


def test_independent_features_have_the_free_rate():
    features = np.random.default_rng(0).standard_normal((300, 600))
    system = Eigensystem.of(features @ features.T)
    middle = (SHARES > 0.05) & (SHARES < 0.9)
    # The variance left after d of 600 directions falls as 600 − d.
    exact = 300 * SHARES[middle] / (600 - 300 * SHARES[middle])
    np.testing.assert_allclose(np.exp(Rates.of(system).logs[middle]), exact, rtol=0.03)
    np.testing.assert_allclose(free_rates(system.values)[middle], exact, rtol=0.03)
