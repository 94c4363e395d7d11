"""A distribution tabulated on nodes that resolve it: the source of its cdf and integrals."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Reals

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


def no_pairs() -> Reals:
    return np.empty((0, 2))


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

    @property
    def mass(self) -> float:
        """The total mass, which falls short of 1 where a solver failed."""
        return self.continuous_mass + float(self.atoms[:, 1].sum())

    @property
    def extent(self) -> tuple[float, float]:
        """The lowest and highest points that carry mass."""
        points = np.r_[self.support.ravel(), self.atoms[:, 0]]
        return (float(points.min()), float(points.max())) if points.size else (np.nan, np.nan)

    def covers(self, x: Reals) -> Reals:
        """Whether each point lies strictly inside the support."""
        edges = self.support.ravel()
        return (np.searchsorted(edges, x, "left") % 2 == 1) & ~np.isin(x, edges)

    def continuous_cdf(self, x: Reals) -> Reals:
        if not self.x.size:
            return np.zeros(np.shape(x))
        width, mass, _, _ = self._cells
        cell = np.clip(np.searchsorted(self.x, x, "right") - 1, 0, len(width) - 1)
        offset = np.clip(x - self.x[cell], 0, width[cell])
        position = np.divide(offset, width[cell], out=np.ones_like(offset), where=width[cell] > 0)
        return self.cumulative[cell] + mass[cell] * self._share(cell, position)[0]

    def cdf(self, x: Reals) -> Reals:
        steps = np.r_[0, np.cumsum(self.atoms[:, 1])]
        return self.continuous_cdf(x) + steps[np.searchsorted(self.atoms[:, 0], x, "right")]

    def quantile(self, p: Reals) -> Reals:
        """The smallest x with cdf(x) ≥ p × `mass`."""
        level = p * self.mass
        locations, masses = self.atoms.T
        passed = np.r_[0, np.cumsum(masses)]
        tops = self.continuous_cdf(locations) + passed[1:]
        if not self.x.size:
            return locations[np.minimum(np.searchsorted(tops, level), len(tops) - 1)]
        index = np.searchsorted(tops, level)
        x = self._continuous_quantile(level - passed[index])
        if tops.size:
            atom = np.minimum(index, len(tops) - 1)
            # The last atom also takes what rounding leaves over, if nothing lies beyond it.
            reached = (index < len(tops)) | (locations[-1] >= self.x[-1])
            starts = tops - masses
            x = np.where(reached & (level >= starts[atom]), locations[atom], x)
        return x

    @cached_property
    def quadrature(self) -> tuple[Reals, Reals]:
        """Nodes and positive weights for integrals against the distribution, atoms included."""
        if not self.x.size:
            return self.atoms[:, 0], self.atoms[:, 1]
        width, mass, _, _ = self._cells
        cell = np.flatnonzero(mass > 0)[:, None]
        position = (_GAUSS_NODES + 1) / 2
        weights = mass[cell] * self._share(cell, position)[1] * _GAUSS_WEIGHTS / 2
        nodes = self.x[cell] + width[cell] * position
        return np.r_[nodes.ravel(), self.atoms[:, 0]], np.r_[weights.ravel(), self.atoms[:, 1]]

    def _continuous_quantile(self, level: Reals) -> Reals:
        width, mass, _, _ = self._cells
        cell = np.clip(np.searchsorted(self.cumulative, level) - 1, 0, len(width) - 1)
        excess = np.clip(level - self.cumulative[cell], 0, mass[cell])
        target = np.divide(excess, mass[cell], out=np.zeros_like(excess), where=mass[cell] > 0)
        position = target
        for _ in range(6):
            share, slope = self._share(cell, position)
            position = np.clip(position - (share - target) / np.maximum(slope, 0.1), 0, 1)
        return self.x[cell] + width[cell] * position

    @cached_property
    def _cells(self) -> tuple[Reals, Reals, Reals, Reals]:
        """Each cell's width and mass, and the density at its ends over its mean density."""
        width, mass = np.diff(self.x), np.maximum(np.diff(self.cumulative), 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ends = np.array([self.density[:-1], self.density[1:]]) * (width / mass)
        # Slopes between 0 and 3 keep a Hermite cubic monotone (Fritsch and Carlson).
        left, right = np.clip(np.nan_to_num(ends, nan=1.0), 0, 3)
        return width, mass, left, right

    def _share(self, cell: Reals, s: Reals) -> tuple[Reals, Reals]:
        """The share of a cell's mass to the left of position s in [0, 1], and its slope."""
        left, right = self._cells[2][cell], self._cells[3][cell]
        square, cube = 3 - 2 * left - right, left + right - 2
        return s * (left + s * (square + s * cube)), left + s * (2 * square + 3 * s * cube)
