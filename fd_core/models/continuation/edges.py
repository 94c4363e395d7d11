"""The real labels at one ratio, which give the edges, the gaps and the atoms.

Off the support a label is real and z rises with it, so edges are the real zeros of dz/dv.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.continuation.characteristics import Characteristics

# Labels that crowd toward 0 and ±1, which an edge nears at large and at small ratios.
_INNER = 1 / (1 + np.exp(np.linspace(20, -20, 266)))
_POSITIVE = np.r_[_INNER, 1 / _INNER[::-1]]
_SCAN = np.r_[-_POSITIVE[::-1], _POSITIVE]
_ZOOM = np.linspace(0, 1, 129)  # Two rounds narrow a bracket 128² times.


class Edges:
    """The support's intervals, as rows of (low, high): their `labels`, and their positions `x`.

    A continuation may have no spectrum at this ratio. Then `found` is false, and the interval is
    only the sample's, widened as a semicircle's would be.
    """

    def __init__(self, curves: Characteristics) -> None:
        self._curves = curves
        self._x, self._slope, self._m = curves.position(_SCAN)
        self.labels = self._labels()
        self.x = curves.position(self.labels.ravel())[0].reshape(-1, 2)
        x = self.x.ravel()
        self.found = bool(x.size and np.isfinite(x).all() and np.all(np.diff(x) > 0))
        if not self.found:
            cut, width = np.array([[-1.0, 1.0]]), np.sqrt(curves.ratio)
            self.labels, self.x = cut / width, cut * width

    @cached_property
    def atoms(self) -> Reals:
        """Rows of (location, mass): the poles of m off the support, where F rises through 0."""
        reciprocal, ratio = self._curves.sheets.reciprocal, self._curves.ratio
        # Poles in the cells that hold an edge count too, and are then sorted by side.
        cell = np.flatnonzero((self._m[:-1] > 0) & (self._m[1:] <= 0))
        cell = cell[self._in_gap(_SCAN[cell]) | self._in_gap(_SCAN[cell + 1])]
        if not cell.size:
            return np.empty((0, 2))
        with np.errstate(all="ignore"):
            v = _roots(lambda each: reciprocal(each)[0], _SCAN[cell], _SCAN[cell + 1])
            value, slope = reciprocal(v)
            masses = ((1 - 1 / v**2) / (2 * slope) + ratio - 1) / ratio
        # F also changes sign at its own poles, and where a weight is infinite at ±1.
        true = (np.abs(value) < 1e-6) & (np.abs(np.abs(v) - 1) > 1e-8)
        atoms = np.column_stack([(v + 1 / v) / 2, masses])[true & self._in_gap(v) & (masses > 0)]
        return atoms[np.argsort(atoms[:, 0])]

    def guess(self, x: Reals) -> Reals:
        """Rough labels for points off the support."""
        in_gap = self._in_gap(_SCAN)
        nodes = np.concatenate([self._x[in_gap], self.x.ravel()])
        labels = np.concatenate([_SCAN[in_gap], self.labels.ravel()])
        order = np.argsort(nodes, kind="stable")
        return np.interp(x, nodes[order], labels[order], left=np.nan, right=np.nan)

    def _in_gap(self, v: Reals) -> Reals:
        return np.searchsorted(self.labels.ravel(), v) % 2 == 0

    def _labels(self) -> Reals:
        curves = self._curves
        if curves.ratio == 1:
            return np.array([[-1.0, 1.0]])
        rising = self._slope > 0
        cell = np.flatnonzero(rising[:-1] != rising[1:])
        if len(cell) < 2 or len(cell) % 2:
            return np.empty((0, 2))
        turns = _roots(lambda v: curves.position(v)[1], _SCAN[cell], _SCAN[cell + 1])
        if len(turns) == 2:
            return turns[None]
        if curves.has_seam:
            # A series' ripples add turns beside the cut. The edges are those the glue has too.
            lows, highs = Edges(curves.guide).labels.T
            return np.column_stack([_nearest(turns[::2], lows), _nearest(turns[1::2], highs)])
        return np.concatenate([turns[:1], self._gaps(turns).ravel(), turns[-1:]]).reshape(-1, 2)

    def _gaps(self, turns: Reals) -> Reals:
        """A rising stretch between the outer edges is a gap only if a characteristic ends on it."""
        x = self._curves.position(turns)[0]
        labels, ends = turns[1:-1].reshape(-1, 2), x[1:-1].reshape(-1, 2)
        possible = (x[0] < ends[:, 0]) & (ends[:, 0] < ends[:, 1]) & (ends[:, 1] < x[-1])
        labels, found = labels[possible], self._curves.solve(ends[possible].mean(axis=1) + 0j)
        real = np.abs(found.imag) < 1e-9
        return labels[real & (labels[:, 0] < found.real) & (found.real < labels[:, 1])]


def _nearest(values: Reals, targets: Reals) -> Reals:
    return values[np.abs(np.subtract.outer(targets, values)).argmin(axis=1)]


def _roots(function: Callable[[Reals], Reals], low: Reals, high: Reals) -> Reals:
    """The sign change of a real function in each bracket, by zooming in on all at once."""
    rows = np.arange(len(low))
    for _ in range(2):
        v = low[:, None] + (high - low)[:, None] * _ZOOM
        values = function(v.ravel()).reshape(v.shape)
        cell = np.argmax((values[:, 1:] > 0) != (values[:, :1] > 0), axis=1)
        low, high = v[rows, cell], v[rows, cell + 1]
    left, right = values[rows, cell], values[rows, cell + 1]
    with np.errstate(invalid="ignore", divide="ignore"):
        return low + (high - low) * np.fmin(np.fmax(left / (left - right), 0), 1)
