"""What a fitting method receives, and what it must return."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.options import Option
from fd_core.models.anatomy.evidence import Evidence
from fd_core.models.anatomy.rows import Rows
from fd_core.models.anatomy.submatrices import Submatrices
from fd_core.sampling.convert import as_sample
from fd_core.sampling.sample import Sample
from fd_core.spectra.measure import Measure

# Fewer repeats than this share come from rounding or from repeated rows.
_SMALLEST_ATOM = 0.04


@dataclass(frozen=True, eq=False)
class Bulk:
    """A sample's eigenvalues without its outliers, in standard units (variance 1).

    Attributes
    ----------
    spectra
        One ascending row for each submatrix.
    centre, scale
        An eigenvalue in the matrix's units is `centre + scale * value`.
    floor
        Where zero lies in standard units if the matrix is taken as semidefinite, else None.
    is_complex
        Whether the matrix has complex entries.
    noise
        How many times noisier the eigenvalues are than exact ones.
    submatrices, first
        The matrices behind the spectra, if they were given, and how many outliers lie below.
    doubt
        In a replicate, a unit normal by which a fit should vary what it cannot measure.
    """

    spectra: Reals
    centre: float
    scale: float
    floor: float | None
    is_complex: bool
    noise: float = 1.0
    submatrices: Submatrices | None = None
    first: int = 0
    doubt: float = 0.0

    @property
    def eigenvalues(self) -> Reals:
        return np.sort(self.spectra, axis=None)

    @cached_property
    def evidence(self) -> Evidence:
        """The sample's transform at a few dozen points, with its noise."""
        return Evidence.of(self.spectra, self.is_complex, self.noise)

    @cached_property
    def mean(self) -> float:
        return float(self.spectra.mean())

    @cached_property
    def skew(self) -> float:
        """The third cumulant."""
        return float(np.mean((self.spectra - self.mean) ** 3))

    @cached_property
    def uneven_rows(self) -> Rows | None:
        """The rows' own transforms, if the matrices were given and their rows are uneven."""
        if self.submatrices is None or not self.submatrices.are_uneven:
            return None
        return self.submatrices.rows(self.spectra, self.first, self.evidence.points)

    @cached_property
    def atom(self) -> tuple[float, float] | None:
        """The commonest eigenvalue and its share, if it is repeated: the rank has run out."""
        values, counts = np.unique(self.spectra[0], return_counts=True)
        location = float(values[counts.argmax()])
        share = float(np.mean(self.spectra == location, axis=1).min())
        return (location, share) if counts.max() > 1 and share > _SMALLEST_ATOM else None

    def remembered(self, fit: Callable[["Bulk"], list["Candidate"]]) -> list["Candidate"]:
        """`fit(self)`, computed once."""
        key = f"{fit.__module__}.{fit.__name__}"
        if key not in vars(self):
            vars(self)[key] = fit(self)
        return vars(self)[key]

    def altered(self, **changes: Any) -> "Bulk":
        """A copy with other fields, or with given values for its cached properties."""
        names = {field.name for field in fields(self)}
        copy = replace(self, **{name: changes.pop(name) for name in names & set(changes)})
        vars(copy).update(changes)
        return copy

    def standardise(self, x: Any) -> Reals:
        return (np.asarray(x, float) - self.centre) / self.scale


class Family(ABC):
    """A fitted law at every ratio α = n/n_s ≥ 1, in its Bulk's standard units.

    A subclass is a frozen dataclass whose fields are numbers, strings and arrays. It is saved
    field by field under its `kind`, so those names are part of the file format.
    """

    kind: ClassVar[str]

    @abstractmethod
    def at(self, ratio: float) -> Measure:
        """The spectrum at one ratio."""

    def along(self, ratios: Sequence[float]) -> list[Measure]:
        """The spectra at ascending ratios. Override it where one frame helps solve the next."""
        return [self.at(ratio) for ratio in ratios]

    def toward(self, ratio: float) -> "Family":
        """The family to follow from 1 up to `ratio`, for a fit that depends on the target."""
        return self

    @property
    def largest_ratio(self) -> float:
        """The ratio past which the law does not exist."""
        return math.inf


class Postponed(Family):
    """A fit that is made anew for each target size, and only if it could be the best.

    Its Candidate's score is a lower bound until then.
    """

    @abstractmethod
    def fitted(self, bulk: Bulk, ratio: float) -> list["Candidate"]:
        """The candidates for one target."""

    def at(self, ratio: float) -> Measure:
        raise TypeError("A postponed fit has no spectrum until it is fitted.")


@dataclass(frozen=True)
class Candidate:
    """A fitted family, offered for the choice that a Model makes at each target size.

    Attributes
    ----------
    method
        The name of the method that fitted it.
    description
        What it is, as a phrase: "a Jacobi series of degree 12".
    score
        Its χ² against the sample. Only differences within one fit matter.
    parameters
        How many parameters it spent to get that score.
    """

    family: Family
    method: str
    description: str
    score: float = 0.0
    parameters: float = 0.0


@dataclass(frozen=True)
class Method:
    """A way to fit a Bulk.

    Attributes
    ----------
    fit
        Called as `fit(bulk, **options)`, with checked options in the matrix's units.
    families
        The Family classes that `fit` can return, so that saved files can be read.
    read
        Turns the user's data into a Sample.
    """

    name: str
    fit: Callable[..., list[Candidate]]
    families: tuple[type[Family], ...]
    options: tuple[Option, ...] = ()
    read: Callable[[Any], Sample] = as_sample
