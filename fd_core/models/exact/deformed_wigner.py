"""A semicircle added freely to point masses, decompressed by α.

With g(ω) = Σ wⱼ/(ω − aⱼ), the label ω has z = ω + σ² g + (α − 1)/g and m = −g/α.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.exact.curve import Curve, inverted, upper_log

_ROUNDING = 1e-12  # In a ratio, so that a submatrix's law can be decompressed to the whole again.
_MARGIN = 1e-8  # Nearer to the law's end than this, rounding hides whether it has been passed.
_FAR = 4.0  # Times the farthest branch point. There the poles add a few per cent at most.
# A path that ends on a branch point of its own sheet has a slope of about 1e-7, and others of 1.
_STATIONARY = 1e-4


@dataclass(frozen=True)
class _PoleSum:
    """ω ↦ slope × ω + Σ residue/(ω − pole)."""

    slope: float
    poles: Reals
    residues: Reals

    def __call__(self, labels: Complexes) -> tuple[Complexes, Complexes]:
        inverse = 1 / (labels[:, None] - self.poles)
        return (
            self.slope * labels + inverse @ self.residues,
            self.slope - inverse**2 @ self.residues,
        )

    @cached_property
    def critical_points(self) -> Complexes:
        """Where the derivative vanishes: a quadratic eigenvalue problem, made linear."""
        diagonal, sizes = np.diag(self.poles), np.sqrt(np.abs(self.residues) / self.slope)
        coupling = np.outer(np.sign(self.residues), sizes)
        return np.linalg.eigvals(np.block([[diagonal, np.diag(sizes)], [coupling, diagonal]])) + 0j

    @cached_property
    def critical_values(self) -> Complexes:
        return self(self.critical_points)[0]

    @property
    def far(self) -> float:
        return _FAR * np.abs(self.critical_values).max()


@dataclass(frozen=True, eq=False)
class DeformedForm(Curve):
    """`weights` wⱼ at distinct `locations` aⱼ, and a semicircle of variance `noise`, σ².

    Labels and the chart are measured from the mean.
    """

    kind = "deformed_wigner"
    locations: Reals
    weights: Reals
    noise: float
    ratio: float = 1.0

    @property
    def mean(self) -> float:
        return float(self.weights @ self.locations)

    @property
    def variance(self) -> float:
        return self.ratio * (self.noise + float(self.weights @ self._offsets**2))

    @cached_property
    def largest_ratio(self) -> float:
        """Past it, a branch point has risen into the principal sheet."""
        zeros = self._reciprocal.poles
        if not zeros.size:
            return math.inf
        low = high = 1.0
        # No submatrix's transform has a real zero, so a law that has one is the largest.
        if np.all(self.noise * (zeros[:, None] - self._offsets) ** -2 @ self.weights > 1):
            while replace(self, ratio=(high := 2 * high))._is_a_law():
                low = high
            while high - low > _MARGIN * low:
                middle = replace(self, ratio=(low + high) / 2)
                low, high = (middle.ratio, high) if middle._is_a_law() else (low, middle.ratio)
        return max(low * (1 - _MARGIN), 1 + _ROUNDING / 2) / self.ratio

    def r_transform(self, w: Complexes) -> Complexes:
        w, reciprocal = self.ratio * w, self._reciprocal
        values = self.mean + self.noise * w
        if reciprocal.poles.size:
            moved = np.abs(w) * reciprocal.far > np.finfo(float).eps ** 2
            end = 1 / w[moved]
            # A little aslant, so that no path runs through a branch point.
            start = end * (1 + reciprocal.far / np.abs(end)) * np.exp(1e-9j * (end.imag != 0))
            labels = inverted(reciprocal, start, start, end, reciprocal.critical_values)
            values[moved] -= (1 / (labels[:, None] - reciprocal.poles)) @ reciprocal.residues
        return values

    def decompressed(self, ratio: float) -> Self:
        ratio *= self.ratio
        return replace(self, ratio=1.0 if abs(ratio - 1) < _ROUNDING else ratio)

    def standardised(self, centre: float, scale: float) -> Self:
        locations = (self.locations - centre) / scale
        return replace(self, locations=locations, noise=self.noise / scale**2)

    def chart(self, z: Complexes) -> Complexes:
        return z - self.mean

    def arrival(self, labels: Complexes) -> tuple[Complexes, Complexes]:
        return self._map(labels)

    def from_afar(self, points: Complexes) -> tuple[Complexes, Complexes]:
        # Aslant, since a symmetric law has branch points straight above its middle.
        start = points + (0.3 + 1j) * self._map.far
        return start / self.ratio, start

    def transform(self, labels: Complexes) -> Complexes:
        return (1 / (self._offsets - labels[:, None])) @ self.weights / self.ratio

    def mass_beyond(self, labels: Complexes) -> Reals:
        g = -self.ratio * self.transform(labels)
        potential = (
            upper_log(labels[:, None] - self._offsets) @ self.weights + self.noise * g**2 / 2
        )
        if self.ratio != 1:
            potential += (self.ratio - 1) * upper_log(1 / g)
        return potential.imag / (np.pi * self.ratio)

    @property
    def branch_points(self) -> Complexes:
        return self._map.critical_values

    @property
    def possible_edges(self) -> Reals:
        return np.unique(self.mean + self.branch_points[self._map.critical_points.imag == 0].real)

    def _is_a_law(self) -> bool:
        risen = self.branch_points[self.branch_points.imag > 0]
        labels = inverted(self._map, *self.from_afar(risen), risen, self.branch_points)
        return bool(np.all(np.abs(self._map(labels)[1]) > _STATIONARY * self.ratio))

    @cached_property
    def _offsets(self) -> Reals:
        return self.locations - self.mean

    @cached_property
    def _reciprocal(self) -> _PoleSum:
        """1/g. Its poles are the eigenvalues of diag(a) across the direction √w."""
        root = np.sqrt(self.weights)
        across = scipy.linalg.null_space(root[None])
        poles, vectors = np.linalg.eigh(across.T * self._offsets @ across)
        return _PoleSum(1.0, poles, -((self._offsets * root @ across @ vectors) ** 2))

    @cached_property
    def _map(self) -> _PoleSum:
        poles = np.r_[self._offsets, self._reciprocal.poles]
        residues = np.r_[self.noise * self.weights, (self.ratio - 1) * self._reciprocal.residues]
        return _PoleSum(self.ratio, poles[residues != 0], residues[residues != 0])
