"""The "drift" method as a Fit: its forecast at a size, its replicates and its findings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.drift import checks
from fd_core.models.drift.probed import Probed
from fd_core.models.drift.reading import DOUBTS, Reading
from fd_core.models.drift.solving.family import Drift, Solution
from fd_core.models.drift.suitability import read
from fd_core.models.forecast import REPLICATES, Fit, Forecast, Refit
from fd_core.models.protocol import Candidate
from fd_core.sampling.probe_records import RowProbes
from fd_core.sampling.sample import Sample
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.polygon import Polygon
from fd_core.spectra.verdict import Finding


@dataclass(frozen=True, eq=False)
class DriftForecast(Forecast):
    drift: Drift
    solution: Solution
    is_replicate: bool

    def along(self, sizes: Sequence[int]) -> Sequence[Measure]:
        ratios = [size / self.drift.rows for size in sizes]
        if self.is_replicate and sizes[-1] == self.size:
            return self.drift.followed(ratios, self.solution)
        return self.drift.along(ratios)

    def characteristic(self, z: Complexes, size: int, measure: Polygon) -> Complexes:
        """The paper's curve for the density at that size; the measured drift departs from it."""
        if not measure.masses.size:
            return z
        bulk = measure.without_atoms(z) / measure.table.continuous_mass
        return z + (1 - (self.drift.rows - self.drift.spikes) / (size - self.drift.spikes)) / bulk


@dataclass(frozen=True, eq=False)
class DriftFit(Fit[DriftForecast]):
    """Its one candidate is a Drift. A loaded fit reads its sample again only for intervals."""

    known_probed: Probed | None = None

    @classmethod
    def of(
        cls, sample: Sample, method: str, options: Mapping[str, Any], reading: Reading
    ) -> "DriftFit":
        probed = _probed(sample, reading)
        drift = _as_asked((probed or reading).drift(), options)
        candidate = Candidate(drift, "drift", checks.description(sample, reading))
        return cls(sample, method, options, (candidate,), probed)

    def forecast(self, size: int) -> DriftForecast:
        drift = self.candidates[0].family
        assert isinstance(drift, Drift)
        return self._forecast(drift, size, None)

    def replicates(self, size: int) -> list[DriftForecast]:
        nearby = self.at(size).solution
        return [self._forecast(each, size, nearby) for each in self._others]

    def findings(self, forecast: DriftForecast, refit: Refit) -> Iterator[Finding]:
        yield from checks.of_solution(forecast.drift, forecast.solution, forecast.size)
        yield from checks.findings(
            self._reading, self._probed, forecast.drift, self._others, forecast.size
        )

    @property
    def assumes_freeness(self) -> bool:
        return False

    @property
    def floor_is_unresolved(self) -> bool:
        return True

    def _forecast(self, drift: Drift, size: int, nearby: Solution | None) -> DriftForecast:
        ratio = size / drift.rows
        solution = drift.roughly_solved(ratio, nearby) if nearby else drift.solved(ratio)
        reason = f'"drift" follows {self.candidates[0].description}.'
        measure = drift.measure(ratio, solution)
        return DriftForecast(size, measure, "drift", reason, drift, solution, nearby is not None)

    @cached_property
    def _reading(self) -> Reading:
        return read(self.sample)

    @cached_property
    def _probed(self) -> Probed | None:
        return self.known_probed or _probed(self.sample, self._reading)

    @cached_property
    def _others(self) -> list[Drift]:
        draws = _draws(self._reading.sources)
        return [
            _as_asked((self._probed or self._reading).drift(draw), self.options) for draw in draws
        ]


def _probed(sample: Sample, reading: Reading) -> Probed | None:
    if isinstance(sample.probes, RowProbes) and sample.size:
        return Probed(reading, sample.probes, sample.size)
    return None


def _as_asked(drift: Drift, options: Mapping[str, Any]) -> Drift:
    return drift if options["outliers"] or drift.is_spikes_alone else replace(drift, spikes=0)


def _draws(sources: int) -> Reals:
    """Unit normals, the same on every call. Opposite pairs and even levels make few enough."""
    rng, pairs = np.random.default_rng(0), REPLICATES // 2
    draws = rng.standard_normal((pairs, sources))
    levels = scipy.special.ndtri(0.5 + (np.arange(pairs) + 1) / (REPLICATES + 1))
    sizes = rng.permuted(np.tile(levels / np.sqrt(np.mean(levels**2)), (DOUBTS, 1)), axis=1)
    draws[:, :DOUBTS] = np.copysign(sizes.T, draws[:, :DOUBTS])
    return np.vstack([np.stack([draws, -draws], axis=1).reshape(-1, sources), np.zeros(sources)])
