"""The two sheets of the Stieltjes transform, and the characteristic curves across them."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.basics.sizes import checked_size
from fd_core.datasets import labels
from fd_core.spectra.measure import Measure
from fd_core.trust.estimated import EstimatedSpectrum

_CURVES = 7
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
    measures = spectrum.frames(sizes)
    z = _default_starts(measures[0]) if starts is None else _checked_starts(starts)
    # A point that the solver could not reach is NaN, and stays so.
    with np.errstate(invalid="ignore"):
        curves = [
            spectrum.forecast.characteristic(z, size, measure)
            for size, measure in zip(sizes, measures, strict=True)
        ]
    t, n = labels.time_coordinates(sizes, spectrum.fit.sample.sample_size)
    return xr.Dataset(
        {"characteristic": (("curve", "step"), np.transpose(curves))},
        {"start": ("curve", z), "step_t": ("step", t), "step_n": ("step", n)},
    )


def _both_sheets(measure: Measure, x: Reals, y: Reals) -> Complexes:
    heights, row = np.unique(np.abs(y), return_inverse=True)
    upper = measure.above((x + 1j * heights[:, None]).ravel()).reshape(len(heights), len(x))[row]
    lower = y < 0
    sheets = np.array([upper, upper])
    sheets[0, lower] = upper[lower].conj()
    if lower.any():
        sheets[1, lower] = measure.below((x + 1j * y[lower, None]).ravel()).reshape(-1, len(x))
    return sheets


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


def _default_starts(measure: Measure) -> Complexes:
    low, high = _window(measure)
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
