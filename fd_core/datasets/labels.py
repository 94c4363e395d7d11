"""The coordinates and attributes that the Datasets share."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.options import Option
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import Trust
from fd_core.trust.estimated import EstimatedSpectrum
from fd_core.version import __version__


def checked_count(name: str, value: Any, fewest: int) -> int:
    return Option(name, "integer", fewest, "", low=fewest).checked(value)


def frame_sizes(spectrum: EstimatedSpectrum, frames: int) -> list[int]:
    """The sizes of the frames, from the sample's to the target."""
    frames = checked_count("frames", frames, 2)
    return whole_steps(spectrum.fit.sample.sample_size, spectrum.size, frames)


def whole_steps(first: int, last: int, count: int) -> list[int]:
    """Up to `count` distinct whole numbers, with logarithms as evenly spaced as they can be."""
    ideal = np.geomspace(first, float(last), min(count, last - first + 1))
    return [max(round(each), first + step) for step, each in enumerate(ideal[:-1])] + [last]


def time_coordinates(sizes: Sequence[int], sample_size: int) -> tuple[Reals, Reals]:
    """t = log(n/n_s) and n."""
    return np.log(np.array(sizes, float) / sample_size), np.array(sizes, np.int64)


def edges(measures: Sequence[Measure]) -> tuple[tuple[str, ...], Reals]:
    """The variable edge(t, interval, side). A frame's last interval repeats as padding."""
    most = max(len(each.table.support) for each in measures)
    values = np.empty((len(measures), most, 2))
    for row, measure in zip(values, measures, strict=True):
        support = measure.table.support
        row[:] = support[-1] if len(support) else measure.table.extent[0]
        row[: len(support)] = support
    return ("t", "interval", "side"), values


def attributes(spectrum: EstimatedSpectrum, trust: Trust) -> dict[str, Any]:
    return {
        "method": spectrum.fit.method,
        "chosen": spectrum.method,
        "reason": spectrum.reason,
        "options": json.dumps(dict(spectrum.fit.options)),
        "trust": trust.level,
        "trust_reasons": "\n".join(trust.reasons),
        "sample_size": spectrum.fit.sample.sample_size,
        "size": spectrum.size,
        "version": __version__,
    }
