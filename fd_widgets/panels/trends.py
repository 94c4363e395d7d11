"""The figures as lines with bands: against the size, and against the shift."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import traitlets
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_core.model import Model
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.background.lanes import DRAWING, Lane
from fd_widgets.charts.live.chart import Chart, Pen, legend
from fd_widgets.charts.live.elements import alert, box, markup, set_visible, spinner
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.rulers import Ruler, View, ruler_for
from fd_widgets.charts.wording import explain
from fd_widgets.panels.component import Component

_PENS = {
    "band": Pen("band", width=0, fill="inside", fill_opacity=0.2, label="90% band"),
    "estimate": Pen("density", width=2.4, label="Estimate"),
    "mark": Pen("explained", width=1.5, pinned=True),
}
_LEFT_OUT = "A figure is left out where it is infinite or undefined."
_SHIFTS = 60
# Below this share of the largest eigenvalue, a shift is lost in the matrix's rounding.
_LEAST_SHIFT = 1e-12


@dataclass(frozen=True)
class _Trend:
    """`sides` computes the band."""

    values: Reals
    sides: Callable[[], list[Reals]]


@dataclass(frozen=True)
class _Trends:
    x: Reals
    across: Ruler
    x_label: str
    lines: Mapping[str, _Trend]


class _TrendCharts(Component):
    """A chart for each of `titles`. A subclass gives `_marked`, and calls `_refresh`."""

    def __init__(self, titles: Mapping[str, str], mark: str, player: Player) -> None:
        self._charts = {name: Chart(title, _PENS, player=player) for name, title in titles.items()}
        self._player, self._status = player, markup("fd-note")
        self._trends: _Trends | None = None
        self._lane = Lane(self._fail, slow=True)
        self.lanes, self.borrowed = [self._lane], [player]
        keys = [("line", "density", "Estimate"), ("area", "band", "90% band")]
        foot = box("fd-row", markup("fd-legend", legend(*keys, ("stem", "explained", mark))))
        foot.children += (self._status,)
        self._grid = box("fd-abreast", *self._charts.values())
        super().__init__("fd-trends", [self._grid, foot])

    def _marked(self) -> Reals:
        """Where the upright line stands: one place, or one in each frame."""
        raise NotImplementedError

    def _refresh(self, compute: Callable[[], _Trends]) -> None:
        """Draw the lines as soon as they are known, and their bands after them."""

        def draw_lines(trends: _Trends) -> None:
            self._draw(trends, {})
            self._lane.submit(
                lambda: {name: each.sides() for name, each in trends.lines.items()},
                lambda bands: self._draw(trends, bands),
            )

        with DRAWING:
            self._grid.add_class("fd-stale")
            self._status.value = spinner("Computing")
            self._lane.submit(compute, draw_lines)

    def _draw(self, trends: _Trends, bands: Mapping[str, list[Reals]]) -> None:
        self._trends = trends
        for name, chart in self._charts.items():
            line, sides = trends.lines[name], bands.get(name, [])
            set_visible(chart, bool(np.isfinite(line.values).any()))
            view = View(trends.across, ruler_for(np.concatenate([line.values, *sides])))
            with chart.drawing():
                chart.set_axes(view, trends.x_label, "")
                chart.plot(
                    "estimate", trends.x, np.where(np.isinf(line.values), np.nan, line.values)
                )
                chart.band("band", trends.x, sides)
        self._draw_mark()
        self._grid.remove_class("fd-stale")
        is_whole = all(np.isfinite(line.values).all() for line in trends.lines.values())
        self._status.value = _LEFT_OUT * (not is_whole) if bands else spinner("Band")

    def _draw_mark(self) -> None:
        for chart in self._charts.values() if self._trends else ():
            with chart.drawing():
                chart.stems("mark", self._marked(), 0.0, 1.0)

    def _fail(self, error: BaseException) -> None:
        self._status.value = alert(explain(error))


class Growth(_TrendCharts):
    """The read-out's figures at every size from the sample's to the target."""

    shift = traitlets.Float(0.0)

    def __init__(self, player: Player) -> None:
        titles = {
            "logdet": "Log-determinant",
            "effective_rank": "Effective rank",
            "largest": "Largest eigenvalue",
            "smallest": "Smallest eigenvalue",
        }
        super().__init__(titles, "Size shown", player)
        self._shown: tuple[Model, int] | None = None
        self.observe(lambda _: self._shown and self.show(*self._shown), "shift")

    def show(self, model: Model, size: int) -> None:
        self._shown, shift = (model, size), self.shift

        def trend(growth: xr.Dataset, name: str) -> _Trend:
            return _Trend(
                growth[name].values,
                lambda: [growth[f"{name}_{side}"].values for side in ("low", "high")],
            )

        def compute() -> _Trends:
            growth = model.growth(size, shift)
            sizes = growth.n.values.astype(float)
            across = Ruler(sizes[0], sizes[-1], "log", whole=True).padded(0.04)
            return _Trends(sizes, across, "Size n", {n: trend(growth, n) for n in self._charts})

        self._charts["logdet"].title.value = (
            f"log det(A + {shift:g} I)" if shift else "Log-determinant"
        )
        self._refresh(compute)

    def _marked(self) -> Reals:
        return np.array(self._player.sizes, float)[:, None]


class Shifts(_TrendCharts):
    """The log-determinant and the effective dimension against the shift, at the size shown.

    `shift` is marked, and a click sets it.
    """

    shift = traitlets.Float(0.0)

    def __init__(self, player: Player) -> None:
        titles = {"logdet": "log det(A + shift × I)", "dimension": "Effective dimension"}
        super().__init__(titles, "The read-out’s shift: click to move it", player)
        self.observe(lambda _: self._draw_mark(), "shift")
        self._shown: tuple[Model, Spectrum] | None = None
        self.follow(player, self._compute)
        for chart in self._charts.values():
            chart.on_pick(self._pick)

    def show(self, model: Model, spectrum: Spectrum) -> None:
        self._shown = model, spectrum
        self._compute()

    def _pick(self, point: complex, done: bool) -> None:
        if done:
            self.shift = float(f"{point.real:.2g}")

    def _marked(self) -> Reals:
        return np.array([self.shift])

    def _compute(self, _: Any = None) -> None:
        if self._shown is None:
            return
        (model, target), size = self._shown, self._player.size

        def compute() -> _Trends:
            spectrum = target if target.size == size else model.decompress(size)
            across = _shift_ruler(spectrum)
            shifts = across.grid(_SHIFTS)
            estimates = spectrum.logdet(shifts), spectrum.effective_dimension(shifts)
            lines = {
                name: _Trend(np.asarray(each.value), partial(_sides, each))
                for name, each in zip(self._charts, estimates, strict=True)
            }
            return _Trends(shifts, across, "Shift", lines)

        self._refresh(compute)


def _sides(estimate: Estimate) -> list[Reals]:
    return [np.asarray(estimate.low), np.asarray(estimate.high)]


def _shift_ruler(spectrum: Spectrum) -> Ruler:
    """From below the eigenvalues that are not zero to above them, if A + shift × I is definite."""
    smallest, largest = spectrum.smallest().value, spectrum.largest().value
    reach = max(-smallest, largest) or 1.0
    if smallest < 0:
        return Ruler(-1.05 * smallest, 100 * reach, "log")
    zeros = float(spectrum.cdf(_LEAST_SHIFT * reach))
    low = float(spectrum.quantile(min(zeros + 0.01 * (1 - zeros), 1.0))) / 100
    return Ruler(max(low, _LEAST_SHIFT * reach), 10 * reach, "log")
