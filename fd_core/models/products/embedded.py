"""Atoms inside a density, whose nodes converge only slowly but stand out by their weight."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.indexing import Indices
from fd_core.models.products.nodes import PEAK, Nodes
from fd_core.spectra.krylov import Recurrence

# A node that passes near an atom shares its weight. So the nearest node and its two neighbours
# may hold the atom, and the next two on each side show the density beneath it.
_CORE, _FLANKS = np.array([-1, 0, 1]), np.array([-3, -2, 2, 3])


def embedded_atoms(
    runs: list[Recurrence], rules: list[Nodes], size: int, rounding: float, repeated: Reals
) -> Iterator[tuple[float, Indices, Reals]]:
    """Each one's location, its nodes among those of all the rules, and its weight in them.

    An atom stands out by as much as it did after half the steps, while a peak that is merely
    narrow sheds weight as the nodes close in. Values `repeated` in the sample are spared that.
    """
    if min(len(each.values) for each in rules) <= np.ptp(_FLANKS):
        return
    halves = [Nodes.of(_first_half(run), size, rounding) for run in runs]
    offsets = np.cumsum([0] + [len(each.values) for each in rules[:-1]])
    first, taken = rules[0], -np.inf
    for value in first.values[1:-1][(first.weights > PEAK * _beneath(first))[1:-1]]:
        peaks = [_Peak.near(each, value) for each in rules]
        excess, beneath, gap = np.mean([(p.excess.sum(), p.beneath, p.gap) for p in peaks], axis=0)
        if excess < PEAK * beneath or value < taken + gap:
            continue
        location = float(np.median([each.location for each in peaks]))
        # The density beside it pulls the nodes off the atom by about their ratio of a gap.
        exact = np.r_[0, repeated]
        exact = exact[np.abs(exact - location) <= gap * beneath / excess]
        earlier = [_Peak.near(each, location) for each in halves]
        before, beside = np.mean([(each.excess.sum(), each.beneath) for each in earlier], axis=0)
        if abs(before - excess) < beside / 2 or np.isin(exact, repeated).any():
            taken = value
            nodes = np.concatenate([k + each.nodes for k, each in zip(offsets, peaks, strict=True)])
            yield exact[0] if exact.size else location, nodes, np.hstack([p.excess for p in peaks])


@dataclass(frozen=True, eq=False)
class _Peak:
    """Some `nodes`, and their `excess` over the weight `beneath` them. `gap` is their spacing."""

    nodes: Indices
    excess: Reals
    beneath: float
    gap: float
    location: float

    @classmethod
    def near(cls, rule: Nodes, value: float) -> "_Peak":
        nearest, last = np.abs(rule.values - value).argmin(), len(rule.values) - 1
        nodes, flanks = (np.unique(np.clip(nearest + each, 0, last)) for each in (_CORE, _FLANKS))
        beneath = float(np.median(rule.weights[flanks]))
        gap = np.ptp(rule.values[flanks]) / max(np.ptp(flanks), 1)
        is_close = np.abs(rule.values[nodes] - value) < gap / 2
        close = rule.weights[nodes] * is_close
        # However many nodes share the atom, together they hold one node's worth of the density.
        excess = close * (1 - beneath / max(close.sum(), beneath))
        location = np.average(rule.values[nodes], weights=excess) if excess.any() else value
        return cls(nodes, excess, beneath, gap, location)


def _beneath(rule: Nodes) -> Reals:
    flanks = np.clip(np.arange(len(rule.values))[:, None] + _FLANKS, 0, len(rule.values) - 1)
    return np.median(rule.weights[flanks], axis=1)


def _first_half(run: Recurrence) -> Recurrence:
    steps = (len(run.diagonal) + 1) // 2
    return replace(run, diagonal=run.diagonal[:steps], beside=run.beside[:steps])
