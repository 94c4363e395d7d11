"""The figures at the size shown, and how far to trust them."""

from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets
import numpy as np
import traitlets
import xarray as xr

from fd_core.model import Model
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.background.lanes import DRAWING, IDLE_SECONDS, Lane
from fd_widgets.charts.figures import Tile, headline, tiles
from fd_widgets.charts.live.elements import alert, bare, box, labelled, markup, spinner, term
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.rulers import nearest
from fd_widgets.charts.wording import TERMS, explain, number
from fd_widgets.panels.backtest import Backtest
from fd_widgets.panels.component import Component, require


class Readout(Component):
    """The headline figures with their intervals, the verdict, and a backtest.

    Parameters
    ----------
    flow
        The Dataset from `Model.flow`. Alone it gives the verdict and the ends of the spectrum.
    model
        The Model it came from, for the figures, their intervals and the backtest.
    player
        A Player to follow. By default the component has its own.
    brief
        Leave out the verdict's badge and the backtest, as an explorer shows them elsewhere.

    Attributes
    ----------
    shift : float
        The log-determinant is that of A + shift × I.
    """

    shift = traitlets.Float(0.0)

    def __init__(
        self,
        flow: xr.Dataset,
        *,
        model: Model | None = None,
        player: Player | None = None,
        brief: bool = False,
    ) -> None:
        require(flow, "Model.flow", "n", "edge", "atom_location", "atom_mass")
        self.player = player or Player(flow.n)
        self._figures, self._verdict = markup("fd-figures"), markup("fd-verdict")
        self._heading, self._notes = markup("fd-title"), markup("fd-note fd-message")
        shift = bare(ipywidgets.FloatText)(
            step=0.01,
            **labelled("Shift", TERMS["Shift"]),
            _dom_classes=["fd-shift"] + ["fd-hidden"] * (model is None),
        )
        self._model: Model | None = None
        self._backtest = None if brief else Backtest()
        self._lane, self._interval_lane = Lane(self._fail), Lane(self._fail, slow=True)
        self.lanes, self.borrowed = [self._lane, self._interval_lane], [player]
        numbers = box("fd-numbers", box("fd-row", self._heading, shift), self._figures)
        children = [box("fd-pair", numbers, self._verdict), self._notes]
        children += [self._backtest] if self._backtest else []
        super().__init__("fd-readout", children if player else [self.player, *children])
        traitlets.link((self, "shift"), (shift, "value"))
        self.show(flow, model)
        self.observe(self._refresh, "shift")
        self.follow(self.player, self._refresh)

    def show(
        self, flow: xr.Dataset, model: Model | None = None, spectrum: Spectrum | None = None
    ) -> None:
        """Read out another flow. `spectrum` is that of its last size, if it is at hand."""
        with DRAWING:
            if self._backtest and model is not self._model:
                self._backtest.offer(model)
            self._flow, self._model, self._spectrum = flow, model, spectrum
            self.player.show(flow.n)
            self._verdict.value = _verdict(flow.attrs, brief=not self._backtest)
            self._refresh()

    def _refresh(self, _: Any = None) -> None:
        with DRAWING:
            model, known, size, shift = self._model, self._spectrum, self.player.size, self.shift
            self._interval_lane.cancel()
            if model is None:
                self._lane.cancel()
                self._write(size, _ends(self._flow, size))
                return

            said = self._flow.attrs.get("trust_reasons", "").splitlines()

            def compute() -> list[Estimate]:
                spectrum = known if known and known.size == size else model.decompress(size)
                return headline(spectrum, shift)

            def draw(estimates: list[Estimate]) -> None:
                self._write(size, tiles(estimates, said, intervals=False), spinner("interval"))
                self._interval_lane.submit(
                    lambda: tiles(estimates, said),
                    lambda figures: self._write(size, figures),
                    IDLE_SECONDS,
                )

            self._figures.add_class("fd-stale")
            self._lane.submit(compute, draw)

    def _write(self, size: int, figures: Sequence[Tile], awaited: str = "") -> None:
        self._heading.value = f"At n = {size:,}"
        self._figures.value = _html(figures, awaited)
        self._notes.value = escape(" ".join(each.note for each in figures if each.note))
        self._figures.remove_class("fd-stale")

    def _fail(self, error: BaseException) -> None:
        self._write(self.player.size, [])
        self._figures.value = alert(explain(error))


def _html(figures: Sequence[Tile], awaited: str) -> str:
    cells = "".join(
        f"<div><dt>{term(each.name)}</dt>"
        f"<dd><b>{each.value}</b><small>{each.interval or awaited}</small></dd></div>"
        for each in figures
    )
    return f"<dl>{cells}</dl>"


def _ends(flow: xr.Dataset, size: int) -> list[Tile]:
    frame = flow.isel(t=int(nearest(flow.n.values, size)))
    ends = np.r_[frame.edge.values.ravel(), frame.atom_location.values[frame.atom_mass.values > 0]]
    more = "Pass model= for the log-determinant, intervals and backtest."
    upper, lower = number(ends.max()), number(ends.min())
    return [Tile("Upper end", upper), Tile("Lower end", lower, note=more)]


def badge(level: str) -> str:
    return f'<b class="fd-badge" data-level="{escape(level)}">{escape(level)}</b>'


def _verdict(attrs: dict[str, Any], brief: bool) -> str:
    if "trust" not in attrs:
        return "This Dataset has lost its attributes, and with them its verdict."
    reasons = "".join(f"<li>{escape(each)}</li>" for each in attrs["trust_reasons"].splitlines())
    heading = f"Verdict at n = {int(attrs['size']):,} {badge(attrs['trust'])}"
    heading = "Reasons for the verdict" if brief else heading
    return f'<div class="fd-title">{heading}</div><ul>{reasons}</ul>'
