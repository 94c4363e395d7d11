"""A density that is level in each of some cells, with gaps and atoms."""

from dataclasses import dataclass

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.sums import in_blocks, of_atoms
from fd_core.spectra.table import Table

# A step's transform is infinite at its wall, so the axis is read this share of a cell above it.
_HEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Histogram(Measure):
    """`masses` between `lows` and `highs`, and `atoms` as rows of (location, mass).

    The cells ascend and do not overlap. Each has a positive width and mass.
    """

    lows: Reals
    highs: Reals
    masses: Reals
    atoms: Reals

    has_second_sheet = False

    @classmethod
    def of(cls, lows: Reals, highs: Reals, masses: Reals, atoms: Reals) -> "Histogram":
        """Cells of no width become atoms, equal atoms merge, and whatever has no mass goes."""
        is_wide = highs > lows
        atoms = np.r_[atoms, np.c_[lows, masses][~is_wide]]
        locations, index = np.unique(atoms[:, 0], return_inverse=True)
        atoms = np.c_[locations, np.bincount(index, atoms[:, 1])]
        kept = is_wide & (masses > 0)
        return cls(lows[kept], highs[kept], masses[kept], atoms[atoms[:, 1] > 0])

    def tabulate(self) -> Table:
        if not self.masses.size:
            return Table.of_atoms(self.atoms)
        is_gap = self.lows[1:] > self.highs[:-1]
        return Table(
            np.c_[self.lows, self.highs].ravel(),
            np.repeat(self._heights, 2),
            np.repeat(np.r_[0, np.cumsum(self.masses)], 2)[1:-1],
            np.c_[self.lows[np.r_[True, is_gap]], self.highs[np.r_[is_gap, True]]],
            self.atoms,
        )

    def density(self, x: Reals) -> Reals:
        cell = np.searchsorted(self.lows, x, "right") - 1
        return np.r_[self._heights, 0][cell] * (x < np.r_[self.highs, -np.inf][cell])

    def above(self, z: Complexes) -> Complexes:
        return in_blocks(self._of_cells, z, len(self.masses)) + of_atoms(self.atoms, z)

    def _of_cells(self, z: Complexes) -> Complexes:
        """∫ ρ(x)/(x − z) dx. Each cell gives log((b − z)/(a − z)), in a form that never cancels."""
        widths = self.highs - self.lows
        a, y = (self.lows - z.real[:, None]) / widths, np.maximum(z.imag[:, None] / widths, _HEIGHT)
        real = np.log1p((2 * a + 1) / (a * a + y * y)) @ self._heights / 2
        return real + 1j * (np.arctan2(y, a * (a + 1) + y * y) @ self._heights)

    @property
    def _heights(self) -> Reals:
        return self.masses / (self.highs - self.lows)
