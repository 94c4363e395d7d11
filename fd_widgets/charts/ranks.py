"""Eigenvalue against rank, counted from the largest."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_widgets.charts.rulers import Ruler, View

_RANKS = 400
# Below this share of the largest eigenvalue, double precision holds only rounding.
_ROUNDING = 1e-14


def rank_grid(size: int) -> Reals:
    """Whole ranks from 1 to `size`, about evenly spaced on a log axis."""
    return np.unique(np.geomspace(1, size, _RANKS).round())


def quantiles(frame: xr.Dataset, levels: Reals) -> Reals:
    """Read one frame's cdf backwards, with each atom exactly in its place."""
    x, locations, masses = frame.x.values, frame.atom_location.values, frame.atom_mass.values
    continuous = frame.cdf.values - (locations <= x[:, None]) @ masses
    nodes = np.sort(np.r_[x, locations, np.nextafter(locations, -np.inf)])
    cdf = np.interp(nodes, x, continuous) + (locations <= nodes[:, None]) @ masses
    return np.interp(levels, cdf, nodes)


def ranked(flow: xr.Dataset) -> tuple[Reals, Reals]:
    """The ranks, and the eigenvalues (t, rank), which are NaN past a frame's size."""
    if "ranked" in flow:
        return flow["rank"].values.astype(float), flow.ranked.values
    # A flow that an earlier release saved has only its cdf.
    ranks, sizes = rank_grid(int(flow.n[-1])), flow.n.values
    rows = [quantiles(flow.isel(t=t), 1 - (ranks - 0.5) / n) for t, n in enumerate(sizes)]
    return ranks, np.where(ranks <= sizes[:, None], rows, np.nan)


def sample_ranked(flow: xr.Dataset) -> tuple[Reals, Reals]:
    """The same for the sample. Pooled submatrices share each rank."""
    rows = int(flow.n[0])
    values = np.sort(flow.sample_eigenvalues.values)[::-1]
    ranks = rank_grid(rows)
    return ranks, values[((ranks - 0.5) * len(values) / rows).astype(int)]


def is_mostly_zero(flow: xr.Dataset) -> bool:
    """Whether most of the last frame's mass is an atom at zero, of which a density says nothing."""
    locations, masses = flow.atom_location.values[-1], flow.atom_mass.values[-1]
    at_zero = np.abs(locations) <= _ROUNDING * np.abs(flow.x.values).max()
    return bool(masses[at_zero].sum() > 0.5)


def rank_view(curves: Iterable[tuple[Reals, Reals]]) -> View:
    """Log axes that hold every curve (ranks, eigenvalues) as far as it is not zero.

    With negative eigenvalues, the upright axis is linear near zero and logarithmic beyond.
    """
    pairs = [np.broadcast_arrays(*curve) for curve in curves]
    ranks, values = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
    sizes = np.where(np.isfinite(values), np.abs(values), 0.0)
    shown = sizes > _ROUNDING * sizes.max()
    if not shown.any():
        return View(_rank_ruler(ranks.max()), Ruler(-1.0, 1.0))
    values, across = values[shown], _rank_ruler(ranks[shown].max())
    if values.min() > 0:
        return View(across, Ruler(values.min(), values.max(), "log").padded(0.05))
    knee = float(np.median(np.abs(values)))
    return View(across, Ruler(values.min(), values.max(), "asinh", knee).padded(0.05))


def _rank_ruler(last: float) -> Ruler:
    return Ruler(1.0, max(last, 2.0), "log", whole=True).padded(0.03)
