"""Lines with gaps, ready to draw."""

from typing import Any

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_widgets.charts.rulers import Ruler


def strokes(*ends: Any) -> Reals:
    """Join equally shaped arrays, along their last axis, into separate strokes through them."""
    joined = np.stack([*ends, np.full(np.shape(ends[0]), np.nan)], axis=-1)
    return joined.reshape(*joined.shape[:-2], joined.shape[-2] * joined.shape[-1])


def rim(x: Reals, low: Reals, high: Reals, up: Ruler) -> tuple[Reals, Reals]:
    """One closed outline round a band (..., point), which may end early in NaN or be unbounded."""
    known = ~(np.isnan(low) | np.isnan(high))
    # A gap would split the outline in two, so the last known point repeats instead.
    held = np.maximum.accumulate(np.where(known, np.arange(len(x)), 0), axis=-1)
    far = up.padded(3.0)
    low, high = (
        np.nan_to_num(
            np.take_along_axis(side, held, -1), nan=np.nan, neginf=far.low, posinf=far.high
        )
        for side in (low, high)
    )
    x = x if known.all() else x[held]
    return np.concatenate([x, x[..., ::-1]], -1), np.concatenate([high, low[..., ::-1]], -1)


def paths(curves: Complexes) -> tuple[Reals, Reals]:
    """Curves shaped (curve, step) as the x and y of one line with gaps."""
    gap = complex(np.nan, np.nan)
    joined = np.pad(curves, ((0, 0), (0, 1)), constant_values=gap).ravel()
    return joined.real, joined.imag


def until_crossing(curves: Complexes) -> Complexes:
    """The curves as far as the real axis, each ending exactly on it."""
    kept = np.where(curves.imag >= 0, curves, complex(np.nan, np.nan))
    rows, steps = np.nonzero((curves.imag[:, :-1] >= 0) & (curves.imag[:, 1:] < 0))
    above, below = curves[rows, steps], curves[rows, steps + 1]
    kept[rows, steps + 1] = above + (below - above) * above.imag / (above - below).imag
    return kept


def kept_in_sight(locations: Reals, ruler: Ruler) -> Reals:
    """Move atoms that a log axis cannot show to its left end, for they may hold much mass."""
    return np.where(ruler.log & (locations <= 0), ruler.padded(-0.012).low, locations)


def single_precision(values: Reals) -> Reals:
    """For sending to a browser. What is too large for it becomes infinite."""
    with np.errstate(over="ignore"):
        return values.astype(np.float32)
