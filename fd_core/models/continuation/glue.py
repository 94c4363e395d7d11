"""The rational glue function G(z) = d + cz + Σ rⱼ/(z − aⱼ), with poles off [−1, 1].

The poles are real, save that the first two may be a conjugate pair. Write aⱼ = (pⱼ + 1/pⱼ)/2 with
|pⱼ| < 1, and w = J(z). Then G(z) = M(w) + M(1/w), where

    M(w) = −2w N(w)/Π(1 − pⱼw),    N(0) = 1.

M is the transform of the one density on [−1, 1] whose Hilbert transform is exactly G/2. Its
moments E[Uₖ] are the Taylor coefficients of N/Π, so the glue is fitted through them. If G has
type [L/q], N has L terms: L = q − 1 means c = d = 0, and L = q means c = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Complexes, Reals

_LARGEST_RATE = 0.999  # At 1 a pole would touch the support.
_TRIAL_RATES = (-0.95, -0.8, -0.5, -0.1, 0.1, 0.5, 0.8, 0.95)  # Near and far, on either side.
_TRIAL_PAIRS = np.outer([0.3, 0.7], np.exp(1j * np.pi * np.array([0.2, 0.5, 0.8]))).ravel()


@dataclass(frozen=True, eq=False)
class Glue:
    """The `rates` pⱼ, and the coefficients of N from its constant term up."""

    rates: Reals
    numerator: Reals

    @property
    def poles(self) -> Reals:
        """The real ones."""
        finite = self.rates[(self.rates != 0) & (self.rates.imag == 0)].real
        return np.sort((finite + 1 / finite) / 2)

    def reciprocal(self, v: Complexes) -> tuple[Complexes, Complexes]:
        """−1/M and its derivative at the label v = 1/w, on either sheet."""
        w = 1 / v
        top, top_slope = horner(self._half_product, w)
        if len(self.numerator) > 1:
            bottom, bottom_slope = horner(self.numerator, w)
            top /= bottom
            top_slope = (top_slope - top * bottom_slope) / bottom
        return v * top, top - w * top_slope

    @cached_property
    def _half_product(self) -> Reals:
        return np.atleast_1d(np.poly(self.rates)).real / 2


def fitted_glue(moments: Reals, terms: int, start: Reals) -> Glue:
    """The glue nearest to a density with these moments E[Uₖ], from the rates `start`.

    The gap is measured in E[Tₖ]/√k, since a random matrix's errors in those are independent
    and equal.
    """
    count = len(moments)
    orders = np.arange(count)
    weigh = (np.eye(count) - np.eye(count, k=-2))[1:] / np.sqrt(orders[1:, None])
    shifted = np.array([weigh @ np.eye(count, k=-power) for power in range(terms)])
    target = weigh @ moments

    def projected(rates: Reals) -> tuple[Reals, Reals]:
        series = np.eye(1, count)[0]
        for rate in rates:
            series = np.convolve(series, rate**orders)[:count]
        return best_numerator((shifted @ series.real).T, target)

    rates = start
    if rates.size:
        angles = least_squares(lambda free: projected(rates_of(free, start))[1], angles_of(start))
        rates = rates_of(angles, start)
    return Glue(rates, projected(rates)[0])


def best_numerator(columns: Reals, target: Reals) -> tuple[Reals, Reals]:
    """The weights, the first being 1, that bring the columns nearest the target; the residual."""
    gap, others = target - columns[:, 0], columns[:, 1:]
    if not others.size:
        return np.ones(1), gap
    weights = scipy.linalg.lapack.dgels(others, gap)[1][: others.shape[1]]
    return np.concatenate([[1.0], weights]), gap - others @ weights


def with_more_poles(rates: Reals, count: int, residuals: Callable[[Reals], Reals]) -> Reals:
    """Add rates one at a time, each the best of a fixed few. No random number is drawn."""
    while len(rates) < count:
        trials = [np.append(rates, rate) for rate in _TRIAL_RATES]
        rates = min(trials, key=lambda each: np.sum(residuals(each) ** 2))
    return rates


def best_pair(residuals: Callable[[Complexes], Reals]) -> Complexes:
    """Two conjugate rates, the best of a fixed few."""
    trials = np.column_stack([_TRIAL_PAIRS, _TRIAL_PAIRS.conj()])
    return min(trials, key=lambda each: np.sum(residuals(each) ** 2))


def rates_of(angles: Reals, like: Complexes) -> Complexes:
    """Any real angles give poles off the support, with a conjugate pair if `like` has one."""
    rates = _LARGEST_RATE * np.sin(angles)
    if np.iscomplexobj(like):
        first = rates[0] * np.exp(1j * angles[1])
        return np.r_[first, first.conjugate(), rates[2:]]
    return rates


def angles_of(rates: Complexes) -> Reals:
    if np.iscomplexobj(rates):
        return np.r_[angles_of(np.abs(rates[:1])), np.angle(rates[0]), angles_of(rates[2:].real)]
    return np.arcsin(np.clip(rates / _LARGEST_RATE, -0.9999, 0.9999))


def least_squares(residuals: Callable[[Reals], Reals], start: Reals) -> Reals:
    """Levenberg–Marquardt, for unknowns of order 1."""
    # The shift keeps MINPACK's relative steps from vanishing where an unknown is near 0.
    found = scipy.optimize.leastsq(
        lambda shifted: residuals(shifted - 10),
        start + 10,
        ftol=1e-4,
        factor=0.1,
        maxfev=20 * (len(start) + 1),
        full_output=True,
    )
    return found[0] - 10


def horner(coefficients: Reals, w: Complexes) -> tuple[Complexes, Complexes]:
    """A polynomial, given from its constant term up, and its derivative."""
    value, slope = np.full_like(w, coefficients[-1]), np.zeros_like(w)
    for coefficient in coefficients[-2::-1].tolist():
        slope *= w
        slope += value
        value *= w
        value += coefficient
    return value, slope
