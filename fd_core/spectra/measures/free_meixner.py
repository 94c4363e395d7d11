"""The free Meixner law: the quadratic that the five classical laws and "meixner" share.

Write the support as centre ± 2h and put z = centre + u + h²/u. The principal sheet is |u| > h,
the secondary one |u| < h, and on both

    m(z) = −u / ((u − p)(u − q)),    where p and q solve p² + drift·p + excess = 0.

So m has poles at mean + variance/p and mean + variance/q, and one is an atom if |p| > h. As |p|
nears h its pole nears the support, and everything below is arranged not to cancel there.
"""

import cmath
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.table import Table

_ROUNDING = 16 * float(np.finfo(float).eps)
_EVEN_ANGLES = np.linspace(0, np.pi, 385)
_GRADING = 0.08  # Near a pole, a cell's width over its distance from the pole.
_FINEST_ANGLE = 1e-12  # Ends the grading at a hard edge, where the pole has no distance.
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True, eq=False)
class FreeMeixner(Measure):
    """The law whose Jacobi coefficients are constant after the first.

    With free cumulants κ₁ to κ₄, `mean` is κ₁, `variance` κ₂, `drift` κ₃/κ₂ and `excess`
    κ₄/κ₂ − drift². The continued fraction's tail has centre mean + drift and squared
    off-diagonal variance + excess, which must not be negative. A pole within rounding of one
    of the `landmarks` is put exactly there.
    """

    mean: float
    variance: float
    drift: float
    excess: float
    landmarks: tuple[float, ...] = field(default=(0.0,), kw_only=True)

    needs_a_solver = False

    def decompressed(self, ratio: float) -> "FreeMeixner":
        variance, drift = self.variance * ratio, self.drift * ratio
        return replace(self, variance=variance, drift=drift, excess=self.excess * ratio * ratio)

    @property
    def largest_ratio(self) -> float:
        return self.variance / -self.excess if self.excess < 0 else np.inf

    @property
    def problems(self) -> tuple[str, ...]:
        if self.largest_ratio > 1 - 1e-9:
            return ()
        return ("No spectrum has these cumulants: the law is past its largest size.",)

    def r_transform(self, w: Complexes) -> Complexes:
        """R(w), on the branch through R(0) = mean that stays nearest to the mean."""
        linear = 1 - self.drift * w
        root = np.sqrt(linear**2 - 4 * self.excess * w * w + 0j)
        root = np.where((root.conj() * linear).real < 0, -root, root)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.mean + 2 * self.variance * w / (linear + root)

    def above(self, z: Complexes) -> Complexes:
        return self._sheet(z, 1)

    def below(self, z: Complexes) -> Complexes:
        return self._sheet(z, -1)

    def glue(self, x: Reals) -> Reals:
        with np.errstate(invalid="ignore"):
            return (self._sheet(x, 1) + self._sheet(x, -1)).real

    @property
    def poles(self) -> Reals:
        return np.sort([self._pole(p) for p in self._real_roots])

    def cdf(self, x: Reals) -> Reals:
        locations, masses = self._atoms.T
        steps = np.concatenate([[0], masses.cumsum()])[np.searchsorted(locations, x, "right")]
        if not self._has_density:
            return steps
        low, high = self._edges
        angle = 2 * np.arctan2(np.sqrt(np.maximum(x - low, 0)), np.sqrt(np.maximum(high - x, 0)))
        angle = np.where(x >= high, np.pi, angle)
        angles, cumulative = self._mesh
        cell = np.searchsorted(angles, angle, "right") - 1
        return steps + cumulative[cell] + self._mass_between(angles[cell], angle)

    def tabulate(self) -> Table:
        if not self._has_density:
            return Table.of_atoms(self._atoms)
        angles, cumulative = self._mesh
        (low, high), width = self._edges, 4 * self._h
        sine, cosine = np.sin(angles / 2), np.cos(angles / 2)
        x = np.where(sine < cosine, low + width * sine**2, high - width * cosine**2)
        # Nodes that rounding cannot tell from an edge would put weight on the edge itself.
        inner = (x - low > _ROUNDING * abs(low)) & (high - x > _ROUNDING * abs(high))
        inner[[0, -1]] = False
        density = self._mass_per_angle(angles[inner]) / (width * (sine * cosine)[inner])
        at_low, at_high = ([np.inf if edge in self.poles else 0.0] for edge in (low, high))
        return Table(
            np.concatenate([[low], x[inner], [high]]),
            np.concatenate([at_low, density, at_high]),
            np.concatenate([[0], cumulative[inner], cumulative[-1:]]),
            np.array([[low, high]]),
            self._atoms,
        )

    @cached_property
    def _h(self) -> float:
        squared = self.variance + self.excess
        return math.sqrt(squared) if squared > _ROUNDING * self.variance else 0.0

    @property
    def _has_density(self) -> bool:
        return self._h > 0 and self.variance > 0

    @cached_property
    def _roots(self) -> tuple[complex, complex]:
        """p and q. One that is within rounding of ±h, a hard edge, is exactly that."""
        half = -self.drift / 2
        p = half + math.copysign(1, half) * cmath.sqrt(half * half - self.excess)
        if p.imag:
            return p, p.conjugate()
        p, q = (
            math.copysign(self._h, root) if abs(abs(root) - self._h) < _ROUNDING * self._h else root
            for root in (p.real, self.excess / p.real if p else 0.0)
        )
        return p, q

    @property
    def _real_roots(self) -> list[float]:
        return [p.real for p in self._roots if p and not p.imag]

    def _pole(self, p: float) -> float:
        offset = self.variance / p
        location, slack = self.mean + offset, _ROUNDING * (abs(self.mean) + abs(offset))
        return next((mark for mark in self.landmarks if abs(mark - location) < slack), location)

    @cached_property
    def _edges(self) -> tuple[float, float]:
        def edge(u: float) -> float:
            # Measured from a pole close by, so that it falls on the right side of that pole.
            near = [p for p in self._real_roots if abs(p - u) < self._h / 2]
            if not near:
                return self.mean + self.drift + 2 * u
            p = min(near, key=lambda p: abs(p - u))
            return self._pole(p) - (p - u) * ((p - u) / p)

        return edge(-self._h), edge(self._h)

    @cached_property
    def _atoms(self) -> Reals:
        if self.variance == 0:
            return np.array([[self.mean, 1.0]])
        h, (first, second) = self._h, self._roots
        atoms = [
            (self._pole(p.real), (p - h) / p * (p + h) / (p - q))
            for p, q in ((first, second), (second, first))
            if not p.imag and abs(p) > h
        ]
        return np.array(sorted(atoms), float).reshape(-1, 2)

    def _sheet(self, z: Complexes, sign: int) -> Complexes:
        z = z + 0j  # Also turns an imaginary part of −0 into +0.
        low, high = self._edges
        root = sign * np.sqrt(z - low) * np.sqrt(z - high)

        def u_minus(p: complex) -> Complexes:
            # The two sheets' values sum to `total` and multiply to `product`. The smaller
            # one cancels, so it comes from the larger.
            edge, u = (low, -self._h) if p.real < 0 else (high, self._h)
            total = (z - edge) + 2 * (u - p)
            if p and not p.imag:
                product = p * (self._pole(p.real) - z)
            else:
                product = self._h**2 + p * (p - (z - self.mean - self.drift))
            ours, other = (total + root) / 2, (total - root) / 2
            return np.where(np.abs(ours) >= np.abs(other), ours, product / other)

        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if self.variance == 0:
                return 1 / (self.mean - z)
            p, q = self._roots
            return -(u_minus(0) / u_minus(q) if q else 1) / u_minus(p)

    @cached_property
    def _peaks(self) -> list[tuple[float, float, float]]:
        """For each pole: its angle θ, where x = centre − 2h cos θ, |p|/h and 1 − |p|/h."""
        peaks = []
        for p in self._roots:
            modulus = abs(p) / self._h
            gap = self.variance / self._h**2 / (1 + modulus) if p.imag else 1 - modulus
            peaks.append((cmath.phase(-p), modulus, gap))
        return peaks

    def _mass_per_angle(self, angle: Reals) -> Reals:
        weight = 2 / np.pi * self.variance / self._h**2 * np.sin(angle) ** 2
        for centre, modulus, gap in self._peaks:
            if modulus:
                distance = gap**2 + 4 * modulus * np.sin((angle - centre) / 2) ** 2
                weight /= np.maximum(distance, np.finfo(float).tiny)
        return weight

    def _mass_between(self, start: Reals, stop: Reals) -> Reals:
        half = (stop - start) / 2
        angles = start + half * (1 + _GAUSS_NODES[:, None])
        return half * (_GAUSS_WEIGHTS @ self._mass_per_angle(angles))

    @cached_property
    def _mesh(self) -> tuple[Reals, Reals]:
        """Angles that crowd toward each near pole, and the continuous mass below them.

        A Gauss rule on these cells is exact to rounding. The arctangent formula for the cdf
        is not: it cancels wherever two poles, or a pole and an edge, come close.
        """
        reach = _EVEN_ANGLES[1] / _GRADING
        parts = [_EVEN_ANGLES]
        for centre, _, gap in self._peaks:
            if abs(gap) < reach:
                scale = max(abs(gap), _FINEST_ANGLE)
                offsets = scale * np.sinh(np.arange(0, math.asinh(reach / scale), _GRADING))
                parts += [abs(centre) - offsets, abs(centre) + offsets]
        angles = np.unique(np.clip(np.concatenate(parts), 0, np.pi))
        masses = self._mass_between(angles[:-1], angles[1:])
        return angles, np.concatenate([[0], np.cumsum(masses)])
