"""The backtest button and its plot."""

from html import escape
from typing import Any

import ipywidgets
import numpy as np
import xarray as xr

import fd_core
from fd_core.model import Model
from fd_widgets.background.lanes import DRAWING, Lane
from fd_widgets.charts.live.chart import Chart, Pen, legend
from fd_widgets.charts.live.elements import alert, bare, box, markup, set_visible, spinner
from fd_widgets.charts.rulers import Ruler, View
from fd_widgets.charts.wording import error_in_words, explain
from fd_widgets.panels.component import Component, require

_PENS = {
    "baseline": Pen("baseline", width=2, label="Not decompressed"),
    "baseline_dots": Pen("baseline-dot", width=7),
    "draws": Pen("draw", width=6, opacity=0.35),
    "error": Pen("error", width=2.4, label="Decompressed"),
    "error_dots": Pen("error-dot", width=8),
}
_AXES = {"linear": "Relative error", "log": "Log-scale error, in decades"}
_INVITATION = "Decompresses smaller corners of the sample, and checks them against the sample."


class Backtest(Component):
    """The errors of decompressing corners of the sample back to the sample's size.

    Parameters
    ----------
    result
        The Dataset from `fd_core.backtest`, to show at once.
    model
        A Model, to backtest when the button is pressed.
    """

    def __init__(self, result: xr.Dataset | None = None, *, model: Model | None = None) -> None:
        if result is not None:
            require(result, "fd_core.backtest", "error", "baseline_error", "errors", "ratio")
        self._button = bare(ipywidgets.Button)(description="Run backtest")
        self._status = markup("fd-note")
        self._chart = Chart("Backtest", _PENS)
        self.model = model
        self._lane = Lane(self._fail)
        self.lanes = [self._lane]
        super().__init__("fd-backtest", [box("fd-row", self._button, self._status), self._chart])
        self._chart.legend.value = legend(
            ("line", "error", "Decompressed"),
            ("dot", "draw", "Each draw"),
            ("line", "baseline", "The corner as it is, not decompressed"),
        )
        self._button.on_click(self._run)
        self.offer(model)
        if result is not None:
            self._draw(result)

    def offer(self, model: Model | None) -> None:
        """Clear the plot, and make the button test another model."""
        with DRAWING:
            self._lane.cancel()
            self.model = model
            self._status.value = _INVITATION if model else ""
            set_visible(self._button, model is not None)
            set_visible(self._chart, False)

    def _run(self, _: Any) -> None:
        with DRAWING:
            model = self.model
            if model is None:
                return
            self._status.value = spinner("Backtesting")
            self._lane.submit(lambda: fd_core.backtest(model), self._draw)

    def _draw(self, result: xr.Dataset) -> None:
        chart, ratios = self._chart, result.ratio.values.astype(float)
        draws = result.errors.transpose("ratio", ...).values
        lines = {"error": result.error.values, "baseline": result.baseline_error.values}
        seen = np.concatenate([draws.ravel(), *lines.values()])
        seen = seen[np.isfinite(seen) & (seen > 0)]
        up = Ruler(seen.min(), seen.max(), "log") if seen.size else Ruler(0.0, 1.0)
        view = View(
            Ruler(1.0, ratios.max(), "log" if ratios.max() > 10 else "linear").padded(0.05),
            up.padded(0.1),
        )
        scale = result.attrs.get("error_scale", "linear")
        with chart.drawing():
            chart.set_axes(view, "Sample’s size over the corner’s", _AXES[scale])
            chart.dots("draws", np.repeat(ratios, draws.shape[1]), draws.ravel())
            for name, errors in lines.items():
                chart.plot(name, ratios, errors)
                chart.dots(f"{name}_dots", ratios, errors)
            set_visible(chart, True)
            last = result.isel(ratio=int(ratios.argmax()))
            refusals = result.attrs.get("refusals", "").splitlines()
            refused = f" Some fits were refused. {refusals[0]}" if refusals else ""
            self._status.value = escape(
                f"At a ratio of {float(last.ratio):.3g}: "
                f"{error_in_words(scale, float(last.error))}, "
                f"against {float(last.baseline_error):.2g} "
                f"with no decompression.{refused}"
            )

    def _fail(self, error: BaseException) -> None:
        self._status.value = alert(explain(error))
