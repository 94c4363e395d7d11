"""Eigenvalues from their effective dimension at every shift.

d(s) is the count of eigenvalues above s, blurred over about an e-fold either way. So it fixes the
broad shape, and a first guess supplies what is finer: the leading eigenvalues and the low end.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Reals

_CELLS = 160  # A few to each e-fold of rank, up to a billion rows.
_KNOTS = 24  # Of the change to the guess: closer than the blur lets a change be seen.
# How much that change, in the logarithm of the spacing, may slope and bend over an e-fold of rank.
_FREE_SLOPE, _FREE_BEND = 1.3, 1.0
_LONGEST_STEP = 2.0  # Past this the spacings' exponential is far from its tangent.
_MOST_STEPS = 30
_IDENTITY = np.eye(_KNOTS + 1)
_SLOPES, _BENDS = (np.diff(_IDENTITY[1:], order, axis=0) for order in (1, 2))


@dataclass(frozen=True, eq=False)
class Ranks:
    """Where `rank` positive eigenvalues are tabulated, counting from the largest.

    The first `spikes` have a node each. The rest lie in cells, which narrow toward both ends.
    """

    rank: float
    spikes: int

    def odds(self, ranks: Reals) -> Reals:
        """The log-odds of a rank, with one eigenvalue's margin at each end."""
        return np.log((ranks + 1) / (self.rank - ranks + 1))

    @cached_property
    def walls(self) -> Reals:
        first, last = self.odds(np.array([self.spikes, self.rank])).tolist()
        shares = scipy.special.expit(first + (last - first) / _CELLS * np.arange(_CELLS + 1.0))
        walls = (self.rank + 2) * shares - 1
        walls[0], walls[-1] = self.spikes, self.rank
        return walls

    @cached_property
    def centres(self) -> Reals:
        return (self.walls[:-1] + self.walls[1:]) / 2

    @cached_property
    def nodes(self) -> Reals:
        return np.concatenate([np.arange(self.spikes) + 0.5, self.walls])

    @cached_property
    def counts(self) -> Reals:
        """The eigenvalues that each node stands for."""
        return np.concatenate([np.ones(self.spikes), np.convolve(np.diff(self.walls), [0.5, 0.5])])


@dataclass(frozen=True, eq=False)
class Target:
    """The log-odds of d/rank that some log shifts should have, each to within `slack` in log s."""

    log_shifts: Reals
    odds: Reals
    slack: Reals


def deconvolved(
    ranks: Ranks, guess: Reals, leeway: Reals, target: Target, start: Reals | None, settled: float
) -> tuple[Reals, Reals]:
    """Descending log-eigenvalues at the nodes that meet the target, and the change that gave them.

    The `guess` is moved and its spacings are stretched smoothly, so the order is kept. Each node
    is held to it within its `leeway`. Gauss–Newton runs from the change `start`, such as a nearby
    problem's, until a step is shorter than `settled`.
    """
    gaps, places = guess[:-1] - guess[1:], ranks.odds(ranks.nodes)
    spacing = (places[-1] - places[0]) / (_KNOTS - 3)
    basis = _splines(((places[:-1] + places[1:]) / 2 - places[0]) / spacing)
    rough = np.concatenate([_SLOPES / _FREE_SLOPE, _BENDS / (spacing * _FREE_BEND)]) / spacing**0.5
    hold = np.sqrt(centred_steps(places)) / leeway
    scale = -centred_steps(target.log_shifts) / centred_steps(target.odds) / target.slack
    # Measured from the top, so that the exponentials neither overflow nor all vanish.
    shifts = np.exp(target.log_shifts - guess[0])[:, None]

    def state(change: Reals) -> tuple[Reals, Reals, Reals, Reals]:
        spacings = gaps * np.exp(basis @ change[1:])
        logs = change[0] - np.concatenate([[0], spacings.cumsum()])
        values = np.exp(logs)
        inverse = 1 / (values + shifts)
        used, spare = inverse @ (values * ranks.counts), inverse @ ranks.counts * shifts[:, 0]
        gains = scale * (1 / used + 1 / spare) * shifts[:, 0]
        pulls = gains[:, None] * inverse**2 * (values * ranks.counts)
        logs += guess[0]
        misses = scale * (np.log(used / spare) - target.odds), hold * (logs - guess), rough @ change
        return np.concatenate(misses), pulls, logs, spacings

    change = np.zeros(_KNOTS + 1) if start is None else start
    misses, pulls, logs, spacings = state(change)
    moves = np.zeros((len(logs), _KNOTS + 1))
    for _ in range(_MOST_STEPS):
        moves[:, 0], moves[1:, 1:] = 1, -np.cumsum(spacings[:, None] * basis, axis=0)
        jacobian = np.concatenate([pulls @ moves, hold[:, None] * moves, rough])
        # The identity damps the directions that nothing constrains.
        step = np.linalg.solve(jacobian.T @ jacobian + _IDENTITY, jacobian.T @ misses)
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        is_last = np.abs(step).max() < settled
        while (tried := state(change - step))[0] @ tried[0] > misses @ misses:
            if np.abs(step := step / 3).max() < settled / 10:
                return logs, change
        change, (misses, pulls, logs, spacings) = change - step, tried
        if is_last:
            break
    return logs, change


def centred_steps(values: Reals) -> Reals:
    """`np.gradient` on unit steps, at a fraction of its cost for one short array."""
    steps = values[1:] - values[:-1]
    return np.concatenate([steps[:1], (steps[:-1] + steps[1:]) / 2, steps[-1:]])


def _splines(positions: Reals) -> Reals:
    """Cubic B-splines on the whole numbers from −1, by position and knot."""
    distance = np.abs(positions[:, None] - np.arange(-1, _KNOTS - 1))
    outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6
