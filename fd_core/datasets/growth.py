"""The figures against size: what more data would add."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.parameters import real_number
from fd_core.datasets import labels
from fd_core.datasets.lazy import deferred
from fd_core.models.forecast import Forecast
from fd_core.spectra import figures
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.verdict import verdict
from fd_core.trust import checks
from fd_core.trust.estimated import EstimatedSpectrum


def growth(
    spectrum: EstimatedSpectrum, shift: float, order: float, share: float, frames: int
) -> xr.Dataset:
    shift = real_number("shift", shift)
    order, share = figures.checked_order(order), figures.checked_share(share)
    readers: dict[str, Callable[[EstimatedSpectrum], Estimate]] = {
        "logdet": lambda stage: stage.logdet(shift),
        "effective_dimension": lambda stage: stage.effective_dimension(shift),
        "effective_rank": lambda stage: stage.effective_rank(order),
        "rank_for": lambda stage: stage.rank_for(share),
        "largest": lambda stage: stage.largest(),
        "smallest": lambda stage: stage.smallest(),
        "condition": lambda stage: stage.condition(),
    }
    sizes = labels.frame_sizes(spectrum, frames)
    stages = [_stage(spectrum, each) for each in _on_the_way(spectrum.forecast, sizes)]
    found = {name: [_if_defined(read, each) for each in stages] for name, read in readers.items()}

    @cache
    def follow_the_replicates() -> None:
        ways = [member and _on_the_way(member, sizes) for member in spectrum.replicates]
        for frame, stage in enumerate(stages):
            stage.replicates = [way[frame] if way else None for way in ways]

    def ends(estimates: list[Estimate], side: str) -> Reals:
        follow_the_replicates()
        return np.array([getattr(each, side) for each in estimates])

    variables: dict[str, xr.Variable] = {}
    for name, estimates in found.items():
        notes = [each.note for each in estimates if each.note]
        attributes = {"note": notes[-1]} if notes else {}
        variables[name] = xr.Variable("t", [each.value for each in estimates], attributes)
        for side in ("low", "high"):
            band = partial(ends, estimates, side)
            variables[f"{name}_{side}"] = deferred(("t",), (len(sizes),), band)
    mass = np.array([each.measure.table.mass for each in stages])
    trust = verdict([*spectrum.findings, *checks.of_frames(sizes, mass, np.array(True))])
    t, n = labels.time_coordinates(sizes, spectrum.fit.sample.sample_size)
    attributes = labels.attributes(spectrum, trust)
    dataset = xr.Dataset(variables, {"t": t, "n": ("t", n)}, attributes)
    return dataset.assign_attrs(shift=shift, order=order, share=share).set_xindex("n")


def _on_the_way(forecast: Forecast, sizes: list[int]) -> list[Forecast]:
    frames = zip(sizes, forecast.along(sizes), strict=True)
    return [replace(forecast, size=size, measure=measure) for size, measure in frames]


def _stage(spectrum: EstimatedSpectrum, forecast: Forecast) -> EstimatedSpectrum:
    """A frame as a Spectrum, so that its figures are read by the very rules of the target's."""
    stage = copy.copy(spectrum)
    stage.forecast, stage.measure, stage.size = forecast, forecast.measure, forecast.size
    return stage


def _if_defined(
    read: Callable[[EstimatedSpectrum], Estimate], stage: EstimatedSpectrum
) -> Estimate:
    try:
        return read(stage)
    except InputError as error:
        return Estimate("undefined", math.nan, note=str(error))
