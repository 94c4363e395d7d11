"""Panels laid out as one matplotlib Figure, in a style of its own."""

import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure

from fd_widgets.charts.colours import PALETTE, scale_for
from fd_widgets.charts.rulers import View
from fd_widgets.charts.truth import Truth
from fd_widgets.reports import plots
from fd_widgets.reports.layers import Layer

SHEETS = ("principal", "secondary")

_INK, _GREY = PALETTE["ink"], "#5b6675"
_STYLE = {
    "font.size": 8,
    "text.color": _INK,
    "axes.titlesize": 9,
    "axes.labelcolor": _INK,
    "axes.edgecolor": _GREY,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    **{f"{axis}tick.color": _GREY for axis in "xy"},
    **{f"{axis}tick.{kind}.width": 0.6 for axis in "xy" for kind in ("major", "minor")},
    "legend.frameon": False,
    "legend.handlelength": 1.5,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.6,
    "savefig.dpi": 300,
    # Journals refuse matplotlib's default, Type 3 fonts.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    # Otherwise an SVG's ids are random.
    "svg.hashsalt": "free-decompression",
}
# In inches. In a narrower figure the sheets go one above the other.
_DENSITY_HEIGHT, _SHEET_HEIGHT, _NARROWEST_PAIR = 2.7, 2.8, 5.0
# matplotlib's settings are global: two threads that swap them at once would leave ours in place.
_SETTINGS = threading.RLock()


@contextmanager
def styled(**more: Any) -> Iterator[None]:
    """Our style over matplotlib's defaults, whatever the user's own settings are."""
    with _SETTINGS, matplotlib.style.context(["default", _STYLE, more]):
        yield


class Drawing(Figure):
    """A Figure that shows itself in a notebook without pyplot, and is saved in its own style."""

    layers: list[Layer]

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def png(self, dpi: float) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=dpi)
        return file.getvalue()

    def svg_with_text(self) -> str:
        """An <svg> element whose labels are text, which a page can search and change."""
        file = io.StringIO()
        with styled(**{"svg.fonttype": "none"}):
            blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
            super().savefig(file, format="svg", metadata=blank)
        return "<svg" + file.getvalue().partition("<svg")[2]

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.png(200), {"width": round(100 * self.get_figwidth())}


def draw(
    flow: xr.Dataset | None,
    view: View | None,
    branches: xr.Dataset | None,
    *,
    width: float,
    sheets: Sequence[str] = SHEETS,
    truth: Truth | None = None,
    part: str = "imag",
    band: bool = True,
    steps: int = 0,
) -> Drawing:
    """The density of `flow` above the sheets of `branches`. Either may be None."""
    stacked = len(sheets) > 1 and width < _NARROWEST_PAIR
    rows = [_DENSITY_HEIGHT] * (flow is not None)
    rows += [_SHEET_HEIGHT * (1.8 if stacked else 1)] * (branches is not None)
    if band and flow is not None:
        flow = flow.compute()  # The band takes seconds, too long to hold matplotlib's settings.
    with styled():
        drawing = Drawing((width, sum(rows)), layout="constrained")
        FigureCanvasAgg(drawing)
        drawing.layers = []
        first, *_ = places = drawing.subfigures(len(rows), height_ratios=rows, squeeze=False)[:, 0]
        if flow is not None and view is not None:
            axes = first.subplots()
            drawing.layers += plots.draw_density(axes, flow, view, truth, band=band, steps=steps)
            _add_legend(first, [axes], width)
        if branches is not None:
            shape = (len(sheets), 1) if stacked else (1, len(sheets))
            pair = list(places[-1].subplots(*shape, squeeze=False).flat)
            scale = scale_for(branches.stieltjes.isel(t=0).values, part)
            for axes, branch in zip(pair, sheets, strict=True):
                drawing.layers += plots.draw_sheet(axes, branches, branch, part, scale)
                axes.label_outer()
            plots.draw_colour_bar(pair, scale)
            _add_legend(places[-1], pair, width)
    return drawing


def _add_legend(place: SubFigure, axes_list: list[Axes], width: float) -> None:
    """One key under the plots, where it hides nothing, in as few lines as fit."""
    keys: dict[str, Artist] = {}
    for axes in axes_list:
        handles, labels = axes.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True))
    for lines in range(1, len(keys) + 1):
        columns = -(-len(keys) // lines)
        legend = place.legend(keys.values(), list(keys), loc="outside lower center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width < 0.98 * width * place.dpi:
            return
        legend.remove()
