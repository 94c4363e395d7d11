"""The two sheets of the Stieltjes transform, with the characteristics that cross between them."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets
import numpy as np
import traitlets
import xarray as xr

from fd_core.basics.arrays import Complexes
from fd_core.model import Model
from fd_widgets.background.lanes import DRAWING, Lane
from fd_widgets.charts.colours import PARTS, part_of, scale_for
from fd_widgets.charts.live.chart import Chart, Pen, colour_bar, legend
from fd_widgets.charts.live.elements import alert, bare, box, markup, spinner, term
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.plane import extent, resampled, sheets
from fd_widgets.charts.rulers import nearest
from fd_widgets.charts.strokes import paths, strokes, until_crossing
from fd_widgets.charts.wording import explain
from fd_widgets.panels.component import Component, require
from fd_widgets.reports.fallback import mimebundle

_PENS = {
    "elsewhere": Pen("curve-elsewhere", width=1, opacity=0.25),
    "curve_halos": Pen("halo", width=3, opacity=0.4),
    "curves": Pen("curve", width=1.1, opacity=0.85),
    "cut_halo": Pen("halo", width=5.5),
    "cut": Pen("cut", width=3),
    "pole_rings": Pen("pole", width=10),
    "poles": Pen("halo", width=6),
    "launched_halo": Pen("halo", width=4.5),
    "launched": Pen("launched", width=2.5),
    "point_halos": Pen("halo", width=8.5),
    "points": Pen("point", width=5.5),
    "launched_point_halo": Pen("halo", width=13),
    "launched_point": Pen("launched-point", width=9.5),
}
_TOOLTIPS = {
    "part": ["The imaginary part of m(z)", "The real part of m(z)", "The argument of m(z)"],
    "at": ["Where the paths run", "Follow the play button"],
}
_NO_SECOND_SHEET = "This model has no second sheet: it is not continued below the spectrum."
_CURVES_ELSEWHERE = "Choose “At sample size” to see the paths."


class Branches(Component):
    """Heatmaps of the principal and secondary branches, with the cut, poles and characteristics.

    Parameters
    ----------
    branches
        The Dataset from `Model.branches`.
    model
        The Model it came from. With it, a click launches a characteristic, zooming recomputes
        the grid, and the sheets can be shown at any size.
    player
        A Player to follow. By default the component has its own.

    Attributes
    ----------
    part : {"imag", "real", "phase"}
    at : {"sample", "shown"}
        The size at which the sheets are drawn: the sample's, or the player's.
    start : complex or None
        Where the launched characteristic starts. Its real part is the point it explains.
    limits : tuple or None
        (left, right, bottom, top) after a pan or zoom. Set None for the opening view.
    """

    part = traitlets.Enum(list(PARTS), "imag")
    at = traitlets.Enum(["sample", "shown"], "sample")
    start: Any = traitlets.Complex(None, allow_none=True)

    def __init__(
        self, branches: xr.Dataset, *, model: Model | None = None, player: Player | None = None
    ) -> None:
        require(branches, "Model.branches", "stieltjes", "branch", "characteristic", "edge")
        self.player = player or Player(branches.step_n)
        choices = {
            "part": [("Im", "imag"), ("Re", "real"), ("Phase", "phase")],
            "at": [("At sample size", "sample"), ("At size shown", "shown")],
        }
        if model is None and branches.sizes["t"] == 1:
            del choices["at"]
        switches = [
            bare(ipywidgets.ToggleButtons)(options=each, tooltips=_TOOLTIPS[name])
            for name, each in choices.items()
        ]
        sheet = partial(Chart, pens=_PENS, player=self.player, picture=True)
        first = sheet("Principal branch", tools=switches[:1])
        second = sheet("Secondary branch", tools=switches[1:], leader=first)
        self._charts = first, second
        self._legend, self._status = markup("fd-legend"), markup("fd-note")
        self._grid_lane, self._launch_lane = Lane(self._fail), Lane(self._fail)
        self.lanes, self.borrowed = [self._grid_lane, self._launch_lane], [player]
        children = [box("fd-sheets", first, second), self._legend, self._status]
        super().__init__("fd-branches", children if player else [self.player, *children])
        for name, switch in zip(choices, switches, strict=True):
            traitlets.link((self, name), (switch, "value"))

        self._launched: Complexes = np.empty((0, 0), complex)
        self.show(branches, model)
        first.on_zoom(self._regrid)
        self.observe(lambda _: self._draw(), "part")
        self.observe(self._change_size, "at")
        self.observe(lambda _: self._launch(), "start")
        self.follow(self.player, self._follow_player)
        if model is not None:
            for chart in self._charts:
                chart.on_pick(self._pick)

    @property
    def limits(self) -> tuple[float, ...] | None:
        return self._charts[0].limits

    @limits.setter
    def limits(self, limits: Any) -> None:
        self._charts[0].limits = limits

    def show(self, branches: xr.Dataset, model: Model | None = None) -> None:
        """Draw other branches."""
        with DRAWING:
            self._grid_lane.cancel()
            self._given, self._model = branches, model
            self._launched = np.empty((0, 0), complex)
            self.player.show(branches.step_n)
            self._adopt(branches, home=True)
            if self.at == "shown" or self.limits is not None:
                self._regrid()
            self._launch()

    def on_change(self, callback: Callable[[], None]) -> None:
        super().on_change(callback)
        self._charts[0].on_zoom(callback)

    def saved_view(self) -> dict[str, Any]:
        return mimebundle(None, self._given, part=self.part)

    @traitlets.validate("start")
    def _above_the_axis(self, proposal: Any) -> complex | None:
        start = proposal.value
        if start is not None and not (np.isfinite(start) and start.imag > 0):
            raise traitlets.TraitError(f"A characteristic starts above the real axis, not {start}.")
        return start

    def _pick(self, point: complex, done: bool) -> None:
        view = self._charts[0].view
        lowest = float(view.y.value(np.ptp(view.y.span) / 200))
        self.start = complex(point.real, max(point.imag, lowest))
        if done and self.at == "sample":
            self.player.play()

    def _launch(self) -> None:
        model, start, steps = self._model, self.start, self._given.step_n.values

        def compute() -> Complexes:
            if model is None or start is None:
                return np.empty((0, len(steps)), complex)
            curves = model.characteristics(int(steps[-1]), starts=[start], frames=len(steps))
            return curves.characteristic.values[:, nearest(curves.step_n.values, steps)]

        def draw(curve: Complexes) -> None:
            self._launched = curve
            self._draw_launched()
            self._label()

        self._launch_lane.submit(compute, draw)

    def _change_size(self, _: Any) -> None:
        self.limits = None
        self._regrid()

    def _follow_player(self, _: Any) -> None:
        if self.at == "shown":
            self._regrid()

    def _regrid(self) -> None:
        with DRAWING:
            model, target = self._model, int(self._given.step_n[-1])
            window = None if self.limits is None else self._charts[0].view
            if model is None or (window is None and self.at == "sample"):
                self._grid_lane.cancel()
                self._adopt(self._given, home=True)
                return
            size, log = self._wanted_size(), self._home.x.kind != "linear"
            self._status.value = spinner("Recomputing the grid")
            self._grid_lane.submit(
                lambda: sheets(model, target, log=log, at=size, window=window),
                lambda branches: self._adopt(branches, home=window is None),
            )

    def _wanted_size(self) -> int:
        return self.player.size if self.at == "shown" else int(self._given.step_n[0])

    def _adopt(self, branches: xr.Dataset, home: bool) -> None:
        """Take a new grid, and with `home` make its extent the opening view."""
        self._frame = branches.isel(t=int(nearest(branches.n.values, self._wanted_size())))
        if home:
            self._home = extent(branches)
        self._draw()

    def _draw(self) -> None:
        with self._charts[0].drawing(), self._charts[1].drawing():
            frame, covered = self._frame, extent(self._frame)
            field = frame.stieltjes.sel(branch=["principal", "secondary"]).values
            field = resampled(field, frame.x.values, frame.y.values, covered)
            self._scale = scale_for(field, self.part)
            cut = frame.edge.values
            if covered.x.log:  # A cut that starts at 0 runs off the left of a log axis.
                cut = np.maximum(cut, covered.x.low * 1e-6)
            for chart, sheet, name in zip(self._charts, field, frame.branch.values, strict=True):
                chart.set_axes(self._home, "Re z", "Im z")
                title = term(f"{name.capitalize()} branch")
                size = f" <small>n = {int(frame.n):,}</small>" * (name == "principal")
                chart.title.value = title + size
                chart.paint(part_of(sheet, self.part), self._scale, covered)
                for layer in ("cut_halo", "cut"):
                    chart.plot(layer, strokes(*cut.T), strokes(*np.zeros_like(cut.T)))
                for layer in ("pole_rings", "poles"):
                    chart.dots(layer, self._poles() if name == "secondary" else [], 0.0)
            curves = self._on_show(self._given.characteristic.values)
            self._draw_curves(curves, ["curve_halos", "curves"], ["point_halos", "points"])
            self._charts[0].plot("elsewhere", *paths(curves))
            self._draw_launched()
            self._label()

    def _draw_launched(self) -> None:
        lines, dots = ["launched_halo", "launched"], ["launched_point_halo", "launched_point"]
        self._draw_curves(self._on_show(self._launched), lines, dots)

    def _draw_curves(self, curves: Complexes, lines: list[str], dots: list[str]) -> None:
        """Draw curves whole on the secondary sheet, and down to the axis on the principal."""
        for chart, shown in zip(self._charts, (until_crossing(curves), curves), strict=True):
            with chart.drawing():
                for name in lines:
                    chart.plot(name, *paths(shown))
                for name in dots:
                    chart.dots(name, *((curves.real.T, curves.imag.T) if curves.size else ([], [])))

    def _at_sample_size(self) -> bool:
        return bool(self._frame.n == self._given.step_n[0])

    def _on_show(self, curves: Complexes) -> Complexes:
        return curves if self._at_sample_size() else curves[:0]

    def _poles(self) -> Any:
        return self._given.pole.values if self._at_sample_size() else np.empty(0)

    def _label(self) -> None:
        keys = [("bar", "cut", "Spectrum")]
        if self._at_sample_size():
            invites = bool(self._model and not self._launched.size)
            keys += [("trail", "curve", "Paths" + ": click to add" * invites)]
            keys += [("trail", "launched", "Your path")] * bool(self._launched.size)
            poles, across = self._poles(), self._charts[0].view.x
            beyond = int(np.sum((poles < across.low) | (poles > across.high)))
            label = "Infinite here" + f" ({beyond} out of view)" * bool(beyond)
            keys += [("ring", "pole", label)] * bool(poles.size)
        self._legend.value = colour_bar(self._scale) + legend(*keys)
        has_second_sheet = self._given.attrs.get("has_second_sheet", 1)
        self._charts[1].legend.value = "" if has_second_sheet else _NO_SECOND_SHEET
        hint = "" if self._at_sample_size() else _CURVES_ELSEWHERE
        self._status.value = escape(f"{self._given.attrs.get('sheets_note', '')} {hint}".strip())

    def _fail(self, error: BaseException) -> None:
        self._status.value = alert(explain(error))
