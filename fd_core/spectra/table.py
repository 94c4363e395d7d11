"""A distribution tabulated on nodes that resolve it: the source of its cdf and integrals."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Reals

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_SETTLED = 1e-8  # Newton's method squares its error, so a step this short leaves only rounding.


def no_pairs() -> Reals:
    return np.empty((0, 2))


def merged_atoms(locations: Reals, masses: Reals) -> Reals:
    """Rows of (location, mass), ascending, with one row for the atoms at one place."""
    atoms = np.array([locations, masses]).T[locations.argsort(kind="stable")]
    if (atoms[1:, 0] > atoms[:-1, 0]).all():
        return atoms
    distinct, index = np.unique(locations, return_inverse=True)
    return np.column_stack([distinct, np.bincount(index, masses)])


def edge_clustered(low: float, high: float, count: int) -> Reals:
    """Nodes from `low` to `high` that crowd at both ends, as a square-root edge needs."""
    angle = np.linspace(0, np.pi / 2, count)
    nodes = low + (high - low) * np.sin(angle) ** 2
    nodes[-1] = high
    return nodes


@dataclass(frozen=True, eq=False)
class Table:
    """A density on nodes, with atoms. Between nodes the cdf is a monotone cubic."""

    x: Reals  # Non-decreasing nodes over all of the support, every edge among them. May be empty.
    density: Reals  # At the nodes; infinite at a hard edge.
    cumulative: Reals  # The continuous part's mass to the left of each node.
    support: Reals  # Rows of (low, high).
    atoms: Reals = field(default_factory=no_pairs)  # Rows of (location, mass), ascending.

    @classmethod
    def of_atoms(cls, atoms: Reals) -> "Table":
        return cls(np.empty(0), np.empty(0), np.empty(0), no_pairs(), atoms)

    @property
    def continuous_mass(self) -> float:
        return float(self.cumulative[-1]) if self.x.size else 0.0

    @cached_property
    def mass(self) -> float:
        """The total mass, which falls short of 1 where a solver failed."""
        return self.continuous_mass + float(self.atoms[:, 1].sum())

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The lowest and highest points that carry mass."""
        points = np.concatenate([self.support.ravel(), self.atoms[:, 0]])
        return (float(points.min()), float(points.max())) if points.size else (np.nan, np.nan)

    def covers(self, x: Reals) -> Reals:
        """Whether each point lies strictly inside the support."""
        edges = self.support.ravel()
        return (np.searchsorted(edges, x, "left") % 2 == 1) & ~np.isin(x, edges)

    def continuous_cdf(self, x: Reals) -> Reals:
        if not self.x.size:
            return np.zeros(np.shape(x))
        start, width, passed, mass, *cubic = self._cells_at(self.x[1:-1].searchsorted(x, "right"))
        offset = _between(x - start, 0, width)
        position = np.divide(offset, width, out=np.ones(offset.shape), where=width > 0)
        return passed + mass * _share(cubic, position)

    def cdf(self, x: Reals) -> Reals:
        return self.continuous_cdf(x) + self._steps[self.atoms[:, 0].searchsorted(x, "right")]

    def quantile(self, p: Reals) -> Reals:
        """The smallest x with cdf(x) ≥ p × `mass`."""
        level = p * self.mass
        if not self.atoms.size and self.x.size:
            return self._continuous_quantile(level)
        locations, masses = self.atoms.T
        tops = self.continuous_cdf(locations) + self._steps[1:]
        index = tops.searchsorted(level)
        atom = np.minimum(index, len(tops) - 1)
        if not self.x.size:
            return locations[atom]
        x = self._continuous_quantile(level - self._steps[index])
        # The last atom also takes what rounding leaves over, if nothing lies beyond it.
        reached = (index < len(tops)) | (locations[-1] >= self.x[-1])
        return np.where(reached & (level >= (tops - masses)[atom]), locations[atom], x)

    @cached_property
    def quadrature(self) -> tuple[Reals, Reals]:
        """Nodes and positive weights for integrals against the distribution, atoms included."""
        if not self.x.size:
            return self.atoms[:, 0], self.atoms[:, 1]
        held = np.flatnonzero(self.cumulative[1:] > self.cumulative[:-1])
        start, width, _, mass, *cubic = self._cells_at(held[:, None])
        position = (_GAUSS_NODES + 1) / 2
        weights = mass * _slope(cubic, position) * _GAUSS_WEIGHTS / 2
        nodes = start + width * position
        return np.append(nodes, self.atoms[:, 0]), np.append(weights, self.atoms[:, 1])

    def _continuous_quantile(self, level: Reals) -> Reals:
        cells = self.cumulative[1:-1].searchsorted(level)
        start, width, passed, mass, *cubic = self._cells_at(cells)
        excess = _between(level - passed, 0, mass)
        target = np.divide(excess, mass, out=np.zeros(excess.shape), where=mass > 0)
        position = target
        for _ in range(6):
            step = (_share(cubic, position) - target) / np.maximum(_slope(cubic, position), 0.1)
            position = _between(position - step, 0, 1)
            if np.vdot(step, step) < _SETTLED**2:
                break
        return start + width * position

    @cached_property
    def _steps(self) -> Reals:
        """The atoms' mass before each of them, and after the last."""
        return np.concatenate([[0], self.atoms[:, 1].cumsum()])

    def _cells_at(self, indices: Reals) -> Reals:
        return self._cells.take(indices, axis=1)

    @cached_property
    def _cells(self) -> Reals:
        """By cell: its start and width, the mass before it and in it, and its cubic's terms."""
        start, passed = self.x[:-1], self.cumulative[:-1]
        width, mass = self.x[1:] - start, np.maximum(self.cumulative[1:] - passed, 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ends = np.array([self.density[:-1], self.density[1:]]) * (width / mass)
        ends[np.isnan(ends)] = 1
        # Slopes between 0 and 3 keep a Hermite cubic monotone (Fritsch and Carlson).
        left, right = _between(ends, 0, 3)
        return np.array([start, width, passed, mass, left, 3 - 2 * left - right, left + right - 2])


def _share(cubic: list[Reals], s: Reals) -> Reals:
    """The share of a cell's mass to the left of position s in [0, 1]."""
    linear, square, cube = cubic
    return s * (linear + s * (square + s * cube))


def _slope(cubic: list[Reals], s: Reals) -> Reals:
    linear, square, cube = cubic
    return linear + s * (2 * square + 3 * s * cube)


def _between(values: Reals, low: float, high: Reals | float) -> Reals:
    """`np.clip`, whose checks cost more than its work on the short arrays of a flow's frames."""
    return np.minimum(np.maximum(values, low), high)
