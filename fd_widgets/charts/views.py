"""Which part of a density to look at, and whether on log or linear axes."""

from dataclasses import replace

import numpy as np
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_widgets.charts.rulers import Ruler, View, heights, histogram
from fd_widgets.charts.truth import Truth

# A bulk is a spike on a linear axis if its 90% quantile is this many times its 10% quantile, or
# the sample's 99% quantile this many times its median.
_WIDE_RATIO = 30.0
_LOG_HEIGHT_DECADES = 4.0
LEVELS = [0.001, 0.1, 0.9, 0.999]
# A curve below this share of the plot's height has no shape that can be read.
_FLATTEST = 0.15
# A tail below this share of its peak lies within a few pixels of the axis.
_FAINTEST = 0.01


def point_masses(flow: xr.Dataset) -> tuple[Reals, Reals]:
    """Locations (t, atom) of the atoms and of the outliers, each NaN where it is not one."""
    rows = flow.atom_mass.values * flow.n.values[:, None]
    locations = flow.atom_location.values
    is_outlier = (rows > 0) & (rows < 1.5)
    return np.where(rows >= 1.5, locations, np.nan), np.where(is_outlier, locations, np.nan)


def opening_view(
    flow: xr.Dataset,
    log_x: bool | None = None,
    log_y: bool | None = False,
    *,
    whole: bool = False,
    truth: Truth | None = None,
    band_top: Reals | None = None,
) -> View:
    """Axes that hold the last frame's density whole, and on which every frame's bulk can be read.

    Parameters
    ----------
    log_x, log_y
        None decides from the data.
    whole
        Whether to hold every outlier too, even if that squeezes the bulk.
    truth
        The axes are widened to hold its bulk. It has no say in whether λ is logarithmic.
    band_top
        The upper side of the last frame's band, to be held whole as well.
    """
    x, density = flow.x.values, np.nan_to_num(flow.density.values)
    sample, (atoms, outliers) = flow.sample_eigenvalues.values, point_masses(flow)
    rim = density[-1] if band_top is None else np.where(np.isfinite(band_top), band_top, 0.0)
    rim = np.maximum(rim, density[-1])

    quantiles = _bulk_quantiles(x, density)
    log = spans_decades(quantiles, sample) if log_x is None else log_x
    if truth:
        quantiles = np.vstack([quantiles, truth.quantile(LEVELS)])
    across = _eigenvalue_ruler(sample, quantiles, atoms, outliers, log, whole)
    across = holding(across, x, heights(rim, x, across))

    seen = (x >= across.low) & (x <= across.high)
    frames = heights(density, x, across)[:, seen]
    top = _top(frames, x[seen], across, sample, atoms[0], truth)
    needed = heights(rim, x, across)[seen].max(initial=0.0)
    estimate = typical_peak(frames[-1:], x[seen], across)
    return View(across, height_ruler(max(top, needed), estimate, log_y))


def curve_view(x: Reals, density: Reals, sample: Reals, log_x: bool | None) -> View:
    """Axes on which one density can be read beside its sample."""
    none, frames = np.empty((1, 0)), np.nan_to_num(density)[None]
    quantiles = _bulk_quantiles(x, frames)
    log = spans_decades(quantiles, sample) if log_x is None else log_x
    across = _eigenvalue_ruler(sample, quantiles, none, none, log, False)
    seen = (x >= across.low) & (x <= across.high)
    top = _top(heights(frames, x, across)[:, seen], x[seen], across, sample, none, None)
    return View(across, height_ruler(top, top, False))


def height_ruler(top: float, peak: float, log: bool | None) -> Ruler:
    """From the floor to `top`. None picks a log axis if a linear one would flatten `peak`."""
    if 0 < peak < _FLATTEST * top if log is None else log:
        return Ruler(min(top * 10**-_LOG_HEIGHT_DECADES, _FAINTEST * peak or top), 3 * top, "log")
    return Ruler(0.0, 1.08 * top)


def _bulk_quantiles(x: Reals, density: Reals) -> Reals:
    """Of the first and last frames, leaving out one that has no density."""
    cumulative = np.cumsum(density * np.gradient(x), axis=1)
    ends = [row / row[-1] for row in cumulative[[0, -1]] if row[-1] > 0]
    return np.array([x[np.searchsorted(row, LEVELS)] for row in ends]).reshape(-1, len(LEVELS))


def holding(ruler: Ruler, x: Reals, curve: Reals) -> Ruler:
    """Widened, if need be, to wherever the curve can be told from zero."""
    raised = x[curve > _FAINTEST * curve.max()]
    if not raised.size or (ruler.low <= raised[0] and raised[-1] <= ruler.high):
        return ruler
    wider = replace(ruler, low=min(ruler.low, raised[0]), high=max(ruler.high, raised[-1]))
    return wider.padded(0.02)


def _top(
    frames: Reals, x: Reals, across: Ruler, sample: Reals, atoms: Reals, truth: Truth | None
) -> float:
    """A height that holds the frames, and the sample and the truth unless they tower over them."""
    peak = max(typical_peak(frames, x, across), 0.0)
    tallest = histogram(sample, across, atoms)[1].max()
    if truth:
        outline_x, outline = truth.outline(across, truth.atoms()[:, 0])
        tallest = max(tallest, typical_peak(outline[None], outline_x, across))
    return max(peak, min(tallest, 2 * peak)) or 1 / (across.span[1] - across.span[0])


def spans_decades(quantiles: Reals, sample: Reals) -> bool:
    """Whether bulks, given as rows of their quantiles at `LEVELS`, need a log axis."""
    if quantiles.size == 0 or sample.min() < 0:
        return False
    low, high = quantiles[:, 1].min(), quantiles[:, 2].max()
    median, tail = np.quantile(sample, [0.5, 0.99])
    return bool(high > _WIDE_RATIO * low or tail > _WIDE_RATIO * median > 0)


def _eigenvalue_ruler(
    sample: Reals, quantiles: Reals, atoms: Reals, outliers: Reals, log: bool, whole: bool
) -> Ruler:
    """Hold the bulk and the atoms, and those tails and outliers that do not squeeze them."""
    core = np.concatenate([quantiles[:, 1:3].ravel(), atoms[np.isfinite(atoms)]])
    outliers = outliers[[0, -1]]  # One that leaves the view need not be followed half way.
    rest = np.concatenate([quantiles.ravel(), sample, outliers[np.isfinite(outliers)]])
    everything = np.concatenate([core, rest])
    if log and everything.max() > 0:
        positive = everything[everything > 0]
        floor = core[core > 0].min() / 100 if (core > 0).any() and not whole else 0.0
        return Ruler(max(positive.min(), floor), positive.max(), "log").padded(0.04)
    if quantiles.size and not whole:
        reach = 1.5 * np.ptp(core)
        everything = everything[np.abs(everything - np.clip(everything, *_ends(core))) <= reach]
    return Ruler(*_ends(everything)).padded(0.05)


def _ends(values: Reals) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def typical_peak(frames: Reals, x: Reals, ruler: Ruler) -> float:
    """The tallest height, unless it is a spike at a hard edge that would flatten all the rest."""
    if x.size < 2:
        return 0.0
    widths = np.nan_to_num(np.gradient(ruler.place(x)))
    peaks = []
    for frame in frames[np.unique(np.linspace(0, len(frames) - 1, 7).astype(int))]:
        order = np.argsort(frame)
        mass = np.cumsum((frame * widths)[order])
        peaks.append(min(frame.max(), 2 * frame[order][np.searchsorted(mass, 0.7 * mass[-1])]))
    return float(max(peaks))
