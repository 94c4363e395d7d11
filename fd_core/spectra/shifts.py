"""A figure of A + shift × I at many shifts, for little more than the cost of a few dozen."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory

_ACCURACY = 1e-13  # Of an interpolant, against the largest value on its panel.
_WIDEST_PANEL = math.log(1e4)  # So a figure that falls as 1/shift loses four digits at most.
_BYTES_FOR_A_SHIFT = 2048  # A row of the interpolation matrix, and every replicate's value.
_BLOCK = 1 << 15  # Pairs of shift and node that stay in the processor's cache.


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
            self._origin, self._plan = origin, _interpolation(shifts[beyond] - origin)
        distances, matrix = self._plan
        values = np.full(len(shifts), np.nan)
        direct = shifts + lowest > 0
        if matrix.size:
            values[beyond] = matrix @ _sums(f, nodes, weights, origin + distances)
            direct &= ~beyond
        values[direct] = _sums(f, nodes, weights, shifts[direct])
        return values.reshape(self.shifts.shape)


def _sums(f: Callable[[Reals, Reals], Reals], nodes: Reals, weights: Reals, shifts: Reals) -> Reals:
    values, step = np.empty(len(shifts)), _BLOCK // (len(nodes) + 1) + 1
    for first in range(0, len(shifts), step):
        values[first : first + step] = f(nodes, shifts[first : first + step, None]) @ weights
    return values


def _interpolation(points: Reals) -> tuple[Reals, Reals]:
    """Knots, and the matrix from values there to values at `points`. Empty if it saves nothing."""
    logs = np.log(points)
    span = np.ptp(logs) if logs.size else 0.0
    panels = math.ceil(span / _WIDEST_PANEL)
    count = panels and 1 + math.ceil(-math.log(_ACCURACY) / math.asinh(2 * np.pi * panels / span))
    if not 0 < panels * count < len(points):
        return np.empty(0), np.empty((0, 0))
    place = (logs - logs.min()) * (panels / span)
    panel = np.minimum(place.astype(int), panels - 1)
    knots = np.polynomial.chebyshev.chebpts1(count)
    at_knots, at_points = (
        np.polynomial.chebyshev.chebvander(x, count - 1) for x in (knots, 2 * (place - panel) - 1)
    )
    matrix = np.zeros((len(points), panels, count))
    matrix[np.arange(len(points)), panel] = at_points @ np.linalg.inv(at_knots)
    places = np.arange(panels)[:, None] + (knots + 1) / 2
    return np.exp(logs.min() + places.ravel() * (span / panels)), matrix.reshape(len(points), -1)
