"""Which part of a density to look at, and whether on log or linear axes."""

import numpy as np
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_widgets.charts.rulers import Ruler, View, heights, histogram
from fd_widgets.charts.truth import Truth

# A bulk is a spike on a linear axis if its 90% quantile is this many times its 10% quantile, or
# the sample's 99% quantile this many times its median.
_WIDE_RATIO = 30.0
_LOG_HEIGHT_DECADES = 4.0


def point_masses(flow: xr.Dataset) -> tuple[Reals, Reals]:
    """Locations (t, atom) of the atoms and of the outliers, each NaN where it is not one."""
    rows = flow.atom_mass.values * flow.n.values[:, None]
    locations = flow.atom_location.values
    is_outlier = (rows > 0) & (rows < 1.5)
    return np.where(rows >= 1.5, locations, np.nan), np.where(is_outlier, locations, np.nan)


def opening_view(
    flow: xr.Dataset,
    log_x: bool | None = None,
    log_y: bool = False,
    *,
    whole: bool = False,
    truth: Truth | None = None,
) -> View:
    """Axes on which the bulk of every frame can be read. `log_x=None` decides from the data.

    With `whole` they hold every outlier, even if that squeezes the bulk. They are widened to
    hold the bulk of a `truth`, which has no say in whether they are logarithmic.
    """
    x, density, sample = flow.x.values, flow.density.values, flow.sample_eigenvalues.values
    return _view(x, density, sample, *point_masses(flow), log_x, log_y, whole, truth)


def curve_view(x: Reals, density: Reals, sample: Reals, log_x: bool | None) -> View:
    """The same for one density beside its sample."""
    none = np.empty((1, 0))
    return _view(x, density[None], sample, none, none, log_x, False, False)


def _view(
    x: Reals,
    density: Reals,
    sample: Reals,
    atoms: Reals,
    outliers: Reals,
    log_x: bool | None,
    log_y: bool,
    whole: bool,
    truth: Truth | None = None,
) -> View:
    density = np.nan_to_num(density)
    cumulative = np.cumsum(density * np.gradient(x), axis=1)
    ends = [row / row[-1] for row in cumulative[[0, -1]] if row[-1] > 0]
    levels = [0.001, 0.1, 0.9, 0.999]
    quantiles = np.array([x[np.searchsorted(row, levels)] for row in ends]).reshape(-1, 4)
    if log_x is None:
        log_x = _spans_decades(quantiles, sample)
    if truth:
        quantiles = np.vstack([quantiles, truth.quantile(levels)])
    across = _eigenvalue_ruler(sample, quantiles, atoms, outliers, log_x, whole)

    in_view = (x >= across.low) & (x <= across.high)
    _, bars = histogram(sample, across, atoms[0])
    peak = max(_typical_peak(heights(density, x, across)[:, in_view], x[in_view], across), 0.0)
    tallest = bars.max()
    if truth:
        outline_x, outline = truth.outline(across, truth.atoms()[:, 0])
        tallest = max(tallest, _typical_peak(outline[None], outline_x, across))
    top = max(peak, min(tallest, 2 * peak)) or 1 / (across.span[1] - across.span[0])
    if log_y:
        return View(across, Ruler(top * 10**-_LOG_HEIGHT_DECADES, 3 * top, "log"))
    return View(across, Ruler(0.0, 1.12 * top))


def _spans_decades(quantiles: Reals, sample: Reals) -> bool:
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


def _typical_peak(frames: Reals, x: Reals, ruler: Ruler) -> float:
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
