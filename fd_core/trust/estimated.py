"""A Spectrum that was estimated from a sample, and so has intervals and a verdict."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fd_core.models.forecast import Fit, Forecast, Refit
from fd_core.spectra import figures
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.measure import Measure
from fd_core.spectra.shifts import checked_shifts
from fd_core.spectra.spectrum import Figure, Spectrum
from fd_core.spectra.verdict import Finding, Trust, verdict
from fd_core.trust import checks, intervals
from fd_core.trust.entries import Entries

Interval = Callable[[], tuple[float, float]] | None

_SINGULAR = "The sample is singular to rounding, so the whole semidefinite matrix is singular too."
_RIDGE = (
    "The sample cannot rule out a ridge of up to {:.2g} on the diagonal, and the interval allows "
    "for one. If there is one, take it off the matrix and pass it as the shift."
)
# Allowing for a ridge at every shift would leave a Gram matrix with no usable interval.
_NO_RIDGE = (
    "This takes the rank to run out, as a Gram matrix's does. The sample cannot rule out a ridge, "
    "or a kernel's further eigenvalues, of up to {:.2g}, which would raise it past its interval."
)
_OUT_OF_SIGHT = "The sample holds too few entries to show how far out this eigenvalue lies."
_OF_REPEATS = (
    "The sample's largest eigenvalue is that of repeated rows, and grows only with the number of "
    "copies: it may stay where it is."
)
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
        self._entries = Entries(fit, size)
        super().__init__(self.forecast.measure, size)

    @cached_property
    def findings(self) -> list[Finding]:
        found = self._quick_findings
        if verdict(found).level == "good":
            found = [*found, *checks.of_logdet(self.fit, self.forecast, self.logdet)]
        return checks.with_probing(found, self.fit.sample)

    @cached_property
    def _quick_findings(self) -> list[Finding]:
        return list(checks.findings(self._entries, self.forecast, self._refit))

    @property
    def is_bad(self) -> bool:
        """Whether the verdict is "bad", which is known without any replicates."""
        return verdict(self._quick_findings).level == "bad"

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
        if not shifts.ndim and (apart := self._logdet_apart(float(shifts))):
            value, interval, note = apart
            return self._revised(estimate, value, lambda: interval, note)
        if np.any(shifts == 0) and (ridge := self._hidden_ridge):
            floored = figures.trace(self.measure, self.size, lambda x: np.log(np.maximum(x, ridge)))

            def allowing() -> tuple[Any, Any]:
                return estimate.low, np.fmax(estimate.high, np.where(shifts == 0, floored, np.nan))

            note = f"{estimate.note} {_RIDGE.format(ridge)}".strip()
            return self._revised(estimate, estimate.value, allowing, note)
        if self.measure.table.extent[0] == 0 and np.any(np.abs(shifts) < self._hidden_ridge):
            estimate.note = f"{estimate.note} {_NO_RIDGE.format(self._hidden_ridge)}".strip()
        return estimate

    def largest(self) -> Estimate:
        estimate = super().largest()
        # By interlacing it is at least the sample's largest.
        least = self.fit.sample.spectra.max()
        if self._entries.hides_the_ends:
            return self._revised(estimate, estimate.value, lambda: (least, math.inf), _OUT_OF_SIGHT)
        if self._entries.largest_is_of_repeats:
            return self._revised(
                estimate, estimate.value, lambda: (least, estimate.high), _OF_REPEATS
            )

        def interval() -> tuple[float, float]:
            return max(estimate.low, least), max(estimate.high, least)

        return self._revised(estimate, estimate.value, interval, "")

    def smallest(self) -> Estimate:
        estimate = super().smallest()
        if self._entries.hides_the_ends:
            ends = (
                0 if self.fit.options["semidefinite"] else -math.inf,
                self.fit.sample.spectra.min(),
            )
            return self._revised(estimate, estimate.value, lambda: ends, _OUT_OF_SIGHT)
        if self.fit.is_singular:
            return self._revised(estimate, 0.0, None, _SINGULAR)
        if self.fit.floor_is_unresolved and estimate.value > 0:
            return self._revised(estimate, estimate.value, lambda: (0, estimate.high), _UNRESOLVED)
        if estimate.value == 0 and (ridge := self._hidden_ridge):
            note = _RIDGE.format(ridge)
            return self._revised(estimate, 0.0, lambda: (0, max(estimate.high, ridge)), note)
        return estimate

    def condition(self) -> Estimate:
        estimate = super().condition()
        if self.fit.is_singular:
            return self._revised(estimate, math.inf, None, _SINGULAR)
        if self.fit.floor_is_unresolved and math.isfinite(value := estimate.value):
            return self._revised(estimate, value, lambda: (estimate.low, math.inf), _UNRESOLVED)
        if math.isinf(estimate.value) and (ridge := self._hidden_ridge):
            least, note = self.largest().value / ridge, f"{estimate.note} {_RIDGE.format(ridge)}"
            return self._revised(
                estimate, math.inf, lambda: (min(estimate.low, least), math.inf), note
            )
        return estimate

    @property
    def _hidden_ridge(self) -> float:
        """The largest ridge that the sample could have missed, if it would change the low end.

        Its smallest eigenvalues would have piled up on one above half of the least of them.
        """
        ridge, lowest = self.fit.sample.spectra.min() / 2, self.measure.table.extent[0]
        is_open = lowest == 0 or (self.fit.floor_is_unresolved and lowest >= 0)
        is_open &= self.forecast.rests_on_the_sample
        return float(ridge) if is_open and lowest < ridge and not self.fit.is_exact else 0.0

    def _logdet_apart(self, shift: float) -> tuple[float, tuple[float, float], str] | None:
        fit = self.fit
        if self.method == "meixner" and math.isfinite(super().logdet(shift).value):
            return None
        found = (
            each.family.logdet_apart(fit.sample, fit.options, self.size, shift)
            for each in fit.candidates
        )
        return next(filter(None, found), None)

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
