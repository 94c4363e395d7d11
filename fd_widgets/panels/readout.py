"""The figures at the size shown, and how far to trust them."""

import math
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
from fd_widgets.background.lanes import DRAWING, IDLE_SECONDS, INTERVALS, Lane
from fd_widgets.charts.live.elements import alert, box, markup, spinner
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.rulers import nearest
from fd_widgets.charts.wording import explain, number
from fd_widgets.panels.backtest import Backtest
from fd_widgets.panels.component import Component, require


class Readout(Component):
    """The log-determinant and extreme eigenvalues with intervals, the verdict, and a backtest.

    Parameters
    ----------
    flow
        The Dataset from `Model.flow`. Alone it gives the verdict and the ends of the spectrum.
    model
        The Model it came from, for the figures, their intervals and the backtest.
    player
        A Player to follow. By default the component has its own.

    Attributes
    ----------
    shift : float
        The log-determinant is that of A + shift × I.
    """

    shift = traitlets.Float(0.0)

    def __init__(
        self, flow: xr.Dataset, *, model: Model | None = None, player: Player | None = None
    ) -> None:
        require(flow, "Model.flow", "n", "edge", "atom_location", "atom_mass")
        self.player = player or Player(flow.n)
        self._figures, self._verdict = markup("fd-figures"), markup("fd-verdict")
        self._heading = markup("fd-title")
        shift = ipywidgets.FloatText(
            description="Shift",
            step=0.01,
            tooltip="Take the log-determinant of A + shift × I, as with a noise variance",
            _dom_classes=["fd-shift"] + ["fd-hidden"] * (model is None),
        )
        self._model: Model | None = None
        self._backtest = Backtest()
        self._lane, self._interval_lane = Lane(self._fail), Lane(self._fail, slow=True)
        self.lanes, self.borrowed = [self._lane, self._interval_lane], [player]
        numbers = box("fd-numbers", box("fd-row", self._heading, shift), self._figures)
        children = [box("fd-pair", numbers, self._verdict), self._backtest]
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
            if model is not self._model:
                self._backtest.offer(model)
            self._flow, self._model, self._spectrum = flow, model, spectrum
            self.player.show(flow.n)
            self._verdict.value = _verdict(flow.attrs)
            self._refresh()

    def _refresh(self, _: Any = None) -> None:
        with DRAWING:
            model, known, size, shift = self._model, self._spectrum, self.player.size, self.shift
            self._interval_lane.cancel()
            if model is None:
                self._lane.cancel()
                self._write(size, _ends(self._flow, size))
                return

            def compute() -> list[Estimate]:
                spectrum = known if known and known.size == size else model.decompress(size)
                return [spectrum.logdet(shift), spectrum.largest(), spectrum.smallest()]

            def draw(estimates: list[Estimate]) -> None:
                self._write(size, _tiles(estimates, intervals=False))
                self._interval_lane.submit(
                    lambda: _tiles_with_intervals(estimates),
                    lambda tiles: self._write(size, tiles),
                    IDLE_SECONDS,
                )

            self._figures.add_class("fd-stale")
            self._lane.submit(compute, draw)

    def _write(self, size: int, figures: str) -> None:
        self._heading.value = f"At n = {size:,}"
        self._figures.value = figures
        self._figures.remove_class("fd-stale")

    def _fail(self, error: BaseException) -> None:
        self._write(self.player.size, alert(explain(error)))


def _tiles_with_intervals(estimates: Sequence[Estimate]) -> str:
    with INTERVALS:
        return _tiles(estimates, intervals=True)


def _tiles(estimates: Sequence[Estimate], intervals: bool) -> str:
    tiles = []
    for estimate in estimates:
        value, interval = number(estimate.value), spinner("interval")
        if intervals:
            digits = _digits(estimate)
            value = number(estimate.value, digits)
            interval = f"90%: {number(estimate.low, digits)} to {number(estimate.high, digits)}"
        name = estimate.name if "(" in estimate.name else estimate.name.capitalize()
        tiles.append(_tile(name, value, "" if math.isnan(estimate.value) else interval))
    notes = "".join(f"<p>{escape(each.note)}</p>" for each in estimates if each.note)
    return f"<dl>{''.join(tiles)}</dl>{notes}"


def _digits(estimate: Estimate) -> int:
    """Enough to tell the interval's ends apart."""
    width, size = estimate.high - estimate.low, abs(estimate.value)
    if not (0 < width < math.inf and 0 < size < math.inf):
        return 4
    return min(max(math.ceil(math.log10(size / width)) + 2, 3), 12)


def _tile(name: str, value: str, detail: str = "") -> str:
    return f"<div><dt>{escape(name)}</dt><dd><b>{value}</b><small>{detail}</small></dd></div>"


def _ends(flow: xr.Dataset, size: int) -> str:
    frame = flow.isel(t=int(nearest(flow.n.values, size)))
    ends = np.r_[frame.edge.values.ravel(), frame.atom_location.values[frame.atom_mass.values > 0]]
    tiles = _tile("Upper end", number(ends.max())) + _tile("Lower end", number(ends.min()))
    return f"<dl>{tiles}</dl><p>Pass model= for the log-determinant, intervals and backtest.</p>"


def badge(level: str) -> str:
    return f'<b class="fd-badge" data-level="{escape(level)}">{escape(level)}</b>'


def _verdict(attrs: dict[str, Any]) -> str:
    if "trust" not in attrs:
        return "This Dataset has lost its attributes, and with them its verdict."
    reasons = "".join(f"<li>{escape(each)}</li>" for each in attrs["trust_reasons"].splitlines())
    heading = f"Verdict at n = {int(attrs['size']):,} {badge(attrs['trust'])}"
    return f'<div class="fd-title">{heading}</div><ul>{reasons}</ul>'
