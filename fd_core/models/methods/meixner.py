"""The "meixner" method: up to four free cumulants, and a closed form at every size."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.protocol import Bulk, Candidate, Family, Method
from fd_core.spectra.measures.free_meixner import FreeMeixner

# A free skew too slight to be sure of does less harm left out than kept in error.
_SKEW_SURCHARGE = 0.7
_APART = 1e-6  # In standard units. A pole nearer the mean would tie the cumulants by rounding.
_LEAST_VARIANCE = 1e-12  # It is divided by.
_WRONG_ROOT = 10  # A χ² beyond twice the first-order one, which higher orders do not explain.
_ROUGH = {"ftol": 1e-4, "maxfev": 40}  # χ² matters only to a fraction of one.


@dataclass(frozen=True)
class MeixnerFamily(Family):
    """A free Meixner law at the sample's size; see `FreeMeixner` for the fields.

    A law with a negative `excess` ends, as two atoms, at a finite ratio. `slack` is how far the
    sample's noise lets `excess` rise: to reach a target just past that ratio, or to be rid of
    atoms that the sample gives no sign of. A law that `is_tied` to a pole keeps its atom there.
    """

    kind = "meixner"
    mean: float
    variance: float
    drift: float
    excess: float
    slack: float = 0.0
    is_tied: bool = False

    def at(self, ratio: float) -> FreeMeixner:
        return FreeMeixner(self.mean, self.variance, self.drift, self.excess).decompressed(ratio)

    def toward(self, ratio: float) -> "MeixnerFamily":
        excess = max(self.excess, -self.variance / ratio)
        v, d = self.variance / ratio, self.drift
        atomless = (d * d - 4 * v + abs(d) * math.sqrt(d * d + 8 * v)) / 8
        if excess < atomless <= self.excess + self.slack and not self.is_tied:
            excess = atomless
        return replace(self, excess=excess, slack=0.0)

    @property
    def largest_ratio(self) -> float:
        excess = self.excess + self.slack
        return self.variance / -excess if excess < 0 else math.inf


def fit(bulk: Bulk) -> list[Candidate]:
    """Fit the full law and its special cases; the Model keeps what the data can tell apart."""
    mean, drift = bulk.mean, bulk.skew
    shapes: list[tuple[str, Callable[..., tuple[float, float, float]], list[float]]] = [
        ("a semicircle", lambda v: (v, 0, 0), [1]),
        ("a shifted Marchenko–Pastur law", lambda v, d: (v, d, 0), [1, drift]),
        ("a symmetric Meixner law", lambda v, e: (v, 0, e), [1, 0]),
        ("a Meixner law", lambda v, d, e: (v, d, e), [1, drift, 0]),
    ]
    candidates = [_fitted(bulk, *shape) for shape in shapes]
    zero = bulk.atom[0] if bulk.atom else bulk.floor
    if zero is not None and abs(mean - zero) > _APART:
        # A Gram matrix's transform has a pole at its atom, or at zero. That ties one cumulant.
        h = mean - zero
        shapes = [
            ("a Marchenko–Pastur law", lambda v: (v, v / h, 0), [1]),
            ("a tied Meixner law", lambda v, d: (v, d, v * (d - v / h) / h), [1, drift]),
        ]
        candidates += [_fitted(bulk, *shape, is_tied=True) for shape in shapes]
    return candidates


def _fitted(
    bulk: Bulk,
    description: str,
    shape: Callable[..., tuple[float, float, float]],
    start: list[float],
    is_tied: bool = False,
) -> Candidate:
    evidence, mean = bulk.evidence, bulk.mean

    def cumulants(free: Reals) -> tuple[float, float, float]:
        variance, drift, excess = map(float, shape(abs(free[0]) + _LEAST_VARIANCE, *free[1:]))
        return variance, drift, max(excess, -variance)

    def residuals(free: Reals) -> Reals:
        return evidence.residuals(FreeMeixner(mean, *cumulants(free)).above(evidence.points))

    g = evidence.values
    r = evidence.points - 1 / g - mean

    def to_first_order(free: Reals) -> Reals:
        """The same from r = G(v + dr + er²/v), which is quicker but also admits the wrong root."""
        variance, drift, excess = cumulants(free)
        bend = excess / variance * r
        inner = variance + r * (drift + bend)
        return evidence.whiten((r - g * inner) / ((1 / g - drift - 2 * bend) / g - inner))

    best = _least_squares(to_first_order, start)
    score = np.sum(residuals(best) ** 2)
    if score > 2 * np.sum(to_first_order(best) ** 2) + _WRONG_ROOT:
        best = _least_squares(residuals, start)
        score = np.sum(residuals(best) ** 2)
    variance, drift, excess = cumulants(best)
    noise = bulk.excess_noise(bulk.spectra.shape[1])
    family = MeixnerFamily(mean, variance, drift, excess, min(2 * noise, abs(excess) / 2), is_tied)
    parameters = len(start) + _SKEW_SURCHARGE * (drift != 0 and len(start) > 1)
    return Candidate(family, "meixner", description, score, parameters)


def _least_squares(residuals: Callable[[Reals], Reals], start: list[float]) -> Reals:
    return scipy.optimize.leastsq(residuals, start, full_output=True, **_ROUGH)[0]


METHOD = Method("meixner", fit, (MeixnerFamily,))
