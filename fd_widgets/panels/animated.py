"""What the density and the rank plot share: a flow, a truth, a player, and a band that is late."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets
import numpy as np
import xarray as xr

from fd_core.basics.arrays import Reals
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.background.lanes import IDLE_SECONDS, Lane
from fd_widgets.charts.live.chart import Chart, Pen
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.wording import explain
from fd_widgets.panels.component import Component, require

Key = tuple[str, str, str]


class Animated(Component):
    """One chart of a flow's `variable`. A subclass gives `draw` and `curve_of`, and may
    give `start_afresh`.

    Attributes
    ----------
    flow, truth
        What is drawn.
    band
        The variable's low and high ends, or None until they are known.
    """

    estimated_layers: Sequence[str] = ("band",)

    def __init__(
        self,
        css_class: str,
        title: str,
        variable: str,
        pens: Mapping[str, Pen],
        flow: xr.Dataset,
        player: Player | None,
        tools: Iterable[ipywidgets.Widget] = (),
    ) -> None:
        self.flow = flow
        self.truth: Truth | None = None
        self.band: tuple[Reals, Reals] | None = None
        self.player = player or Player(flow.n)
        self.chart = Chart(title, pens, player=self.player, tools=tools)
        self._sides = f"{variable}_low", f"{variable}_high"
        self._variable, self._sample, self._band_label = variable, np.empty(0), ""
        self._lane = Lane(self._fail, slow=True)
        self.lanes, self.borrowed = [self._lane], [player]
        super().__init__(css_class, [self.chart] if player else [self.player, self.chart])

    @staticmethod
    def checked_truth(flow: xr.Dataset, truth: Any) -> Truth | None:
        """Check both arguments, before any widget is made."""
        require(flow, "Model.flow", "density", "cdf", "n", "atom_mass", "sample_eigenvalues")
        return Truth.of(truth, int(flow.n[-1]))

    @property
    def limits(self) -> tuple[float, ...] | None:
        return self.chart.limits

    @limits.setter
    def limits(self, limits: Any) -> None:
        self.chart.limits = limits

    def show(
        self,
        flow: xr.Dataset,
        truth: Any = None,
        distance: str | None = None,
        ends: xr.Dataset | None = None,
    ) -> None:
        """Draw another flow.

        Parameters
        ----------
        distance
            Words for how far it is from the truth, if that is known.
        ends
            The same flow with two frames. Its band is drawn while the others' is computed.
        """

        def finish() -> None:
            self._lane.submit(
                lambda: tuple(flow[side].values for side in self._sides),
                partial(self._take_band, ""),
                IDLE_SECONDS,
                is_long=True,
            )

        def take_first(band: tuple[Reals, Reals]) -> None:
            self._take_band(" (other sizes to come)", band)
            finish()

        with self.chart.drawing():
            self._lane.cancel()
            self.flow, self.band, self._band_label = flow, None, "90% band (computing)"
            self.truth = Truth.of(truth, int(flow.n[-1]))
            self._distance = distance or (self.truth and self.truth.distance(flow))
            if not np.array_equal(self._sample, flow.sample_eigenvalues):
                self._sample, self.limits = flow.sample_eigenvalues.values, None
                self.start_afresh()
            self.draw()
            self.player.show(flow.n)
            if self._sides[0] in flow and ends is not None:
                # The read-out's intervals are quicker still, so they go first.
                self._lane.submit(lambda: self._last_band(flow, ends), take_first, 2 * IDLE_SECONDS)
            elif self._sides[0] in flow:
                finish()

    def sketch(self, spectrum: Spectrum) -> None:
        """Draw one bare curve on the axes as they are, until `show` has the rest."""
        with self.chart.drawing():
            self._lane.cancel()
            for layer in self.estimated_layers:
                self.chart.plot(layer)
            self.chart.plot("estimate", *self.curve_of(Truth(spectrum, spectrum.size or 1)))

    def curve_of(self, known: Truth) -> tuple[Reals, Reals]:
        """A spectrum's line in this chart."""
        raise NotImplementedError

    def start_afresh(self) -> None:
        """Choose the settings that suit another sample."""

    def draw(self) -> None:
        """Draw the flow, and its band if that is known."""
        raise NotImplementedError

    def legend_keys(self, sample_shape: str) -> list[Key]:
        """The legend's entries for the estimate, its band, the sample and the truth."""
        keys = [("line", "density", "Estimate")]
        if self._sides[0] in self.flow:
            keys.append(("area", "band", self._band_label))
        keys.append((sample_shape, "sample", f"Sample, n = {int(self.flow.n[0]):,}"))
        if self.truth:
            keys.append(("dashes", "truth", f"Truth, n = {self.truth.size:,}: {self._distance}"))
        return keys

    def on_change(self, callback: Callable[[], None]) -> None:
        super().on_change(callback)
        self.chart.on_zoom(callback)

    def _last_band(self, flow: xr.Dataset, ends: xr.Dataset) -> tuple[Reals, ...]:
        """The last frame's band, on the flow's grid. The other frames' has no width."""
        curves = flow[self._variable]
        grid, sides = curves.dims[1], [curves.values.copy() for _ in self._sides]
        for side, name in zip(sides, self._sides, strict=True):
            side[-1] = np.interp(flow[grid].values, ends[grid].values, ends[name].values[-1])
        return tuple(sides)

    def _take_band(self, remark: str, band: tuple[Reals, Reals]) -> None:
        with self.chart.drawing():
            self.band, self._band_label = band, f"90% band{remark}"
            self.draw()

    def _fail(self, error: BaseException) -> None:
        with self.chart.drawing():
            self._band_label = f"No band. {explain(error)}"
            self.draw()
