"""The free compound Poisson law, whose inverse transform is a rational function."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import BLOCK, Complexes, Reals
from fd_core.spectra.measure import Measure
from fd_core.spectra.table import Table, edge_clustered, no_pairs

_EPS = np.finfo(float).eps
_LOW = 1e-6  # Of |z| + |u|: far more than rounding adds to the height of z(u).
_FEW = 10  # A rough start costs this many points less than tabulating the boundary would.


@dataclass(frozen=True, eq=False)
class CompoundPoisson(Measure):
    """The law with z(u) = offset + u + Σ cⱼ u/(u − τⱼ), where u = −1/m(z).

    `jumps` are the τⱼ, ascending and not zero. `weights` are the cⱼ, each of its jump's sign, so
    that sⱼ = cⱼτⱼ is positive. The upper half-plane maps onto the region above the curve
    Σ sⱼ/|u − τⱼ|² = 1, and the second sheet lies beneath that curve.
    """

    offset: float
    weights: Reals
    jumps: Reals

    needs_a_solver = False  # Where iteration fails, `above` finds every root instead.

    def tabulate(self) -> Table:
        u, x, cumulative = self._curve
        with np.errstate(divide="ignore", invalid="ignore"):
            density = np.where(u.imag > 0, u.imag / (np.pi * np.abs(u) ** 2), 0)
        atoms = np.array([[self.offset, self._atom]]) if self._atom else no_pairs()
        return Table(x, density, cumulative, x[self._is_edge(u.real)].reshape(-1, 2), atoms)

    @property
    def anchor(self) -> float:
        # Without the table, which the characteristics of a hundred sizes would otherwise need.
        return self.offset if self._atom else float(self._z(self._edges[0, :1])[0])

    @property
    def _atom(self) -> float:
        """The mass at the offset: what the rank leaves."""
        mass = 1 - float(np.sum(self.weights / self.jumps))
        return mass if mass > 1e-12 else 0.0

    def above(self, z: Complexes) -> Complexes:
        if len(z) <= _FEW and np.all(z.imag > 0):
            guess = z - self.offset - self.weights.sum() + 1j * np.sqrt(self._strengths.sum())
        else:
            guess = self._boundary_guess(z.real) + 1j * z.imag
        u, solved = self._solve(guess, z, 25)
        # Im z = (1 − crowding) Im u, so only next to the axis can a root be on another sheet.
        wrong, low = ~solved, z.imag < _LOW * (np.abs(z) + np.abs(u))
        wrong[low] |= self._crowding(u[low]) > 1 + 1e-6
        if wrong.any():
            roots = self._all_roots(z[wrong])
            best = np.argmin(self._crowding(roots.ravel()).reshape(roots.shape), axis=1)
            u[wrong] = self._solve(roots[np.arange(len(roots)), best], z[wrong], 2)[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            return -1 / u

    def below(self, z: Complexes) -> Complexes:
        """Continue straight down from the axis: a ladder of depths for each distinct Re z."""
        if not z.size:
            return z
        x, column = np.unique(z.real, return_inverse=True)
        depths = -z.imag.min() * 1.4 ** np.arange(-60, 1)
        ladder = [self._second_sheet_boundary(x)]
        for depth in depths:
            ladder.append(self._solve(ladder[-1], x - 1j * depth, 3)[0])
        guess = np.array(ladder)[np.searchsorted(depths, -z.imag * 1.18), column]
        u, solved = self._solve(guess, z, 12)
        lost = np.flatnonzero(~solved)
        u[lost], solved[lost] = self._solve(self._beside_a_jump(guess[lost], z[lost]), z[lost], 30)
        if not solved.all():
            roots = self._all_roots(z[~solved])
            nearest = np.argmin(np.abs(roots - guess[~solved, None]), axis=1)
            u[~solved] = roots[np.arange(len(roots)), nearest]
        return -1 / (u.real + 1j * np.abs(u.imag))

    def _beside_a_jump(self, near: Complexes, z: Complexes) -> Complexes:
        """The root if the jump closest to `near` outweighs the rest, as it does far down."""
        nearest = np.argmin(np.abs(near.real[:, None] - self.jumps), axis=1)
        gaps = np.subtract.outer(self.jumps, self.jumps)
        np.fill_diagonal(gaps, np.inf)
        rest = self.offset + self.weights + self.jumps * (1 + (1 / gaps) @ self.weights)
        return self.jumps[nearest] + self._strengths[nearest] / (z - rest[nearest])

    @cached_property
    def _strengths(self) -> Reals:
        return self.weights * self.jumps

    def _z(self, u: Complexes) -> Complexes:
        return self.offset + u * (1 + (1 / (u[:, None] - self.jumps)) @ self.weights)

    def _crowding(self, u: Complexes) -> Reals:
        """Σ sⱼ/|u − τⱼ|²: under 1 on the principal sheet, and 1 on the cut."""
        with np.errstate(divide="ignore", over="ignore"):
            gaps = (u.real[:, None] - self.jumps) ** 2 + u.imag[:, None] ** 2
            return (1 / gaps) @ self._strengths

    def _solve(self, start: Complexes, z: Complexes, steps: int) -> tuple[Complexes, Reals]:
        """Solve z(u) = z in the upper half-plane. Also returns which points converged.

        Halley's method is exact for one pole, so it stays on course between the jumps.
        """
        u = start.real + 1j * np.abs(start.imag)
        solved = np.zeros(len(u), bool)
        weights, strengths = self.weights + 0j, self._strengths + 0j
        jumps = self.jumps[:, None]
        block = BLOCK // len(weights) + 1
        for first in range(0, len(u), block):
            active = np.arange(first, min(first + block, len(u)))
            for _ in range(steps):
                here = u[active]
                with np.errstate(divide="ignore", invalid="ignore"):
                    inverse = np.reciprocal(here - jumps)
                    gap = (self.offset - z[active]) + here * (1 + weights @ inverse)
                    square = inverse * inverse
                    slope = 1 - strengths @ square
                    step = gap / (slope - gap * (strengths @ (square * inverse)) / slope)
                step = np.where(np.isfinite(step), step, 0)
                moved = here - step
                u[active] = moved.real + 1j * np.abs(moved.imag)
                # Convergence is cubic, so a step this small leaves only rounding.
                scale = np.minimum(np.abs(here), self._smallest_radius + np.abs(here.imag))
                done = np.abs(step) <= 1e-5 * scale + 8 * _EPS * np.abs(here)
                solved[active[done]] = True
                active = active[~done]
                if not active.size:
                    break
        return u, solved

    @cached_property
    def _smallest_radius(self) -> float:
        return float(np.sqrt(self._strengths.min()))

    def _all_roots(self, z: Complexes) -> Complexes:
        """Every solution of z(u) = z, as the eigenvalues of an arrowhead matrix."""
        count = len(self.jumps)
        arrow = np.diag(np.r_[self.jumps, 0j])
        arrow[:count, count] = np.sqrt(self._strengths)
        arrow[count, :count] = -np.sqrt(self._strengths)
        roots = np.empty((len(z), count + 1), complex)
        for row, corner in enumerate(z - self.offset - self.weights.sum()):
            arrow[count, count] = corner
            roots[row] = np.linalg.eigvals(arrow)
        return roots

    @cached_property
    def _edges(self) -> Reals:
        """The ends, in u, of the stretches of the real axis where crowding exceeds 1.

        Between two jumps crowding^(−1/2) is concave, so Newton's method from either jump
        rises to the nearest end, or overshoots and shows that there is no gap.
        """
        count = len(self.jumps)
        side = np.repeat([-1.0, 1.0], count)
        radii = np.sqrt(self._strengths)
        a = np.concatenate([self.jumps - radii, self.jumps + radii])
        limit = np.concatenate([[-np.inf], self.jumps[:-1], self.jumps[1:], [np.inf]])
        found = side * (limit - a) > 0
        active = np.flatnonzero(found)
        for _ in range(60):
            here, way = a[active], side[active]
            inverse = 1 / (here[:, None] - self.jumps)
            square = inverse * inverse
            crowding, slope = square @ self._strengths, (square * inverse) @ self._strengths
            step = crowding * (np.sqrt(crowding) - 1) / np.where(slope == 0, np.nan, slope)
            a[active] = here = here + step
            found[active] = alive = (way * slope > 0) & (way * (limit[active] - here) > 0)
            active = active[alive & (np.abs(step) > 1e-13 * np.abs(here)) & (crowding > 1)]
            if not active.size:
                break
        lows, highs = a[:count], a[count:]
        gap = found[1:count] & found[count:-1] & (highs[:-1] < lows[1:])
        is_end = np.concatenate([[True], gap, [True]])
        return np.array([lows[is_end[:-1]], highs[is_end[1:]]]).T

    def _is_edge(self, a: Reals) -> Reals:
        return (a == self._edges.reshape(-1, 1)).any(axis=0)

    def _lift(self, a: Reals) -> Complexes:
        """The point of the curve above each a. Newton's method is monotone in v² here too."""
        squares = (self.jumps[:, None] - a) ** 2
        height = np.maximum((self._strengths[:, None] - squares).max(axis=0), 0)
        for _ in range(50):
            inverse = 1 / (squares + height)
            crowding = self._strengths @ inverse
            height += np.maximum(crowding * (crowding - 1) / (self._strengths @ inverse**2), 0)
            if crowding.max() < 1 + 1e-8:
                break
        return a + 1j * np.sqrt(height)

    def _mass_beyond(self, u: Complexes) -> Reals:
        """The continuous part's mass to the right of z(u), from Im ∫ log(z − x) dμ."""
        # At a hard edge u is 0, whose angle is that of a neighbour.
        u = np.where(u == 0, -_EPS * np.abs(self.jumps).min(), u)
        a, v = u.real[:, None], u.imag[:, None]
        rates = self.weights / self.jumps
        pull = -(v / ((a - self.jumps) ** 2 + v**2)) @ self.weights
        if rates.sum() < 1:
            # Tiny masses far from the atom keep their digits in this form.
            turn = np.arctan2(u.imag, u.real) - np.pi * (u.real < 0)
            angles = np.arctan2(v, a - self.jumps) @ rates + (1 - rates.sum()) * turn
        else:
            between = np.arctan2(v * self.jumps, a * (a - self.jumps) + v**2)
            angles = np.arctan2(u.imag, u.real) + between @ rates
        return (angles + pull) / np.pi

    @cached_property
    def _curve(self) -> tuple[Complexes, Reals, Reals]:
        """Nodes u on the curve, refined until they resolve the density, with x and the cdf."""
        per_interval = max(33, 193 // len(self._edges))
        a = np.concatenate([edge_clustered(low, high, per_interval) for low, high in self._edges])
        u = np.where(self._is_edge(a), a, self._lift(a))
        x, beyond = self._z(u).real, self._mass_beyond(u)
        for _ in range(10):
            mass = beyond[:-1] - beyond[1:]
            density = u.imag / (np.pi * np.maximum(np.abs(u) ** 2, 1e-300))
            error = np.abs(mass - (x[1:] - x[:-1]) * (density[:-1] + density[1:]) / 2)
            coarse = np.flatnonzero(((error > 1e-5) | (mass > 0.02)) & (u[:-1] + u[1:] != 0))
            coarse = coarse[(u.imag[coarse] > 0) | (u.imag[coarse + 1] > 0)]
            if not coarse.size:
                break
            shares = np.arange(1, 4) / 4
            left, right = u.real[coarse, None], u.real[coarse + 1, None]
            new = self._lift((left + (right - left) * shares).ravel())
            order = np.append(np.arange(len(u)), coarse[:, None] + shares).argsort(kind="stable")
            pairs = (u, new), (x, self._z(new).real), (beyond, self._mass_beyond(new))
            u, x, beyond = (np.concatenate(each)[order] for each in pairs)
        return u, np.maximum.accumulate(x), np.maximum.accumulate(beyond[0] - beyond)

    def _boundary_guess(self, x: Reals) -> Complexes:
        """u(x + i0), interpolated along the curve and the stretches of axis between its arches."""
        nodes, positions = self._boundary
        beyond = x - np.clip(x, positions[0], positions[-1])
        return np.interp(x, positions, nodes) + beyond

    @cached_property
    def _boundary(self) -> tuple[Complexes, Reals]:
        lows, highs = self._edges.T
        widths = (highs - lows)[:, None] * np.geomspace(1e-5, 1e3, 40)
        outside = np.r_[lows[:, None] - widths, highs[:, None] + widths].ravel()
        outside = outside[np.searchsorted(self._edges.ravel(), outside) % 2 == 0]
        u = np.r_[self._curve[0], outside]
        order = np.argsort(u.real, kind="stable")
        return u[order], np.maximum.accumulate(np.r_[self._curve[1], self._z(outside)][order])

    def _second_sheet_boundary(self, x: Reals) -> Complexes:
        """u(x − i0). Off the support it lies between the nearest edge and the jump behind it."""
        u, outside = np.empty(x.shape, complex), ~self.table.covers(x)
        u[~outside] = -1 / self.above(x[~outside] + 0j)
        nearest = np.argmin(np.abs(x[outside, None] - self.table.support.ravel()), axis=1)
        edge = self._edges.ravel()[nearest]
        pole = self.jumps[np.searchsorted(self.jumps, edge) - nearest % 2]
        low, high = np.minimum(edge, pole), np.maximum(edge, pole)
        for _ in range(40):
            middle = (low + high) / 2
            with np.errstate(divide="ignore", invalid="ignore"):
                rightward = self._z(middle) > x[outside]
            low, high = np.where(rightward, middle, low), np.where(rightward, high, middle)
        u[outside] = (low + high) / 2
        return u
