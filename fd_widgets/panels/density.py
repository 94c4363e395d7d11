"""The density, animated from the sample's size to the target."""

from typing import Any

import numpy as np
import traitlets
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_widgets.charts.live.chart import Pen, legend
from fd_widgets.charts.live.elements import chip, set_visible
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.rulers import View, heights, histogram
from fd_widgets.charts.strokes import kept_in_sight, strokes
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view, point_masses
from fd_widgets.charts.wording import number
from fd_widgets.panels.animated import Animated
from fd_widgets.reports.fallback import mimebundle

_PENS = {
    "sample": Pen("sample", width=0, fill="inside", fill_opacity=0.42, label="Sample"),
    "band": Pen("band", width=0, fill="inside", fill_opacity=0.2, label="90% band"),
    "true_atoms": Pen("true-atom", width=13, pinned=True, shares=True, label="Truly repeated"),
    "estimate": Pen("density", width=2.8, label="Estimate"),
    "truth": Pen("truth", width=1.8, dashed=True, label="Truth"),
    "stems": Pen("atom", width=2, pinned=True),
    "atoms": Pen("atom", width=8, pinned=True, shares=True, label="Repeated"),
    "outliers": Pen("outlier", width=6, pinned=True, label="Outlier"),
    "explained": Pen("explained", width=1.5, pinned=True),
    "explained_dot": Pen("explained-dot", width=10),
}
_OUTLIER_HEIGHT = 0.018


class DensityFlow(Animated):
    """The density at each size, over the sample's histogram, with its band, atoms and outliers.

    Parameters
    ----------
    flow
        The Dataset from `Model.flow`.
    truth
        A law or eigenvalues to overlay, for the flow's last size.
    player
        A Player to follow. By default the component has its own.

    Attributes
    ----------
    log_x, log_y : bool
        Whether each axis is logarithmic. Both start as suits the data.
    whole_range : bool
        Whether the view holds every outlier, even if that squeezes the bulk.
    limits : tuple or None
        (left, right, bottom, top) after a pan or zoom. Set None for the opening view.
    explained : float or None
        An eigenvalue to mark on the curve.
    """

    log_x = traitlets.Bool(False)
    log_y = traitlets.Bool(False)
    whole_range = traitlets.Bool(False)
    explained = traitlets.Float(None, allow_none=True)
    estimated_layers = ("band", "stems", "atoms", "outliers", "explained_dot")

    def __init__(
        self, flow: xr.Dataset, *, truth: Any = None, player: Player | None = None
    ) -> None:
        known = self.checked_truth(flow, truth)
        switches = {
            "whole_range": chip("Whole range", "Widen the view to hold every outlier"),
            "log_x": chip("Log λ", "A logarithmic eigenvalue axis"),
            "log_y": chip("Log density", "A logarithmic density axis"),
        }
        self._whole_switch = switches["whole_range"]
        self.suited = {"log_x": False, "log_y": False}
        self._is_choosing = False
        super().__init__(
            "fd-density", "Spectral density", "density", _PENS, flow, player, switches.values()
        )
        for name, switch in switches.items():
            traitlets.link((self, name), (switch, "value"))
        self.show(flow, known)
        self.observe(self._switch_axes, list(switches))
        self.observe(lambda _: self._draw_explained(), "explained")

    def shown_limits(self) -> tuple[float, ...]:
        view = self.chart.view
        return view.x.low, view.x.high, view.y.low, view.y.high

    def saved_view(self) -> dict[str, Any]:
        return mimebundle(
            self.flow, truth=self.truth, plots=["density"], log_x=self.log_x, log_y=self.log_y
        )

    def curve_of(self, known: Truth) -> tuple[Reals, Reals]:
        return known.outline(self._view.x, known.atoms()[:, 0])

    def start_afresh(self) -> None:
        self._choose("log_x", opening_view(self.flow).x.log)
        self._choose("log_y", False)

    def draw(self) -> None:
        # Until the user has a view of their own, the height's axis follows the estimate and band.
        if self.log_y == self.suited["log_y"] and self.limits is None:
            self._choose("log_y", self._opening(None, self.whole_range).y.log)
        self._draw()

    def _choose(self, name: str, value: bool) -> None:
        self._is_choosing, self.suited[name] = True, value
        try:
            setattr(self, name, value)
        finally:
            self._is_choosing = False

    def _opening(self, log_y: bool | None, whole: bool) -> View:
        top = self.band[1][-1] if self.band else None
        return opening_view(
            self.flow, self.log_x, log_y, whole=whole, truth=self.truth, band_top=top
        )

    def _switch_axes(self, _: Any) -> None:
        if not self._is_choosing:
            with self.chart.drawing():
                self.limits = None
                self._draw()

    def _draw(self) -> None:
        flow, chart, truth = self.flow, self.chart, self.truth
        self._view = view = self._opening(self.log_y, self.whole_range)
        atoms, outliers = point_masses(flow)
        true_atoms = truth.atoms() if truth else np.empty((0, 2))
        has_atoms = np.isfinite(atoms).any() or true_atoms.size
        chart.set_axes(view, "Eigenvalue λ", view.y_label, "Share repeated" if has_atoms else "")

        x = flow.x.values
        self._heights = heights(flow.density.values, x, view.x)
        chart.plot("estimate", x, self._heights)
        chart.band("band", x, [heights(side, x, view.x) for side in self.band or ()])
        chart.bars("sample", *histogram(flow.sample_eigenvalues.values, view.x, atoms[0]))
        chart.plot("truth", *(self.curve_of(truth) if truth else ()))
        chart.dots("true_atoms", kept_in_sight(true_atoms[:, 0], view.x), true_atoms[:, 1])
        chart.stems("stems", kept_in_sight(atoms, view.x), 0.0, flow.atom_mass.values)
        chart.dots("atoms", kept_in_sight(atoms, view.x), flow.atom_mass.values)
        chart.dots("outliers", outliers, _OUTLIER_HEIGHT)
        set_visible(self._whole_switch, self.whole_range or view.x != self._opening(False, True).x)
        self._draw_explained()

    def _draw_explained(self) -> None:
        with self.chart.drawing():
            x = np.array([] if self.explained is None else [self.explained])
            grid = self.flow.x.values
            tops = np.array([np.interp(x, grid, row) for row in self._heights])
            self.chart.stems("explained", x, 0.0, 1.0)
            self.chart.plot("explained_dot", strokes(x), strokes(tops))
            self._label()

    def _label(self) -> None:
        ruler, keys = self._view.x, self.legend_keys("area")
        atoms, outliers = point_masses(self.flow)
        if np.isfinite(atoms).any():
            moved = " (λ ≤ 0, at the left end)" * bool(ruler.log and (atoms <= 0).any())
            keys.append(("stem", "atom", f"Repeated eigenvalue{moved}"))
        if self.truth and self.truth.atoms().size:
            keys.append(("dot", "truth", "Truly repeated"))
        if np.isfinite(outliers).any():
            beyond = int(np.sum((outliers[-1] < ruler.low) | (outliers[-1] > ruler.high)))
            keys.append(("dot", "outlier", "Outliers" + f" ({beyond} out of view)" * bool(beyond)))
        if self.explained is not None:
            start = number(self.explained, 3)
            keys.append(("dot", "explained", f"Start of your path, λ = {start}"))
        if ruler.log and self.flow.sample_eigenvalues.min() < 0:
            keys.append(("note", "ink", "A log axis hides the negative eigenvalues."))
        self.chart.legend.value = legend(*keys)
