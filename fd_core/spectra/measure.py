"""A spectral distribution at one size, on plain arrays: what every method and law produces."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.spectra.table import Table


class Measure(ABC):
    """A probability distribution on the real line, with m(z) = ∫ dμ(x)/(x − z).

    A subclass gives `tabulate` and `above`, and `below` if it has a second sheet. Arguments
    are 1-D arrays. A transform is NaN at a point where its solver did not converge.
    """

    has_second_sheet: bool = True
    needs_a_solver: bool = True  # If not, `above` cannot fail, and need not be run to find out.

    @abstractmethod
    def tabulate(self) -> Table:
        """Tabulate the density and cdf, and find the support and atoms."""

    @abstractmethod
    def above(self, z: Complexes) -> Complexes:
        """m(z) for Im z ≥ 0; on the real axis, the limit from above."""

    def below(self, z: Complexes) -> Complexes:
        """m(z) continued through the support to Im z < 0."""
        return np.full(z.shape, np.nan + 0j)

    @cached_property
    def table(self) -> Table:
        return self.tabulate()

    @property
    def anchor(self) -> float:
        """The heaviest atom, or else the lowest point. NaN if the solver found no mass."""
        locations, masses = self.table.atoms.T
        return float(locations[masses.argmax()]) if masses.size else self.table.extent[0]

    @property
    def problems(self) -> tuple[str, ...]:
        """Sentences on what the solver could not do, beyond a mass that differs from 1."""
        return ()

    @property
    def poles(self) -> Reals:
        """The real poles of the glue function."""
        return np.empty(0)

    @property
    def continued(self) -> "Measure":
        """The measure whose two sheets are shown for this one: itself, if they are its own."""
        return self

    def glue(self, x: Reals) -> Reals:
        """The sum of the two sheets on the cut. If exact, it is twice the Hilbert transform."""
        return 2 * self.above(x + 0j).real

    def principal(self, z: Complexes) -> Complexes:
        lower = z.imag < 0
        values = self.above(z.real + 1j * np.abs(z.imag))
        return np.where(lower, values.conj(), values)

    def secondary(self, z: Complexes) -> Complexes:
        lower = z.imag < 0
        values = np.empty(z.shape, complex)
        values[~lower] = self.above(z[~lower])
        values[lower] = self.below(z[lower])
        return values

    def density(self, x: Reals) -> Reals:
        inside = self.table.covers(x)
        values = np.zeros(x.shape)
        values[inside] = self.above(x[inside] + 0j).imag / np.pi
        return values

    def cdf(self, x: Reals) -> Reals:
        return self.table.cdf(x)

    def quantile(self, p: Reals) -> Reals:
        return self.table.quantile(p)
