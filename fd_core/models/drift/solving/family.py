"""A sample's spectrum, carried to any size along its measured drift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.drift.rates import ODDS, SHARES
from fd_core.models.drift.solving.deconvolution import Ranks, Target, centred_steps, deconvolved
from fd_core.models.drift.solving.outline import Outline
from fd_core.models.protocol import Family
from fd_core.spectra.measures.nearest_free import NearlyFree
from fd_core.spectra.measures.polygon import Polygon

_EPSILON = float(np.finfo(float).eps)
_DEEPEST = 2 * math.log(_EPSILON)  # Below the largest: far past rounding, and short of underflow.
_TARGETS = 40  # Shifts at which d is matched, from a fifth of one eigenvalue to 98% of the rank.
_FEWEST, _LAST_ODDS = 0.2, 4.0
_SLACK = 0.01  # In log s: less than the curve's own error, so that the spectrum adds none.
_LEAST_WIDTH = 0.02  # Of the sample's, that a spectrum keeps at any share. None is one value.
_REPEATED = 0.7, 0.9  # The novelties between which zeros pass from a spent rank to repeated rows.
_KEY_SPACING = 0.6  # In log α. A flow is solved this often, and is smooth between.
_SETTLED, _ROUGHLY_SETTLED = 0.01, 0.5  # The last step of an answer, and of a replicate.
_WIDEST_CELL = 0.35  # In log λ: a density is nearly straight over so short a range.


@dataclass(frozen=True, eq=False)
class Solution:
    """The log-eigenvalues above the ridge at one ratio, and the change to the guess they took."""

    ranks: Ranks
    logs: Reals
    change: Reals | None = None


@dataclass(frozen=True, eq=False)
class Drift(Family):
    """The rate at size m and effective dimension d is exp(log_rates(d) + tilts(d/m)).

    It is in the matrix's own units, and covers the whole spectrum, leading eigenvalues included.
    """

    kind = "drift"
    rows: int
    ridge: float
    eigenvalues: Reals  # The sample's above the ridge, less the ridge, descending.
    gains: Reals  # ∂ log λ/∂ log m of each, at its rank.
    spikes: int  # How many of them stand apart.
    novelty: float  # ∂ log rank/∂ log m.
    log_shifts: Reals  # The sample's, at each of `ODDS`.
    luck: Reals  # What other rows would add to those, if probes have shown it.
    tilts: Reals  # At each of `ODDS`.
    log_dimensions: Reals
    log_rates: Reals

    def at(self, ratio: float) -> Polygon:
        return self.measure(ratio, self.solved(ratio))

    def along(self, ratios: Sequence[float]) -> list[Polygon]:  # type: ignore[override]
        return self.followed(ratios, self.solved(ratios[-1]), _SETTLED)

    def followed(
        self, ratios: Sequence[float], last: Solution, settled: float = _ROUGHLY_SETTLED
    ) -> list[Polygon]:
        """The spectra at ascending ratios, solved back from the `last` one's Solution."""
        times = np.log(ratios)
        count = math.ceil(np.ptp(times) / _KEY_SPACING) + 2
        is_sparse = count >= len(ratios) or self.is_spikes_alone
        keys = np.array(ratios) if is_sparse else np.geomspace(ratios[0], ratios[-1], count)
        solutions = [last]
        for key in keys[-2::-1]:
            solutions.insert(0, self.solved(key, solutions[0], settled))
        if not is_sparse:
            pairs = zip(keys, solutions, strict=True)
            states = [np.r_[np.log(each.ranks.rank / key), each.logs] for key, each in pairs]
            between = scipy.interpolate.PchipInterpolator(np.log(keys), states)(times)
            logs = -np.sort(-between[:, 1:])
            solutions = [
                Solution(Ranks(rank, self.spikes), each)
                for rank, each in zip(np.exp(between[:, 0]) * ratios, logs, strict=True)
            ]
        return [self.measure(*each) for each in zip(ratios, solutions, strict=True)]

    def log_shifts_at(self, ratio: float, dimensions: Reals) -> Reals:
        """log s for each effective dimension: the sample's at the same d/m, less its fall since."""
        own, rank = ratio * len(self.eigenvalues), self._counted_rank(ratio)
        # Repeated rows take the low end with them to the last of the rank. A rank that has run out
        # needs no such help, since its own rate shows that end.
        span = own + np.interp(self.novelty, _REPEATED, [0, 1]) * (rank - own)
        odds = scipy.special.logit(dimensions / span)
        start = np.interp(odds, ODDS, self.log_shifts + (1 - 1 / ratio) * self.luck + ODDS)
        start += np.log(own / span) - odds
        ends = np.log([dimensions * (len(self.eigenvalues) / span), dimensions])
        first, last = np.exp(np.interp(ends, self.log_dimensions, self._log_fall))
        return start - np.exp(np.interp(odds, ODDS, self.tilts)) * (last - first)

    def trace(self, ratio: float) -> float:
        """Less the ridge. The mean eigenvalue does not drift."""
        return ratio * self.eigenvalues.sum() * math.exp((1 - 1 / ratio) * self.luck[0])

    def rank(self, ratio: float) -> float:
        """How many eigenvalues stand above the ridge by more than rounding."""
        own, size = len(self.eigenvalues), self.rows * ratio
        rank = self._counted_rank(ratio)
        dimensions = np.exp(self.log_dimensions[self.log_dimensions < np.log(rank * SHARES[-1])])
        odds = scipy.special.logit(dimensions / rank)
        means = np.minimum.accumulate(self.log_shifts_at(ratio, dimensions) + odds)
        rounding = np.log(_EPSILON * (ratio * self.eigenvalues[0] + self.ridge))
        rank = max(float(np.interp(-rounding, -means, dimensions, right=rank)), own)
        return size if rank > size - 0.5 else rank

    def solved(
        self, ratio: float, nearby: Solution | None = None, settled: float = _SETTLED
    ) -> Solution:
        if self.is_spikes_alone:
            grown = self.eigenvalues * (1 + (ratio - 1) * self.gains)
            return Solution(Ranks(self.spikes, self.spikes), np.log(grown))
        ranks, outline = Ranks(self.rank(ratio), self.spikes), self._outline
        start = nearby.change if nearby else None
        odds = np.minimum(ranks.odds(ranks.walls), _LAST_ODDS)
        reached = self.log_shifts_at(ratio, ranks.rank * scipy.special.expit(odds)) + odds
        reached = np.maximum(reached, reached[0] + 2 * np.log(_EPSILON))  # As for the target.
        sunk = np.interp(odds, ODDS, self.log_shifts + ODDS) - reached
        guess, leeway = outline.guess(ranks, ratio, sunk)
        logs, change = deconvolved(ranks, guess, leeway, self._target(ratio, ranks), start, settled)
        # Cauchy's interlacing: rank by rank, the sample lies inside the whole from either end.
        own = outline.ranks.nodes, outline.logs
        least = np.interp(ranks.nodes, *own, right=logs[0] + 2 * np.log(_EPSILON))
        most = np.interp(ranks.nodes - (ratio - 1) * self.rows + 1e-6, *own, left=np.inf)
        logs = np.minimum(np.maximum(logs, least), most)
        return Solution(ranks, np.maximum(logs, logs[0] + _DEEPEST), change)

    def roughly_solved(self, ratio: float, nearby: Solution) -> Solution:
        return self.solved(ratio, nearby, _ROUGHLY_SETTLED)

    def measure(self, ratio: float, solution: Solution) -> Polygon:
        size, ranks = self.rows * ratio, solution.ranks
        spikes, logs = np.exp(solution.logs[: self.spikes]), solution.logs[self.spikes :]
        walls, above = _cut_up(logs, ranks.walls) if logs.size else (np.empty(0), np.empty(0))
        # The trace is known, and the deconvolution leaves it off by a few thousandths.
        scale = self.trace(ratio) / _trace(spikes, walls, above)
        walls = self.ridge + scale * walls
        is_distinct = walls[1:] - walls[:-1] > 8 * _EPSILON * walls[1:]
        if not is_distinct.all():  # Cells that rounding cannot tell apart are joined.
            kept = np.append(is_distinct, True)
            walls, above = walls[kept], np.append(above[0], above[kept][1:])
        atoms = np.empty((self.spikes + 1, 2))
        atoms[0] = self.ridge, 1 - ranks.rank / size
        atoms[1:, 0], atoms[1:, 1] = self.ridge + scale * spikes, 1 / size
        return NearlyFree(walls, _falls(above) / size, atoms[int(atoms[0, 1] * size < 0.25) :])

    def strain(self, ratio: float, solution: Solution) -> float:
        """By what share a Solution misses the trace, which `measure` makes up for."""
        logs = solution.logs[self.spikes :]
        cells = _cut_up(logs, solution.ranks.walls) if logs.size else (np.empty(0), np.empty(0))
        found = _trace(np.exp(solution.logs[: self.spikes]), *cells)
        return math.expm1(abs(math.log(found / self.trace(ratio))))

    def _counted_rank(self, ratio: float) -> float:
        """The simplest count with the sample's slope that levels off, as any finite rank does."""
        return len(self.eigenvalues) * ratio / (self.novelty + (1 - self.novelty) * ratio)

    def _target(self, ratio: float, ranks: Ranks) -> Target:
        """The curve to match. s d/(rank − d) is a mean of the eigenvalues, which falls with d."""
        odds = np.linspace(np.log(_FEWEST / ranks.rank), _LAST_ODDS, _TARGETS)
        means = self.log_shifts_at(ratio, ranks.rank * scipy.special.expit(odds)) + odds
        means = np.maximum(means, means[0] + _DEEPEST)
        own = np.interp(odds, ODDS, self.log_shifts + ODDS)
        falls = np.maximum(_falls(means), _LEAST_WIDTH * _falls(own))
        means = means[0] - np.concatenate([[0], np.cumsum(falls)])
        # A narrow spectrum needs a closer match, and a steep or extrapolated stretch less of one.
        width = np.clip(np.log(self.trace(ratio) / ranks.rank) - means, 1e-4, 1)
        steepness = np.maximum(-centred_steps(means) / centred_steps(odds), 1)
        slack = width - 1 + steepness * (1 + 3 * scipy.special.expit(odds - 3))
        # Next to a gap in the spectrum, the curve turns too sharply for its grid.
        turns = np.abs(np.diff(self.log_shifts, 2))
        rough = np.interp(odds, ODDS[1:-1], scipy.ndimage.maximum_filter1d(turns, 7)) ** 2
        return Target(means - odds, odds, _SLACK * slack + rough)

    @property
    def is_spikes_alone(self) -> bool:
        return self.spikes == len(self.eigenvalues)

    @cached_property
    def _log_fall(self) -> Reals:
        """The logarithm of ∫ rate d(log d). The rate starts in proportion to d."""
        rates = np.exp(self.log_rates)
        means = rates[:-1] * scipy.special.exprel(np.diff(self.log_rates))
        return np.log(np.cumsum(np.concatenate([rates[:1], np.diff(self.log_dimensions) * means])))

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self.eigenvalues, self.gains, self.spikes)


def _falls(values: Reals) -> Reals:
    return values[:-1] - values[1:]


def _trace(spikes: Reals, walls: Reals, above: Reals) -> float:
    return spikes.sum() + _falls(above) @ np.sqrt(walls[:-1] * walls[1:])


def _cut_up(logs: Reals, ranks: Reals) -> tuple[Reals, Reals]:
    """Ascending eigenvalues and their ranks, with each wide cell cut into narrow ones."""
    pieces = np.maximum(_falls(logs) / _WIDEST_CELL, 0).astype(int) + 1
    places = np.concatenate([[0], (1 / pieces).repeat(pieces).cumsum()])[::-1]
    cells = np.arange(float(len(logs)))
    return np.exp(np.interp(places, cells, logs)), np.interp(places, cells, ranks)
