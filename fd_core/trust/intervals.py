"""Intervals and bands, from refits to other samples that the matrix might have given."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.models.anatomy.parts import Parts
from fd_core.models.choice import Choice, choose
from fd_core.spectra.measure import Measure

if TYPE_CHECKING:
    from fd_core.model import Model

_BAND_MEMBERS = 19
# A replicate holds the sample's noise as well as its own, so more of its parameters are spurious.
_STRICTNESS = 2.0
# The mean and standard deviation of the Tracy–Widom laws, real and complex.
_TRACY_WIDOM = {False: (-1.21, 1.27), True: (-1.77, 0.90)}


class Ensemble:
    """The spectra that a Model's replicates give at one size, each with its own choice of law."""

    def __init__(self, model: "Model", size: int, measure: Measure) -> None:
        self._measure = measure
        self._model = model
        self._size = size

    @cached_property
    def _members(self) -> list[tuple[Parts, Choice]]:
        members = []
        for parts, candidates in self._model._replicates:
            try:
                members.append((parts, choose(candidates, parts, self._size, _STRICTNESS)))
            except InputError:
                # The matrix does have this size, so a law that ends before it is ruled out.
                continue
        return members

    def interval(self, figure: Callable[..., float], at_edge: bool = False) -> tuple[float, float]:
        """The central 90% of a figure. One `at_edge` also gets its eigenvalue's own chance."""
        count = len(self._members)
        if count < len(self._model._replicates) / 3:
            return -np.inf, np.inf
        mean, spread = _TRACY_WIDOM[self._model.sample.is_complex]
        levels = np.random.default_rng(0).permutation(np.arange(count) + 0.5) / count
        chances = [{"position": mean + spread * each} for each in scipy.special.ndtri(levels)]
        values = [
            figure(choice.measure, self._size, **(chance if at_edge else {}))
            for (_, choice), chance in zip(self._members, chances, strict=True)
        ]
        # A figure is undefined where the smallest eigenvalues cross zero, on the way to −∞.
        ordered = np.sort(np.where(np.isnan(values), -np.inf, values))
        # Refits change their choice of law more often than fresh samples do, which fattens the
        # tails. Half a step inside the usual ranks makes up for it: see accuracy/intervals.py.
        outside = (count + 1) // 20
        ranks = np.array([max(outside - 1, 0), outside])
        ends = np.array([ordered[ranks].mean(), ordered[-1 - ranks].mean()])
        value = figure(self._measure, self._size)
        if np.isfinite(value):
            # The sample's rows are some of the matrix's own, and those at least are certain.
            unseen = max(1 - self._model.sample_size / self._size, 0.25)
            ends = value + (ends - value) * np.sqrt(unseen)
        return ends[0], ends[1]

    def band(self, sizes: Sequence[int], profile: Callable[[Measure], Reals]) -> Reals:
        """The least and greatest `profile` at each size, which for 19 members hold 90%."""
        curves = (
            np.array([profile(each) for each in parts.follow(choice.family, sizes)])
            for parts, choice in self._members[:_BAND_MEMBERS]
        )
        low, high = np.array(np.inf), np.array(-np.inf)
        for curve in curves:
            low, high = np.fmin(low, curve), np.fmax(high, curve)
        return np.array([low, high]) if self._members else np.array([0, np.inf])
