"""A Spectrum that was estimated from a sample, and so has intervals and a verdict."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fd_core.models.forecast import Fit, Forecast, Refit
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.measure import Measure
from fd_core.spectra.shifts import checked_shifts
from fd_core.spectra.spectrum import Figure, Spectrum
from fd_core.spectra.verdict import Finding, Trust, verdict
from fd_core.trust import checks, intervals, pivots

Interval = Callable[[], tuple[float, float]] | None

_SINGULAR = "The sample is singular to rounding, so the whole semidefinite matrix is singular too."
_UNRESOLVED = (
    "A few nearly dependent rows can set the smallest eigenvalue, and the sample may have missed "
    "them: it can lie anywhere down to zero."
)


class EstimatedSpectrum(Spectrum):
    """A Fit's Spectrum at one size. It carries the `model` that it came from, and never uses it."""

    size: int

    def __init__(self, fit: Fit, size: int, refit: Refit, model: Any) -> None:
        self.fit, self.model, self._refit = fit, model, refit
        self.forecast: Forecast = fit.at(size)
        self.method, self.reason = self.forecast.method, self.forecast.reason
        self._frames: tuple[list[int], Sequence[Measure]] = [], []
        self._pivots: dict[tuple[int, float], pivots.Extrapolation | None] = {}
        super().__init__(self.forecast.measure, size)

    @cached_property
    def findings(self) -> list[Finding]:
        return list(checks.findings(self.fit, self.forecast, self._refit))

    @cached_property
    def replicates(self) -> Sequence[Forecast | None]:
        return self.fit.replicates(self.size)

    @property
    def trust(self) -> Trust:
        return verdict(self.findings)

    def frames(self, sizes: list[int]) -> Sequence[Measure]:
        """The spectra on the way here. The last answer is kept, since curves reuse a flow's."""
        known, measures = self._frames
        if known != sizes:
            measures = self.forecast.along(sizes)
            self._frames = sizes, measures
        return measures

    def logdet(self, shift: ArrayLike = 0.0) -> Estimate:
        estimate, shifts = super().logdet(shift), checked_shifts(shift)
        if self.fit.is_singular and np.any(shifts == 0):
            estimate = estimate.mapped(lambda value: np.where(shifts == 0, -np.inf, value))
            estimate.note = f"{_SINGULAR} With a positive shift the log-determinant is finite."
            return estimate
        if shifts.ndim:
            return estimate
        is_classical = self.method == "meixner" and math.isfinite(estimate.value)
        if self.fit.method == "auto" and not is_classical:
            if (key := (self.size, float(shifts))) not in self._pivots:
                self._pivots[key] = pivots.if_favoured(self.fit.sample, self._refit, *key)
            if found := self._pivots[key]:
                value, interval, note = found
                return self._revised(estimate, value, lambda: interval, note)
            if estimate.value == -math.inf and not self.fit.sample.matrices:
                estimate.note += " For a kernel, pass the submatrix: its pivots may show otherwise."
        return estimate

    def largest(self) -> Estimate:
        estimate = super().largest()
        # By interlacing it is at least the sample's largest.
        least = self.fit.sample.spectra.max()

        def interval() -> tuple[float, float]:
            return max(estimate.low, least), max(estimate.high, least)

        return self._revised(estimate, estimate.value, interval, "")

    def smallest(self) -> Estimate:
        estimate = super().smallest()
        if self.fit.is_singular:
            return self._revised(estimate, 0.0, None, _SINGULAR)
        if self.fit.floor_is_unresolved and estimate.value > 0:
            return self._revised(estimate, estimate.value, lambda: (0, estimate.high), _UNRESOLVED)
        return estimate

    def condition(self) -> Estimate:
        estimate = super().condition()
        if self.fit.is_singular:
            return self._revised(estimate, math.inf, None, _SINGULAR)
        if self.fit.floor_is_unresolved and math.isfinite(value := estimate.value):
            return self._revised(estimate, value, lambda: (estimate.low, math.inf), _UNRESOLVED)
        return estimate

    def _revised(self, estimate: Estimate, value: float, interval: Interval, note: str) -> Estimate:
        return Estimate(estimate.name, value, interval, note, lambda: self.trust)

    def _estimate(
        self, name: str, figure: Figure, note: str = "", at_edge: bool = False
    ) -> Estimate:
        def interval() -> tuple[float, float]:
            fit, by_chance = self.fit, at_edge and not self.fit.is_exact
            return intervals.interval(fit.sample, self.forecast, self.replicates, figure, by_chance)

        return Estimate(name, figure(self.measure, self.size), interval, note, lambda: self.trust)


EstimatedSpectrum.__name__ = "Spectrum"  # The name that users know, for error messages.
