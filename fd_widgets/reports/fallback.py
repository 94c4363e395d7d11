"""What a notebook keeps of a widget for readers with no kernel: a picture, and the player."""

import base64
from collections.abc import Sequence
from typing import Any

import xarray as xr

from fd_core.spectra.estimate import Estimate
from fd_widgets.charts.figures import tiles
from fd_widgets.charts.overlay import Curves, Figures
from fd_widgets.charts.truth import Truth
from fd_widgets.reports.drawing import Drawing, draw, draw_comparison
from fd_widgets.reports.player import TEMPLATES, WIDTH, player
from fd_widgets.reports.plots import density_view, in_order

# Tells the plugin that an output has something to show once its widget is gone.
_MARKED = {"application/vnd.free-decompression.saved-view+json": {"version": 1}}
_DPI = 120


def mimebundle(
    flow: xr.Dataset | None,
    branches: xr.Dataset | None = None,
    *,
    plots: Sequence[str] | None = None,
    estimates: Sequence[Estimate] = (),
    truth: Any = None,
    log_x: bool | None = None,
    log_y: bool | None = None,
    part: str = "imag",
) -> dict[str, Any]:
    """The MIME types to send beside a widget's own. One of the Datasets may be None.

    `plots` are those of the flow to draw, by default all, and `estimates` make the read-out.
    """
    if flow is not None:
        shown, sizes = flow, flow.n.values.tolist()
    elif branches is not None:
        shown, sizes = branches, branches.step_n.values.tolist()
    else:
        raise TypeError("mimebundle needs a flow, branches or both.")
    known, view = Truth.of(truth, sizes[-1]), None
    if flow is not None:
        view, plots = density_view(flow, log_x, log_y, known), plots or in_order(flow)
    drawing = draw(flow, view, branches, width=WIDTH, plots=plots or (), truth=known, part=part)
    reasons = shown.attrs.get("trust_reasons", "").splitlines()
    return _bundle(
        drawing,
        sizes,
        f"The spectrum at size {sizes[-1]:,}, estimated from {sizes[0]:,} rows",
        shown.attrs.get("trust"),
        reasons=reasons,
        figures=tiles(estimates, reasons),
        caption="" if branches is None else branches.attrs.get("sheets_note", ""),
    )


def compared(curves: Sequence[Curves], log_x: bool | None, shift: float) -> dict[str, Any]:
    """The same for a comparison."""
    drawing, table = draw_comparison(curves, log_x, WIDTH), Figures.of(curves, shift)
    return _bundle(drawing, [], f"Spectra compared: {', '.join(table.names)}", None, table=table)


def notice(text: str) -> dict[str, Any]:
    """The same for a widget that has nothing to draw: one sentence."""
    return {**_MARKED, "text/html": TEMPLATES.from_string("<p>{{ text }}</p>").render(text=text)}


def _bundle(
    drawing: Drawing, sizes: list[int], description: str, level: str | None, **beneath: Any
) -> dict[str, Any]:
    """The HTML shows the picture until the player has started, so it is the picture that is left
    where scripts or frames are stripped.
    """
    animation = player(drawing, sizes)
    if level:  # The picture may be shown without the HTML round it.
        drawing.text(0.99, 0.99, f"Verdict: {level}", ha="right", va="top", size=9)
    picture = base64.b64encode(drawing.png(_DPI)).decode()
    html = TEMPLATES.get_template("saved_view.html").render(
        document=TEMPLATES.get_template("frame.html").render(player=animation),
        picture=picture,
        description=description,
        level=level,
        size=f"{sizes[-1]:,}" if sizes else "",
        **{"figures": [], "caption": "", "table": None} | beneath,
    )
    return {**_MARKED, "text/html": html, "image/png": picture}
