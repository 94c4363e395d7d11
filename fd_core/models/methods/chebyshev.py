"""The "chebyshev" method, the paper's Algorithm 2: a Chebyshev series, continued by Padé."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.options import Option
from fd_core.models.continuation import support
from fd_core.models.continuation.continued import ContinuedFamily, only_noise_is_left
from fd_core.models.continuation.jacobi_series import second_kind_moments
from fd_core.models.continuation.support import Interval
from fd_core.models.protocol import Bulk, Candidate, Method

_HIGHEST_CHOSEN = 6  # Higher moments are mostly the sample's noise.


@dataclass(frozen=True, eq=False)
class ChebyshevFamily(ContinuedFamily):
    """The Padé approximant of m = −2 Σ E[Uₖ] J(z)ᵏ⁺¹, which holds for |J| > 1 too.

    `moments` holds E[U₀] = 1 to E[U_K], which are π/2 times the paper's ψₖ.
    """

    kind = "chebyshev"
    moments: Reals

    def reciprocal(self, v: Complexes) -> tuple[Complexes, Complexes]:
        # The approximant of a reciprocal is the reciprocal of the approximant, and this way
        # round the classical laws are polynomials.
        w = 1 / v
        value, slope = wynn_epsilon(self._inverse_series, max(len(self.moments) // 2 - 1, 0), w)
        return v * value / 2, (value - w * slope) / 2

    @cached_property
    def _inverse_series(self) -> Reals:
        series = np.ones(len(self.moments))
        for k in range(1, len(series)):
            series[k] = -self.moments[k:0:-1] @ series[:k]
        return series


def wynn_epsilon(series: Reals, order: int, w: Complexes) -> tuple[Complexes, Complexes]:
    """The Padé approximant of Σ cₖwᵏ whose denominator has degree `order`, and its derivative.

    Wynn's rule εₖ₊₁(n) = εₖ₋₁(n + 1) + 1/(εₖ(n + 1) − εₖ(n)) starts from the partial sums. Where
    a column has converged the next one divides by zero, and the last estimate stands.
    """
    power, total, total_slope = np.ones_like(w), np.full_like(w, series[0]), np.zeros_like(w)
    sums = [(total, total_slope)]
    for k, coefficient in enumerate(series[1:].tolist(), 1):
        total_slope = total_slope + k * coefficient * power
        power = power * w
        total = total + coefficient * power
        sums.append((total, total_slope))
    if not order:
        return total, total_slope
    column, slopes = map(np.array, zip(*sums[-2 * order - 1 :], strict=True))
    before = before_slopes = np.zeros_like(column)
    with np.errstate(all="ignore"):
        for k in range(1, 2 * order + 1):
            inverse, rows = 1 / (column[1:] - column[:-1]), slice(1, len(column))
            before, column = column, before[rows] + inverse
            before_slopes, slopes = (
                slopes,
                before_slopes[rows] - np.diff(slopes, axis=0) * inverse**2,
            )
            if k % 2 == 0:
                sound = np.isfinite(column[-1] + slopes[-1])
                total = np.where(sound, column[-1], total)
                total_slope = np.where(sound, slopes[-1], total_slope)
    return total, total_slope


def fit(bulk: Bulk, *, degree: int | None, **options: Interval | None) -> list[Candidate]:
    """One candidate for each degree up to `degree`, or for that one alone if it is given."""
    fixed = options["support"] and support.given(bulk, options["support"])
    interval = fixed or support.extremes(bulk)
    candidates = []
    for order in range(_HIGHEST_CHOSEN + 1) if degree is None else [degree]:
        if not fixed and order <= _HIGHEST_CHOSEN:
            interval = _located(bulk, interval, order)
        description = f"the Padé approximant of a Chebyshev series of degree {order}"
        family = _projected(bulk, interval, order)
        candidates.append(family.offered(bulk, "chebyshev", description, order + 2))
        if order >= 2 and only_noise_is_left(bulk, candidates[-1]):
            break
    return candidates


def _projected(bulk: Bulk, interval: Interval, degree: int) -> ChebyshevFamily:
    t = support.points(bulk, interval)
    return ChebyshevFamily(*interval, second_kind_moments(t, np.ones(len(t)), degree) / len(t))


def _located(bulk: Bulk, start: Interval, degree: int) -> Interval:
    """The support on which a series of this degree best explains the sample."""
    return support.refined(
        start, np.empty(0), lambda ends, _: _projected(bulk, ends, degree).residuals(bulk)
    )[0]


DEGREE = Option(
    "degree", "integer", None, "The series' degree. By default, chosen.", low=0, high=50
)
METHOD = Method("chebyshev", fit, (ChebyshevFamily,), (support.OPTION, DEGREE))
