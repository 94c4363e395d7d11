"""All that a Model, its trust and its Datasets know of a fit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from fd_core.basics.arrays import Complexes
from fd_core.models.protocol import DEFAULT_METHOD, Candidate
from fd_core.sampling.sample import Sample
from fd_core.spectra import figures
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import Finding

REPLICATES = 39  # They cut the line in 40, so two at each end leave 90%.
FULL_RANK_FALL = 1.0  # The most that a Wishart matrix's mean of log λ falls before its rank is out.


@dataclass(frozen=True, eq=False)
class Forecast(ABC):
    """The spectrum that a Fit gives at a target size, the method that it chose, and why."""

    size: int
    measure: Measure
    method: str
    reason: str

    @property
    def rests_on_the_sample(self) -> bool:
        """False where the large matrix was measured outright, and not only through the sample."""
        return True

    @property
    def is_parametric(self) -> bool:
        """Whether a few measured parameters fix it, with nothing left to a prior."""
        return False

    @abstractmethod
    def along(self, sizes: Sequence[int]) -> Sequence[Measure]:
        """The spectra on the way here, at ascending sizes from the sample's."""

    @abstractmethod
    def characteristic(self, z: Complexes, size: int, measure: Any) -> Complexes:
        """φ = z + (1 − 1/α)/m(z), given the `measure` that `along` gave for `size`."""


AnyForecast = TypeVar("AnyForecast", bound=Forecast)
# Fits a sample by the default method, with the options that all methods share.
Refit = Callable[[Sample], "Fit"]


@dataclass(frozen=True, eq=False)
class Fit(ABC, Generic[AnyForecast]):
    """What the `method` asked for learnt from a sample. Its arguments are what is saved."""

    sample: Sample
    method: str
    options: Mapping[str, Any]
    candidates: tuple[Candidate, ...]
    _latest: dict[int, AnyForecast] = field(default_factory=dict, init=False)

    def at(self, size: int) -> AnyForecast:
        """The `forecast`, which is kept until another size is asked for."""
        if (found := self._latest.get(size)) is None:
            found = self.forecast(size)
            self._latest.clear()
            self._latest[size] = found
        return found

    @abstractmethod
    def forecast(self, size: int) -> AnyForecast:
        """Raises InputError if there is no spectrum at this size."""

    @abstractmethod
    def replicates(self, size: int) -> Sequence[AnyForecast | None]:
        """What other samples of the matrix might have forecast; None where one finds nothing."""

    @abstractmethod
    def findings(self, forecast: AnyForecast, refit: Refit) -> Iterable[Finding]:
        """What bears on the verdict, beyond the checks that `trust` makes of every fit."""

    @property
    def units(self) -> tuple[float, float]:
        """The centre and scale in which the candidates are expressed."""
        return 0.0, 1.0

    @property
    def outlier_counts(self) -> tuple[int, ...]:
        """Which eigenvalues the candidates leave out, for a fit that carries outliers apart."""
        return ()

    @property
    def largest_ratio(self) -> float:
        """The ratio past which no candidate exists."""
        return max((each.family.largest_ratio for each in self.candidates), default=math.inf)

    @property
    def is_default(self) -> bool:
        """Whether the choice of method was left to us, so that no other can be the remedy."""
        return self.method == DEFAULT_METHOD

    @property
    def is_exact(self) -> bool:
        """Whether this is a closed-form law, which was not fitted to anything."""
        return any(each.is_exact for each in self.candidates)

    @property
    def assumes_freeness(self) -> bool:
        """Whether a heavy diagonal or sparse rows break it. Not if it measures their effect."""
        return True

    @property
    def is_singular(self) -> bool:
        """Whether the sample is singular and the whole semidefinite, and so singular too."""
        is_whole = self.options["semidefinite"] is not False and self.options["drop_atom"] is False
        return is_whole and self.sample.spectra.min() == 0

    @property
    def floor_is_unresolved(self) -> bool:
        """Whether the matrix is like a kernel, whose closest pair of rows no sample shows."""
        return False


def fall_in_logs(sample: Sample, forecast: Forecast) -> float:
    """How far the mean of log λ falls from the sample's positive eigenvalues to the forecast's.

    It is infinite if the forecast is not positive definite.
    """
    total = figures.trace(forecast.measure, forecast.size, np.log)
    if not math.isfinite(total):
        return math.inf
    return float(np.log(sample.spectra[sample.spectra > 0]).mean()) - total / forecast.size
