"""One probe's Gauss rule, with how far each node's eigenvalues may lie from it."""

from dataclasses import dataclass

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.spectra.krylov import Recurrence

# A copy of a Ritz value that is still on its way has next to no weight. One eigenvalue has less
# than this share of its due in one probe in forty, and the other probes then show it.
_STRAY = 1e-3
# At a square-root edge the nodes lie at 1, 4, 9, … from it: a third of their first gap.
_TO_THE_EDGE = 1 / 3
# A node with more than this many times its neighbours' weight is a peak, not noise or a slope.
PEAK = 2.0


@dataclass(frozen=True, eq=False)
class Nodes:
    """Ascending Ritz `values`, their `weights`, and the `residuals` that bound their spread."""

    values: Reals
    weights: Reals
    residuals: Reals

    @classmethod
    def of(cls, run: Recurrence, size: int, rounding: float) -> "Nodes":
        """Values within `rounding` of each other are one, and within it of zero, zero."""
        values, weights, residuals = run.ritz_values()
        kept = weights > _STRAY / size
        values, weights, residuals = values[kept], weights[kept], residuals[kept]
        starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > rounding)
        merged = np.add.reduceat(weights, starts)
        values = np.add.reduceat(values * weights, starts) / merged
        values[np.abs(values) <= rounding] = 0
        return cls(values, merged / merged.sum(), np.minimum.reduceat(residuals, starts))

    @property
    def background(self) -> Reals:
        """The weight that each node would have if the density ran smoothly through it."""
        beside = np.pad(self.weights, 1, "reflect")
        return (beside[:-2] + beside[2:]) / 2

    def reach(self) -> tuple[Reals, Reals]:
        """How far below and above each node to spread it: halfway to the next, at most."""
        gaps = np.diff(self.values) if len(self.values) > 1 else np.zeros(1)
        below, above = (
            np.r_[_TO_THE_EDGE * gaps[0], gaps / 2],
            np.r_[gaps / 2, _TO_THE_EDGE * gaps[-1]],
        )
        # No outermost node is spread across zero, which would invent an indefinite matrix.
        below[0] = min(below[0], self.values[0] / 2) if self.values[0] >= 0 else below[0]
        above[-1] = min(above[-1], -self.values[-1] / 2) if self.values[-1] <= 0 else above[-1]
        # Weight w spread over σ would put w σ²/gap² on the neighbours, which bounds its width.
        narrow = np.minimum(np.sqrt(PEAK * self.background / self.weights), 1)
        count = len(self.values)
        return (
            np.minimum(narrow * below[:count], self.residuals),
            np.minimum(narrow * above[:count], self.residuals),
        )


def spread_cdf(spreads: Reals, x: Reals) -> Reals:
    """The weight below each x, with each node's spread over its reach so as to keep its mean."""
    values, weights, below, above = spreads
    if not len(values):
        return np.zeros(len(x))
    reach = below + above
    lower = weights * np.divide(above, reach, out=np.full(len(reach), 0.5), where=reach > 0)
    before = np.cumsum(weights) - weights
    knots = np.maximum.accumulate(np.c_[values - below, values, values + above].ravel())
    return np.interp(x, knots, np.c_[before, before + lower, before + weights].ravel())
