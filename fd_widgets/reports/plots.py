"""The density, the ranks and the two sheets, each drawn on one matplotlib Axes."""

from dataclasses import replace
from functools import lru_cache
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
from fd_widgets.charts.ranks import is_mostly_zero, rank_view, ranked, sample_ranked
from fd_widgets.charts.rulers import Ruler, View, heights, histogram, nearest
from fd_widgets.charts.strokes import kept_in_sight, paths, rim, strokes, until_crossing
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view, point_masses
from fd_widgets.reports.layers import Layer, Plot, moving

_BLUE, _INK, _ATOM, _TRUTH = (PALETTE[name] for name in ("density", "ink", "atom", "truth"))
_GREY = PALETTE["sample"]
_MOST_TICKS = 7
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_OUTLIER_HEIGHT = 0.025
_NO_SECOND_SHEET = "This model has\nno second sheet"
PLOTS = ("density", "rank")
REPEATED = "Repeated"


def in_order(flow: xr.Dataset) -> list[str]:
    """Both plots of a flow, the more telling first."""
    return list(PLOTS[::-1] if is_mostly_zero(flow) else PLOTS)


def density_view(
    flow: xr.Dataset, log_x: bool | None, log_y: bool | None, truth: Truth | None, band: bool = True
) -> View:
    """Axes that hold the estimate and its band. None decides from the data."""
    top = flow.density_high.values[-1] if band and "density_high" in flow else None
    return opening_view(flow, log_x, log_y, truth=truth, band_top=top)


def draw_density(
    axes: Axes, flow: xr.Dataset, view: View, truth: Truth | None, *, band: bool, steps: int
) -> Plot:
    """The density at the flow's last size over the sample, and faintly at `steps` smaller sizes."""
    names = "Eigenvalue λ", view.y_label
    set_view(axes, view, *names)
    axes.set_title(f"Spectral density at n = {int(flow.n[-1]):,}", loc="left")
    seen = _in_view(flow.x.values, view.x)
    x = flow.x.values[seen]
    density, *sides = (
        heights(values[:, seen], x, view.x)
        for values in (flow.density.values, *_sides(flow, "density", band))
    )
    layers = _draw_estimate(axes, view, x, density, sides, steps)

    atoms, _ = point_masses(flow)
    edges, bars = histogram(flow.sample_eigenvalues.values, view.x, atoms[0])
    outline = np.repeat(edges, 2), np.pad(np.repeat(bars, 2), 1)
    label = f"Sample, n = {int(flow.n[0]):,}"
    layers.append(moving(axes, "area", *outline, _GREY, opacity=0.42, label=label, read="Sample"))
    true_atoms = truth.atoms() if truth else np.empty((0, 2))
    if truth:
        layers.append(_draw_truth(axes, truth, *truth.outline(view.x, true_atoms[:, 0])))
    return Plot(axes, view, names, layers + _draw_point_masses(axes, flow, view, true_atoms))


def draw_ranks(
    axes: Axes, flow: xr.Dataset, truth: Truth | None, *, band: bool, steps: int
) -> Plot:
    """The same for eigenvalue against rank."""
    (ranks, values), sides = ranked(flow), _sides(flow, "ranked", band)
    sample, known = sample_ranked(flow), [truth.ranked()] if truth else []
    view = rank_view([sample, *known, *((ranks, each[-1]) for each in (values, *sides))])
    names = "Rank", "Eigenvalue λ"
    set_view(axes, view, *names)
    axes.set_title(f"Eigenvalues at n = {int(flow.n[-1]):,}", loc="left")
    layers = _draw_estimate(axes, view, ranks, values, sides, steps)
    label = f"Sample, n = {int(flow.n[0]):,}"
    layers.append(moving(axes, "line", *sample, _GREY, width=1.3, label=label, read="Sample"))
    if truth:
        layers.append(_draw_truth(axes, truth, *known[0]))
    return Plot(axes, view, names, layers)


def _sides(flow: xr.Dataset, variable: str, band: bool) -> list[Reals]:
    names = f"{variable}_low", f"{variable}_high"
    return [flow[name].values for name in names if band and name in flow]


def _draw_estimate(
    axes: Axes, view: View, x: Reals, frames: Reals, sides: list[Reals], steps: int
) -> list[Layer]:
    axes.spines[["top", "right"]].set_visible(False)
    name = "Estimate"
    layers = [moving(axes, "line", x, frames, _BLUE, width=1.7, zorder=3, label=name, read=name)]
    if sides:
        name, outline = "90% band", rim(x, sides[0], sides[1], view.y)
        layers.append(
            moving(axes, "area", *outline, _BLUE, opacity=0.17, zorder=1.5, label=name, read=name)
        )
    last = len(frames) - 1
    if earlier := sorted({last * step // steps for step in range(steps)} - {last}):
        lines = axes.plot(x, frames[earlier].T, color=_BLUE, linewidth=0.6, alpha=0.4)
        lines[0].set_label("Smaller sizes")
    return layers


def _draw_truth(axes: Axes, truth: Truth, x: Reals, y: Reals) -> Layer:
    """Dashed and on top, so that an estimate that matches it shows through."""
    label = f"Truth, n = {truth.size:,}"
    return moving(axes, "dashes", x, y, _TRUTH, width=1.2, zorder=3.5, label=label, read="Truth")


def add_share_axis(axes: Axes, view: View) -> None:
    """The axis on the right, against which a repeated eigenvalue's stem is read."""
    side = axes.secondary_yaxis("right", functions=_as_fraction(view.y))
    side.set_ticks([0, 0.5, 1], ["0%", "50%", "100%"])
    side.set_ylabel("Share repeated")


def _draw_point_masses(axes: Axes, flow: xr.Dataset, view: View, true_atoms: Reals) -> list[Layer]:
    """Atoms are stems against an axis of mass on the right. Outliers are dots along the floor."""
    atoms, outliers = point_masses(flow)
    pinned: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "zorder": 4}
    layers = []
    if np.isfinite(atoms).any() or true_atoms.size:
        add_share_axis(axes, view)
        x, mass = true_atoms.T
        axes.plot(kept_in_sight(x, view.x), mass, "o", color=_TRUTH, markersize=8, **pinned)
    if np.isfinite(atoms).any():
        x, mass = kept_in_sight(atoms, view.x), flow.atom_mass.values
        label = "Atom: a repeated eigenvalue" + " (at the left end if ≤ 0)" * bool(
            view.x.log and (atoms <= 0).any()
        )
        stems = strokes(x, x), strokes(0 * mass, mass)
        layers.append(moving(axes, "line", *stems, _ATOM, width=1.5, label=label, **pinned))
        layers.append(moving(axes, "dots", x, mass, _ATOM, width=5.5, read=REPEATED, **pinned))
    if np.isfinite(outliers).any():
        beyond = int(np.sum((outliers[-1] < view.x.low) | (outliers[-1] > view.x.high)))
        label = "Outliers" + f" ({beyond} out of view)" * bool(beyond)
        x = np.where(np.isfinite(view.x.place(outliers)), outliers, np.nan)
        layers.append(
            moving(
                axes,
                "dots",
                x,
                _OUTLIER_HEIGHT,
                _INK,
                width=3.5,
                label=label,
                read="Outlier",
                **pinned,
            )
        )
    return layers


def draw_sheet(
    axes: Axes, branches: xr.Dataset, branch: str, part: str, scale: ColourScale, sizes: Reals
) -> Plot:
    """One sheet as a heatmap, with the cut, the characteristics and their points at `sizes`."""
    frame, view = branches.isel(t=0), plane.extent(branches)
    set_view(axes, view, "Re z", "Im z")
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
    axes.plot(*line, color=_INK, linewidth=2, path_effects=halo, label="The spectrum (cut)")
    curves = branches.characteristic.values
    trails = paths(curves if continued else until_crossing(curves))
    axes.plot(*trails, color=_INK, linewidth=0.7, alpha=0.75, label="Paths (characteristics)")
    poles = branches.pole.values.real
    if branch == "secondary" and np.any((poles >= view.x.low) & (poles <= view.x.high)):
        axes.plot(
            poles, 0 * poles, "o", color=_INK, mfc="white", ms=5, label="Infinite here (poles)"
        )
    # Below the axis a point has left the principal sheet.
    points = (curves if continued else np.where(curves.imag >= 0, curves, np.nan)).T
    points = points[nearest(branches.step_n.values, sizes)]
    layers = [
        moving(axes, "dots", points.real, points.imag, colour, width=width, zorder=4)
        for colour, width in (("#ffffff", 6.0), (_INK, 3.8))
    ]
    return Plot(axes, view, ("Re z", "Im z"), layers, (scale.label, part_of(even, part)))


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


def set_view(axes: Axes, view: View, x_label: str, y_label: str) -> None:
    for axis, ruler, set_scale in (
        (axes.xaxis, view.x, axes.set_xscale),
        (axes.yaxis, view.y, axes.set_yscale),
    ):
        set_scale(ruler.kind, **({"linear_width": ruler.knee} if ruler.kind == "asinh" else {}))
        if ruler.kind == "linear":
            axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
        else:
            # matplotlib's own minor ticks and typeset powers would take half the time of a report.
            axis.set_major_locator(_RoundValues(ruler))
            axis.set_major_formatter(ticker.FuncFormatter(_tick_label))
            axis.set_minor_locator(ticker.NullLocator())
    axes.set(xlim=(view.x.low, view.x.high), ylim=(view.y.low, view.y.high))
    axes.set(xlabel=x_label, ylabel=y_label)


class _RoundValues(ticker.Locator):
    """Round numbers, well apart, on a log or asinh axis. matplotlib's own crowd round zero."""

    def __init__(self, ruler: Ruler) -> None:
        self._ruler = ruler

    def __call__(self) -> list[float]:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        return _round_values(replace(self._ruler, low=low, high=high))


@lru_cache
def _round_values(ruler: Ruler) -> list[float]:
    room = np.ptp(ruler.span) / _MOST_TICKS
    smallest, largest = ruler.low if ruler.log else ruler.knee, max(-ruler.low, ruler.high)
    powers = 10.0 ** np.arange(np.floor(np.log10(smallest)) - 1, np.ceil(np.log10(largest)) + 1)
    ticks = [] if ruler.log else [0.0]
    for size in np.r_[powers[::-1], 5 * powers, 2 * powers]:
        for value in (size, -size):
            if ruler.low <= value <= ruler.high:
                apart = np.abs(ruler.place(ticks) - ruler.place(value)) >= room
                ticks += [float(value)] * bool(apart.all())
    if len(ticks) < 2:  # Less than a decade is in view.
        return list(ticker.MaxNLocator(4).tick_values(ruler.low, ruler.high))
    return sorted(ticks)


def _tick_label(value: float, _position: int | None = None) -> str:
    digits, power = f"{abs(value):.12e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    text = f"{abs(value):,.12g}"
    if value and not 1e-3 <= abs(value) < 1e5:
        text = f"{digits}×10{str(int(power)).translate(_RAISED)}".removeprefix("1×")
    return "−" * bool(value < 0) + text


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
