"""A Lévy law with two jumps: a matrix of finite rank whose features come in two strengths."""

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.flexible.jumps import LevyFamily
from fd_core.models.protocol import Bulk, Candidate

# Starting jumps, over that of one Marchenko–Pastur law. The fit then moves each by up to e.
_GRID = np.geomspace(0.02, 50, 30)
_LEAST_MEAN = 0.3  # In standard units. Nearer zero, the mean no longer sets the jumps' scale.
_IMPOSSIBLE = 1e50  # The residual of signs that cannot give the mean. Its square is finite.
_TRIALS = 60  # Twenty steps in two unknowns.
PARAMETERS = 3.7  # As many as a full Meixner law is charged.


def two_jumps(bulk: Bulk) -> Candidate:
    """Both are positive for a semidefinite sample. Otherwise either may have either sign."""
    zero, u = float(bulk.standardise(0)), 1 / bulk.evidence.values[:, None]
    total = bulk.mean - zero
    grid = _GRID / max(abs(total), _LEAST_MEAN)
    if bulk.floor is None:
        grid = np.r_[-grid[::-1], grid]
    nothing = bulk.evidence.misses(zero + 0 * u)

    def effects(jumps: Reals) -> Reals:
        return bulk.evidence.misses(zero + u / (u - jumps)) - nothing

    def solved(jumps: Reals, columns: Reals) -> tuple[Reals, Reals]:
        """For pairs of jumps, the residuals and the second's weight; the two sum to `total`."""
        start, change = nothing + total * columns[:, 0], columns[:, 1] - columns[:, 0]
        weight = -np.sum(start * change, axis=0) / (np.sum(change**2, axis=0) + 1e-300)
        # Each weight has its jump's sign.
        low = np.maximum(np.where(jumps[1] > 0, 0, -np.inf), np.where(jumps[0] < 0, total, -np.inf))
        high = np.minimum(np.where(jumps[1] < 0, 0, np.inf), np.where(jumps[0] > 0, total, np.inf))
        weight = np.clip(weight, low, high)
        return np.where(low <= high, start + weight * change, _IMPOSSIBLE), weight

    pairs = np.array(np.triu_indices(len(grid), 1))
    rough = solved(grid[pairs], effects(grid)[:, pairs])[0]
    first = grid[pairs[:, np.argmin(np.sum(rough**2, axis=0))]]

    def scaled(logs: Reals) -> tuple[Reals, Reals, Reals]:
        jumps = first * np.exp(np.clip(logs, -1, 1))
        residuals, weight = solved(jumps[:, None], effects(jumps)[:, :, None])
        return residuals[:, 0], np.r_[total - weight, weight], jumps

    best = scipy.optimize.leastsq(
        lambda logs: scaled(logs)[0], [0, 0], maxfev=_TRIALS, full_output=True
    )
    residuals, weights, jumps = scaled(best[0])
    distinct, index = np.unique(jumps[weights != 0], return_inverse=True)
    family = LevyFamily(zero, np.bincount(index, weights[weights != 0]), distinct)
    return Candidate(
        family, "levy", "a Lévy law with two jumps", float(residuals @ residuals), PARAMETERS
    )
