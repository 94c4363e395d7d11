"""Spectra on matplotlib axes: the user's own, or those of a comparison."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fd_core.basics.options import unknown_name
from fd_widgets.charts.colours import SERIES
from fd_widgets.charts.overlay import Curves, density_view, ranks_view
from fd_widgets.charts.rulers import Ruler, View
from fd_widgets.charts.strokes import kept_in_sight, rim, strokes
from fd_widgets.reports.layers import Layer, Plot, moving
from fd_widgets.reports.plots import PLOTS, add_share_axis, set_view

_BAND_OPACITY = 0.17


def plot(
    spectrum: Any,
    ax: Axes | None = None,
    kind: str = "density",
    label: str | None = None,
    *,
    band: bool = True,
    **line: Any,
) -> Axes:
    """Draw a spectrum on matplotlib axes, in their own style and next colour.

    Empty axes are made logarithmic where that suits. Axes that are in use, or that you made
    logarithmic, keep their scales, and widen to hold the new curve unless you fixed their limits.

    Parameters
    ----------
    spectrum
        A Spectrum, a law, a Model that knows its size, or eigenvalues.
    ax
        The axes to draw on; by default pyplot's current ones.
    kind
        "density", or "rank" for eigenvalue against rank. On a log axis a density is per decade.
        A repeated eigenvalue is a stem, whose share of the plot's height is its share of them all.
    label
        For the legend.
    band
        Whether to draw an estimate's 90% band.
    **line
        Passed to `Axes.plot`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if kind not in PLOTS:
        raise unknown_name("a kind of plot", kind, PLOTS)
    curves = Curves.of(label or "the spectrum", spectrum, bands=band)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    is_empty, is_log = not ax.has_data(), ax.get_xscale() == "log"
    if kind == "rank":
        view, (x, y), sides = ranks_view([curves]), curves.ranked(), curves.ranked_band()
    else:
        view = density_view([curves], None if is_empty and not is_log else is_log)
        (x, y), sides = curves.density(view.x), curves.density_band(view.x)
    if is_empty:
        _prepare(ax, view, kind)

    if not (is_empty or curves.is_estimate or {"ls", "dashes"} & line.keys()):
        line.setdefault("linestyle", "--")  # Or a truth would hide an estimate that matches it.
    # Far tails and plunges to zero are drawn, but only the view is kept in sight.
    held = ax.dataLim.frozen()
    (drawn,) = ax.plot(x, y, label=label, **line)
    colour = drawn.get_color()
    if sides:
        ax.fill(*rim(x, sides[0], sides[1], view.y), color=colour, alpha=_BAND_OPACITY, linewidth=0)
    if kind == "density" and (atoms := curves.atoms()).size:
        places, floor = kept_in_sight(atoms[:, 0], view.x), ax.get_xaxis_transform()
        ax.vlines(places, 0, atoms[:, 1], color=colour, transform=floor)
        ax.plot(places, atoms[:, 1], "o", color=colour, transform=floor)
    ax.dataLim.set_points(held.get_points())
    corners = [(view.x.low, view.y.low), (view.x.high, view.y.high)]
    ax.dataLim.update_from_data_xy(corners, ignore=is_empty)
    drawn.sticky_edges.y.append(0.0)
    ax.autoscale_view()
    return ax


def _prepare(ax: Axes, view: View, kind: str) -> None:
    """Give empty axes the scales and labels that the user has not."""
    names = ("Rank", "Eigenvalue λ") if kind == "rank" else ("Eigenvalue λ", view.y_label)
    for axis, set_scale, ruler, name in zip(
        (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), (view.x, view.y), names, strict=True
    ):
        if axis.get_scale() == "linear" and ruler.kind != "linear":
            set_scale(ruler.kind, **({"linear_width": ruler.knee} if ruler.kind == "asinh" else {}))
        axis.set_label_text(axis.get_label_text() or name)


def draw_overlay(axes: Axes, kind: str, curves: Sequence[Curves], log_x: bool | None) -> Plot:
    """Every spectrum in its own colour. Those that are known exactly are dashed, and on top."""
    view = ranks_view(curves) if kind == "rank" else density_view(curves, log_x)
    names = ("Rank", "Eigenvalue λ") if kind == "rank" else ("Eigenvalue λ", view.y_label)
    set_view(axes, view, *names)
    axes.set_title(
        "Eigenvalues, largest first" if kind == "rank" else "Spectral density", loc="left"
    )
    axes.spines[["top", "right"]].set_visible(False)
    layers: list[Layer] = []
    for each, colour in zip(curves, SERIES, strict=False):
        x, y = each.ranked() if kind == "rank" else each.density(view.x)
        sides = each.ranked_band() if kind == "rank" else each.density_band(view.x)
        x = np.where(view.x.log & (x <= 0), np.nan, x)
        # matplotlib would read dollar signs as mathematics, and hide a leading underscore.
        label = "\N{ZERO WIDTH SPACE}" + each.name.replace("$", r"\$")
        shape: Any = "line" if each.is_estimate else "dashes"
        layers.append(
            moving(axes, shape, x, y, colour, width=1.5, zorder=3, label=label, read=each.name)
        )
        if sides:
            outline = rim(x, sides[0], sides[1], view.y)
            read = f"{each.name}, 90% band"
            layers.append(moving(axes, "area", *outline, colour, opacity=_BAND_OPACITY, read=read))
        if kind == "density":
            _draw_atoms(axes, each.atoms(), view.x, colour)
    if kind == "density" and any(each.atoms().size for each in curves):
        add_share_axis(axes, view)
    return Plot(axes, view, names, layers)


def _draw_atoms(axes: Axes, atoms: Any, ruler: Ruler, colour: str) -> None:
    x, mass = kept_in_sight(atoms[:, 0], ruler), atoms[:, 1]
    pinned: dict[str, Any] = {"color": colour, "transform": axes.get_xaxis_transform()}
    axes.plot(strokes(x, x), strokes(0 * mass, mass), linewidth=1.2, **pinned)
    axes.plot(x, mass, "o", markersize=4.5, **pinned)
