"""Which part of the complex plane to show."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from fd_core.basics.arrays import Complexes, Reals
from fd_core.model import Model
from fd_widgets.charts.rulers import Ruler, View, nearest

_COLUMNS, _ROWS = 180, 220
_LINEAR_STARTS = np.linspace(0.02, 0.98, 7)
_WIDE_STARTS = np.linspace(0.0, 1.0, 7)


def sheets(
    model: Model,
    size: int,
    *,
    log: bool = False,
    at: int | None = None,
    window: View | None = None,
    frames: int = 100,
) -> xr.Dataset:
    """`Model.branches` on a grid that holds the cut, the characteristics and nearby poles.

    Parameters
    ----------
    log
        Whether the spectrum spans decades. Both axes are then logarithmic away from zero.
    at
        The size at which the sheets are evaluated; by default the sample's.
    window
        The part of the plane to cover, in place of that choice.
    """
    at = at or model.sample_size
    low, high = _bulk(model, at, log)
    starts: Any
    if log:
        starts = low * (high / low) ** _WIDE_STARTS * (1 + 0.6j)
    else:
        starts = low + (high - low) * (_LINEAR_STARTS + 0.12j)
    marks = model.branches(size, x=[low], y=[high - low], starts=starts, frames=frames)
    if window is None:
        curves, poles = marks.characteristic.values, marks.pole.values
        near = poles[np.abs(poles - np.clip(poles, low, high)) <= high - low]
        points = np.r_[curves.ravel(), near] if at == model.sample_size else curves[:, 0]
        window = _window(low, high, points, log)
    x, y = window.x.grid(_COLUMNS), window.y.grid(_ROWS)
    branches = model.branches(size, at=at, x=x, y=y, starts=starts, frames=frames)
    branches["characteristic"] = marks.characteristic.variable.load()  # Computed only once.
    for name, ruler in (("x", window.x), ("y", window.y)):
        branches[name].attrs = {"spacing": ruler.kind, "knee": ruler.knee}
    return branches


def extent(branches: xr.Dataset) -> View:
    """The axes along which a grid is evenly spaced, from end to end."""
    rulers = []
    for axis in (branches.x, branches.y):
        ruler = Ruler.of(axis.values)
        if "spacing" in axis.attrs:
            ruler = replace(ruler, kind=axis.attrs["spacing"], knee=axis.attrs["knee"])
        rulers.append(ruler)
    return View(*rulers)


def resampled(field: Any, x: Reals, y: Reals, view: View) -> Any:
    """A field shaped (..., y, x), at points that look evenly spaced over `view`."""
    rows, columns = nearest(y, view.y.grid(y.size)), nearest(x, view.x.grid(x.size))
    return field[..., rows, :][..., columns]


def _bulk(model: Model, at: int, log: bool) -> tuple[float, float]:
    """The ends of the density at one size, less any long thin tail."""
    if at == model.sample_size:
        values = model.sample.eigenvalues
    else:
        values = model.decompress(at).quantile(np.linspace(0.0005, 0.9995, 1000))
    values = np.unique(values)
    if log and (positive := values[values > 0]).size > 1:
        low, high = np.quantile(positive, [0.01, 0.95])
        return float(max(low, 1e-12 * high)), float(high)
    lower, upper = np.quantile(values, [0.25, 0.75])
    reach = 2 * (upper - lower)
    near = values[(values >= lower - reach) & (values <= upper + reach)]
    if near.size < 2:
        middle = float(np.median(values))
        return middle - (abs(middle) or 1.0) / 2, middle + (abs(middle) or 1.0) / 2
    return float(near[0]), float(near[-1])


def _window(low: float, high: float, points: Complexes, log: bool) -> View:
    points = points[np.isfinite(points)]
    width = high - low
    # A curve that passes near a zero of m flies far off, and must not shrink all the rest.
    reach = 30 * high if log else 2.5 * width
    across = np.clip(np.r_[low, high, points.real], low - reach, high + reach)
    least_depth = 3 * low if log else 0.3 * width
    up = np.clip(np.r_[-least_depth, 0.3 * width, points.imag], -reach, reach)
    if log:
        return View(*(Ruler(v.min(), v.max(), "asinh", low).padded(0.1) for v in (across, up)))
    top = max(up.max(), -0.5 * up.min())
    return View(Ruler(across.min(), across.max()).padded(0.12), Ruler(up.min(), top).padded(0.06))
