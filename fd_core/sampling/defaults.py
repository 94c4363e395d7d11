"""The Sample that one call draws from a kernel or Gram source."""

from typing import Any

from fd_core.sampling.blocks import Pairwise
from fd_core.sampling.drawing import submatrix
from fd_core.sampling.kernels import has_finite_rank
from fd_core.sampling.sample import Sample

_USUAL_ROWS = 1000  # They take about a second, and resolve what the probes cannot.
_MOST_ROWS = 2000  # A few seconds more are worth a rank that is counted, and not guessed.
_SPARE = 1.25  # Rows over features, so that the rank is plainly spent.


def is_self_contained(data: Any) -> bool:
    """Whether `data` is a source that knows its size, so that a Sample can be drawn unasked."""
    return isinstance(data, Pairwise) and data.size is not None


def usual_sample(source: Any, seed: Any = 0, probes: Any = None, **drawing: Any) -> Sample:
    """Probes are left out, unless asked for, where the sample already holds the whole rank."""
    needed = _SPARE * source.points.shape[1] if has_finite_rank(source) else float("inf")
    holds_the_rank = needed <= _MOST_ROWS
    rows = max(int(needed), _USUAL_ROWS) if holds_the_rank else _USUAL_ROWS
    # So nearly all of the matrix may as well be all of it.
    rows = source.size if source.size <= _SPARE * rows else rows
    probes = (not holds_the_rank and rows < source.size) if probes is None else probes
    return submatrix(source, rows, seed=seed, probes=probes, **drawing)
