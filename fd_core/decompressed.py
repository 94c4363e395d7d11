"""A Spectrum that was estimated from a sample, and so has intervals and a verdict."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from fd_core.models.anatomy.placed import Placed
from fd_core.models.choice import choose
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.spectrum import Figure, Spectrum, checked_shift
from fd_core.spectra.verdict import Finding, Trust, verdict
from fd_core.trust import checks, pivots
from fd_core.trust.intervals import Ensemble

if TYPE_CHECKING:
    from fd_core.model import Model

_SINGULAR = "The sample is singular to rounding, so the whole semidefinite matrix is singular too."
_UNRESOLVED = (
    "A few nearly dependent rows can set the smallest eigenvalue, and the sample may have missed "
    "them: it can lie anywhere down to zero."
)


class Decompressed(Spectrum):
    """A Model's Spectrum at one size."""

    size: int

    def __init__(self, model: "Model", size: int) -> None:
        self.model = model
        self.choice = choose(model.candidates, model.parts, size)
        self.method = self.choice.candidate.method
        self.reason = self.choice.reason
        self.ensemble = Ensemble(model, size, self.choice.measure)
        self._frames: tuple[list[int], list[Placed]] = [], []
        self._pivots: dict[float, pivots.Extrapolation | None] = {}
        super().__init__(self.choice.measure, size)

    @cached_property
    def findings(self) -> list[Finding]:
        return list(checks.findings(self.model, self.choice, self.size))

    @property
    def trust(self) -> Trust:
        return verdict(self.findings)

    def frames(self, sizes: list[int]) -> list[Placed]:
        """The spectra on the way here. The last answer is kept, since curves reuse a flow's."""
        known, measures = self._frames
        if known != sizes:
            measures = self.model.parts.follow(self.choice.family, sizes)
            self._frames = sizes, measures
        return measures

    def logdet(self, shift: float = 0.0) -> Estimate:
        estimate, shift = super().logdet(shift), checked_shift(shift)
        if shift == 0 and self._is_singular:
            remedy = "With a positive shift the log-determinant is finite."
            return self._revised(estimate, -math.inf, None, f"{_SINGULAR} {remedy}")
        is_classical = self.method == "meixner" and math.isfinite(estimate.value)
        if self.model.method == "auto" and not is_classical:
            if shift not in self._pivots:
                self._pivots[shift] = pivots.if_favoured(self.model, self.size, shift)
            if found := self._pivots[shift]:
                value, interval, note = found
                return self._revised(estimate, value, lambda: interval, note)
            if estimate.value == -math.inf and not self.model.sample.matrices:
                estimate.note += " For a kernel, pass the submatrix: its pivots may show otherwise."
        return estimate

    def largest(self) -> Estimate:
        estimate = super().largest()
        # By interlacing it is at least the sample's largest.
        least = self.model.sample.spectra.max()

        def interval() -> tuple[float, float]:
            return max(estimate.low, least), max(estimate.high, least)

        return self._revised(estimate, estimate.value, interval, "")

    def smallest(self) -> Estimate:
        estimate = super().smallest()
        if self._is_singular:
            return self._revised(estimate, 0.0, None, _SINGULAR)
        if self._floor_is_unresolved and estimate.value > 0:
            return self._revised(estimate, estimate.value, lambda: (0, estimate.high), _UNRESOLVED)
        return estimate

    def condition(self) -> Estimate:
        estimate = super().condition()
        if self._is_singular:
            return self._revised(estimate, math.inf, None, _SINGULAR)
        if self._floor_is_unresolved and math.isfinite(value := estimate.value):
            return self._revised(estimate, value, lambda: (estimate.low, math.inf), _UNRESOLVED)
        return estimate

    @property
    def _is_singular(self) -> bool:
        model = self.model
        is_whole = model.bulk.floor is not None and not model.parts.dropped
        return is_whole and model.sample.spectra.min() == 0

    @property
    def _floor_is_unresolved(self) -> bool:
        """Whether the matrix is like a kernel, whose closest pair of rows no sample shows."""
        bulk = self.model.bulk
        is_near_zero = bulk.floor is not None and bulk.spectra.min() - bulk.floor < 1
        is_near_zero &= bulk.atom is None
        return is_near_zero and bulk.submatrices is not None and bulk.submatrices.are_uneven

    def _revised(
        self,
        estimate: Estimate,
        value: float,
        interval: Callable[[], tuple[float, float]] | None,
        note: str,
    ) -> Estimate:
        return Estimate(estimate.name, value, interval, note, lambda: self.trust)

    def _estimate(
        self, name: str, figure: Figure, note: str = "", at_edge: bool = False
    ) -> Estimate:
        interval = partial(self.ensemble.interval, figure, at_edge and not self.model._is_exact)
        return Estimate(name, figure(self.measure, self.size), interval, note, lambda: self.trust)
