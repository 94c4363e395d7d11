"""A Drawing as an animation that needs no kernel, no library and no network.

matplotlib's SVG is the stage, and is all that shows without JavaScript. The places of the moving
marks are worked out here for every frame, so templates/player.js knows nothing of axes.
"""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals
from fd_widgets.charts.strokes import single_precision
from fd_widgets.reports.drawing import Drawing, styled
from fd_widgets.reports.layers import Layer, Plot
from fd_widgets.reports.plots import REPEATED

WIDTH = 8.4  # Inches. Scaled to a page or a notebook, the text is then about as large as theirs.
# The band costs time at each frame. The player glides between them, and rests only on one.
FRAMES = 25

# Places are 16-bit, from one figure's width before the figure to one after it. 0 is a gap.
_LEVELS = 2**16 - 1
_MOST_BYTES = 500_000
_MOST_READ = 80  # The cells along a heatmap's side whose values the pointer can read.

TEMPLATES = jinja2.Environment(
    loader=jinja2.ChoiceLoader(
        [jinja2.PackageLoader("fd_widgets.reports"), jinja2.PackageLoader("fd_widgets", "charts")]
    ),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def player(drawing: Drawing, sizes: Sequence[int]) -> Markup:
    """HTML for the drawing with a play button and a slider over `sizes`, one for each frame.

    With no sizes it stands still, and can only be read with the pointer.
    """
    settle(drawing)
    layers = [layer for plot in drawing.plots for layer in plot.layers]
    for number, layer in enumerate(layers):
        layer.artist.set_gid(f"layer-{number}")
    stage = drawing.svg_with_text()

    tracks = [_places(layer, drawing) for layer in layers]
    names = [f"{size:,}" for size in sizes] or [""]
    frames = np.arange(len(names))
    while len(packed := _packed(tracks, frames)) > _MOST_BYTES and len(frames) > 2:
        frames = np.unique(np.r_[frames[::2], frames[-1]])
    script = {
        "sizes": [names[frame] for frame in frames.tolist()],
        "places": base64.b64encode(packed).decode(),
        "plots": [_described(plot, drawing) for plot in drawing.plots],
    }
    html = TEMPLATES.get_template("player.html").render(stage=Markup(stage), script=script)
    return Markup(html)


def settle(drawing: Drawing) -> None:
    """Fix the layout, which otherwise shifts a little with each format it is saved in."""
    with styled():
        if engine := drawing.get_layout_engine():
            engine.execute(drawing)
        drawing.set_layout_engine(None)


def _places(layer: Layer, drawing: Drawing) -> NDArray[np.uint16]:
    """Levels shaped (frame, 2, point)."""
    points = np.stack([layer.x, layer.y], axis=-1)
    to_figure = layer.artist.get_transform() + drawing.transFigure.inverted()
    fractions = to_figure.transform(points.reshape(-1, 2)).reshape(points.shape)
    levels = 1 + np.rint((np.clip(fractions, -1, 2) + 1) / 3 * (_LEVELS - 1))
    return np.nan_to_num(levels).astype(np.uint16).transpose(0, 2, 1)


def _packed(tracks: list[NDArray[np.uint16]], frames: Any) -> bytes:
    """Frames are stored as changes from the one before, which compress far better."""
    levels = np.hstack([each[frames % len(each)].reshape(len(frames), -1) for each in tracks])
    changes = np.diff(levels, axis=0, prepend=np.zeros_like(levels[:1]))
    return zlib.compress(changes.astype("<u2").tobytes())


def _described(plot: Plot, drawing: Drawing) -> dict[str, Any]:
    axes, view = plot.axes, plot.view
    layers = [
        {
            "points": layer.x.shape[1],
            "dots": layer.dots,
            "style": layer.style,
            "label": layer.read,
            "pinned": layer.artist.get_transform() is axes.get_xaxis_transform(),
            "shares": layer.read == REPEATED,
        }
        for layer in plot.layers
    ]
    return {
        "frame": axes.bbox.transformed(drawing.transFigure.inverted()).bounds,
        "rulers": [view.x.described(), view.y.described()],
        "names": plot.names,
        "window": [*view.x.span, *view.y.span],
        "layers": layers,
        "field": plot.field and _field(*plot.field),
    }


def _field(label: str, values: Reals) -> dict[str, Any]:
    rows, columns = (np.linspace(0, n - 1, min(n, _MOST_READ)).round() for n in values.shape)
    kept = single_precision(values[np.ix_(rows.astype(int), columns.astype(int))])
    encoded = base64.b64encode(kept.astype("<f4").tobytes()).decode()
    return {"label": label, "columns": len(columns), "values": encoded}
