"""What each probe found at the same atoms and in the same cells, so that they can be averaged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.products.embedded import embedded_atoms
from fd_core.models.products.nodes import Nodes, spread_cdf
from fd_core.sampling.probe_records import ProductProbes
from fd_core.spectra.measures.histogram import Histogram

# Ritz values of one eigenvalue differ by a few roundings of a product, and by what a few hundred
# steps gather in double precision. Both are shares of the largest eigenvalue.
_ROUNDINGS, _GATHERED = 4, 1e-12
# Nodes are one eigenvalue if they agree to this share of the distance to any others.
_RESOLVED = 0.02
# Cells hold about one node of each probe. Those that hold more than this share are divided.
_HEAVIEST_CELL = 1 / 128
# The lowest nodes lie at about 1, 4, 9, … Past this many, each is within a fifth of the next.
_COARSE_NODES = 10
# Up to this multiplicity, the probes' noise can be smaller than the step to the next.
_MOST_COUNTED = 8
_ROUNDS = 20  # Of expectation and maximisation. The likeliest multiplicities settle in far fewer.


@dataclass(frozen=True, eq=False)
class Tally:
    """Each probe's mass in the cells between `walls`, and at the atoms' `locations`.

    If the matrix may be semidefinite and its smallest eigenvalues were not told apart from zero,
    `floors` divide the lowest nodes. Between two, only their number and their mean are known.
    """

    size: int
    walls: Reals
    cells: Reals
    locations: Reals
    atoms: Reals
    floors: Reals
    unsigned: float  # The weight of a node that may lie on either side of zero.

    @classmethod
    def of(cls, probes: ProductProbes, size: int, repeated: Reals) -> "Tally":
        """`repeated` are the eigenvalues that the sample has more than once."""
        runs = probes.recurrences()
        scale = np.abs(probes.diagonals).max() + 2 * probes.besides.max()
        rounding = scale * (_ROUNDINGS * probes.precision + _GATHERED)
        rules = [Nodes.of(run, size, rounding) for run in runs]
        probe = np.repeat(np.arange(len(rules)), [len(each.values) for each in rules])
        values, weights, residuals = np.hstack([(r.values, r.weights, r.residuals) for r in rules])
        below, above = np.hstack([each.reach() for each in rules])

        band, ends = _bands(values - below, values + above, rounding)
        centres, is_atom = _resolved(band, ends, values, weights, residuals, rounding)
        shape = len(rules), len(ends)
        isolated = np.bincount(probe * len(ends) + band, weights, np.prod(shape)).reshape(shape)
        locations, atoms = list(centres[is_atom]), list(isolated.T[is_atom])
        weights = np.where(is_atom[band], 0, weights)
        for location, nodes, excess in embedded_atoms(runs, rules, size, rounding, repeated):
            excess = np.minimum(excess, weights[nodes])  # Some may belong to an atom already.
            if len(np.unique(probe[nodes[excess > 0]])) == len(rules):
                weights[nodes] -= excess
                locations.append(location)
                atoms.append(np.bincount(probe[nodes], excess))

        def cdfs(x: Reals) -> Reals:
            spreads = np.array([values, weights, below, above])
            return np.array([spread_cdf(spreads[:, probe == k], x) for k in range(len(rules))])

        rest = np.sort(values[weights > 0])
        walls = np.unique(np.r_[ends[~is_atom].ravel(), rest[len(rules) // 2 :: len(rules)]])
        if rest.size:
            fine = np.unique(
                np.r_[walls, np.c_[values - below, values, values + above][weights > 0].ravel()]
            )
            passed = cdfs(fine).mean(axis=0)
            levels = np.arange(_HEAVIEST_CELL, passed[-1], _HEAVIEST_CELL)
            walls = np.union1d(walls, np.interp(levels, passed, fine))
        # Rounding must not leave a speck of mass in a gap.
        is_inside = np.searchsorted(ends[~is_atom].ravel(), walls[:-1], "right") % 2 == 1
        cells = np.maximum(np.diff(cdfs(walls)), 0) * is_inside
        found = np.array(locations), np.reshape(atoms, (-1, len(rules))).T
        at_zero = weights * (np.abs(values) < residuals)
        unsigned = np.mean([at_zero[probe == k].max() for k in range(len(rules))])
        return cls(size, walls, cells, *found, _floors(rules, rounding), float(unsigned))

    @property
    def even_shares(self) -> Reals:
        return np.full(len(self.cells), 1 / len(self.cells))

    def histogram(self, shares: Reals, stretch: float = 0.0) -> Histogram:
        """The average of the probes with those weights, with a whole number in each atom.

        The density's two ends lie past the outermost nodes by a guess, which is raised by the
        share `stretch` of itself.
        """
        cells, is_single = self.size * shares @ self.cells, self._multiplicities == 1
        counts = self._multiplicities * (shares @ self.atoms) / self.atoms.mean(axis=0)
        left, rest = self.size - is_single.sum(), cells.sum() + counts[~is_single].sum()
        if left > 0 and rest > 0:
            cells, counts = cells * left / rest, np.where(is_single, 1, counts * left / rest)
            if cells.sum() > len(counts):  # Then the density can take up what rounding leaves.
                counts = np.maximum(np.round(counts), 1)
                cells *= (self.size - counts.sum()) / cells.sum()
        else:
            cells, counts = 0 * cells, self._multiplicities * self.size / self._multiplicities.sum()
        walls = self.walls.copy()
        if len(walls) > 2:
            moved = walls[[0, -1]] + stretch * (walls[[0, -1]] - walls[[1, -2]])
            walls[[0, -1]] = np.where(moved * np.sign(walls[[0, -1]]) > 0, moved, walls[[0, -1]])
        return Histogram.of(
            walls[:-1], walls[1:], cells / self.size, np.c_[self.locations, counts / self.size]
        )

    @cached_property
    def _multiplicities(self) -> Reals:
        """The likeliest for each atom, given how common each is among them all.

        Averaged over p probes, the weight of k eigenvalues is about χ² on k p degrees of freedom.
        """
        weights, probes = self.size * self.atoms.mean(axis=0), len(self.atoms)
        is_light, options = weights < _MOST_COUNTED, np.arange(1, _MOST_COUNTED + 1)
        logs = scipy.stats.chi2.logpdf(probes * weights[is_light, None], probes * options)
        # One imagined atom, most likely single, keeps any multiplicity from being ruled out.
        imagined = common = 0.5**options
        for _ in range(_ROUNDS):
            chances = scipy.special.softmax(logs + np.log(common), axis=1)
            common = imagined + chances.sum(axis=0)
        weights[is_light] = options[chances.argmax(axis=1)]
        return weights


def _bands(lows: Reals, highs: Reals, rounding: float) -> tuple[Reals, Reals]:
    """Merge overlapping intervals. Return the band of each, and the bands' (low, high)."""
    order = np.argsort(lows)
    reached = np.maximum.accumulate(highs[order])
    is_first = np.r_[True, lows[order][1:] > reached[:-1] + rounding]
    band = np.empty(len(lows), int)
    band[order] = np.cumsum(is_first) - 1
    return band, np.c_[lows[order][is_first], reached[np.r_[is_first[1:], True]]]


def _resolved(
    band: Reals, ends: Reals, values: Reals, weights: Reals, residuals: Reals, rounding: float
) -> tuple[Reals, Reals]:
    """Each band's best-converged node, and whether the band is that one eigenvalue."""
    order = np.lexsort((residuals, band))
    centres = values[order[np.searchsorted(band[order], np.arange(len(ends)))]]
    spreads = np.hypot(values - centres[band], residuals)
    typical = np.bincount(band, weights * spreads) / np.bincount(band, weights)
    gaps = np.diff(centres) if len(centres) > 1 else np.zeros(1)
    room = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])[: len(centres)]
    return centres, (typical <= _RESOLVED * room) | (ends[:, 1] - ends[:, 0] <= rounding)


def _floors(rules: list[Nodes], rounding: float) -> Reals:
    """Halfway between the lowest nodes, if the first is positive and its residual reaches zero."""
    count = min(_COARSE_NODES, *(len(each.values) for each in rules))
    overreach = np.median([each.residuals[0] - each.values[0] for each in rules])
    if overreach <= rounding or any(each.values[0] < 0 for each in rules):
        return np.empty(0)
    lowest = np.median([each.values[:count] for each in rules], axis=0)
    return (lowest[:-1] + lowest[1:]) / 2
