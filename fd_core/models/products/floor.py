"""The smallest eigenvalues of a semidefinite matrix, where products give only their mean."""

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.histogram import Histogram

# Enough to follow a spectrum through ten decades, at a quarter of a decade to a cell and less.
_CELLS = 64


def share_below(measured: Histogram, floor: float) -> float:
    return float(measured.masses[measured.highs <= floor].sum())


def shaped_like(measured: Histogram, floor: float, guess: Measure) -> Histogram:
    """Give the mass below `floor` the shape of the same ranks in `guess`, and keep its mean."""
    is_low, mass, mean, top = _lowest(measured, floor)
    start = measured.atoms[measured.atoms[:, 0] <= 0, 1].sum()
    shape = np.maximum(guess.quantile(start + np.linspace(0, mass, _CELLS + 1)), 0)
    if not shape[-1]:
        return measured
    # The mean grows with the factor, until all that can has met the top.
    factors = np.geomspace(mean / shape[-1], top / shape[shape > 0].min(), _CELLS**2)
    means = np.trapezoid(np.minimum(np.outer(factors, shape), top), dx=1 / _CELLS)
    walls = np.minimum(np.interp(mean, means, factors) * shape, top)
    # What would pile up at the top shares the last cell that has a width.
    walls = walls[: np.searchsorted(walls, top) + 1]
    masses = np.diff(np.r_[np.arange(len(walls) - 1), _CELLS]) * mass / _CELLS
    cells = np.c_[[walls[:-1], walls[1:], masses], _cells(measured)[:, ~is_low]]
    return Histogram.of(cells[0], cells[1], cells[2], measured.atoms)


def tilted(measured: Histogram, floors: Reals, tilt: float) -> Histogram:
    """Move a share |tilt| of the lowest mass to an extreme that keeps its mean.

    Upwards, that under each floor gathers at its mean, as in a Gauss rule. Downwards, that under
    the first parts between zero and the top. A concave function's trace lies between the two.
    """
    if tilt > 0:
        group = np.searchsorted(floors, measured.highs)
        is_low = group < len(floors)
        middles = (measured.lows + measured.highs) / 2
        totals, moments = (
            np.bincount(group, is_low * measured.masses * each) for each in (1, middles)
        )
        moved = np.c_[moments[totals > 0] / totals[totals > 0], totals[totals > 0]]
    else:
        is_low, mass, mean, top = _lowest(measured, floors[0])
        moved = np.array([[0, mass * (1 - mean / top)], [top, mass * mean / top]])
    atoms = np.r_[measured.atoms, moved * [1, abs(tilt)]]
    masses = measured.masses * (1 - abs(tilt) * is_low)
    return Histogram.of(measured.lows, measured.highs, masses, atoms)


def _lowest(measured: Histogram, floor: float) -> tuple[Reals, float, float, float]:
    """Which cells lie below `floor`, and their mass, mean and top."""
    is_low = measured.highs <= floor
    lows, highs, masses = _cells(measured)[:, is_low]
    return is_low, masses.sum(), np.average((lows + highs) / 2, weights=masses), highs[-1]


def _cells(measured: Histogram) -> Reals:
    return np.array([measured.lows, measured.highs, measured.masses])
