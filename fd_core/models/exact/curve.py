"""A law whose z and m(z) are both explicit in one label, which runs over every sheet."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.exact.closed_form import ClosedForm
from fd_core.spectra.table import Table, edge_clustered, no_pairs

# The point at which each label arrives, and the derivative there.
Map = Callable[[Complexes], tuple[Complexes, Complexes]]

_STRIDE = 0.5  # Of the distance to the nearest branch point, within which no other root comes.
_NEWTON_STEPS = 3  # They take an error of that size below a hundredth of it.
_RESOLUTION = 1e-14  # Of the branch points' size: nearer than this, a path has reached one.
_BLOCK = 1 << 16  # Pairs of point and branch point that are held at once.
_GROUP = 12  # Neighbours that share the long way in from afar.
_NODES = 193
_CELL_ERROR = 1e-5  # In a cell's mass by the trapezoid rule. The table's cubic is far closer.
_REFINEMENTS = 8
_OFF_THE_AXIS = 1e-9  # A smaller share of |m| in its imaginary part is rounding.


def inverted(
    arrival: Map, labels: Complexes, start: Complexes, end: Complexes, branch_points: Complexes
) -> Complexes:
    """Carry `labels`, which arrive near `start`, along straight lines until they arrive at `end`.

    The inverse is analytic and one-to-one on any disc that holds no branch point. Those are all
    known, so each stride is safe and none needs to be checked.
    """
    shortest = _RESOLUTION * np.abs(branch_points).max()
    labels, here = labels + 0j, start + 0j
    block = _BLOCK // len(branch_points) + 1
    with np.errstate(all="ignore"):
        for first in range(0, len(end), block):
            part = slice(first, first + block)
            active = np.arange(len(end))[part]
            while active.size:
                room = np.abs(here[active, None] - branch_points).min(axis=1)
                left = end[active] - here[active]
                share = np.maximum(_STRIDE * room, shortest) / np.abs(left)
                here[active] = np.where(share < 1, here[active] + share * left, end[active])
                labels[active] = _newton(arrival, labels[active], here[active])
                active = active[share < 1]
            rough, polished = labels[part], _newton(arrival, labels[part], end[part])
            # On a branch point the slope is zero, and a further step can only do harm.
            before, after = (np.abs(arrival(each)[0] - end[part]) for each in (rough, polished))
            labels[part] = np.where(after <= before, polished, rough)
    return labels


def _newton(arrival: Map, labels: Complexes, targets: Complexes) -> Complexes:
    for _ in range(_NEWTON_STEPS):
        points, slopes = arrival(labels)
        labels = labels - (points - targets) / slopes
    return labels


def upper_log(values: Complexes) -> Complexes:
    """A logarithm for the upper half-plane, with its cut where rounding cannot cross it."""
    return np.log(-1j * values) + 0.5j * np.pi


class Curve(ClosedForm):
    """A subclass maps labels to a `chart` of z, and knows the branch points of that map."""

    @abstractmethod
    def chart(self, z: Complexes) -> Complexes:
        """The coordinate in which paths are straight. It keeps the sign of Im z."""

    @abstractmethod
    def arrival(self, labels: Complexes) -> tuple[Complexes, Complexes]:
        """Each label's point in the chart, and the derivative."""

    @abstractmethod
    def from_afar(self, points: Complexes) -> tuple[Complexes, Complexes]:
        """Rough labels on the principal sheet, and their places, from which to reach `points`."""

    @abstractmethod
    def transform(self, labels: Complexes) -> Complexes:
        """m."""

    @abstractmethod
    def mass_beyond(self, labels: Complexes) -> Reals:
        """For labels of the cut, the mass to their right: Im ∫ log(z − x) dμ(x), over π."""

    @property
    @abstractmethod
    def branch_points(self) -> Complexes:
        """In the chart, on any sheet."""

    @property
    @abstractmethod
    def possible_edges(self) -> Reals:
        """Ascending values of x that include every edge."""

    @property
    def atoms(self) -> Reals:
        return no_pairs()

    def nodes(self, low: float, high: float) -> Reals:
        """A first mesh for one interval of the support."""
        return edge_clustered(low, high, _NODES)

    @cached_property
    def support(self) -> Reals:
        edges = self.possible_edges
        # At two points, since the density may touch zero at one, where two bulks just meet.
        points = edges[:-1] + np.outer([0.4, 0.5], np.diff(edges))
        m = self.transform(self.labels(points.ravel())).reshape(points.shape)
        is_inside = np.r_[False, np.any(m.imag > _OFF_THE_AXIS * np.abs(m), axis=0), False]
        return edges[is_inside[:-1] != is_inside[1:]].reshape(-1, 2)

    def labels(self, z: Complexes) -> Complexes:
        """On the principal sheet, for Im z ≥ 0."""
        order = np.argsort(z.real)
        groups = np.pad(z[order], (0, -len(z) % _GROUP), "edge").reshape(-1, _GROUP)
        # Each group parts above the axis, so that no path runs along it through an edge.
        middles = groups[:, _GROUP // 2]
        forks = self.chart(middles + 1j * np.abs(groups - middles[:, None]).max(axis=1))
        labels = inverted(self.arrival, *self.from_afar(forks), forks, self.branch_points)
        group = np.argsort(order) // _GROUP
        return self._carried(labels[group], forks[group], z)

    def _carried(self, labels: Complexes, start: Complexes, z: Complexes) -> Complexes:
        return inverted(self.arrival, labels, start, self.chart(z + 0j), self.branch_points)

    def above(self, z: Complexes) -> Complexes:
        m = self.transform(self.labels(z))
        is_outside = np.searchsorted(self.support.ravel(), z.real) % 2 == 0
        return np.where(is_outside & (z.imag == 0), m.real, m)

    def below(self, z: Complexes) -> Complexes:
        """Each path enters through the nearest interval, clear of its edges."""
        ends = self.support
        low, high = ends[np.searchsorted((ends[1:, 0] + ends[:-1, 1]) / 2, z.real)].T
        # Off centre, since a symmetric law has branch points straight below its middle.
        margin = np.minimum(np.abs(z - np.clip(z.real, low, high)), 0.45 * (high - low))
        entry = np.clip(z.real + _OFF_THE_AXIS * margin, low + margin, high - margin) + 0j
        return self.transform(self._carried(self.labels(entry), self.chart(entry), z))

    def tabulate(self) -> Table:
        x = np.concatenate([self.nodes(low, high) for low, high in self.support])
        labels = self.labels(x)
        for refinement in range(_REFINEMENTS + 1):
            is_edge = np.isin(x, self.support)
            density = np.where(is_edge, 0, np.maximum(self.transform(labels).imag, 0) / np.pi)
            masses = np.where(is_edge[:-1] & is_edge[1:], 0, -np.diff(self.mass_beyond(labels)))
            errors = np.abs(masses - np.diff(x) * (density[:-1] + density[1:]) / 2)
            coarse = np.flatnonzero(errors > _CELL_ERROR * masses.sum())
            if not coarse.size or refinement == _REFINEMENTS:
                break
            new = np.linspace(x[coarse], x[coarse + 1], 5, axis=1)[:, 1:-1].ravel()
            places = np.repeat(coarse + 1, 3)
            x, labels = np.insert(x, places, new), np.insert(labels, places, self.labels(new))
        cumulative = np.maximum.accumulate(np.r_[0, np.cumsum(masses)])
        return Table(x, density, cumulative, self.support, self.atoms)
