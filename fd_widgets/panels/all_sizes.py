"""Every size of a flow at once, as a heatmap with the edges traced."""

import numpy as np
import traitlets
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_widgets.charts.colours import ColourScale
from fd_widgets.charts.live.chart import Chart, Pen, colour_bar, legend
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.rulers import Ruler, View, heights, nearest
from fd_widgets.charts.strokes import kept_in_sight
from fd_widgets.charts.views import opening_view, point_masses
from fd_widgets.panels.component import Component, require

_PENS = {
    "edges": Pen("edge", width=1.6),
    "atoms": Pen("edge-atom", width=4),
    "outliers": Pen("edge-outlier", width=2.5),
    "event_rings": Pen("edge", width=12),
    "events": Pen("event", width=8),
    "now": Pen("now", width=1.2),
}
_SCALE = ColourScale("sequential", Ruler(0.0, 1.0), "Density over its peak at that size")
_COLUMNS, _ROWS = 901, 201
_EVENTS = {
    "split": "A bulk splits",
    "merge": "Two bulks merge",
    "atom appears": "An eigenvalue starts to repeat",
    "atom vanishes": "An eigenvalue stops repeating",
}
_MOST_EVENTS = 4  # In the legend, which has two lines.
_UNREAD = 2  # The pointer reads every second cell, for a quarter of the bytes.


class AllSizes(Component):
    """The density as a heatmap of eigenvalue and size, with edges, atoms and outliers traced.

    Parameters
    ----------
    flow
        The Dataset from `Model.flow`.
    player
        A Player whose size is marked by a line.

    Attributes
    ----------
    log_x : bool or None
        Whether the eigenvalue axis is logarithmic. None decides from the data.
    """

    log_x = traitlets.Bool(None, allow_none=True)

    def __init__(self, flow: xr.Dataset, *, player: Player | None = None) -> None:
        require(flow, "Model.flow", "density", "n", "atom_mass", "edge", "sample_eigenvalues")
        self._chart = Chart("The density at every size", _PENS, player=player, picture=True)
        self._player, self.borrowed = player, [player]
        super().__init__("fd-all-sizes", [self._chart])
        self.show(flow)
        self._chart.on_zoom(self._paint)
        self.observe(lambda _: self.show(self._flow), "log_x")

    def show(self, flow: xr.Dataset) -> None:
        """Draw another flow."""
        chart, sizes = self._chart, flow.n.values.astype(float)
        across = opening_view(flow, self.log_x).x
        up = Ruler(sizes[0], sizes[-1], "log", whole=True).padded(0.0)
        atoms, outliers = point_masses(flow)
        with chart.drawing():
            self._flow, self._home = flow, across
            chart.set_axes(View(across, up), "Eigenvalue λ", "Size n")
            chart.plot("edges", *_edge_paths(flow.edge.values, sizes))
            for name, locations in (("atoms", atoms), ("outliers", outliers)):
                chart.dots(name, locations.ravel(), np.repeat(sizes, locations.shape[1]))
            events = _events(flow)
            for name in ("event_rings", "events"):
                x = kept_in_sight(np.array([x for *_, x in events]), across)
                chart.dots(name, x, np.array([n for _, n, _ in events]))
            if self._player:
                chart.plot("now", across.padded(2.0).grid(2), np.column_stack([sizes, sizes]))
            self._paint()
        keys = [("line", "edge", "Edges of the bulk")]
        keys += [("dot", "edge-atom", "Repeated eigenvalues")] * int(np.isfinite(atoms).any())
        keys += [("dot", "edge-outlier", "Outliers")] * int(np.isfinite(outliers).any())
        told = list(dict.fromkeys(f"{kind} at n = {n:,}" for kind, n, _ in events))
        if more := len(told[_MOST_EVENTS:]):
            told[_MOST_EVENTS:] = [f"and {more} more"]
        keys += [("ring", "event", each) for each in told]
        keys += [("line", "now", "Size shown")] * bool(self._player)
        chart.legend.value = legend(*keys) + colour_bar(_SCALE)

    def _paint(self) -> None:
        with self._chart.drawing():
            view, x, sizes = self._chart.view, self._flow.x.values, self._flow.n.values
            frames = heights(self._flow.density.values, x, view.x)

            def resampled(ruler: Ruler) -> Reals:
                grid = ruler.grid(_COLUMNS)
                return np.array([np.interp(grid, x, row, left=0, right=0) for row in frames])

            # Not the very peak, which at a hard edge is a spike that would darken all else.
            ranked = np.sort(resampled(self._home))
            from_top = 1 + np.count_nonzero(ranked, axis=1) // 50
            peaks = ranked[np.arange(len(ranked)), -from_top]
            up = Ruler(sizes[0], sizes[-1], "log", whole=True).padded(0.0)
            rows = nearest(sizes, up.grid(_ROWS))
            density = resampled(view.x)[rows]
            values = density / np.where(peaks > 0, peaks, 1.0)[rows, None]
            read = view.y_label, density[::_UNREAD, ::_UNREAD]
            self._chart.paint(values, _SCALE, View(view.x, up), read)


def _events(flow: xr.Dataset) -> list[tuple[str, int, float]]:
    """What happens, at which size and where. A flow that an earlier release saved has none."""
    if "event_kind" not in flow:
        return []
    columns = (flow[f"event_{name}"].values.tolist() for name in ("kind", "n", "x"))
    return [(_EVENTS.get(kind, kind), round(n), x) for kind, n, x in zip(*columns, strict=True)]


def _edge_paths(edges: Reals, sizes: Reals) -> tuple[Reals, Reals]:
    """One line through each edge's frames, broken where intervals merge or split."""
    counts = np.array([np.unique(frame[:, 0]).size for frame in edges])
    breaks = [*(np.flatnonzero(np.diff(counts)) + 1), len(sizes)]
    paths = np.insert(edges.reshape(len(sizes), -1), breaks, np.nan, axis=0)
    return paths.T.ravel(), np.tile(np.insert(sizes, breaks, np.nan), paths.shape[1])
