"""Predict a known submatrix from its corners, to see how a method fares on this data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from fd_core import metrics
from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.sizes import whole_number
from fd_core.models.forecast import Refit
from fd_core.sampling.convert import as_sample
from fd_core.sampling.sample import Sample, pooled
from fd_core.spectra.spectrum import Spectrum

_RATIOS = (1.5, 2, 3, 4, 6, 8)  # About even in t.
_SMALLEST_CORNER = 24  # Half as many again as the fewest that can be fitted.

# For each corner size, the draws: a corner, and the eigenvalues that it should predict.
Trials = dict[int, list[tuple[Sample, Reals]]]


def backtested(data: Any, refit: Refit, draws: int, seed: int | None) -> xr.Dataset:
    """The Dataset of `fd.backtest`, where `refit` fits a corner."""
    draws = whole_number(draws, "draws", 1)
    trials = _nested(data) if _is_nested(data) else _drawn(as_sample(data), draws, seed)
    corner_sizes = sorted(trials, reverse=True)
    size = len(trials[corner_sizes[0]][0][1])
    refusals: set[str] = set()
    is_log = metrics.spans_decades(trials[corner_sizes[0]][0][1])
    distance = metrics.log_error if is_log else metrics.relative_error

    def error(corner: Sample, truth: Reals) -> float:
        try:
            predicted = Spectrum(refit(corner).at(size).measure, size)
        except InputError as refusal:
            refusals.add(str(refusal))
            return np.inf
        return distance(predicted, truth)

    errors = [[error(*trial) for trial in trials[rows]] for rows in corner_sizes]
    baselines = [
        [distance(corner.eigenvalues, truth) for corner, truth in trials[rows]]
        for rows in corner_sizes
    ]
    return xr.Dataset(
        {
            "error": ("ratio", np.median(errors, axis=1)),
            "baseline_error": ("ratio", np.median(baselines, axis=1)),
            "errors": (("ratio", "draw"), errors),
        },
        {"ratio": size / np.array(corner_sizes), "corner_size": ("ratio", corner_sizes)},
        {
            "size": size,
            "error_scale": "log" if is_log else "linear",
            "refusals": "\n".join(sorted(refusals)),
        },
    )


def corner_of(sample: Sample, rows: Reals, which: int = 0) -> Sample:
    """The principal submatrix on `rows` of one of a Sample's matrices."""
    corner = sample.matrices[which][np.ix_(rows, rows)]
    # It inherits the tolerance, since the input's precision is no longer on show.
    return Sample(np.linalg.eigvalsh(corner), (corner,), tolerance=sample.tolerance)


def _is_nested(data: Any) -> bool:
    if not isinstance(data, list | tuple) or not all(hasattr(each, "__len__") for each in data):
        return False
    return len({len(each) for each in data if not isinstance(each, str)}) > 1


def _nested(submatrices: Sequence[Any]) -> Trials:
    *corners, largest = sorted(map(as_sample, submatrices), key=lambda each: each.sample_size)
    if len({each.sample_size for each in (*corners, largest)}) <= len(corners):
        raise InputError("Nested submatrices must all differ in size. Pass one of each size.")
    # Each is predicted from with the smaller ones nested in it, as a user would pass them.
    known = [pooled(corners[: number + 1]) for number in range(len(corners))]
    return {each.sample_size: [(each, largest.spectra[0])] for each in known}


def _drawn(sample: Sample, draws: int, seed: int | None) -> Trials:
    if not sample.matrices:
        raise InputError(
            "A backtest needs the submatrix itself, to draw corners from. Pass the matrix, or the "
            "eigenvalues of nested submatrices as a list: backtest([small, medium, large])."
        )
    size = sample.sample_size
    corner_sizes = [round(size / ratio) for ratio in _RATIOS if size >= ratio * _SMALLEST_CORNER]
    if not corner_sizes:
        raise InputError(
            f"A backtest needs at least {_RATIOS[0] * _SMALLEST_CORNER:.0f} rows, and this "
            f"submatrix has {size}. Take a larger sample."
        )
    if not np.ptp(sample.spectra):
        raise InputError(
            "Every eigenvalue is the same, so there is nothing for a backtest to find."
        )
    rng = np.random.default_rng(seed)

    def trial(rows: int, which: int) -> tuple[Sample, Reals]:
        picked = rng.choice(size, rows, replace=False)
        return corner_of(sample, picked, which), sample.spectra[which]

    copies = len(sample.matrices)
    return {rows: [trial(rows, draw % copies) for draw in range(draws)] for rows in corner_sizes}
