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


def usual_plan(source: Any, size: int) -> tuple[int, bool]:
    """How many rows to draw, and whether to probe: not where they hold the whole rank."""
    is_low_rank = isinstance(source, Pairwise) and has_finite_rank(source)
    needed = _SPARE * source.points.shape[1] if is_low_rank else float("inf")
    holds_the_rank = needed <= _MOST_ROWS
    rows = max(int(needed), _USUAL_ROWS) if holds_the_rank else _USUAL_ROWS
    # So nearly all of the matrix may as well be all of it.
    rows = size if size <= _SPARE * rows else rows
    return rows, not holds_the_rank and rows < size


def usual_sample(source: Any, seed: Any = 0, probes: Any = None, **drawing: Any) -> Sample:
    rows, usual_probes = usual_plan(source, source.size)
    probes = usual_probes if probes is None else probes
    return submatrix(source, rows, seed=seed, probes=probes, **drawing)
