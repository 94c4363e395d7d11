"""The Fuss–Catalan law of order s, decompressed by α.

In the label q, z = q Bˢ and z m = q/(1 − q), where B = (q + α − 1)/(q − 1). The density has a
power law down to zero, so the chart is log z, and the label is the logarithm of q's distance from
its value at z = 0.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.exact.curve import Curve, upper_log

LARGEST_ORDER = 20  # The mesh then reaches down to 1e-252, near the end of floating point.
_LEAST_MASS = 1e-12  # Below the mesh, at a hard edge.
_MESH_RATIO = 1.2  # Between neighbours, for which a cubic follows a power law to about 1e-5.
_FAR = 10.0  # Times the largest eigenvalue. There q is z, to a few per cent.
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class FussCatalanForm(Curve):
    """The law of `offset` + `scale` × x."""

    kind = "fuss_catalan"
    order: int
    ratio: float = 1.0
    offset: float = 0.0
    scale: float = 1.0

    @property
    def mean(self) -> float:
        return self.offset + self.scale

    @property
    def variance(self) -> float:
        return self.order * self.ratio * self.scale**2

    def r_transform(self, w: Complexes) -> Complexes:
        """The free cumulants are the moments of the law one order down, and R is its (−z m)ˢ."""
        is_zero = np.abs(w) < _TINY
        z = 1 / np.where(is_zero, 1, self.ratio * self.scale * w)
        series = -z * FussCatalanForm(self.order - 1).principal(z)
        return self.offset + self.scale * np.where(is_zero, 1, series**self.order)

    def decompressed(self, ratio: float) -> Self:
        return replace(self, ratio=self.ratio * ratio)

    def standardised(self, centre: float, scale: float) -> Self:
        return replace(self, offset=(self.offset - centre) / scale, scale=self.scale / scale)

    def chart(self, z: Complexes) -> Complexes:
        unit = (z - self.offset) / self.scale
        return np.log(np.where(unit == 0, -_TINY, unit))

    def arrival(self, labels: Complexes) -> tuple[Complexes, Complexes]:
        distance, (q, top, bottom) = np.exp(labels), self._terms(labels)
        points = upper_log(q) + self.order * (upper_log(top) - upper_log(bottom))
        return points, distance / q - self.order * (distance / top) * (self.ratio / bottom)

    def from_afar(self, points: Complexes) -> tuple[Complexes, Complexes]:
        start = np.full(points.shape, math.log(_FAR * self._critical_values[1]) + 0.5j * np.pi)
        return start, start

    def transform(self, labels: Complexes) -> Complexes:
        _, top, bottom = self._terms(labels)
        return -((bottom / top) ** self.order) / bottom / self.scale

    def mass_beyond(self, labels: Complexes) -> Reals:
        q, _, bottom = self._terms(labels)
        turns = upper_log(1 - 1 / q) + upper_log(q) / self.ratio + self.order / bottom
        return turns.imag / np.pi

    @property
    def branch_points(self) -> Complexes:
        logs = np.log(self._critical_values[self._critical_values != 0] + 0j)
        return np.r_[logs, logs.conj()]

    @property
    def possible_edges(self) -> Reals:
        low, high = self._critical_values
        return self.offset + self.scale * np.array([low if self.ratio < 1 else 0, high])

    @property
    def atoms(self) -> Reals:
        return np.array([[self.offset, 1 - 1 / self.ratio]]) if self.ratio > 1 else super().atoms

    def nodes(self, low: float, high: float) -> Reals:
        top = high - self.offset
        bottom = max(low - self.offset, top * _LEAST_MASS ** (self.order + 1))
        steps = np.geomspace(bottom, top, math.ceil(math.log(top / bottom, _MESH_RATIO)) + 1)
        return np.union1d(super().nodes(low, high), self.offset + steps[1:-1])

    def _terms(self, labels: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """q, and the numerator and denominator of B, with no cancellation near z = 0."""
        distance, excess = np.exp(labels), self.ratio - 1
        q = distance - max(excess, 0)
        return q, distance + min(excess, 0), q - 1

    @cached_property
    def _critical_values(self) -> Reals:
        """z where it is stationary, at the roots of q² − (2 + (s − 1)α) q + 1 − α."""
        half = 1 + (self.order - 1) * self.ratio / 2
        # Of q − 1, which keeps its digits when α is small.
        upper = half - 1 + math.sqrt((half - 1) ** 2 + self.order * self.ratio)
        q = np.array([(1 - self.ratio) / (1 + upper), 1 + upper])
        return (
            q * (1 + self.ratio / np.array([-self.order * self.ratio / upper, upper])) ** self.order
        )
