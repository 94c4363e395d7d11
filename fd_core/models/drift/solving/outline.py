"""A first guess at the large spectrum: the sample's top by rank, and its low end by share."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.drift.solving.deconvolution import Ranks

# Spacings are averaged over this much in log-odds of rank, and over at least this many of them.
_BLUR, _FEWEST_SPACINGS = 0.45, 1.5
# A cell this many standard errors from its neighbours marks a real step, and is blurred less.
_SURPRISING = 3.5
# The log-odds of the rank, about a sixth of the way down, past which growth is no longer linear.
_JOINT = -1.7
_JOINT_WIDTH = 0.5
_TAIL = 1.5  # In log-odds: the last few eigenvalues, whose slope the low end goes on with.
_NARROWEST = 1e-13  # In log λ, so that equal eigenvalues still make cells.
_LEAST_LEEWAY = 0.02  # About the noise of a leading eigenvalue.
_FREE_FROM = 0.4  # The share of the sample's rank by which the guess is off by an e-fold.


@dataclass(frozen=True, eq=False)
class Outline:
    """A sample's positive eigenvalues, descending, with the first `spikes` standing alone.

    The eigenvalue of a given rank grows at first from λ to λ(1 + (α − 1) g), with g its gain.
    """

    eigenvalues: Reals
    gains: Reals
    spikes: int

    @cached_property
    def ranks(self) -> Ranks:
        return Ranks(len(self.eigenvalues), self.spikes)

    @cached_property
    def logs(self) -> Reals:
        """The smoothed log-eigenvalues at the nodes."""
        logs, walls = np.log(self.eigenvalues), self.ranks.walls
        bulk = logs[self.spikes :]
        # Half of a typical spacing lies beyond the first and the last.
        top, bottom = bulk[[0, -1]] + (bulk[[0, -1]] - bulk[[3, -4]]) / 6
        top = min(top, (bulk[0] + logs[self.spikes - 1]) / 2) if self.spikes else top
        places = np.concatenate([walls[:1], self.spikes + 0.5 + np.arange(len(bulk)), walls[-1:]])
        raw = -np.diff(np.interp(walls, places, np.concatenate([[top], bulk, [bottom]])))
        blur = _blur(len(logs), self.spikes)
        # By chance, the width of a cell of k eigenvalues is a gamma variable of shape k.
        widths = (raw + _NARROWEST) / (blur @ raw + _NARROWEST)
        surprise = np.sqrt(2 * np.diff(walls) * np.abs(widths - 1 - np.log(widths)))
        is_real = np.clip(surprise / _SURPRISING - 1, 0, 0.999)
        gaps = is_real * raw + blur @ ((1 - is_real) * raw / (blur @ (1 - is_real))) * (1 - is_real)
        return np.concatenate([logs[: self.spikes], [top], top - np.cumsum(gaps + _NARROWEST)])

    def guess(self, ranks: Ranks, ratio: float, sunk: Reals) -> tuple[Reals, Reals]:
        """Log-eigenvalues at the nodes of a matrix `ratio` times as large, and their leeway.

        `sunk` is how far log s has fallen since the sample, at the share of each wall.
        """
        own, count = self.ranks, self.spikes
        # A spike grows in line with the size, and a bulk's edge as (1 + c√α)². It may be either.
        as_spike = np.log1p((ratio - 1) * self._gains)
        as_edge = 2 * np.log1p((np.sqrt(ratio) - 1) * self._gains)
        grown, logs = self.logs + (as_spike + np.minimum(as_spike, as_edge)) / 2, self.logs[count:]
        grown[: count + 1] = np.sort(grown[: count + 1])[::-1]
        # Noise in the gains must not close a spacing altogether.
        fall = np.cumsum(np.maximum(-np.diff(grown[count:]), -np.diff(logs) / 3))
        fall = np.concatenate([[0], fall])
        by_rank = np.diff(np.interp(ranks.walls, own.walls, fall))

        places, odds = own.odds(own.walls), ranks.odds(ranks.walls)
        tail = (np.interp(places[-1] - _TAIL, places, logs) - logs[-1]) / _TAIL
        by_share = -np.diff(np.interp(odds, places, logs) - tail * np.maximum(odds - places[-1], 0))
        by_share = np.maximum(by_share + np.diff(sunk), by_share / 3)
        joint = max(_JOINT, places[0] + 1)
        between = np.ptp(np.interp([joint - 1, joint], places, fall)) * np.diff(odds)

        at_rank = own.odds(np.minimum(ranks.centres, own.rank))
        high = scipy.special.expit((joint - at_rank) / _JOINT_WIDTH) * (ranks.centres < own.rank)
        low = scipy.special.expit((ranks.odds(ranks.centres) - joint) / _JOINT_WIDTH)
        low = np.minimum(low * (odds[1:] > places[0]), 1 - high)
        gaps = high * by_rank + low * by_share + (1 - high - low) * between + _NARROWEST
        guess = np.concatenate([grown[: count + 1], grown[count] - np.cumsum(gaps)])

        leeway = np.interp(ranks.nodes, own.nodes, np.abs(as_spike - as_edge) / 2) + _LEAST_LEEWAY
        return guess, leeway + (ranks.nodes / (_FREE_FROM * own.rank)) ** 3

    @cached_property
    def _gains(self) -> Reals:
        ranks = self.ranks
        cells = np.interp(ranks.centres, np.arange(ranks.rank) + 0.5, self.gains)
        cells = _blur(len(self.gains), self.spikes) @ cells
        return np.append(self.gains[: self.spikes], np.interp(ranks.walls, ranks.centres, cells))


@lru_cache(8)
def _blur(rank: int, spikes: int) -> Reals:
    """Spreads each cell over its neighbours, and keeps both the sum and a constant."""
    ranks = Ranks(rank, spikes)
    odds = ranks.odds(ranks.centres)
    spacings = np.diff(ranks.odds(ranks.walls)) / np.diff(ranks.walls)
    widths = np.minimum(np.hypot(_FEWEST_SPACINGS * spacings, _BLUR), 1)
    weights = np.exp(-(np.subtract.outer(odds, odds) ** 2) / (2 * np.outer(widths, widths)))
    for _ in range(8):  # Sinkhorn's balancing.
        weights /= weights.sum(axis=1, keepdims=True)
        weights /= weights.sum(axis=0)
    return weights
