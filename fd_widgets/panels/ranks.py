"""Eigenvalue against rank, animated from the sample's size to the target."""

from typing import Any

import numpy as np
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_widgets.charts.live.chart import Pen, legend
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.ranks import rank_view, ranked, sample_ranked
from fd_widgets.charts.truth import Truth
from fd_widgets.panels.animated import Animated
from fd_widgets.reports.fallback import mimebundle

_PENS = {
    "sample": Pen("sample", width=2, label="Sample"),
    "band": Pen("band", width=0, fill="inside", fill_opacity=0.2, label="90% band"),
    "estimate": Pen("density", width=2.8, label="Estimate"),
    "truth": Pen("truth", width=1.8, dashed=True, label="Truth"),
}


class RankFlow(Animated):
    """The k-th largest eigenvalue against k at each size, on log axes, with its band.

    Parameters
    ----------
    flow, truth, player
        As for `DensityFlow`.

    Attributes
    ----------
    limits : tuple or None
        (left, right, bottom, top) after a pan or zoom. Set None for the opening view.
    """

    def __init__(
        self, flow: xr.Dataset, *, truth: Any = None, player: Player | None = None
    ) -> None:
        known = self.checked_truth(flow, truth)
        super().__init__("fd-ranks", "Eigenvalues, largest first", "ranked", _PENS, flow, player)
        self.show(flow, known)

    def saved_view(self) -> dict[str, Any]:
        return mimebundle(self.flow, truth=self.truth, plots=["rank"])

    def curve_of(self, known: Truth) -> tuple[Reals, Reals]:
        return known.ranked()

    def draw(self) -> None:
        chart, (ranks, values) = self.chart, ranked(self.flow)
        lines = {"sample": sample_ranked(self.flow)}
        lines |= {"truth": self.truth.ranked()} if self.truth else {}
        held = [(ranks, frames[-1]) for frames in (values, *(self.band or ()))]
        view = rank_view([*held, *lines.values()])
        chart.set_axes(view, "Rank", "Eigenvalue λ")
        chart.plot("estimate", ranks, values)
        for name in ("sample", "truth"):
            chart.plot(name, *lines.get(name, ()))
        chart.band("band", ranks, self.band)
        keys = self.legend_keys("line")
        if view.y.log and np.nanmin(values[-1]) < view.y.low:
            keys.append(("note", "ink", "Where a line drops out of sight, the rest are zero."))
        chart.legend.value = legend(*keys)
