"""The two sheets of the Stieltjes transform, and the characteristic curves across them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.errors import InputError
from fd_core.basics.interpolation import in_logarithm
from fd_core.basics.limits import require_memory
from fd_core.basics.sizes import checked_size
from fd_core.datasets import labels
from fd_core.datasets.lazy import deferred
from fd_core.spectra.measure import Measure
from fd_core.trust.estimated import EstimatedSpectrum

_CURVES = 7
_EXACT_ROWS, _AGREEMENT = 6, 1e-9  # One would do: an interpolant that fails is off all along.
_NEAREST = (
    "These are the sheets of the free law nearest to the estimate, and the characteristics are "
    "the paper's: this matrix's measured drift departs from them."
)


def sheets(spectrum: EstimatedSpectrum, at: Any, x: Any, y: Any, points: int) -> xr.Dataset:
    sizes = _checked_sizes(spectrum, at)
    first, *measures = spectrum.forecast.along([spectrum.fit.sample.sample_size, *sizes])
    points = labels.checked_count("points", points, 2)
    low, high = _window(measures[-1])
    x = np.linspace(low, high, points) if x is None else _checked_axis("x", x)
    half = np.ptp(x) * 0.4 or 1.0
    # Built from whole numbers so that it is exactly symmetric, which halves the work.
    even = np.arange(1 - points, points, 2) * (half / (points - 1))
    y = even if y is None else _checked_axis("y", y)
    require_memory(
        96 * len(sizes) * len(x) * len(y),
        f"Both sheets on {len(y):,} × {len(x):,} points at {len(sizes)} sizes",
        "Ask for fewer points or sizes.",
    )
    t, n = labels.time_coordinates(sizes, spectrum.fit.sample.sample_size)
    values = np.stack([_both_sheets(each.continued, x, y) for each in measures], axis=1)
    return xr.Dataset(
        {"stieltjes": (("branch", "t", "y", "x"), values), "edge": labels.edges(measures)},
        {
            "branch": ["principal", "secondary"],
            "t": t,
            "n": ("t", n),
            "y": y,
            "x": x,
            "side": ["low", "high"],
            "pole": first.poles,
        },
        labels.attributes(spectrum, spectrum.trust)
        | {
            "has_second_sheet": int(measures[0].continued.has_second_sheet),
            "sheets_note": "" if first.continued is first else _NEAREST,
        },
    )


def characteristics(
    spectrum: EstimatedSpectrum, starts: ArrayLike | None, frames: int
) -> xr.Dataset:
    """φ = z + (1 − 1/α)/m(t, z): the principal sheet at each size is all that it takes."""
    sizes = labels.frame_sizes(spectrum, frames)
    z = _default_starts(spectrum) if starts is None else _checked_starts(starts)

    @cache
    def curves() -> Complexes:
        frames = zip(sizes, spectrum.frames(sizes), strict=True)
        # A point that the solver could not reach is NaN, and stays so.
        with np.errstate(invalid="ignore"):
            return np.transpose([spectrum.forecast.characteristic(z, *each) for each in frames])

    t, n = labels.time_coordinates(sizes, spectrum.fit.sample.sample_size)
    return xr.Dataset(
        {"characteristic": deferred(("curve", "step"), (len(z), len(sizes)), curves, complex)},
        {"start": ("curve", z), "step_t": ("step", t), "step_n": ("step", n)},
    )


def _both_sheets(measure: Measure, x: Reals, y: Reals) -> Complexes:
    heights, row = np.unique(np.abs(y), return_inverse=True)
    upper = _by_column(lambda x, y: measure.above(x + 1j * y), x, heights)[row]
    lower = y < 0
    sheets = np.array([upper, upper])
    sheets[0, lower] = upper[lower].conj()
    if lower.any():
        sheets[1, lower] = _by_column(lambda x, y: measure.below(x - 1j * y), x, -y[lower])
    return sheets


def _by_column(sheet: Callable[[Reals, Reals], Complexes], x: Reals, heights: Reals) -> Complexes:
    """A sheet by height and x, interpolated up each column where a few exact rows confirm that.

    They do unless the solver failed there, or the second sheet has a singular point close by.
    """

    def exact(x: Reals, heights: Reals) -> Complexes:
        return sheet(*(each.ravel() for each in np.meshgrid(x, heights))).reshape(-1, len(x))

    is_off_axis = heights > 0
    knots, matrix = in_logarithm(heights[is_off_axis], np.pi / 2, _AGREEMENT / 100)
    picks = np.linspace(0, len(heights) - 1, _EXACT_ROWS).astype(int)
    rows = np.union1d(picks, np.flatnonzero(~is_off_axis))
    if not knots.size or len(knots) + len(rows) > len(heights) / 2:
        return exact(x, heights)
    at_knots, known = np.split(exact(x, np.r_[knots, heights[rows]]), [len(knots)])
    values = np.empty((len(heights), len(x)), complex)
    values[~is_off_axis] = known[~is_off_axis[rows]]
    with np.errstate(invalid="ignore"):
        values[is_off_axis] = (matrix @ at_knots.view(float)).view(complex)
        doubted = ~np.all(np.abs(values[rows] - known) <= _AGREEMENT * np.abs(known), axis=0)
    if doubted.any():
        values[:, doubted] = exact(x[doubted], heights)
    return values


def _window(measure: Measure) -> tuple[float, float]:
    """The bulk with a margin, less any long thin tail."""
    table = measure.table
    if table.continuous_mass <= 0:
        middle = float(table.quantile(np.array([0.5]))[0]) if table.mass else 0.0
        return middle - (abs(middle) or 1.0), middle + (abs(middle) or 1.0)
    shares = table.continuous_mass * np.array([0.25, 0.75])
    lower, upper = np.interp(shares, table.cumulative, table.x)
    low = max(table.x[0], lower - 2 * (upper - lower))
    high = min(table.x[-1], upper + 2 * (upper - lower))
    return low - 0.4 * (high - low), high + 0.4 * (high - low)


def _default_starts(spectrum: EstimatedSpectrum) -> Complexes:
    low, high = _window(*spectrum.forecast.along([spectrum.fit.sample.sample_size]))
    return low + (high - low) * (np.linspace(0.15, 0.85, _CURVES) + 0.1j)


def _checked_sizes(spectrum: EstimatedSpectrum, at: Any) -> list[int]:
    first = spectrum.fit.sample.sample_size
    given = [first] if at is None else np.ravel(at).tolist()
    sizes = sorted({checked_size(each, first) for each in given})
    if not sizes or sizes[-1] > spectrum.size:
        raise InputError(f"at must hold sizes from {first:,} to {spectrum.size:,}, not {at!r}.")
    return sizes


def _checked_axis(name: str, values: ArrayLike) -> Reals:
    axis = np.asarray(values)
    usable = axis.ndim == 1 and axis.size and axis.dtype.kind in "iuf"
    if not (usable and np.isfinite(axis).all() and np.all(np.diff(axis) > 0)):
        raise InputError(f"{name} must be a 1-D array of finite real numbers in ascending order.")
    return axis.astype(float)


def _checked_starts(starts: ArrayLike) -> Complexes:
    z = np.ravel(starts).astype(complex)
    if not np.all(np.isfinite(z) & (z.imag >= 0)):
        raise InputError("starts must be finite points on or above the real axis, such as 1+0.1j.")
    return z
