"""The drift of a submatrix, from leaving out each row, and from its halves."""

from collections.abc import Sequence

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.drift.rates import SHARES, Eigensystem, Rates
from fd_core.models.drift.reading import Noise, Reading
from fd_core.models.drift.ridge import visible_ridge
from fd_core.models.drift.trend import WINDOW

# Past this share of the rank, the rate is set by a few close pairs of rows.
RESOLVED = 0.9
# Tilts outside these come from a single close pair that the halves part, in a sample near I.
_TILTS = -0.2, 2.0
_LEADERS = 5  # Enough that one unusual row does not speak for them all.
# One split into halves is too noisy. Small samples, which are cheap and noisier still, get more.
_FEWEST_SPLITS, _MOST_SPLITS, _ROWS_SPLIT = 2, 6, 2400


def read_matrices(matrices: Sequence[Reals], tolerance: float) -> Reading:
    """Read equally sized submatrices of one matrix."""
    rows, rng = len(matrices[0]), np.random.default_rng(0)
    splits = min(max(_ROWS_SPLIT // rows, _FEWEST_SPLITS), _MOST_SPLITS)
    wholes = [Eigensystem.of(each) for each in matrices]
    halves = [
        Eigensystem.of(matrix[np.ix_(part, part)])
        for matrix in matrices
        for _ in range(-(-splits // len(matrices)))
        for part in rng.permutation(rows)[: rows // 2 * 2].reshape(2, -1)
    ]
    ridge, error = visible_ridge(_typical(wholes)[::-1], _typical(halves)[::-1], tolerance)
    ridge = 0.0 if ridge <= tolerance else min(ridge, *(each.values[-1] for each in wholes))
    wholes, halves = (
        [each.lowered(ridge, tolerance) for each in kind] for kind in (wholes, halves)
    )
    rank = min(each.rank for each in wholes)
    values, dimensions = _typical(wholes)[:rank], SHARES * rank
    rates = [Rates.of(each) for each in wholes]

    # At the same d a half has twice the d/m, which tells the two dependences apart.
    halves_with_rank = [each for each in halves if each.rank]
    shared = RESOLVED * min(each.rank for each in [*wholes, *halves_with_rank]) * np.exp(WINDOW)
    smaller_rates = [Rates.of(each) for each in halves_with_rank] or rates
    gap = _log_rates(smaller_rates, shared) - _log_rates(rates, shared)
    tilt = np.clip(gap @ shared / (shared @ shared) * rows, *_TILTS) / rows

    smaller = np.r_[_typical(halves), np.zeros(rows)][:rank]
    gains = np.maximum(1 - smaller / values, 0) / (1 - rows // 2 / rows)
    novelty = float(np.mean([each.novelty(tolerance) for each in wholes]))
    # Adding a row moves an eigenvalue in proportion to that row's weight in its eigenvector.
    pulls = [(each.weights[:, :rank] - 1 / rows) * np.minimum(gains, 1) for each in wholes]
    effects = [each.influence for each in rates], [each.shift_influence for each in rates], pulls
    return Reading(
        rows,
        ridge,
        error,
        values,
        gains,
        novelty,
        wholes[0].defect(RESOLVED)[0],
        dimensions,
        _log_rates(rates, dimensions),
        tilt * dimensions,
        # Where the rank has run out, nearly all of it is resolved.
        rank * min(1 - (1 - RESOLVED) * novelty, SHARES[-8]),
        Noise(*(np.vstack(each) / len(wholes) for each in effects)),
        rows_of_leaders=float(
            np.median(1 / np.sum(wholes[0].weights[:, : min(rank, _LEADERS)] ** 2, axis=0))
        ),
    )


def _typical(systems: Sequence[Eigensystem]) -> Reals:
    return np.mean([each.values for each in systems], axis=0)


def _log_rates(rates: Sequence[Rates], dimensions: Reals) -> Reals:
    """Of the mean rate. A mean of logarithms would be low where a few close pairs make the rate."""
    return np.log(np.mean([np.exp(each.at(dimensions)) for each in rates], axis=0))
