"""What the paper's methods share: a transform continued through its cut, then decompressed."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.continuation.boundary import Arc, Boundary
from fd_core.models.continuation.characteristics import Characteristics, label
from fd_core.models.protocol import Bulk, Candidate, Family
from fd_core.spectra.measure import Measure
from fd_core.spectra.table import Table

_MASS_ERROR = 2e-3  # Above the table's own error, so more means a wrong root.
_BLOCK = 8192  # Points whose work arrays stay in the cache.
_MOST_KEPT = 1000  # Curves' points are worth keeping for the next frame; a whole grid's are not.


@dataclass(frozen=True, eq=False)
class ContinuedFamily(Family):
    """A fit with one cut, from `low` to `high`, that is decompressed along characteristics."""

    low: float
    high: float

    @abstractmethod
    def reciprocal(self, v: Complexes) -> tuple[Complexes, Complexes]:
        """F = −1/m and dF/dv, with the cut at [−1, 1]; see `characteristics`."""

    @property
    def seamless(self) -> "ContinuedFamily":
        return self

    @property
    def problems(self) -> tuple[str, ...]:
        """Faults of the continuation, which spoil every size but the sample's."""
        return ()

    @property
    def poles(self) -> Reals:
        """The glue function's poles, with the cut at [−1, 1]."""
        return np.empty(0)

    def at(self, ratio: float) -> "Continued":
        return Continued(self, ratio)

    def along(self, ratios: Sequence[float]) -> list[Measure]:
        measures: list[Continued] = []
        for ratio in ratios:
            measures.append(Continued(self, ratio, measures[-1].trail if measures else None))
        return list(measures)

    def residuals(self, bulk: Bulk) -> Reals:
        """The whitened gap to the sample's transform."""
        return bulk.evidence.residuals(self.at(1.0).above(bulk.evidence.points))

    def offered(self, bulk: Bulk, method: str, description: str, parameters: int) -> Candidate:
        score = float(np.nan_to_num(np.sum(self.residuals(bulk) ** 2), nan=1e300))
        return Candidate(self, method, description, score, parameters)


def only_noise_is_left(bulk: Bulk, candidate: Candidate) -> bool:
    """Whether a fit of higher order would have nothing more to explain."""
    return candidate.score < 2 * bulk.evidence.freedom


@dataclass
class Trail:
    """What one frame has solved, from which the next can start. It changes no result."""

    arcs: Sequence[Arc] = ()
    curves: tuple[Complexes, Complexes] = (np.empty(0), np.empty(0))


class Continued(Measure):
    """A ContinuedFamily at one ratio. `before` is the trail of the frame before it, if any."""

    def __init__(self, family: ContinuedFamily, ratio: float, before: Trail | None = None) -> None:
        self._family, self._before, self.trail = family, before or Trail(), Trail()
        self._curves = Characteristics(family, ratio)
        self._middle, self._half = (family.low + family.high) / 2, (family.high - family.low) / 2

    @cached_property
    def boundary(self) -> Boundary:
        boundary = Boundary(self._curves, self._before.arcs)
        self.trail.arcs = boundary.arcs
        return boundary

    def tabulate(self) -> Table:
        """Negative and unsolved stretches carry no mass here; `problems` reports them."""
        arcs, atoms = self.boundary.arcs, self.boundary.edges.atoms
        density = np.concatenate([arc.density for arc in arcs])
        masses = np.concatenate([part for arc in arcs for part in ([0], arc.masses)])
        return Table(
            self._placed(np.concatenate([arc.x for arc in arcs])),
            np.where(density > 0, density, 0) / self._half,
            np.cumsum(np.maximum(masses, 0)),
            self._placed(np.array([arc.x[[0, -1]] for arc in arcs])),
            np.column_stack([self._placed(atoms[:, 0]), atoms[:, 1]]),
        )

    @property
    def problems(self) -> tuple[str, ...]:
        arcs = self.boundary.arcs
        unsolved = sum(int(np.isnan(arc.density).sum()) for arc in arcs)
        negative = -sum(arc.masses[arc.masses < 0].sum() for arc in arcs)
        faults = [
            (not self.boundary.edges.found, "The continued transform has no edges at this size."),
            (unsolved > 0, f"The characteristics did not converge at {unsolved} nodes."),
            (negative > 1e-7, f"The fitted density is negative over a mass of {negative:.2g}."),
            (
                not abs(self.table.mass - negative - 1) <= _MASS_ERROR,
                f"The continued transform has a mass of {self.table.mass:.3f} here, not 1.",
            ),
        ]
        found = tuple(fault for present, fault in faults if present)
        if found:
            found += ('Try a fit of lower order, a smaller size, or method="auto".',)
        return found + (self._family.problems if self._curves.ratio > 1 else ())

    @property
    def poles(self) -> Reals:
        return self._placed(self._family.poles) if self._curves.ratio == 1 else np.empty(0)

    def above(self, z: Complexes) -> Complexes:
        z = self._unit(z)
        if self._curves.ratio == 1:
            return self._transform(label(z))
        v, real = np.empty_like(z), z.imag == 0
        if real.any():
            v[real] = self.boundary.labels(z.real[real])
        if not real.all():
            v[~real] = self._off_the_axis(z[~real])
        m = self._transform(v)
        # Such a root solves the equation, but it belongs to no spectrum.
        return np.where(m.imag < -1e-7 * np.abs(m), np.nan, m)

    def below(self, z: Complexes) -> Complexes:
        z = self._unit(z)
        if self._curves.ratio == 1:
            return self._transform(1 / label(z))
        # Each path enters through the nearest interval, clear of its edges.
        ends = np.array([arc.x[[0, -1]] for arc in self.boundary.arcs])
        low, high = ends[np.searchsorted((ends[1:, 0] + ends[:-1, 1]) / 2, z.real)].T
        margin = np.minimum(np.abs(z - np.clip(z.real, low, high)), (high - low) / 2)
        start = np.clip(z.real, low + margin, high - margin)
        return self._transform(self._curves.carry(self.boundary.labels(start), start, z))

    def glue(self, x: Reals) -> Reals:
        if self._curves.ratio > 1:
            return super().glue(x)
        v = label(self._unit(x))
        return (self._transform(v) + self._transform((1 - 1e-13) / v)).real

    def _off_the_axis(self, z: Complexes) -> Complexes:
        """The labels, continued from the frame before if it was asked for much the same points."""
        points, labels = self._before.curves
        if points.shape == z.shape and np.all(np.abs(z - points) <= 0.2 * z.imag):
            v = self._curves.solve_near(labels, z)
        else:
            v = self._curves.solve(z)
        if len(z) <= _MOST_KEPT:
            self.trail.curves = z, v
        return v

    def _transform(self, v: Complexes) -> Complexes:
        m = np.empty_like(v)
        with np.errstate(all="ignore"):
            for first in range(0, len(v), _BLOCK):
                block = slice(first, first + _BLOCK)
                m[block] = self._family.reciprocal(v[block])[0]
            return -1 / (self._curves.ratio * self._half) / m

    def _unit(self, z: Complexes) -> Complexes:
        return (z + 0j - self._middle) / self._half

    def _placed(self, x: Reals) -> Reals:
        return self._middle + self._half * x
