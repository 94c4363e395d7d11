"""The marks that change with the size. matplotlib draws the last frame; the player, any other."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fd_core.basics.arrays import Reals
from fd_widgets.charts.rulers import View

_DASHES = (3.0, 2.5)  # In line widths.


@dataclass(frozen=True)
class Layer:
    """A mark, with its points (frame, point) and its look as SVG properties.

    One that stands still has one frame. The pointer reads it under the name `read`, if it has one.
    """

    artist: Artist
    x: Reals
    y: Reals
    style: dict[str, Any]
    dots: bool
    read: str


@dataclass(frozen=True)
class Plot:
    """One pair of axes with its layers. A heatmap's `field` is its name and values (y, x)."""

    axes: Axes
    view: View
    names: tuple[str, str]
    layers: list[Layer]
    field: tuple[str, Reals] | None = None


def moving(
    axes: Axes,
    kind: Literal["line", "dashes", "area", "dots"],
    x: Any,
    y: Any,
    colour: str,
    *,
    width: float = 0.0,
    opacity: float = 1.0,
    read: str = "",
    **artist_options: Any,
) -> Layer:
    """Draw the last frame of a mark. NaN leaves a gap, and `width` is in points."""
    x, y = np.broadcast_arrays(np.atleast_2d(x), y)
    options = {"color": colour, "alpha": opacity, **artist_options}
    style = {"fill": "none", "stroke": colour, "stroke-width": width, "opacity": opacity}
    artist: Artist
    if kind == "area":
        (artist,) = axes.fill(x[-1], y[-1], linewidth=0, **options)
        style |= {"fill": colour, "stroke": "none"}
    elif kind == "dots":
        (artist,) = axes.plot(x[-1], y[-1], "o", markersize=width, markeredgewidth=0, **options)
    elif kind == "dashes":
        (artist,) = axes.plot(x[-1], y[-1], linewidth=width, dashes=_DASHES, **options)
        style["stroke-dasharray"] = " ".join(f"{width * each:g}" for each in _DASHES)
    else:
        (artist,) = axes.plot(x[-1], y[-1], linewidth=width, solid_capstyle="round", **options)
    return Layer(artist, x, y, style, kind == "dots", read)
