"""A piecewise linear density with atoms, and the spectra of its random submatrices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.table import Table

_BLOCK = 1024  # Points whose work arrays stay in the cache.
# Beyond this many widths the closed form cancels, and a Gauss rule is exact to rounding.
_FAR = 1.0
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


def hat_transforms(nodes: Reals, z: Complexes) -> Complexes:
    """∫ h(x)/(z − x) dx for the hat h of unit mass on each inner node, by z and node."""
    gaps = z[:, None] - nodes
    chords = np.diff(gaps * _log(gaps), axis=1) / np.diff(nodes)
    return 2 * np.diff(chords, axis=1) / (nodes[2:] - nodes[:-2])


def _log(gaps: Complexes) -> Complexes:
    """The logarithm on the closed upper half-plane, from real functions, which are far faster."""
    squares = np.maximum(gaps.real**2 + gaps.imag**2, 1e-300)
    return np.log(squares) / 2 + 1j * np.arctan2(np.abs(gaps.imag), gaps.real)


@dataclass(frozen=True, eq=False)
class Compressed(Measure):
    """What is left of a law μ in a submatrix that is `shrink` (β ≥ 1) times smaller.

    μ has the density `heights` at `nodes`, zero at both ends, and `atoms` (location, mass).
    With G = −m, the submatrix has G(z) = β G_μ(ω) where z = ω − (1 − 1/β)/G_μ(ω). No second
    sheet is involved, and errors in μ are damped.
    """

    nodes: Reals
    heights: Reals
    atoms: Reals
    shrink: float

    has_second_sheet = False

    def tabulate(self) -> Table:
        omega, x = self._boundary
        g = self._transform(omega)[0]
        atoms = np.column_stack([self.atoms[:, 0], 1 - self.shrink * (1 - self.atoms[:, 1])])
        atoms = atoms[atoms[:, 1] > 0]
        beyond = self.shrink * self._angle(omega) - (self.shrink - 1) * np.abs(np.angle(g))
        passed = (x[:, None] > atoms[:, 0]) @ atoms[:, 1]
        cumulative = np.maximum.accumulate(np.maximum(1 - beyond / np.pi - passed, 0))
        filled = np.diff(cumulative) > 1e-11
        ends = np.flatnonzero(np.diff(np.r_[False, filled, False]))
        kept = slice(ends[0], ends[-1] + 1)
        density = np.abs(g.imag) * (self.shrink / np.pi)
        return Table(x[kept], density[kept], cumulative[kept], x[ends].reshape(-1, 2), atoms)

    def above(self, z: Complexes) -> Complexes:
        blocks = [self._solved(z[first : first + _BLOCK]) for first in range(0, len(z), _BLOCK)]
        return -self.shrink * np.concatenate([np.empty(0, complex), *blocks])

    @cached_property
    def _kinks(self) -> Reals:
        """The jump in the density's slope at each node."""
        return np.diff(np.r_[0, np.diff(self.heights) / np.diff(self.nodes), 0])

    def _transform(self, omega: Complexes) -> tuple[Complexes, Complexes]:
        """G_μ and its derivative."""
        gaps = omega[:, None] - self.nodes
        logs = _log(gaps)
        g, slope = (gaps * logs) @ self._kinks, logs @ self._kinks
        far = np.abs(omega - (self.nodes[0] + self.nodes[-1]) / 2) > _FAR * np.ptp(self.nodes)
        if far.any():
            share, widths = (_GAUSS_NODES[:, None] + 1) / 2, np.diff(self.nodes)
            heights = self.heights[:-1] + share * np.diff(self.heights)
            masses = (heights * widths * _GAUSS_WEIGHTS[:, None] / 2).ravel()
            inverse = 1 / (omega[far, None] - (self.nodes[:-1] + share * widths).ravel())
            g[far], slope[far] = inverse @ masses, -(inverse**2) @ masses
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / (omega[:, None] - self.atoms[:, 0])
            return g + inverse @ self.atoms[:, 1], slope - inverse**2 @ self.atoms[:, 1]

    def _angle(self, omega: Complexes) -> Reals:
        """Im ∫ log(ω − x) dμ."""
        gaps = omega[:, None] - self.nodes
        smooth = (gaps**2 * _log(gaps)).imag @ self._kinks / 2
        return smooth + _log(omega[:, None] - self.atoms[:, 0]).imag @ self.atoms[:, 1]

    def _z(self, omega: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """z(ω), its derivative, and G_μ(ω)."""
        g, slope = self._transform(omega)
        pull = 1 - 1 / self.shrink
        with np.errstate(divide="ignore", invalid="ignore"):
            return omega - pull / g, 1 + pull * slope / g**2, g

    @cached_property
    def _boundary(self) -> tuple[Complexes, Reals]:
        """Points ω on the curve that maps to the real axis, and their images x."""
        width = np.ptp(self.nodes)
        margins = width * np.geomspace(1e-4, 1, 16)
        middles = (self.nodes[:-1] + self.nodes[1:]) / 2
        beside = np.add.outer(self.atoms[:, 0], np.r_[-margins, margins] / 100).ravel()
        a = np.r_[self.nodes, middles, self.nodes[0] - margins, self.nodes[-1] + margins, beside]
        omega = self._lift(np.setdiff1d(a, self.atoms[:, 0]))
        return omega, np.maximum.accumulate(self._z(omega)[0].real)

    def _lift(self, a: Reals) -> Complexes:
        """The point of the curve above each a. Im z is convex in v near it, so start high."""
        if self.shrink == 1:
            return a + 0j
        width = np.ptp(np.r_[self.nodes, self.atoms[:, 0]])
        v, least = np.full(len(a), width * np.sqrt(self.shrink - 1)), 1e-9 * width
        low, high = np.zeros(len(a)), v.copy()
        active = np.arange(len(a))
        for _ in range(60):
            z, slope, _ = self._z(a[active] + 1j * v[active])
            here, above = v[active], z.imag > 0
            high[active[above]], low[active[~above]] = here[above], here[~above]
            with np.errstate(divide="ignore", invalid="ignore"):
                newton = np.maximum(here - z.imag / slope.real, here / 100)
            safe = (newton >= low[active]) & (newton <= high[active])
            v[active] = np.where(safe, newton, (low[active] + high[active]) / 2)
            active = active[(np.abs(v[active] - here) > 1e-6 * here) & (v[active] > least)]
            if not active.size:
                break
        return a + 1j * np.where(v > least, v, 0)

    def _solved(self, z: Complexes) -> Complexes:
        """G_μ(ω(z)), by Newton's method from the curve; NaN where that does not converge."""
        if self.shrink == 1:
            return self._transform(z)[0]
        curve, x = self._boundary
        outside = z.real - np.clip(z.real, x[0], x[-1])
        omega = np.interp(z.real, x, curve) + self.shrink * outside + 1j * z.imag
        values = np.full(len(z), np.nan + 0j)
        active = np.arange(len(z))
        width = np.ptp(x)
        for step in range(200):
            image, slope, g = self._z(omega[active])
            miss = z[active] - image
            # A root above the axis is the only one there. On the axis, the right one has z′ > 0.
            is_right = (omega[active].imag > 1e-6 * width) | (slope.real > 0)
            # If it has not converged by now, it is rounding in G_μ that holds it back.
            tolerance = 1e-9 if step < 7 else 1e-6
            done = is_right & (np.abs(miss) <= tolerance * (width + np.abs(z[active])))
            values[active[done]] = g[done]
            with np.errstate(divide="ignore", invalid="ignore"):
                moved = omega[active] + miss / slope
            omega[active] = moved.real + 1j * np.abs(moved.imag)
            if step % 20 == 8:
                # Near an edge the guess may be stuck on the axis, or thrown far off.
                restart = np.interp(z[active].real, x, curve.real)
                omega[active] = restart + 1j * (z[active].imag + width * 1e-3 * (1 + step) / 9)
            active = active[~done]
            if not active.size:
                break
        return values
