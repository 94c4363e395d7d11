"""What a fitting method receives, and what it must return."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from fd_core.basics.options import Option
from fd_core.models.anatomy.bulk import Bulk
from fd_core.sampling.convert import as_sample
from fd_core.sampling.sample import Sample
from fd_core.spectra.measure import Measure

DEFAULT_METHOD = "auto"
NOT_FITTED = "exact"  # What a closed form gives as its method.


class Family(ABC):
    """A fitted law at every ratio α = n/n_s ≥ 1, in its Bulk's standard units.

    A subclass is a frozen dataclass whose fields are numbers, strings and arrays. It is saved
    field by field under its `kind`, so those names are part of the file format.
    """

    kind: ClassVar[str]
    # A postponed fit is made anew for each target size, and only if it could be the best. Until
    # then it has no spectrum, and its Candidate's score is a lower bound.
    is_postponed: ClassVar[bool] = False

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

    def rows_to_resolve(self, size: int) -> float:
        """The fewest rows from which a fit of this kind keeps its detail at `size`."""
        return 0

    @property
    def uncorrected(self) -> "Family | None":
        """If this one is corrected for uneven rows, the family as it was before."""
        return None

    def fitted(self, bulk: Bulk, ratio: float) -> list["Candidate"]:
        """A postponed fit's candidates for one target."""
        raise NotImplementedError

    def logdet_apart(
        self, sample: Sample, options: Mapping[str, Any], size: int, shift: float
    ) -> tuple[float, tuple[float, float], str] | None:
        """A log-determinant that is not the spectrum's. Only files of format 1 have one."""
        return None


class Postponed(Family):
    """A Family that gives `fitted` in place of `at`."""

    is_postponed = True

    def at(self, ratio: float) -> Measure:
        raise NotImplementedError


@dataclass(frozen=True)
class Candidate:
    """A fitted family, offered for the choice that is made at each target size."""

    family: Family
    method: str  # The name of the method that fitted it.
    description: str  # What it is, as a phrase: "a Jacobi series of degree 12".
    score: float = 0.0  # Its χ² against the sample. Only differences within one fit matter.
    parameters: float = 0.0  # How many it spent to get that score.

    @property
    def is_exact(self) -> bool:
        return self.method == NOT_FITTED


@dataclass(frozen=True)
class Method:
    """A way to fit a Bulk: `fit(bulk, **options)`, with checked options in the matrix's units."""

    name: str
    fit: Callable[..., list[Candidate]]
    families: tuple[type[Family], ...]  # Those that `fit` can return, for reading saved files.
    options: tuple[Option, ...] = ()
    read: Callable[[Any], Sample] = as_sample  # Turns the user's data into a Sample.
