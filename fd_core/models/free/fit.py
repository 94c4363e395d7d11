"""A sample split into a bulk and outliers, with the laws that a method fitted to the bulk."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fd_core.basics.errors import InputError
from fd_core.models.anatomy.split import Split
from fd_core.models.forecast import REPLICATES, Fit, Refit
from fd_core.models.free import checks
from fd_core.models.free.choice import FreeForecast, choose
from fd_core.models.free.replicates import replicates
from fd_core.models.registry import method_named
from fd_core.sampling.sample import Sample
from fd_core.spectra.verdict import Finding

# A replicate holds the sample's noise as well as its own, so more of its parameters are spurious.
_STRICTNESS = 2.0


@dataclass(frozen=True, eq=False)
class FreeFit(Fit[FreeForecast]):
    split: Split

    @classmethod
    def of(cls, sample: Sample, name: str, options: Mapping[str, Any], split: Split) -> "FreeFit":
        method = method_named(name)
        own = {option.name: options[option.name] for option in method.options}
        candidates = () if split.is_flat else tuple(method.fit(split.bulk, **own))
        return cls(sample, name, options, candidates, split)

    def forecast(self, size: int) -> FreeForecast:
        return choose(self.candidates, self.split, size)

    def replicates(self, size: int) -> list[FreeForecast | None]:
        def forecast(fit: FreeFit) -> FreeForecast | None:
            try:
                return choose(fit.candidates, fit.split, size, _STRICTNESS)
            except InputError:
                return None  # The matrix does have this size, so a law that ends is ruled out.

        return [forecast(each) for each in ([self] if self.is_exact else self._refits)]

    def findings(self, forecast: FreeForecast, refit: Refit) -> Iterator[Finding]:
        return checks.findings(self, forecast, refit)

    @property
    def units(self) -> tuple[float, float]:
        return self.split.bulk.centre, self.split.bulk.scale

    @property
    def outlier_counts(self) -> tuple[int, ...]:
        return self.split.counts

    @property
    def floor_is_unresolved(self) -> bool:
        bulk = self.split.bulk
        is_near_zero = bulk.floor is not None and bulk.spectra.min() - bulk.floor < 1
        is_near_zero &= bulk.atom is None
        return is_near_zero and bulk.submatrices is not None and bulk.submatrices.are_uneven

    @cached_property
    def _refits(self) -> list["FreeFit"]:
        redraws = replicates(self.split, REPLICATES)
        return [self.of(self.sample, self.method, self.options, each) for each in redraws]
