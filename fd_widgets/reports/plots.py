"""The density and the two sheets, each drawn on one matplotlib Axes."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage

from fd_core.basics.arrays import Reals
from fd_widgets.charts import plane
from fd_widgets.charts.colours import PALETTE, ColourScale, colour_table, part_of
from fd_widgets.charts.rulers import Ruler, View, heights, histogram
from fd_widgets.charts.strokes import kept_in_sight, paths, strokes, until_crossing
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view, point_masses
from fd_widgets.reports.layers import Layer, moving

_BLUE, _INK, _ATOM, _TRUTH = (PALETTE[name] for name in ("density", "ink", "atom", "truth"))
_OUTLIER_HEIGHT = 0.025
_NO_SECOND_SHEET = "This model has\nno second sheet"
# A curve below this fraction of the plot's height has no shape that can be read.
_FLATTEST = 0.06


def density_view(
    flow: xr.Dataset, log_x: bool | None, log_y: bool | None, truth: Truth | None
) -> View:
    """Axes for a picture that cannot be zoomed. None decides from the data.

    Far beyond the sample's size the density is much lower than the sample's, and only a
    logarithmic axis shows both.
    """
    view = opening_view(flow, log_x, truth=truth)
    x = flow.x.values
    shown = (x >= view.x.low) & (x <= view.x.high)
    peak = np.nanmax(heights(flow.density.values[-1], x, view.x)[shown], initial=0.0)
    if not (0 < peak < _FLATTEST * view.y.high if log_y is None else log_y):
        return view
    up = opening_view(flow, log_x, log_y=True).y
    return View(view.x, replace(up, low=min(up.low, peak / 100 or up.low)))


def draw_density(
    axes: Axes, flow: xr.Dataset, view: View, truth: Truth | None, *, band: bool, steps: int
) -> list[Layer]:
    """The density at the flow's last size over the sample, and faintly at `steps` smaller sizes."""
    _set_view(axes, view, "Eigenvalue λ", view.y_label)
    axes.set_title(f"Spectral density at n = {int(flow.n[-1]):,}", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    seen = _in_view(flow.x.values, view.x)
    x = flow.x.values[seen]

    def drawn(name: str) -> Reals:
        return heights(flow[name].values[:, seen], x, view.x)

    density = drawn("density")
    layers = [moving(axes, "line", x, density, _BLUE, width=1.7, zorder=3, label="Estimate")]
    if band:
        rim = np.hstack([drawn("density_high"), drawn("density_low")[:, ::-1]])
        round_trip = np.r_[x, x[::-1]]
        layers.append(
            moving(axes, "area", round_trip, rim, _BLUE, opacity=0.17, zorder=1.5, label="90% band")
        )
    last = len(density) - 1
    if earlier := sorted({last * step // steps for step in range(steps)} - {last}):
        lines = axes.plot(x, density[earlier].T, color=_BLUE, linewidth=0.6, alpha=0.4)
        lines[0].set_label("Smaller sizes")

    atoms, _ = point_masses(flow)
    edges, bars = histogram(flow.sample_eigenvalues.values, view.x, atoms[0])
    axes.fill(
        np.repeat(edges, 2),
        np.pad(np.repeat(bars, 2), 1),
        color=PALETTE["sample"],
        alpha=0.42,
        linewidth=0,
        label=f"Sample, n = {int(flow.n[0]):,}",
    )
    true_atoms = truth.atoms() if truth else np.empty((0, 2))
    if truth:
        outline = truth.outline(view.x, true_atoms[:, 0])
        label = f"Truth, n = {truth.size:,}"
        axes.plot(*outline, color=_TRUTH, linewidth=0.9, zorder=3.5, label=label)
    return layers + _draw_point_masses(axes, flow, view, true_atoms)


def _draw_point_masses(axes: Axes, flow: xr.Dataset, view: View, true_atoms: Reals) -> list[Layer]:
    """Atoms are stems against an axis of mass on the right. Outliers are dots along the floor."""
    atoms, outliers = point_masses(flow)
    pinned: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "zorder": 4}
    layers = []
    if np.isfinite(atoms).any() or true_atoms.size:
        side = axes.secondary_yaxis("right", functions=_as_fraction(view.y))
        side.set_ticks([0, 0.5, 1], ["0%", "50%", "100%"])
        side.set_ylabel("Mass of an atom")
        x, mass = true_atoms.T
        axes.plot(kept_in_sight(x, view.x), mass, "o", color=_TRUTH, markersize=8, **pinned)
    if np.isfinite(atoms).any():
        x, mass = kept_in_sight(atoms, view.x), flow.atom_mass.values
        label = "Atom" + " (at the left end if ≤ 0)" * bool(view.x.log and (atoms <= 0).any())
        stems = strokes(x, x), strokes(0 * mass, mass)
        layers.append(moving(axes, "line", *stems, _ATOM, width=1.5, label=label, **pinned))
        layers.append(moving(axes, "dots", x, mass, _ATOM, width=5.5, **pinned))
    if np.isfinite(outliers).any():
        beyond = int(np.sum((outliers[-1] < view.x.low) | (outliers[-1] > view.x.high)))
        label = "Outliers" + f" ({beyond} out of view)" * bool(beyond)
        x = np.where(np.isfinite(view.x.place(outliers)), outliers, np.nan)
        layers.append(
            moving(axes, "dots", x, _OUTLIER_HEIGHT, _INK, width=3.5, label=label, **pinned)
        )
    return layers


def draw_sheet(
    axes: Axes, branches: xr.Dataset, branch: str, part: str, scale: ColourScale
) -> list[Layer]:
    """One sheet as a heatmap, with the cut, the characteristics and the point on each."""
    frame, view = branches.isel(t=0), plane.extent(branches)
    _set_view(axes, view, "Re z", "Im z")
    axes.set_title(f"{branch.capitalize()} branch at n = {int(frame.n):,}", loc="left")
    field = frame.stieltjes.sel(branch=branch).values
    even = plane.resampled(field, frame.x.values, frame.y.values, view)
    _paint(axes, scale.fractions(part_of(even, part)), scale)
    continued = branch == "secondary" and branches.attrs.get("has_second_sheet", 1)
    if branch == "secondary" and not continued:
        axes.text(0.5, 0.25, _NO_SECOND_SHEET, ha="center", va="center", transform=axes.transAxes)

    cut = frame.edge.values.T
    halo = [patheffects.withStroke(linewidth=3.6, foreground="white")]
    line = strokes(*cut), strokes(*0 * cut)
    axes.plot(*line, color=_INK, linewidth=2, path_effects=halo, label="Cut")
    curves = branches.characteristic.values
    trails = paths(curves if continued else until_crossing(curves))
    axes.plot(*trails, color=_INK, linewidth=0.7, alpha=0.75, label="Characteristics")
    poles = branches.pole.values.real
    if branch == "secondary" and np.any((poles >= view.x.low) & (poles <= view.x.high)):
        axes.plot(poles, 0 * poles, "o", color=_INK, mfc="white", ms=5, label="Poles of the glue")
    # Below the axis a point has left the principal sheet.
    points = (curves if continued else np.where(curves.imag >= 0, curves, np.nan)).T
    return [
        moving(axes, "dots", points.real, points.imag, colour, width=width, zorder=4)
        for colour, width in (("#ffffff", 6.0), (_INK, 3.8))
    ]


def draw_colour_bar(sheets: list[Axes], scale: ColourScale) -> None:
    bar = sheets[0].figure.colorbar(sheets[0].images[0], ax=sheets, pad=0.02, aspect=25)
    fractions, labels = zip(*scale.ticks(), strict=True)
    bar.set_ticks(fractions, labels=labels)
    bar.ax.set_title(scale.label, loc="left", fontweight="normal", fontsize="medium")


def _paint(axes: Axes, fractions: Reals, scale: ColourScale) -> None:
    """Fill the axes with values at points that look evenly spaced from edge to edge."""
    up, across = (0.5 / max(count - 1, 1) for count in fractions.shape)
    image = AxesImage(
        axes,
        cmap=ListedColormap(colour_table(scale.kind) / 255),
        interpolation="none",
        origin="lower",
        extent=(-across, 1 + across, -up, 1 + up),
        transform=axes.transAxes,
    )
    image.set_data(fractions)
    image.set_clim(0, 1)
    axes.add_image(image)


def _set_view(axes: Axes, view: View, x_label: str, y_label: str) -> None:
    for axis, ruler, set_scale in (
        (axes.xaxis, view.x, axes.set_xscale),
        (axes.yaxis, view.y, axes.set_yscale),
    ):
        set_scale(ruler.kind, **({"linear_width": ruler.knee} if ruler.kind == "asinh" else {}))
        if ruler.kind == "asinh":
            axis.set_major_locator(ticker.FixedLocator(_round_values(ruler)))
            axis.set_major_formatter(ticker.FuncFormatter(_tick_label))
            axis.set_minor_locator(ticker.NullLocator())
        elif ruler.kind == "linear":
            axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axes.set(xlim=(view.x.low, view.x.high), ylim=(view.y.low, view.y.high))
    axes.set(xlabel=x_label, ylabel=y_label)


def _round_values(ruler: Ruler) -> list[float]:
    """Zero and round numbers, well apart. matplotlib's own choice crowds round zero."""
    room = np.ptp(ruler.span) / 6
    reach = max(abs(ruler.low), abs(ruler.high))
    powers = 10.0 ** np.arange(np.floor(np.log10(ruler.knee)) - 1, np.ceil(np.log10(reach)) + 1)
    ticks = [0.0]
    for size in np.r_[powers[::-1], 5 * powers, 2 * powers]:
        for value in (size, -size):
            apart = np.abs(ruler.place(ticks) - ruler.place(value)).min() >= room
            if apart and ruler.low <= value <= ruler.high:
                ticks.append(float(value))
    return sorted(ticks)


def _tick_label(value: float, _position: int | None = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value:g}".replace("-", "−")
    digit, power = f"{abs(value):.0e}".split("e")
    factor = "" if digit == "1" else rf"{digit}{{\times}}"
    return rf"${'-' * bool(value < 0)}{factor}10^{{{int(power)}}}$"


def _in_view(x: Reals, ruler: Ruler) -> slice:
    """The points in view, and one more on each side so that a curve reaches the frame."""
    first, last = np.searchsorted(x, [ruler.low, ruler.high])
    drawable = np.searchsorted(x, 0, "right") if ruler.log else 0
    return slice(max(first - 1, drawable), last + 1)


def _as_fraction(ruler: Ruler) -> tuple:
    """From values to fractions of the axis, and back."""
    first, last = ruler.span
    return (
        lambda values: (ruler.place(values) - first) / (last - first),
        lambda fractions: ruler.value(first + np.asarray(fractions) * (last - first)),
    )
