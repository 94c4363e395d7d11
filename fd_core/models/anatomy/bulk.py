"""The part of a sample that a law is fitted to."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.anatomy.evidence import Evidence
from fd_core.models.anatomy.rows import Rows
from fd_core.models.anatomy.submatrices import Submatrices

# Fewer repeats than this share come from rounding or from repeated rows.
SMALLEST_ATOM = 0.04
FAR_FROM_ZERO = 1e3  # Standard deviations. Beyond it, zero says nothing about the shape.


class Restraint(NamedTuple):
    """How a fit with jumps of either sign holds back on detail that the sample barely shows.

    Noise taken for jumps makes a far target too peaked. On ten smooth rotated spectra, the total
    variation is least about here, and a third below that of a close fit.
    """

    width: float = 0.5  # Of the prior's core, over the smallest jump that is resolved.
    slack: float = 4.0  # The χ² that may be given up for smoothness: two standard errors.


@dataclass(frozen=True, eq=False)
class Bulk:
    """A sample's eigenvalues without its outliers, in standard units (variance 1)."""

    spectra: Reals  # One ascending row for each submatrix.
    centre: float  # An eigenvalue in the matrix's units is centre + scale × value.
    scale: float
    floor: float | None  # Where zero lies, if the matrix is taken as semidefinite.
    is_complex: bool
    noise: float = 1.0  # How many times noisier the eigenvalues are than exact ones.
    submatrices: Submatrices | None = None  # The matrices behind the spectra, if they were given.
    first: int = 0  # How many outliers lie below.
    doubt: float = 0.0  # In a replicate, a unit normal by which to vary what cannot be measured.
    # In a replicate or a corrected bulk, these override the eigenvalues' own figures.
    given_evidence: Evidence | None = None
    given_rows: Rows | None = None
    mean_shift: float = 0.0
    tail_exponent: float | None = None  # Of a power-law tail. Only files of format 1 fix it.
    restraint: Restraint = Restraint()  # noqa: RUF009
    _fits: dict[Any, Any] = field(default_factory=dict, init=False)

    @property
    def eigenvalues(self) -> Reals:
        return np.sort(self.spectra, axis=None)

    @cached_property
    def evidence(self) -> Evidence:
        """The sample's transform at a few dozen points, with its noise."""
        return self.given_evidence or Evidence.of(self.spectra, self.is_complex, self.noise)

    @cached_property
    def mean(self) -> float:
        return float(self.spectra.mean()) + self.mean_shift

    @cached_property
    def skew(self) -> float:
        """The third cumulant."""
        return float(np.mean((self.spectra - self.mean) ** 3))

    @cached_property
    def uneven_rows(self) -> Rows | None:
        """The rows' own transforms, if the matrices were given and their rows are uneven."""
        if self.given_rows or self.submatrices is None or not self.submatrices.are_uneven:
            return self.given_rows
        return self.submatrices.rows(self.spectra, self.first, self.evidence.points)

    @cached_property
    def atom(self) -> tuple[float, float] | None:
        """The commonest eigenvalue and its share, if it is repeated: the rank has run out."""
        values, counts = np.unique(self.spectra[0], return_counts=True)
        location = float(values[counts.argmax()])
        share = float(np.mean(self.spectra == location, axis=1).min())
        return (location, share) if counts.max() > 1 and share > SMALLEST_ATOM else None

    def excess_noise(self, rows: int) -> float:
        """The standard error of the fourth free cumulant, from submatrices of this many rows."""
        return self.noise * math.sqrt(8 / len(self.spectra)) / rows

    def remembered(self, fit: Callable[["Bulk"], Any]) -> Any:
        """`fit(self)`, computed once."""
        if fit not in self._fits:
            self._fits[fit] = fit(self)
        return self._fits[fit]

    def standardise(self, x: Any) -> Reals:
        return (np.asarray(x, float) - self.centre) / self.scale
