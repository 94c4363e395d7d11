"""A piecewise linear density that may span many decades, with atoms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.sums import in_blocks, of_atoms
from fd_core.spectra.table import Table, merged_atoms

# Beyond this many half-widths a cell's closed form cancels, and its series is good to 1e-11.
_FAR = 50.0


@dataclass(frozen=True, eq=False)
class Polygon(Measure):
    """`masses` between ascending `walls`, and `atoms` as rows of (location, mass).

    The density is continuous between its ends. A node in the middle of each cell gives that cell
    exactly its mass.
    """

    walls: Reals
    masses: Reals
    atoms: Reals

    has_second_sheet = False
    needs_a_solver = False

    def tabulate(self) -> Table:
        atoms = merged_atoms(*self.atoms.T)
        if not self.masses.size:
            return Table.of_atoms(atoms)
        widths = self.walls[1:] - self.walls[:-1]
        means = self.masses / widths
        # The harmonic mean is under twice either neighbour, which keeps the middles positive.
        ends = np.concatenate([means[:1], 2 / (1 / means[:-1] + 1 / means[1:]), means[-1:]])
        middles = 2 * means - (ends[:-1] + ends[1:]) / 2
        x = _interleaved(self.walls, self.walls[:-1] + widths / 2)
        passed = np.concatenate([[0], self.masses.cumsum()])
        halves = self.masses * (ends[:-1] + middles) / (4 * means)
        cumulative = _interleaved(passed, passed[:-1] + halves)
        return Table(x, _interleaved(ends, middles), cumulative, np.array([[x[0], x[-1]]]), atoms)

    def density(self, x: Reals) -> Reals:
        table = self.table
        return np.interp(x, table.x, table.density) if table.x.size else np.zeros(x.shape)

    def above(self, z: Complexes) -> Complexes:
        return self.without_atoms(z) + of_atoms(self.table.atoms, z)

    def without_atoms(self, z: Complexes) -> Complexes:
        """∫ ρ(x)/(x − z) dx, for the density alone."""
        return in_blocks(self._of_cells, z, len(self.table.x))

    @cached_property
    def _cells(self) -> tuple[Reals, Reals, Reals, Reals]:
        """Each straight piece's centre and half-width, and the mean and half-rise of its height."""
        x, heights = self.table.x, self.table.density
        half, rise = np.diff(x) / 2, np.diff(heights) / 2
        return x[:-1] + half, half, heights[:-1] + rise, rise

    def _of_cells(self, z: Complexes) -> Complexes:
        """A piece gives mean × L + rise × (2 − L/t), with t = half/(centre − z), L = 2 artanh t."""
        centres, half, mean, rise = self._cells
        offsets = centres - z[:, None]
        is_near = np.abs(offsets) < _FAR * half
        t = np.where(is_near, 0, half / np.where(is_near, 1, offsets))
        square = t * t
        tail = square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))
        far = (t * (2 + tail)) @ mean - tail @ rise
        point, cell = np.nonzero(is_near)
        gaps = self.table.x[np.array([cell, cell + 1])] - z[point]
        # At a node its two pieces' logarithms cancel, so any finite stand-in for zero will do.
        lengths = np.where(gaps == 0, self.table.x[-1] - self.table.x[0], np.abs(gaps))
        angles = -np.arctan2(np.abs(gaps.imag), gaps.real)
        logs = np.log(lengths[1] / lengths[0]) + 1j * (angles[1] - angles[0])
        near = mean[cell] * logs + rise[cell] * (2 - logs * offsets[point, cell] / half[cell])
        sums = (np.bincount(point, part, len(z)) for part in (near.real, near.imag))
        return far + next(sums) + 1j * next(sums)


def _interleaved(ends: Reals, middles: Reals) -> Reals:
    both = np.empty(len(ends) + len(middles))
    both[::2], both[1::2] = ends, middles
    return both
