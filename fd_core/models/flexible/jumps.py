"""A Lévy law at every size, and the merging of its many jumps into as few as a size needs."""

from dataclasses import dataclass

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.protocol import Family
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.compound_poisson import CompoundPoisson

_WIDEST_PANEL = 1.2  # In log τ.
_EXTRA_PANELS = 40  # The budget against ripple: each panel slows every solve.
_NEGLIGIBLE_RATE = 1e-12  # What rounding leaves of an empty panel.
_FEW_JUMPS = 4  # Merging so few would save nothing.
_OVERLAP = 5  # A panel's squared width over its spread's, at which neighbours still blend.
_ONE_JUMP = 1e-10  # A panel with less relative variance holds one jump, to rounding.
# Jumps only shift the spectrum if the rank is full this many times over without them, and they
# would spread its lowest part by a variance under this share of its square.
_AMPLY_FULL, _NO_SPREAD = 4, 1e-4


@dataclass(frozen=True, eq=False)
class LevyFamily(Family):
    """R(1/u) = offset + Σ cⱼ u/(u − τⱼ), with `weights` cⱼ and ascending `jumps` τⱼ.

    In a Gram matrix a jump is a feature's variance times n_s, and its rate cⱼ/τⱼ is the number
    of such features over n_s.
    """

    kind = "levy"
    offset: float
    weights: Reals
    jumps: Reals

    def at(self, ratio: float) -> Measure:
        return CompoundPoisson(self.offset, self.weights, self.jumps * ratio)

    def toward(self, ratio: float) -> "LevyFamily":
        return self.merged(self.panels(ratio))

    def mixed(self, other: "LevyFamily", share: float) -> "LevyFamily":
        """The law whose R-transform is `share` of the way to another's."""
        jumps, index = np.unique(np.r_[self.jumps, other.jumps], return_inverse=True)
        weights = np.bincount(index, np.r_[(1 - share) * self.weights, share * other.weights])
        return LevyFamily(self.offset + share * (other.offset - self.offset), weights, jumps)

    def panels(self, ratio: float) -> Reals:
        """For each jump, the number of the panel that it is merged into; 0 for the offset.

        Panels are narrow enough, where the budget allows, that the density at `ratio` shows no
        ripple: a jump of strength s spreads over about √(s/α).
        """
        if len(self.jumps) <= _FEW_JUMPS:
            return np.arange(1, len(self.jumps) + 1)
        sizes, strengths = np.abs(self.jumps), self.weights * self.jumps
        widths = np.gradient(self.jumps)
        spans = np.minimum(widths / sizes, _WIDEST_PANEL)
        importance = np.sqrt(np.abs(self.weights) * spans)
        smooth = widths**2 * ratio / (_OVERLAP * np.maximum(strengths, 1e-200))
        affordable = _EXTRA_PANELS * importance / importance.sum()
        needs = np.maximum(spans / _WIDEST_PANEL, np.minimum(smooth, affordable))
        needs[np.searchsorted(self.jumps, 0) % len(needs)] = 1
        panels = np.floor(np.cumsum(np.minimum(needs, 1))) + 1
        return np.where(self._too_small_to_spread(ratio), 0, panels).astype(int)

    def merged(self, panels: Reals) -> "LevyFamily":
        """Two jumps a panel, by the Gauss rule, which keeps the rank and three cumulants."""
        rates = np.where(panels > 0, self.weights / self.jumps, 0)
        totals = np.bincount(panels, rates)
        shares = rates / np.maximum(totals, 1e-300)[panels]
        centres = np.bincount(panels, shares * self.jumps)
        offsets = self.jumps / np.where(centres == 0, 1, centres)[panels] - 1
        variance, third = (np.bincount(panels, shares * offsets**k) for k in (2, 3))
        variance = np.where(variance > _ONE_JUMP, variance, 0)
        lean = np.divide(third, 2 * variance, out=np.zeros_like(third), where=variance > 0)
        reach = np.sqrt(lean**2 + variance)
        tilt = np.divide(lean, reach, out=np.ones_like(lean), where=reach > 0)
        jumps = np.r_[centres * (1 + lean - reach), centres * (1 + lean + reach)]
        rates = np.r_[totals * (1 + tilt), totals * (1 - tilt)] / 2
        kept = np.flatnonzero(rates > _NEGLIGIBLE_RATE)
        kept = kept[np.argsort(jumps[kept])]
        offset = self.offset + self.weights[panels == 0].sum()
        return LevyFamily(float(offset), (rates * jumps)[kept], jumps[kept])

    def _too_small_to_spread(self, ratio: float) -> Reals:
        """Jumps far below the one at which the rank is full, which only shift the spectrum."""
        if self.jumps[0] < 0:
            return np.zeros(len(self.jumps), bool)
        rank = np.cumsum((self.weights / self.jumps)[::-1])[::-1]
        full = self.jumps[rank > _AMPLY_FULL * ratio].max(initial=0)
        return np.cumsum(self.weights * self.jumps) < _NO_SPREAD * ratio * full**2 * (
            self.jumps < full
        )
