"""The density, animated from the sample's size to the target."""

from collections.abc import Callable
from typing import Any

import ipywidgets
import numpy as np
import traitlets
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_widgets.background.lanes import IDLE_SECONDS, INTERVALS, Lane
from fd_widgets.charts.live.chart import Chart, Pen, legend
from fd_widgets.charts.live.elements import set_visible
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.rulers import heights, histogram
from fd_widgets.charts.strokes import kept_in_sight, strokes
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view, point_masses
from fd_widgets.charts.wording import explain, number
from fd_widgets.panels.component import Component, require

_PENS = {
    "sample": Pen("sample", width=0, fill="inside", fill_opacity=0.42),
    "band": Pen("band", width=0, fill="inside", fill_opacity=0.2),
    "true_atoms": Pen("true-atom", width=13, pinned=True),
    "density": Pen("density", width=2.8),
    "truth": Pen("truth", width=1.3),
    "stems": Pen("atom", width=2, pinned=True),
    "atoms": Pen("atom", width=8, pinned=True),
    "outliers": Pen("outlier", width=6, pinned=True),
    "explained": Pen("explained", width=1.5, pinned=True),
    "explained_dot": Pen("explained-dot", width=10),
}
_OUTLIER_HEIGHT = 0.018


class DensityFlow(Component):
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
        Whether each axis is logarithmic. `log_x` starts as suits the data.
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

    def __init__(
        self, flow: xr.Dataset, *, truth: Any = None, player: Player | None = None
    ) -> None:
        require(flow, "Model.flow", "density", "n", "atom_mass", "sample_eigenvalues")
        known = Truth.of(truth, int(flow.n[-1]))
        self.player = player or Player(flow.n)
        switches = {
            "whole_range": _switch("Whole range", "Widen the view to hold every outlier"),
            "log_x": _switch("Log λ", "A logarithmic eigenvalue axis"),
            "log_y": _switch("Log density", "A logarithmic density axis"),
        }
        self._whole_switch = switches["whole_range"]
        self._chart = Chart("Spectral density", _PENS, player=self.player, tools=switches.values())
        self._band_lane = Lane(lambda error: self._label(f"No band. {explain(error)}"), slow=True)
        self.lanes, self.borrowed = [self._band_lane], [player]
        super().__init__("fd-density", [self._chart] if player else [self.player, self._chart])
        for name, switch in switches.items():
            traitlets.link((self, name), (switch, "value"))
        self._sample = np.empty(0)
        self._band: tuple[Reals, Reals] | None = None
        self.show(flow, known)
        self.observe(self._switch_axes, list(switches))
        self.observe(lambda _: self._draw_explained(), "explained")

    @property
    def limits(self) -> tuple[float, ...] | None:
        return self._chart.limits

    @limits.setter
    def limits(self, limits: Any) -> None:
        self._chart.limits = limits

    def show(self, flow: xr.Dataset, truth: Any = None, distance: str | None = None) -> None:
        """Draw another flow. `distance` words how far it is from the truth, if that is known."""
        with self._chart.drawing():
            self.sketch(flow, truth, distance)
            self.player.show(flow.n)
        if "density_low" in flow:
            self._band_lane.submit(lambda: _band(flow), self._take_band, 1.5 * IDLE_SECONDS)

    def sketch(self, flow: xr.Dataset, truth: Any, distance: str | None) -> None:
        """Draw a flow with no band, and leave the player as it is."""
        with self._chart.drawing():
            self._band_lane.cancel()
            self._flow, self._band = flow, None
            self._truth = Truth.of(truth, int(flow.n[-1]))
            self._distance = distance or (self._truth and self._truth.distance(flow))
            if not np.array_equal(self._sample, flow.sample_eigenvalues):
                self._sample, self.limits = flow.sample_eigenvalues.values, None
                self.log_x = opening_view(flow).x.log
            self._draw()

    def shown_limits(self) -> tuple[float, ...]:
        view = self._chart.view
        return view.x.low, view.x.high, view.y.low, view.y.high

    def on_change(self, callback: Callable[[], None]) -> None:
        super().on_change(callback)
        self._chart.on_zoom(callback)

    def saved_view(self) -> dict[str, Any]:
        from fd_widgets.reports.fallback import mimebundle

        return mimebundle(self._flow, truth=self._truth, log_x=self.log_x, log_y=self.log_y)

    def _switch_axes(self, _: Any) -> None:
        with self._chart.drawing():
            self.limits = None
            self._draw()

    def _take_band(self, band: tuple[Reals, Reals]) -> None:
        self._band = band
        self._draw_band()
        self._label()

    def _draw(self) -> None:
        flow, chart = self._flow, self._chart
        self._view = view = opening_view(
            flow, self.log_x, self.log_y, whole=self.whole_range, truth=self._truth
        )
        atoms, outliers = point_masses(flow)
        true_atoms = self._truth.atoms() if self._truth else np.empty((0, 2))
        has_atoms = np.isfinite(atoms).any() or true_atoms.size
        chart.set_axes(view, "Eigenvalue λ", view.y_label, "Mass of an atom" if has_atoms else "")

        x = flow.x.values
        self._heights = heights(flow.density.values, x, view.x)
        chart.plot("density", x, self._heights)
        chart.bars("sample", *histogram(self._sample, view.x, atoms[0]))
        chart.plot("truth", *(self._truth.outline(view.x, true_atoms[:, 0]) if self._truth else ()))
        chart.dots("true_atoms", kept_in_sight(true_atoms[:, 0], view.x), true_atoms[:, 1])
        chart.stems("stems", kept_in_sight(atoms, view.x), 0.0, flow.atom_mass.values)
        chart.dots("atoms", kept_in_sight(atoms, view.x), flow.atom_mass.values)
        chart.dots("outliers", outliers, _OUTLIER_HEIGHT)
        self._draw_band()
        self._draw_explained()

    def _draw_band(self) -> None:
        if self._band is None:
            self._chart.plot("band")
            return
        x = self._flow.x.values
        low, high = (heights(side, x, self._view.x) for side in self._band)
        self._chart.plot("band", np.r_[x, x[::-1]], np.hstack([high, low[:, ::-1]]))

    def _draw_explained(self) -> None:
        with self._chart.drawing():
            x = np.array([] if self.explained is None else [self.explained])
            grid = self._flow.x.values
            tops = np.array([np.interp(x, grid, row) for row in self._heights])
            self._chart.stems("explained", x, 0.0, 1.0)
            self._chart.plot("explained_dot", strokes(x), strokes(tops))
            self._label()

    def _label(self, no_band: str = "") -> None:
        flow, ruler = self._flow, self._view.x
        atoms, outliers = point_masses(flow)
        beyond = int(np.sum((outliers[-1] < ruler.low) | (outliers[-1] > ruler.high)))
        set_visible(self._whole_switch, self.whole_range or ruler != self._whole_ruler())
        keys = [("line", "density", "Estimate")]
        if "density_low" in flow:
            waiting = "90% band" + " (computing)" * (self._band is None)
            keys.append(("area", "band", no_band or waiting))
        keys.append(("area", "sample", f"Sample, n = {int(flow.n[0]):,}"))
        if np.isfinite(atoms).any():
            moved = ruler.log and (atoms <= 0).any()
            keys.append(("stem", "atom", "Atom" + " (λ ≤ 0 at the left end)" * int(moved)))
        if np.isfinite(outliers).any():
            keys.append(("dot", "outlier", "Outliers" + f" ({beyond} out of view)" * bool(beyond)))
        if self._truth:
            keys.append(("line", "truth", f"Truth, n = {self._truth.size:,}: {self._distance}"))
            keys += [("dot", "truth", "True atom")] * bool(self._truth.atoms().size)
        if self.explained is not None:
            keys.append(("dot", "explained", f"Point explained, λ = {number(self.explained, 3)}"))
        if ruler.log and self._sample[0] < 0:
            keys.append(("note", "ink", "A log axis hides the negative eigenvalues."))
        self._chart.legend.value = legend(*keys)

    def _whole_ruler(self) -> Any:
        return opening_view(self._flow, self.log_x, whole=True, truth=self._truth).x


def _band(flow: xr.Dataset) -> tuple[Reals, Reals]:
    with INTERVALS:
        pass  # They are quicker, so they go first.
    return flow.density_low.values, flow.density_high.values


def _switch(label: str, tooltip: str) -> ipywidgets.ToggleButton:
    return ipywidgets.ToggleButton(description=label, tooltip=tooltip, _dom_classes=["fd-chip"])
