"""The characteristic solver: z = ζ − (α − 1)/m₀(ζ), which gives m(t, z) = m₀(ζ)/α.

Units put the sample's support at [−1, 1]. The unknown is not ζ but its label v = 1/J(ζ), with J
the inverse Joukowski map, so that ζ = (v + 1/v)/2. The principal sheet is |v| > 1, the secondary
one |v| < 1, and the cut the unit circle: a curve crosses it as it would any other line.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fd_core.basics.arrays import Complexes, Reals

_BLOCK = 4096  # Points tracked together: their work arrays stay in the cache.
_MOST_STEPS = 200  # Bounds the time spent on a lost path, which is reported as NaN.
_MOST_BEND = 0.45  # The relative change of dz/dv that one step may make.
_SHORTEST_STEP = 1e-7  # A path that needs shorter ones has run into a branch point.

# The points z and ratios α at the stages s ∈ [0, 1] of the paths with the given indices.
Path = Callable[[Reals, Reals], tuple[Complexes, Reals | float]]


class Sheets(Protocol):
    """Both sheets of the sample's transform, as one function of the label."""

    @property
    def seamless(self) -> "Sheets":
        """Itself; or, if its sheets meet only roughly on the cut, nearby ones that meet exactly."""

    def reciprocal(self, v: Complexes) -> tuple[Complexes, Complexes]:
        """F = −1/m₀ and dF/dv. Real labels give real values."""


def label(z: Complexes) -> Complexes:
    """v = 1/J(z) on the principal sheet; on the cut, the limit from above."""
    z = z + 0j
    return z + np.sqrt(z - 1) * np.sqrt(z + 1)


def is_principal(v: Complexes) -> Reals:
    """The cut itself, to within rounding, belongs to the principal sheet."""
    return np.abs(v) > 1 - 1e-14


@dataclass(frozen=True, eq=False)
class Characteristics:
    """The characteristics of `sheets` that end at the ratio α. An unsolved label is NaN."""

    sheets: Sheets
    ratio: float

    @property
    def has_seam(self) -> bool:
        return self.sheets.seamless is not self.sheets

    @property
    def guide(self) -> "Characteristics":
        """A seam's jump would stall a path, so paths are followed on sheets without one."""
        return Characteristics(self.sheets.seamless, self.ratio)

    def position(self, v: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """Where each label arrives: z, dz/dv and m(t, z)."""
        with np.errstate(all="ignore"):
            value, slope = self.sheets.reciprocal(v)
            if self.ratio == 1:
                return (v + 1 / v) / 2, (1 - 1 / v**2) / 2, -1 / value
            return *_arrival(v, value, slope, self.ratio), -1 / (self.ratio * value)

    def solve(self, z: Complexes) -> Complexes:
        """The labels of points with Im z ≥ 0, each continued in t from the sample's size.

        On the way a point moves with the spectrum's width and is lifted off the real axis,
        where a moving edge, at which two roots meet, would sweep through it.
        """
        if self.ratio == 1:
            return label(z)
        width = np.sqrt(self.ratio)
        # High enough to come down more steeply than any edge moves sideways.
        lift = 1j * (0.5 + np.abs(z) / width) * (1 + np.log(width))

        def path(stage: Reals, index: Reals) -> tuple[Complexes, Reals]:
            # Slowing down at the end suits a point near an edge, whose label is a square root.
            left = (1 - stage) ** 2
            growth = width ** (1 - left)
            return (z[index] / width + lift[index] * left) * growth, growth * growth

        return self._track(label(z / width + lift), path, z)

    def solve_near(self, guess: Complexes, z: Complexes, steps: int = 6) -> Complexes:
        """Polish guesses, such as the last frame's labels, and `solve` where that goes astray."""
        if self.ratio == 1:
            return label(z)
        v = self.polish(guess, z, steps)
        astray = ~(np.abs(v - guess) <= 0.3 * np.where(guess.imag > 0, guess.imag, np.abs(guess)))
        if astray.any():
            v[astray] = self.solve(z[astray])
        return v

    def carry(self, v: Complexes, start: Complexes, z: Complexes) -> Complexes:
        """Continue the labels `v` of the points `start` along straight lines to `z`."""

        def path(stage: Reals, index: Reals) -> tuple[Complexes, float]:
            return start[index] + stage * (z[index] - start[index]), self.ratio

        return self._track(self.guide.polish(v, start), path, z)

    def polish(self, guess: Complexes, z: Complexes, steps: int = 25) -> Complexes:
        """Newton's method from labels that are already close."""
        solved = np.full(z.shape, np.nan + 0j)
        index = np.flatnonzero(np.isfinite(guess))
        v, crossings = guess[index], np.zeros(len(index), int)
        with np.errstate(all="ignore"):
            for _ in range(steps):
                arrival, slope = _arrival(v, *self.sheets.reciprocal(v), self.ratio)
                miss = arrival - z[index]
                # At an edge the slope vanishes, and only the miss can show convergence.
                exact = np.abs(miss) <= 1e-15 * (np.abs(arrival) + 1)
                move = np.where(exact, 0, miss / slope)
                done = np.abs(move) <= 1e-8 * np.abs(v)
                if self.has_seam:
                    # A point inside the seam's jump has no root: each sheet sends it to the other.
                    crossings += is_principal(v) != is_principal(v - move)
                    done |= crossings > 3
                v = v - move
                solved[index[done]] = v[done]
                if done.all():
                    break
                index, v, crossings = index[~done], v[~done], crossings[~done]
        return solved

    def _track(self, v: Complexes, path: Path, z: Complexes) -> Complexes:
        ends = np.empty(z.shape, complex)
        with np.errstate(all="ignore"):
            for first in range(0, len(z), _BLOCK):
                index = np.arange(first, min(first + _BLOCK, len(z)))
                ends[index] = self.polish(self.guide._follow(v[index], path, index), z[index])
        return ends

    def _follow(self, v: Complexes, path: Path, points: Reals) -> Complexes:
        """Advance along the paths by two Newton steps at a time, each point at its own pace.

        A step stands only if z is nearly linear in v along it, which it is not where another
        root is near. That is what keeps a curve on its own root.
        """
        ends = np.full(v.shape, np.nan + 0j)
        index = np.flatnonzero(np.isfinite(v))
        stage, step = np.zeros(len(index)), np.full(len(index), 0.05)
        state = self._state(v[index])
        for _ in range(_MOST_STEPS):
            if not index.size:
                break
            step = np.minimum(step, 1 - stage)
            z, ratio = path(stage + step, points[index])
            miss, slope = _miss(state, z, ratio)
            new_miss, new_slope = _miss(self._state(state[0] - miss / slope), z, ratio)
            trial = self._state(state[0] - miss / slope - new_miss / new_slope)
            left = np.abs(new_miss) / (np.abs(miss) + 1e-10 * np.abs(state[0] * slope))
            bend = np.maximum(np.abs(new_slope / slope - 1), 2 * left)
            stands = bend <= _MOST_BEND
            state, stage = np.where(stands, trial, state), stage + step * stands
            step = step * np.where(stands, np.clip(0.7 * _MOST_BEND / bend, 0.7, 2), 0.4)
            arrived = stage >= 1 - 10 * _SHORTEST_STEP
            going = ~arrived & (step >= _SHORTEST_STEP)
            if not going.all():
                ends[index[arrived]] = state[0, arrived]
                index, stage, step, state = index[going], stage[going], step[going], state[:, going]
        return ends

    def _state(self, v: Complexes) -> Complexes:
        """Rows v, F and dF/dv, none of which depends on the ratio."""
        return np.array([v, *self.sheets.reciprocal(v)])


def _miss(state: Complexes, z: Complexes, ratio: Reals | float) -> tuple[Complexes, Complexes]:
    arrival, slope = _arrival(state[0], state[1], state[2], ratio)
    return arrival - z, slope


def _arrival(
    v: Complexes, value: Complexes, slope: Complexes, ratio: Reals | float
) -> tuple[Complexes, Complexes]:
    """z and dz/dv, given F and dF/dv."""
    w = 1 / v
    return 0.5 * (v + w) + (ratio - 1) * value, 0.5 * (1 - w * w) + (ratio - 1) * slope
