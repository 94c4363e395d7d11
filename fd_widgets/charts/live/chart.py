"""A captioned bqplot figure that pans, zooms and animates in the browser.

The figure's scales are always linear, in a Ruler's places. static/chart.js labels the axes and
feeds the marks, so changing the data or the kind of axis makes no new widget.
"""

import base64
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import ipywidgets
import numpy as np
import traitlets

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_widgets.background.lanes import DRAWING
from fd_widgets.charts.colours import ColourScale
from fd_widgets.charts.live.elements import Scripted, bare, box, markup, static, term
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.rulers import Ruler, View
from fd_widgets.charts.strokes import rim, single_precision, strokes

# Importing bqplot warns of its own use of traitlets, which is fatal where warnings are errors.
with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    import bqplot

# The stylesheet makes room for the axes. With margins of its own, a figure that starts hidden
# would draw itself at a negative size.
_MARGIN = {"top": 0, "bottom": 0, "left": 0, "right": 0}
_BLANK = b"data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>"


@dataclass(frozen=True)
class Pen:
    """How a layer is drawn. `colour` names a variable of static/theme.css.

    A point between two gaps is a dot, `width` across. A `pinned` layer's heights are fractions
    of the chart's, whatever the zoom. The pointer reads a layer that has a `label`, and reads
    a pinned one's heights only if they are `shares`.
    """

    colour: str
    width: float = 2.0
    opacity: float = 1.0
    fill: str = "none"
    fill_opacity: float = 0.0
    dashed: bool = False
    pinned: bool = False
    shares: bool = False
    label: str = ""


class _Feed(Scripted):
    _esm = static(
        "patience.js", "../../hover.js", "ticks.js", "gestures.js", "layers.js", "chart.js"
    )

    name = traitlets.Unicode().tag(sync=True)
    parts = traitlets.Dict().tag(sync=True, **ipywidgets.widget_serialization)
    marks = traitlets.Dict().tag(sync=True, **ipywidgets.widget_serialization)
    rulers: Any = traitlets.List([{"kind": "linear"}] * 2).tag(sync=True)
    names = traitlets.List(["x", "y"]).tag(sync=True)
    labels = traitlets.Dict().tag(sync=True)
    home = traitlets.List([0.0, 1.0, 0.0, 1.0]).tag(sync=True)
    zoom = traitlets.Any(None).tag(sync=True)
    picks = traitlets.Bool(False).tag(sync=True)


class Chart(ipywidgets.Box):
    """One plot.

    Parameters
    ----------
    pens
        The line layers by name, from back to front.
    picture
        Whether a heatmap lies behind them.
    leader
        A chart whose zoom this one shares.
    """

    def __init__(
        self,
        title: str,
        pens: Mapping[str, Pen],
        *,
        player: Player | None = None,
        picture: bool = False,
        leader: "Chart | None" = None,
        tools: Iterable[ipywidgets.Widget] = (),
    ) -> None:
        x, y, unit = (bqplot.LinearScale(min=0, max=1, allow_padding=False) for _ in range(3))
        grid = "none" if picture else "solid"
        labelled = {"tick_labels": {"none": ""}}  # bqplot ignores labels that start empty.
        self._axes = (
            bqplot.Axis(scale=x, grid_lines=grid, label_offset="30px", **labelled),
            bqplot.Axis(scale=y, grid_lines=grid, label_offset="48px", side="left", **labelled),
            bqplot.Axis(
                scale=unit,
                side="right",
                grid_lines="none",
                label_offset="40px",
                num_ticks=3,
                tick_format=".0%",
                visible=False,
            ),
        )
        marks = {name: _lines(pen, x, unit if pen.pinned else y) for name, pen in pens.items()}
        if picture:
            blank = bare(ipywidgets.Image)(value=_BLANK, format="url")
            marks = {"picture": bqplot.Image(image=blank, scales={"x": x, "y": y}), **marks}
        self._figure = bqplot.Figure(
            marks=list(marks.values()),
            axes=list(self._axes),
            scale_x=x,
            scale_y=y,
            fig_margin=_MARGIN,
            padding_y=0,
            display_toolbar=False,
        )
        parts = {"x_scale": x, "y_scale": y, "x_axis": self._axes[0], "y_axis": self._axes[1]}
        parts |= {"player": player} if player else {}
        parts |= {"leader": leader._feed} if leader else {}
        labels = {
            name: {"label": pen.label, "pinned": pen.pinned, "shares": pen.shares}
            for name, pen in pens.items()
            if pen.label
        }
        self._feed: _Feed = bare(_feed_class(*marks))(
            name=title, parts=parts, marks=marks, labels=labels
        )
        self._pens = pens
        self._home = View(Ruler(0, 1), Ruler(0, 1))
        self.title = markup("fd-title", term(title))
        self.legend = markup("fd-legend")
        heading = box("fd-heading", self.title, *tools, self._feed)
        super().__init__([heading, self._figure, self.legend], _dom_classes=["fd-chart"])

    @property
    def view(self) -> View:
        """The axes as they are now, zoomed or not."""
        if (zoom := self._feed.zoom) is None:
            return self._home
        return View(self._home.x.between(*zoom[:2]), self._home.y.between(*zoom[2:]))

    @property
    def limits(self) -> tuple[float, ...] | None:
        """(left, right, bottom, top) of a zoomed view, or None for the opening view."""
        x, y = self.view.x, self.view.y
        return None if self._feed.zoom is None else (x.low, x.high, y.low, y.high)

    @limits.setter
    def limits(self, limits: Iterable[float] | None) -> None:
        zoom = None
        if limits is not None:
            ends = np.array(limits, float).ravel()
            zoom = [*self._home.x.place(ends[:2]).tolist(), *self._home.y.place(ends[2:]).tolist()]
            if len(zoom) != 4 or not np.isfinite(zoom).all() or min(np.diff(zoom)[::2]) <= 0:
                raise InputError(
                    "Limits are (left, right, bottom, top): finite, ascending in pairs, and "
                    f"positive on a log axis. Got {limits!r}."
                )
        self._feed.zoom = zoom

    def on_zoom(self, callback: Callable[[], None]) -> None:
        self._feed.observe(lambda _: callback(), "zoom")

    def on_pick(self, callback: Callable[[complex, bool], None]) -> None:
        """Call `callback(x + iy, done)` as the user clicks or drags, in place of panning."""

        def receive(_: Any, message: dict[str, Any], __: Any) -> None:
            across, up = message["point"]
            callback(complex(self._home.x.value(across), self._home.y.value(up)), message["done"])

        self._feed.on_msg(receive)
        self._feed.picks = True

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """Send the changes made inside as one message, so that no frame is half new."""
        with DRAWING, self._feed.hold_sync():
            yield

    def set_axes(self, home: View, x_label: str, y_label: str, mass_label: str = "") -> None:
        """Set the opening view. The user's zoom is kept for as long as it means the same."""
        rulers = [ruler.described() for ruler in (home.x, home.y)]
        changed, self._home = rulers != self._feed.rulers, home
        self._feed.rulers, self._feed.home = rulers, [*home.x.span, *home.y.span]
        self._feed.names = [x_label, y_label]
        if changed:
            self._feed.zoom = None
        for axis, label in zip(self._axes, (x_label, y_label, mass_label), strict=True):
            axis.label = label
        self._axes[2].visible = bool(mass_label)
        (self.add_class if mass_label else self.remove_class)("fd-right-axis")

    def plot(self, name: str, x: Any = (), y: Any = ()) -> None:
        """Draw a layer from values shaped (point) or (frame, point). NaN leaves a gap."""
        across, up = self._home.x.place(x), np.asarray(y, float)
        if not self._pens[name].pinned:
            if self._home.y.log:  # A zero plunges out of sight, rather than breaking the line.
                up = np.maximum(up, self._home.y.low * 1e-20)
            up = self._home.y.place(up)
        # bqplot looks for gaps in y alone.
        up = np.where(np.isfinite(across), up, np.nan)
        single = np.nanmax(np.abs(up), initial=0.0) < 1e30 and np.ptp(self._home.y.span) > 1e-30
        layer = {"x": _packed(across, "float64"), "y": _packed(up, f"float{32 if single else 64}")}
        setattr(self._feed, f"layer_{name}", layer)

    def band(self, name: str, x: Reals, sides: Sequence[Reals] | None) -> None:
        """Fill between a low and a high line, or with None clear the layer."""
        self.plot(name, *(rim(x, sides[0], sides[1], self._home.y) if sides else ()))

    def dots(self, name: str, x: Any, y: Any) -> None:
        """Draw a dot at each point."""
        self.plot(name, *(strokes(values) for values in np.broadcast_arrays(x, y)))

    def stems(self, name: str, x: Any, bottom: Any, top: Any) -> None:
        """Draw an upright line at each x."""
        x, bottom, top = np.broadcast_arrays(x, bottom, top)
        self.plot(name, strokes(x, x), strokes(bottom, top))

    def bars(self, name: str, edges: Reals, heights: Reals) -> None:
        """Draw the outline of a histogram."""
        self.plot(name, np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1))

    def paint(
        self, values: Reals, scale: ColourScale, extent: View, read: tuple[str, Reals] | None = None
    ) -> None:
        """Show values (y, x) at points that look evenly spaced from end to end of `extent`.

        The pointer reads them, unless `read` gives another name and other values of that extent.
        """
        label, numbers = read or (scale.label, values)
        layer: dict[str, Any] = {
            "address": b"data:image/png;base64," + base64.b64encode(scale.png(values)),
            "label": label,
            "values": _packed(single_precision(numbers), "float32"),
        }
        for name, ruler, count in zip("yx", (extent.y, extent.x), values.shape, strict=True):
            half_cell = ruler.padded(0.5 / max(count - 1, 1))
            layer[name] = _packed(np.array(half_cell.span), "float64")
        self._feed.layer_picture = layer


def legend(*entries: tuple[str, str, str]) -> str:
    """HTML keys, each from a shape (a class of layout.css), a colour and a label."""
    return "".join(
        f'<span class="fd-key"><i class="fd-{shape}" style="color: var(--fd-{colour})"></i>'
        f"{term(label)}</span>"
        for shape, colour, label in entries
    )


def colour_bar(scale: ColourScale) -> str:
    labels = "".join(f'<b style="left: {at:.1%}">{text}</b>' for at, text in scale.ticks())
    return (
        f'<span class="fd-colour-bar">{escape(scale.label)}'
        f'<span style="background: {scale.css_gradient()}">{labels}</span></span>'
    )


def _lines(pen: Pen, x: bqplot.Scale, y: bqplot.Scale) -> bqplot.Lines:
    return bqplot.Lines(
        scales={"x": x, "y": y},
        colors=[f"var(--fd-{pen.colour})"],
        stroke_width=pen.width,
        opacities=[pen.opacity],
        line_style="dashed" if pen.dashed else "solid",
        fill=pen.fill,
        fill_opacities=[pen.fill_opacity],
        preserve_domain={"x": True, "y": True},
        apply_clip=True,
    )


@cache
def _feed_class(*layers: str) -> Any:
    """A trait for each layer, so that changing one does not send the others again."""
    traits = {f"layer_{name}": traitlets.Dict().tag(sync=True) for name in layers}
    return type("_Feed", (_Feed,), traits)


def _packed(values: Reals, dtype: str) -> dict[str, Any]:
    frames = len(values) if values.ndim == 2 else 1
    return {"bytes": values.astype(dtype).tobytes(), "type": dtype, "frames": frames}
