"""A figure of A + shift × I at many shifts, for little more than the cost of a few dozen."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from fd_core.basics.arrays import BLOCK, Reals
from fd_core.basics.errors import InputError
from fd_core.basics.interpolation import in_logarithm
from fd_core.basics.limits import require_memory

_ACCURACY = 1e-13  # Of an interpolant, against the largest value on its panel.
_BYTES_FOR_A_SHIFT = 2048  # A row of the interpolation matrix, and every replicate's value.


def checked_shifts(shift: Any) -> Reals:
    """One shift or an array of them, as floats of that shape."""
    shifts = np.asarray(float(shift) if isinstance(shift, numbers.Real) else shift)
    if shifts.dtype.kind not in "iuf" or not np.isfinite(shifts).all():
        raise InputError(f"shift must be a finite real number or an array of them, not {shift!r}.")
    require_memory(
        _BYTES_FOR_A_SHIFT * shifts.size, f"A sweep of {shifts.size:,} shifts", "Pass fewer."
    )
    return shifts.astype(float)


class Sweep:
    """Sums Σ w f(x, s) at fixed `shifts` s, for any f that is singular only where x + s ≤ 0.

    As a function of log(s − s₀), with s₀ beyond every singularity, such a sum is analytic within
    π of the real axis. So Chebyshev interpolation converges at a rate known beforehand.
    """

    def __init__(self, shifts: Reals) -> None:
        self.shifts = shifts
        self._origin, self._plan = math.nan, (np.empty(0), np.empty((0, 0)))

    def sums(self, f: Callable[[Reals, Reals], Reals], nodes: Reals, weights: Reals) -> Reals:
        """NaN at each shift that leaves a node at or below zero."""
        shifts, lowest = self.shifts.ravel(), nodes.min(initial=np.inf)
        # Replicates that share an origin share the interpolation matrix.
        origin = 0.0 if lowest >= 0 and shifts.min(initial=0) >= 0 else -lowest
        beyond = shifts > origin
        if origin != self._origin:
            distances = shifts[beyond] - origin
            self._origin, self._plan = origin, in_logarithm(distances, np.pi, _ACCURACY)
        distances, matrix = self._plan
        values = np.full(len(shifts), np.nan)
        direct = shifts + lowest > 0
        if matrix.size:
            values[beyond] = matrix @ _sums(f, nodes, weights, origin + distances)
            direct &= ~beyond
        values[direct] = _sums(f, nodes, weights, shifts[direct])
        return values.reshape(self.shifts.shape)


def _sums(f: Callable[[Reals, Reals], Reals], nodes: Reals, weights: Reals, shifts: Reals) -> Reals:
    values, step = np.empty(len(shifts)), BLOCK // (len(nodes) + 1) + 1
    for first in range(0, len(shifts), step):
        values[first : first + step] = f(nodes, shifts[first : first + step, None]) @ weights
    return values
