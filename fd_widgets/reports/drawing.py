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
from fd_widgets.charts.overlay import Curves
from fd_widgets.charts.rulers import View
from fd_widgets.charts.truth import Truth
from fd_widgets.reports.layers import Plot
from fd_widgets.reports.overlay import draw_overlay
from fd_widgets.reports.plots import PLOTS, draw_colour_bar, draw_density, draw_ranks, draw_sheet

SHEETS = ("principal", "secondary")

_INK, _GREY = PALETTE["ink"], "#5b6675"
_STYLE = {
    "font.size": 8,
    "text.color": _INK,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # Left free, it is measured anew at each step of the layout.
    "axes.labelcolor": _INK,
    "axes.edgecolor": _GREY,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-3, 5),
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
# In inches. In a narrower figure a pair of plots go one above the other.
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

    plots: list[Plot]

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
    plots: Sequence[str] = PLOTS[:1],
    sheets: Sequence[str] = SHEETS,
    truth: Truth | None = None,
    part: str = "imag",
    band: bool = True,
    steps: int = 0,
) -> Drawing:
    """The `plots` of `flow` above the `sheets` of `branches`. Either Dataset may be None."""
    plots, sheets = (() if flow is None else plots), (() if branches is None else sheets)
    rows = [(_DENSITY_HEIGHT, len(plots))] * bool(plots) + [(_SHEET_HEIGHT, len(sheets))] * bool(
        sheets
    )
    if band and flow is not None:
        # The band takes too long to hold matplotlib's settings meanwhile.
        flow = flow.drop_vars("stieltjes", errors="ignore").compute()
    with styled():
        drawing, places = _laid_out(width, rows)
        if flow is not None and view is not None and plots:
            place, pair = places[0]
            for axes, kind in zip(pair, plots, strict=True):
                drawing.plots.append(
                    draw_ranks(axes, flow, truth, band=band, steps=steps)
                    if kind == "rank"
                    else draw_density(axes, flow, view, truth, band=band, steps=steps)
                )
            _add_legend(place, pair, width)
        if branches is not None and sheets:
            place, pair = places[-1]
            sizes = (branches.step_n if flow is None else flow.n).values
            scale = scale_for(branches.stieltjes.isel(t=0).values, part)
            for axes, branch in zip(pair, sheets, strict=True):
                drawing.plots.append(draw_sheet(axes, branches, branch, part, scale, sizes))
                axes.label_outer()
            draw_colour_bar(pair, scale)
            _add_legend(place, pair, width)
    return drawing


def draw_comparison(curves: Sequence[Curves], log_x: bool | None, width: float) -> Drawing:
    """Several spectra's densities beside their eigenvalues by rank."""
    for each in curves:
        each.load()
    with styled():
        drawing, ((place, pair),) = _laid_out(width, [(_SHEET_HEIGHT, len(PLOTS))])
        for axes, kind in zip(pair, PLOTS, strict=True):
            drawing.plots.append(draw_overlay(axes, kind, curves, log_x))
        _add_legend(place, pair, width)
    return drawing


def _laid_out(
    width: float, rows: list[tuple[float, int]]
) -> tuple[Drawing, list[tuple[SubFigure, list[Axes]]]]:
    """An empty drawing whose rows each have a height and one or two axes."""
    stacked = width < _NARROWEST_PAIR
    heights = [height * (1.8 if stacked and count > 1 else 1) for height, count in rows]
    drawing = Drawing((width, sum(heights)), layout="constrained")
    FigureCanvasAgg(drawing)
    drawing.plots = []
    places = drawing.subfigures(len(rows), height_ratios=heights, squeeze=False)[:, 0]
    shapes = [(count, 1) if stacked else (1, count) for _, count in rows]
    return drawing, [
        (place, list(place.subplots(*shape, squeeze=False).flat))
        for place, shape in zip(places, shapes, strict=True)
    ]


def _add_legend(place: SubFigure, pair: list[Axes], width: float) -> None:
    """One key under the plots, where it hides nothing, in as few lines as fit."""
    keys: dict[str, Artist] = {}
    for axes in pair:
        handles, labels = axes.get_legend_handles_labels()
        keys |= {
            label: each for label, each in zip(labels, handles, strict=True) if label not in keys
        }
    for lines in range(1, len(keys) + 1):
        columns = -(-len(keys) // lines)
        legend = place.legend(keys.values(), list(keys), loc="outside lower center", ncols=columns)
        if columns == 1 or legend.get_window_extent().width < 0.98 * width * place.dpi:
            return
        legend.remove()
