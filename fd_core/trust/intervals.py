"""Intervals and bands, from refits to other samples that the matrix might have given."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.forecast import Forecast
from fd_core.sampling.sample import Sample
from fd_core.spectra.measure import Measure

_BAND_MEMBERS = 19  # The least and greatest of 19 hold 90%.
# The mean and standard deviation of the Tracy–Widom laws, real and complex.
_TRACY_WIDOM = {False: (-1.21, 1.27), True: (-1.77, 0.90)}


def interval(
    sample: Sample,
    forecast: Forecast,
    replicates: Sequence[Forecast | None],
    figure: Callable[..., Any],
    at_edge: bool,
) -> tuple[Any, Any]:
    """The central 90% of a figure, or of each in an array. One `at_edge` adds its own chance."""
    members, size = list(filter(None, replicates)), forecast.size
    count = len(members)
    if count < len(replicates) / 3:
        return -np.inf, np.inf
    mean, spread = _TRACY_WIDOM[sample.is_complex]
    levels = np.random.default_rng(0).permutation(np.arange(count) + 0.5) / count
    values = [
        figure(member.measure, size, **({"position": mean + spread * chance} if at_edge else {}))
        for member, chance in zip(members, scipy.special.ndtri(levels), strict=True)
    ]
    # A figure is undefined where the smallest eigenvalues cross zero, on the way to −∞.
    ordered = np.sort(np.where(np.isnan(values), -np.inf, values), axis=0)
    # Refits change their choice of law more often than fresh samples do, which fattens the tails.
    # Half a step inside the usual ranks makes up for it: see benchmarks/accuracy/intervals.py.
    outside = (count + 1) // 20
    ranks = np.array([max(outside - 1, 0), outside])
    ends = np.array([ordered[ranks].mean(axis=0), ordered[-1 - ranks].mean(axis=0)])
    value = figure(forecast.measure, size)
    # The sample's rows are some of the matrix's own, and those at least are certain.
    unseen = np.sqrt(max(1 - forecast.rests_on_the_sample * sample.sample_size / size, 0.25))
    with np.errstate(invalid="ignore"):
        low, high = np.where(np.isfinite(value), value + (ends - value) * unseen, ends)
    return low, high


def band(
    replicates: Sequence[Forecast | None],
    sizes: Sequence[int],
    profiles: Callable[[Sequence[Measure]], Reals],
) -> tuple[Reals, Reals]:
    """A pointwise 90% band round the `profiles` of the spectra at these sizes."""
    members = list(filter(None, replicates))[:_BAND_MEMBERS]
    low, high = np.array(np.inf), np.array(-np.inf)
    for member in members:
        curve = profiles(member.along(sizes))
        low, high = np.fmin(low, curve), np.fmax(high, curve)
    return (low, high) if members else (high, low)
