"""Several spectra overlaid, with their figures side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets
import traitlets

from fd_widgets.background.lanes import Lane, silence_verdicts
from fd_widgets.charts.live.chart import Chart, Pen, legend
from fd_widgets.charts.live.elements import alert, bare, box, chip, labelled, markup
from fd_widgets.charts.overlay import Curves, Figures, density_view, overlaid, ranks_view
from fd_widgets.charts.strokes import kept_in_sight
from fd_widgets.charts.wording import TERMS, explain
from fd_widgets.panels.component import Component
from fd_widgets.reports.fallback import compared
from fd_widgets.reports.player import TEMPLATES


def compare(spectra: Mapping[str, Any], *, shift: float = 0.0) -> "Comparison":
    """Overlay the densities and ranked eigenvalues of several spectra, and tabulate their figures.

    Pass the result, or the same mapping, to `report` for a page that needs no kernel.

    Parameters
    ----------
    spectra
        Up to six, by name: Spectra, laws, Models that know their size, or eigenvalues.
    shift
        The log-determinant is that of A + shift × I.
    """
    silence_verdicts()
    return Comparison(spectra, shift)


class Comparison(Component):
    """What `compare` returns.

    Attributes
    ----------
    compared : dict
        The spectra, as they were given.
    log_x : bool
        Whether the density's eigenvalue axis is logarithmic. It starts as suits the data.
    shift : float
    """

    log_x = traitlets.Bool(False)
    shift = traitlets.Float(0.0)

    def __init__(self, spectra: Mapping[str, Any], shift: float) -> None:
        self._curves = curves = overlaid(spectra)
        self.compared = dict(spectra)
        figures, log_x = Figures.of(curves, shift), density_view(curves).x.log

        switch = chip("Log λ", "A logarithmic eigenvalue axis")
        field = bare(ipywidgets.FloatText)(step=0.01, **labelled("Shift", TERMS["Shift"]))
        self._density = Chart("Spectral density", _pens(curves, atoms=True), tools=[switch])
        self._ranks = Chart("Eigenvalues, largest first", _pens(curves, atoms=False))
        self._table = markup("fd-table")
        keys = [
            ("line" if each.is_estimate else "dashes", f"series-{number}", each.name)
            for number, each in enumerate(curves)
        ]
        keys += [("area", "sample", "90% band")] * any(each.is_estimate for each in curves)
        foot = box("fd-row fd-spread", markup("fd-legend", legend(*keys)), field)
        self._lane = Lane(self._fail)
        self.lanes = [self._lane]
        pair = box("fd-pair", self._density, self._ranks)
        super().__init__("fd-comparison", [pair, foot, self._table])

        self.log_x, self.shift = log_x, shift
        traitlets.link((self, "log_x"), (switch, "value"))
        traitlets.link((self, "shift"), (field, "value"))
        self._draw_density()
        self._draw_ranks()
        self._write(figures)
        self.observe(lambda _: self._draw_density(), "log_x")
        self.observe(self._change_shift, "shift")
        self.free_when_abandoned()

    def saved_view(self) -> dict[str, Any]:
        return compared(self._curves, self.log_x, self.shift)

    def _draw_density(self) -> None:
        chart, view = self._density, density_view(self._curves, self.log_x)
        has_atoms = any(each.atoms().size for each in self._curves)
        with chart.drawing():
            chart.set_axes(view, "Eigenvalue λ", view.y_label, "Share repeated" * has_atoms)
            for number, each in enumerate(self._curves):
                (x, y), (locations, masses) = each.density(view.x), each.atoms().T
                chart.plot(f"line_{number}", x, y)
                chart.band(f"band_{number}", x, each.density_band(view.x))
                chart.stems(f"stems_{number}", kept_in_sight(locations, view.x), 0.0, masses)
                chart.dots(f"atoms_{number}", kept_in_sight(locations, view.x), masses)

    def _draw_ranks(self) -> None:
        with self._ranks.drawing():
            self._ranks.set_axes(ranks_view(self._curves), "Rank", "Eigenvalue λ")
            for number, each in enumerate(self._curves):
                ranks, values = each.ranked()
                self._ranks.plot(f"line_{number}", ranks, values)
                self._ranks.band(f"band_{number}", ranks, each.ranked_band())

    def _change_shift(self, change: Any) -> None:
        self._table.add_class("fd-stale")
        self._lane.submit(lambda: Figures.of(self._curves, change.new), self._write)

    def _write(self, figures: Figures) -> None:
        self._table.value = TEMPLATES.get_template("side_by_side.html").render(table=figures)
        self._table.remove_class("fd-stale")

    def _fail(self, error: BaseException) -> None:
        self._table.value = alert(explain(error))
        self._table.remove_class("fd-stale")


def _pens(curves: Sequence[Curves], atoms: bool) -> dict[str, Pen]:
    """Bands behind estimates, behind what is known exactly, which is dashed."""
    bands, lines = {}, {}
    for number, each in sorted(enumerate(curves), key=lambda pair: not pair[1].is_estimate):
        colour, name, exact = f"series-{number}", each.name, not each.is_estimate
        bands[f"band_{number}"] = Pen(
            colour, width=0, fill="inside", fill_opacity=0.17, label=f"{name}, 90% band"
        )
        lines[f"line_{number}"] = Pen(colour, 1.8 if exact else 2.4, dashed=exact, label=name)
        if atoms:
            lines[f"stems_{number}"] = Pen(colour, pinned=True)
            lines[f"atoms_{number}"] = Pen(
                colour, width=8, pinned=True, shares=True, label=f"{name}, repeated"
            )
    return bands | lines
