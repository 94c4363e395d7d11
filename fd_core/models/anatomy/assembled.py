"""A bulk in standard units, put back in the matrix's units beside its outliers."""

from dataclasses import dataclass

import numpy as np

from fd_core import empirical
from fd_core.basics.arrays import Complexes, Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.table import Table, merged_atoms


class PointMass(Measure):
    """All of the mass at zero."""

    has_second_sheet = False

    def tabulate(self) -> Table:
        return Table.of_atoms(np.array([[0.0, 1.0]]))

    def above(self, z: Complexes) -> Complexes:
        with np.errstate(divide="ignore", invalid="ignore"):
            return -1 / z


@dataclass(frozen=True, eq=False)
class Assembled(Measure):
    """`centre + scale × bulk`, and one eigenvalue of the `size` at each of `outliers`.

    Positions within `rounding` of zero are zero, so that a singular matrix is exactly singular.
    """

    bulk: Measure
    centre: float
    scale: float
    outliers: Reals
    size: int
    rounding: float = 0.0

    @property
    def has_second_sheet(self) -> bool:  # type: ignore[override]
        return self.bulk.has_second_sheet

    @property
    def needs_a_solver(self) -> bool:  # type: ignore[override]
        return self.bulk.needs_a_solver

    @property
    def problems(self) -> tuple[str, ...]:
        return self.bulk.problems

    @property
    def poles(self) -> Reals:
        return self._placed(self.bulk.poles)

    def tabulate(self) -> Table:
        table = self.bulk.table
        locations = np.concatenate([self._placed(table.atoms[:, 0]), self.outliers])
        masses = self._weight * table.atoms[:, 1], np.full(len(self.outliers), 1 / self.size)
        return Table(
            self._placed(table.x),
            table.density * (self._weight / self.scale),
            table.cumulative * self._weight,
            self._placed(table.support),
            merged_atoms(locations, np.concatenate(masses)),
        )

    def above(self, z: Complexes) -> Complexes:
        return self._joined(self.bulk.above(self._standard(z)), z)

    def below(self, z: Complexes) -> Complexes:
        return self._joined(self.bulk.below(self._standard(z)), z)

    def glue(self, x: Reals) -> Reals:
        # The outliers' poles are on both sheets, so they count twice.
        return 2 * self._joined(self.bulk.glue(self._standard(x)) / 2, x + 0j).real

    def of_bulk(self, z: Complexes) -> Complexes:
        """m(z) of the bulk alone, which is what obeys the decompression equation."""
        return self.bulk.above(self._standard(z)) / self.scale

    @property
    def _weight(self) -> float:
        return 1 - len(self.outliers) / self.size

    def _standard(self, z: Complexes) -> Complexes:
        return (z - self.centre) / self.scale

    def _placed(self, x: Reals) -> Reals:
        placed = self.centre + self.scale * x
        return np.where(np.abs(placed) <= self.rounding, 0.0, placed)

    def _joined(self, bulk_values: Complexes, z: Complexes) -> Complexes:
        with np.errstate(invalid="ignore", divide="ignore"):
            values = bulk_values * (self._weight / self.scale)
            if self.outliers.size:
                values = values + (1 - self._weight) * empirical.stieltjes(self.outliers, z)
        return values
