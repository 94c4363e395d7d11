"""What a notebook keeps of a widget for readers with no kernel: a picture, and the player."""

import base64
from typing import Any

import xarray as xr

from fd_widgets.charts.truth import Truth
from fd_widgets.reports.drawing import draw
from fd_widgets.reports.player import TEMPLATES, WIDTH, player
from fd_widgets.reports.plots import density_view

# Tells the plugin that an output has something to show once its widget is gone.
_MARKED = {"application/vnd.free-decompression.saved-view+json": {"version": 1}}
_DPI = 120


def mimebundle(
    flow: xr.Dataset | None,
    branches: xr.Dataset | None = None,
    *,
    truth: Any = None,
    log_x: bool | None = None,
    log_y: bool = False,
    part: str = "imag",
    band: bool = False,
) -> dict[str, Any]:
    """The MIME types to send beside a widget's own. One of the Datasets may be None.

    The HTML shows the picture until the player has started, so it is the picture that is left
    where scripts or frames are stripped. `band` reads the flow's band, which may take seconds.
    """
    if flow is not None:
        shown, sizes = flow, flow.n.values.tolist()
    elif branches is not None:
        shown, sizes = branches, branches.step_n.values.tolist()
    else:
        raise TypeError("mimebundle needs a flow, branches or both.")
    known = Truth.of(truth, sizes[-1])
    view = None if flow is None else density_view(flow, log_x, log_y or None, known)
    drawing = draw(flow, view, branches, width=WIDTH, truth=known, part=part, band=band)
    level = shown.attrs.get("trust")
    animation = player(drawing, sizes)
    if level:  # The picture may be shown without the HTML round it.
        drawing.text(0.99, 0.99, f"Verdict: {level}", ha="right", va="top", size=9)
    picture = base64.b64encode(drawing.png(_DPI)).decode()
    html = TEMPLATES.get_template("saved_view.html").render(
        document=TEMPLATES.get_template("frame.html").render(player=animation),
        picture=picture,
        description=f"The spectrum at size {sizes[-1]:,}, estimated from {sizes[0]:,} rows",
        reasons=shown.attrs.get("trust_reasons", "").splitlines(),
        level=level,
    )
    return {**_MARKED, "text/html": html, "image/png": picture}


def notice(text: str) -> dict[str, Any]:
    """The same for a widget that has nothing to draw: one sentence."""
    return {**_MARKED, "text/html": TEMPLATES.from_string("<p>{{ text }}</p>").render(text=text)}
