"""The spectra between two sizes whose spectra are known: each eigenvalue moves to its match."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.spectra import figures
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.histogram import Histogram

# At most this share of the smaller matrix's eigenvalues, at each end, is matched by rank.
_MOST_BY_RANK = 1 / 8
# A stretch of levels is read this share of the way in from each end, clear of any jump there.
_INSET = 0.01
# Levels that differ by less than this are one level, up to the rounding of their sums.
_SAME_LEVEL = 1e-11
# A table's nodes are thinned to this many, which is more than a plot shows.
_MOST_LEVELS = 1024
# Drawn as a density, a sample has about this many eigenvalues to a cell in its middle.
_IN_A_CELL = 16
# Enough to compare two spectra to a part in a thousand.
LEVELS = (np.arange(1000) + 0.5) / 1000


def distance(quantiles: Reals, reference: Reals) -> float:
    """Their mean difference at `LEVELS`, over the reference's mean distance from its median."""
    spread = np.abs(reference - np.median(reference)).mean()
    return float(np.abs(quantiles - reference).mean() / (spread or np.inf))


def of_eigenvalues(values: Reals, tolerance: float) -> Histogram:
    """A sample's ascending eigenvalues: repeated and isolated ones as atoms, the rest in cells."""
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > 2 * tolerance)
    distinct, counts = values[starts], np.diff(np.r_[starts, len(values)])
    single = distinct[counts == 1]
    atoms, cells = [np.c_[distinct, counts][counts > 1]], [np.empty((0, 3))]
    for run in np.split(single, _gaps(single)):
        if len(run) < 3:
            atoms.append(np.c_[run, np.ones(len(run))])
            continue
        # Cells narrow towards the ends, where single eigenvalues matter.
        angles = np.linspace(
            0, np.pi / 2, 2 + 2 * len(run) // _IN_A_CELL + min(len(run), _IN_A_CELL)
        )
        ranks = np.unique(np.round(len(run) * np.sin(angles) ** 2))
        walls = np.interp(ranks - 0.5, np.arange(len(run)), run)
        cells.append(np.c_[walls[:-1], walls[1:], np.diff(ranks)])
    lows, highs, numbers = np.concatenate(cells).T
    return Histogram.of(
        lows, highs, numbers / len(values), np.concatenate(atoms) / [1, len(values)]
    )


@dataclass(frozen=True, eq=False)
class Stage:
    """A size, and the spectrum there."""

    size: int
    measure: Measure


@dataclass(frozen=True, eq=False)
class Passage:
    """From a smaller matrix's spectrum to a larger one's.

    Isolated eigenvalues at the ends are matched by rank, and grow as a power of the size. The
    others are matched by their share, and keep pace with the standard deviation, whose square is
    linear in the size for any matrix. A `lead` moves the logit of the progress that is made.
    """

    first: Stage
    last: Stage
    lead: float = 0.0

    def at(self, size: int) -> Measure:
        if size in (self.first.size, self.last.size):
            return self.last.measure if size == self.last.size else self.first.measure
        widths, starts, stops = self._bulk
        (small, large), (before, after) = (
            self._sizes,
            (_deviation(widths, each) for each in (starts, stops)),
        )
        share = (size - small) / (large - small)
        now = np.sqrt(before**2 + share * (after**2 - before**2))
        moved = self._led(share * (before + after) / (before + now) if now else share)
        lows, highs = (
            np.maximum.accumulate((starts + moved * (stops - starts)).ravel()).reshape(-1, 2).T
        )
        ends = self._ends(self._led(np.log(size / small) / np.log(large / small)), moved)
        atoms = np.c_[ends, np.full(len(ends), 1 / size)]
        return Histogram.of(lows, highs, widths * (1 - len(ends) / size), atoms)

    def doubt(self, size: int) -> float:
        """How wrong `at(size)` may be, as a share of its eigenvalues' spread.

        It is right near either end, and all the way if the two spectra differ only in scale.
        """
        first, here, last = (
            each.quantile(LEVELS) for each in (self.first.measure, self.at(size), self.last.measure)
        )
        shapes = [(each - each.mean()) / (each.std() or 1) for each in (first, last)]
        return min(distance(first, here), distance(last, here), distance(*shapes))

    @property
    def _sizes(self) -> tuple[int, int]:
        return self.first.size, self.last.size

    @cached_property
    def _by_rank(self) -> tuple[int, int]:
        """How many outliers the larger matrix has below its density, and how many above."""
        table, most = self.last.measure.table, int(_MOST_BY_RANK * self.first.size)
        locations, counts = table.atoms[:, 0], table.atoms[:, 1] * self.last.size
        low, high = (table.x[0], table.x[-1]) if table.x.size else (np.inf, -np.inf)
        lowest, highest = counts[locations < low], counts[locations > high][::-1]
        totals = [np.round(np.cumsum(each)) for each in (lowest, highest)]
        below, above = (int(each[each <= most].max(initial=0)) for each in totals)
        return below, above

    @cached_property
    def _outliers(self) -> list[Reals]:
        below, above = self._by_rank
        return [
            figures.ranked(each.measure, each.size, np.r_[:below, each.size - above : each.size])
            for each in (self.first, self.last)
        ]

    def _ends(self, progress: float, moved: float) -> Reals:
        """Distances from the median go geometrically, so that n and √n are both followed.

        One that does not stand out in the smaller matrix has `moved` only as far as the bulk.
        """
        before, after = self._outliers
        median = self.first.measure.quantile(np.array([0.5]))[0]
        near, far = before - median, after - median
        is_outward = (np.sign(near) == np.sign(far)) & (np.abs(far) > np.abs(near))
        ratios = np.divide(far, near, out=np.ones(len(far)), where=is_outward)
        return np.where(
            is_outward, median + near * ratios**progress, before + moved * (after - before)
        )

    @cached_property
    def _bulk(self) -> tuple[Reals, Reals, Reals]:
        """Stretches of level: their widths, and the (low, high) of each in both spectra."""
        below, above = self._by_rank
        stages = self.first, self.last
        spans = [(below / each.size, 1 - (below + above) / each.size) for each in stages]
        own = [
            (_levels(each.measure) - start) / span
            for each, (start, span) in zip(stages, spans, strict=True)
        ]
        levels = np.unique(np.clip(np.r_[0, *own, 1], 0, 1))
        levels = levels[np.diff(levels, prepend=-1) > _SAME_LEVEL]
        inside = levels[:-1, None] + np.diff(levels)[:, None] * [_INSET, 1 - _INSET]
        starts, stops = (
            _to_the_ends(each.measure.quantile(start + span * inside.ravel()).reshape(-1, 2))
            for each, (start, span) in zip(stages, spans, strict=True)
        )
        return np.diff(levels) / levels[-1], starts, stops

    def _led(self, progress: float) -> float:
        odds = np.exp(self.lead)
        return progress * odds / (1 + progress * (odds - 1))


def _gaps(values: Reals) -> Reals:
    """The places of spacings that are wider than a cell's worth of the usual ones nearby."""
    steps = np.diff(values)
    if not steps.size:
        return np.empty(0, int)
    nearby = np.lib.stride_tricks.sliding_window_view(
        np.pad(steps, _IN_A_CELL, "symmetric"), 2 * _IN_A_CELL + 1
    )
    return 1 + np.flatnonzero(steps > _IN_A_CELL * np.median(nearby, axis=1))


def _levels(measure: Measure) -> Reals:
    """The values of the cdf between which the quantile is nearly straight."""
    table = measure.table
    nodes = np.r_[table.x[:: len(table.x) // _MOST_LEVELS + 1], table.support.ravel()]
    tops = table.cdf(table.atoms[:, 0])
    return np.r_[table.cdf(nodes), tops, tops - table.atoms[:, 1]] / table.mass


def _to_the_ends(inset: Reals) -> Reals:
    """Stretch each (low, high) over its insets, and close what is not a true gap."""
    spans = np.diff(inset)[:, 0]
    ends = inset + np.outer(spans * _INSET / (1 - 2 * _INSET), [-1, 1])
    ends[0, 0] = max(ends[0, 0], 0) if inset[0, 0] >= 0 else ends[0, 0]
    touching = np.flatnonzero(ends[1:, 0] - ends[:-1, 1] < _INSET * (spans[:-1] + spans[1:]))
    # An atom has no span, and stays where it is.
    meeting = np.where(spans[touching] == 0, ends[touching, 1], ends[touching + 1, 0])
    ends[touching, 1] = ends[touching + 1, 0] = meeting
    return ends


def _deviation(widths: Reals, ends: Reals) -> float:
    middles = ends.mean(axis=1)
    return float(np.sqrt(widths @ (middles - widths @ middles) ** 2))
