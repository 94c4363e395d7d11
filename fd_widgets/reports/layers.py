"""The marks that change with the size. matplotlib draws the last frame; the player, any other."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fd_core.basics.arrays import Reals


@dataclass(frozen=True)
class Layer:
    """A moving mark, with its points (frame, point) and its look as SVG properties."""

    artist: Artist
    x: Reals
    y: Reals
    style: dict[str, Any]
    dots: bool


def moving(
    axes: Axes,
    kind: Literal["line", "area", "dots"],
    x: Any,
    y: Any,
    colour: str,
    *,
    width: float = 0.0,
    opacity: float = 1.0,
    **artist_options: Any,
) -> Layer:
    """Draw the last frame of a mark. NaN leaves a gap, and `width` is in points."""
    x, y = np.broadcast_arrays(x, y)
    options = {"color": colour, "alpha": opacity, **artist_options}
    style = {"fill": "none", "stroke": colour, "stroke-width": width, "opacity": opacity}
    artist: Artist
    if kind == "area":
        (artist,) = axes.fill(x[-1], y[-1], linewidth=0, **options)
        style |= {"fill": colour, "stroke": "none"}
    elif kind == "dots":
        (artist,) = axes.plot(x[-1], y[-1], "o", markersize=width, markeredgewidth=0, **options)
    else:
        (artist,) = axes.plot(x[-1], y[-1], linewidth=width, solid_capstyle="round", **options)
    return Layer(artist, x, y, style, kind == "dots")
