"""A density that is no free law's, with the second sheet of the free law that is nearest to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Complexes, Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.compound_poisson import CompoundPoisson
from fd_core.spectra.measures.polygon import Polygon
from fd_core.spectra.measures.sums import of_atoms
from fd_core.spectra.table import Table

_POINTS, _JUMPS = 60, 40  # Even in log λ. More jumps fit no better, and slow the sheets.
_HEIGHT = 0.3  # Of each point above the axis, over its distance from the lowest eigenvalue.
_UNSEEN = 0.05  # The share left out at the low end, whose long tail no free law has.
_SMOOTHING = 1e-2  # Spreads the weights over neighbouring jumps, which would otherwise ripple.


@dataclass(frozen=True, eq=False)
class NearlyFree(Polygon):
    """A semidefinite Polygon. A tabulated density has no continuation of its own."""

    has_second_sheet = True

    def below(self, z: Complexes) -> Complexes:
        return self.continued.below(z)

    def glue(self, x: Reals) -> Reals:
        return self.continued.glue(x)

    @cached_property
    def continued(self) -> Measure:
        if not self.masses.size:
            return Polygon(self.walls, self.masses, self.atoms)
        return _WithAtoms(_nearest_law(self), self.table.continuous_mass, self.table.atoms)


@dataclass(frozen=True, eq=False)
class _WithAtoms(Measure):
    """A law with the given `weight`, beside some atoms, whose poles are on both sheets."""

    law: Measure
    weight: float
    atoms: Reals

    def tabulate(self) -> Table:
        table = self.law.table
        atoms = np.r_[table.atoms * [1, self.weight], self.atoms]
        density, cumulative = table.density * self.weight, table.cumulative * self.weight
        return Table(table.x, density, cumulative, table.support, atoms[atoms[:, 0].argsort()])

    def above(self, z: Complexes) -> Complexes:
        return self.weight * self.law.above(z) + of_atoms(self.atoms, z)

    def below(self, z: Complexes) -> Complexes:
        return self.weight * self.law.below(z) + of_atoms(self.atoms, z)


def _nearest_law(polygon: Polygon) -> CompoundPoisson:
    """Fit z − u = c₀ + Σ cⱼ u/(u − τⱼ), with u = −1/m of the density alone. It is linear in c."""
    table = polygon.table
    first, last = table.x[[0, -1]]
    low = np.interp(_UNSEEN * table.continuous_mass, table.cumulative, table.x)
    # Distances are measured from as far below the density as its own low end is wide.
    median = np.interp(table.continuous_mass / 2, table.cumulative, table.x)
    origin = max(first - (median - first) / 10, 0)
    reach = np.geomspace(max(low - origin, 1e-12 * last), last - origin, _POINTS)
    z = origin + np.r_[reach * (1 + _HEIGHT * 1j), reach[::3] * (-1 + 1j)]
    u = -table.continuous_mass / polygon.without_atoms(z)
    jumps = np.geomspace(min(np.abs(u).min(), reach[0]) / 4, reach[-1], _JUMPS)
    design = np.c_[np.ones(len(z)), u[:, None] / (u[:, None] - jumps)] / np.abs(z - origin)[:, None]
    goal = (z - u) / np.abs(z - origin)
    units = np.linalg.norm(design, axis=0)
    rows = np.vstack([design.real / units, design.imag / units, _SMOOTHING * np.eye(len(units))])
    goals = np.r_[goal.real, goal.imag, np.zeros(len(units))]
    weights = scipy.optimize.nnls(rows, goals, maxiter=100 * len(units))[0] / units
    # An absent jump keeps a trace of weight, so that the law is never empty.
    kept = (weights[1:] > 0) | (weights[1:].max() == 0) & (np.arange(_JUMPS) == 0)
    return CompoundPoisson(weights[0], np.maximum(weights[1:], 1e-12 * jumps)[kept], jumps[kept])
