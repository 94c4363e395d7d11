"""The labels that arrive on the real axis at one ratio, which give the density.

Over each interval of the support they run along an arc, from one edge's label to the other's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.continuation.characteristics import Characteristics
from fd_core.models.continuation.edges import Edges

_ANGLES = np.linspace(0, np.pi, 193)
_REFINEMENTS = 7  # Each quarters a cell, so the finest is 4⁻⁷ of the first.
_MOST_SPLITS = 100  # In one refinement.
_CELL_ERROR = 1e-5  # Of the trapezoid rule, in mass. The table's cubics do far better.
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True, eq=False)
class Arc:
    """One interval of the support, on nodes x = middle − half-width × cos(angle).

    `density` is NaN at an unsolved node. `masses` has one entry for each cell, negative where
    the density is, and 0 beside an unsolved node.
    """

    angles: Reals
    x: Reals
    labels: Complexes
    density: Reals
    masses: Reals

    def guess(self, angles: Reals) -> Complexes:
        return np.interp(angles, self.angles, self.labels)

    def angle_of(self, x: Reals) -> Reals:
        return 2 * np.arctan2(np.sqrt(x - self.x[0]), np.sqrt(self.x[-1] - x))


class Boundary:
    """The real axis at one ratio. The arcs of a slightly smaller ratio speed up the solve."""

    def __init__(self, curves: Characteristics, earlier: Sequence[Arc] = ()) -> None:
        self.curves = curves
        self.edges = edges = Edges(curves)
        hints = earlier if len(earlier) == len(edges.x) else [None] * len(edges.x)
        self.arcs = [self._arc(*each) for each in zip(edges.labels, edges.x, hints, strict=True)]

    def labels(self, x: Reals) -> Complexes:
        """The labels of real points."""
        guess = self.edges.guess(x) + 0j
        for arc in self.arcs:
            inside = (arc.x[0] < x) & (x < arc.x[-1])
            guess[inside] = arc.guess(arc.angle_of(x[inside]))
        return self._solved(guess, x, steps=25)

    def _arc(self, edges: Reals, ends: Reals, earlier: Arc | None) -> Arc:
        """Solve on even angles, then split the cells that are too coarse."""
        low, high = ends

        def nodes(angles: Reals, guess: Complexes) -> tuple[Reals, Complexes]:
            x = low + (high - low) * np.sin(angles / 2) ** 2
            return x, self._solved(guess, x, steps=6)

        angles = _ANGLES
        guess = np.full(len(angles), np.nan + 0j)
        if earlier is not None:
            first, last = earlier.labels[[0, -1]]
            guess = edges[0] + (earlier.guess(angles) - first) * (np.ptp(edges) / (last - first))
        x, v = nodes(angles[1:-1], guess[1:-1])
        x, v = np.concatenate([[low], x, [high]]), np.concatenate([edges[:1], v, edges[1:]])
        strides = [np.inf, np.inf]
        for remaining in range(_REFINEMENTS, -1, -1):
            density, masses, trapezoids = self._cells(x, v)
            errors = np.abs(masses - trapezoids)
            coarse = np.flatnonzero(errors > _CELL_ERROR)
            if not (coarse.size and remaining):
                break
            # On one root, a narrower cell's labels are closer together.
            strides.append(np.abs(v[coarse + 1] - v[coarse]).max())
            if strides[-1] > 0.8 * strides[-3]:
                break
            coarse = np.sort(coarse[np.argsort(errors[coarse])[-_MOST_SPLITS:]])
            added = np.linspace(angles[coarse], angles[coarse + 1], 5)[1:-1].T.ravel()
            at = np.repeat(coarse + 1, 3)
            new_x, new_v = nodes(added, np.interp(added, angles, v))
            angles, x, v = (
                np.insert(old, at, new) for old, new in ((angles, added), (x, new_x), (v, new_v))
            )
        # A cell that splitting does not mend holds a jump between roots, and not the mass that
        # the integral across the jump would give it. The sample's own size has no roots to find.
        if self.curves.ratio > 1:
            masses[coarse] = trapezoids[coarse]
        return Arc(angles, x, v, density, np.where(np.isfinite(masses), masses, 0))

    def _cells(self, x: Reals, v: Complexes) -> tuple[Reals, Reals, Reals]:
        """The density at the nodes, and each cell's mass, exactly and by the trapezoid rule.

        The mass is Im ∫ m dz/π, taken along the chord between labels, where edges are smooth.
        """
        half = np.diff(v) / 2
        chords = v[:-1] + half * (1 + _GAUSS_NODES[:, None])
        _, slope, m = self.curves.position(np.concatenate([v, chords.ravel()]))
        with np.errstate(invalid="ignore"):
            density = m[: len(v)].imag / np.pi
            density[[0, -1]] = 0
            integrand = (m * slope)[len(v) :].reshape(chords.shape)
            masses = (half * (_GAUSS_WEIGHTS @ integrand)).imag / np.pi
        return density, masses, np.diff(x) * (density[:-1] + density[1:]) / 2

    def _solved(self, guess: Complexes, x: Reals, steps: int) -> Complexes:
        v = self.curves.solve_near(guess, x + 0j, steps)
        return v.real + 1j * np.abs(v.imag)  # A real point's roots come in conjugate pairs.
