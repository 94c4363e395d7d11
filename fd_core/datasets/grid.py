"""One grid of x that resolves many spectra, and densities averaged over its cells."""

from collections.abc import Sequence

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.table import Table

_GUIDE_FRAMES = 100  # As many as a default flow has. More would only cost time.
_GUIDE_LEVELS = np.sin(np.linspace(0, np.pi / 2, 65)) ** 2
_GUIDE_NODES = 200
_APPROACH_POINTS = 8


def shared_grid(measures: Sequence[Measure], points: int) -> Reals:
    """Spend points evenly over the frames, on each one's mass and on the length of its support."""
    tables = [each.table for each in measures if np.isfinite(each.table.extent[0])]
    low = min(table.extent[0] for table in tables)
    high = max(table.extent[1] for table in tables)
    unit = (high - low) or abs(high) or 1.0
    median = float(tables[0].quantile(np.array([0.5]))[0])
    picks = np.unique(np.linspace(0, len(tables) - 1, _GUIDE_FRAMES).round().astype(int))
    guides = [_guide(tables[pick]) for pick in picks if tables[pick].continuous_mass > 0]
    # The rest go geometrically outward, through gaps and as far as the outliers.
    inner = float(np.ptp(np.interp([0.2, 0.6], *guides[0][::-1]))) if guides else unit
    inner = inner or unit
    reach = np.arcsinh((np.array([low, high]) - median) / inner)
    reach += np.array([-0.03, 0.03]) * (1 if high > low else 30)
    outward = median + inner * np.sinh(np.linspace(reach[0], reach[1], _GUIDE_NODES))
    nodes = np.unique(np.concatenate([outward, *(x for x, _ in guides)]))
    share = np.interp(nodes, outward, np.linspace(0, 1, _GUIDE_NODES))
    if guides:
        share = 0.15 * share + 0.85 * np.mean([np.interp(nodes, *each) for each in guides], axis=0)
    # A few close in on the ends, where a curve on a logarithmic axis would otherwise be a ramp.
    spare = min(_APPROACH_POINTS, points // 50)
    grid = np.interp(np.linspace(0, share[-1], points - 2 * spare), share, nodes)
    closing = 0.25 ** np.arange(1, spare + 1)
    below, above = low - (low - outward[0]) * closing, high + (outward[-1] - high) * closing
    if outward[0] < 0 < low:
        below = low * (1 - 0.9 * closing**0.25)
    grid = np.sort(np.r_[grid, below, above])
    return _clear_of_atoms(_strictly_increasing(grid), tables)


def cell_averages(measures: Sequence[Measure], x: Reals) -> Reals:
    """Each one's mean density round each point, over the cells of the trapezoid rule."""
    walls = np.r_[x[0], x[:-1] + np.diff(x) / 2, x[-1]]
    masses = np.diff([each.table.continuous_cdf(walls) for each in measures])
    # The cdf is monotone; the maximum only removes rounding of the order of 1e-16.
    return np.maximum(masses, 0) / np.diff(walls)


def _guide(table: Table) -> tuple[Reals, Reals]:
    """A rising function of x that is steep where this frame needs points."""
    masses = table.cumulative[1:] - table.cumulative[:-1]
    lengths = (table.x[1:] - table.x[:-1]) * (masses > 0)
    # The geometric mean of mass and length serves both a sharp peak and a long thin tail.
    blend = np.concatenate([[0], np.sqrt(lengths / lengths.sum() * masses).cumsum()])
    share = (table.cumulative / table.continuous_mass + blend / blend[-1]) / 2
    return np.interp(_GUIDE_LEVELS, share, table.x), _GUIDE_LEVELS


def _strictly_increasing(grid: Reals) -> Reals:
    steps = np.arange(len(grid))
    while np.any(np.diff(grid) <= 0):
        least = 4 * np.spacing(np.abs(grid[1:][np.diff(grid) <= 0]).max()) * steps
        grid = np.maximum.accumulate(grid - least) + least * 1.5
    return grid


def _clear_of_atoms(grid: Reals, tables: Sequence[Table]) -> Reals:
    """The transform is infinite at an atom or a hard edge, so no point may sit exactly on one."""
    singular = np.concatenate([np.append(each.atoms[:, 0], each.support) for each in tables])
    nudge = np.r_[np.diff(grid), grid[-1] - grid[-2]] / 8
    return np.where(np.isin(grid, singular), grid + nudge, grid)
