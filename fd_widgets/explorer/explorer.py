"""The explorer: every component on one fit, with the controls that refit it."""

from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets
import numpy as np
import traitlets
from traitlets.utils.bunch import Bunch

from fd_core.api import fit
from fd_core.basics.sizes import checked_size
from fd_core.laws.law import Law
from fd_core.model import Model
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.background.lanes import DRAWING, Lane, silence_verdicts
from fd_widgets.background.yielding import urgent
from fd_widgets.charts.live.elements import alert, box, markup, spinner
from fd_widgets.charts.live.player import Player
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view
from fd_widgets.charts.wording import explain
from fd_widgets.explorer.chooser import Chooser
from fd_widgets.explorer.code import code, named
from fd_widgets.explorer.controls import FitControls, Request
from fd_widgets.explorer.examples import EXAMPLES, example
from fd_widgets.explorer.export import Export
from fd_widgets.explorer.scene import Origin, Scene, Sketch, Subject
from fd_widgets.panels.all_sizes import AllSizes
from fd_widgets.panels.branches import Branches
from fd_widgets.panels.component import Component
from fd_widgets.panels.density import DensityFlow
from fd_widgets.panels.fit import FitCheck
from fd_widgets.panels.readout import Readout, badge

_SKETCHED = "fd-sketched"  # The stylesheet dims the parts that still show the old fit.
_GUESSED = "The large matrix’s size was not given, so this one is arbitrary. Type yours above."


def explore(
    data: Any = None,
    size: int | None = None,
    *,
    method: str | None = None,
    truth: Any = None,
    **options: Any,
) -> "Explorer":
    """Watch a spectrum grow from its sample's size to `size`, and check the fit behind it.

    Parameters
    ----------
    data
        Anything `fd_core.fit` takes, a Model, a Spectrum, a law, or a saved model's path.
        With none, the explorer offers examples, laws, a path and an upload.
    size
        The size of the large matrix. It can be left out and typed in the explorer.
    method, **options
        As for `fd_core.fit`. By default "auto", or the fit that `data` already is.
    truth
        A law or eigenvalues to draw over the estimate.
    """
    silence_verdicts()
    if data is None:
        first = example(next(iter(EXAMPLES)))
        if method is not None or options:
            first = replace(first, model=fit(first.model.sample, method or "auto", **options))
        if size is not None:
            first = replace(first, size=checked_size(size, first.model.sample_size))
        if truth is not None:
            raise TypeError("A truth needs the data that it is the truth of: explore(data, ...).")
        return Explorer(first, offer_data=True)
    origin = named(named(Origin(), "data", data), "truth", truth)
    return Explorer(Subject.of(data, size, truth, origin, method, options))


class _OfScene(traitlets.TraitType[Any, Any]):
    """A trait that reads the scene. Setting it makes a new scene, so all such traits agree."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return getattr(obj._scene, str(self.name))

    def set(self, obj: Any, value: Any) -> None:
        obj._assign(self.name, value)


class Explorer(Component):
    """What `explore` returns.

    `model`, `spectrum`, `size` and `truth` can be read, set and observed. Setting one updates
    the others before it returns, or raises and changes nothing.

    Attributes
    ----------
    model : Model
    spectrum : Spectrum
        The estimate at `size`.
    size : int
        The target size. The size that the animation rests on is `player.size`.
    truth : law, eigenvalues or None
    player, density, branches, readout, fit, all_sizes
        The components.
    """

    model = _OfScene()
    spectrum = _OfScene()
    size = _OfScene()
    truth = _OfScene()

    def __init__(self, subject: Subject, *, offer_data: bool = False) -> None:
        self._scene = scene = Scene.of(subject)
        self._lane = Lane(self._fail)
        self.lanes = [self._lane]
        self._pending: Callable[[], Subject] | None = None
        self._controls = controls = FitControls(self._refit)
        self._status, self._message = markup("fd-status"), markup("fd-message")
        self._choice = markup("fd-note")

        self.player = player = Player(scene.flow.n)
        self.density = DensityFlow(scene.flow, truth=subject.truth, player=player)
        self.branches = Branches(scene.branches, model=scene.model, player=player)
        self.readout = Readout(scene.flow, model=scene.model, player=player)
        self.fit = FitCheck(scene.curves)
        self.all_sizes = AllSizes(scene.flow, player=player)
        self._export = Export(lambda: (self._scene, self._looks()))
        self._tabs = ipywidgets.Tab(
            [
                box("fd-column", controls.options, self._choice, self.fit),
                self.all_sizes,
                self._export,
            ],
            titles=["Fit and options", "All sizes", "Export"],
        )
        toolbar = box("fd-row fd-toolbar", controls.size, controls.slider, controls.method)
        toolbar.children += (self._status,)
        plots = box("fd-plots", self.density, self.branches)
        children = [toolbar, self._message, player, plots, self.readout, self._tabs]
        super().__init__(
            "fd-explorer", [Chooser(self._open), *children] if offer_data else children
        )

        for follower in (self.fit, self.all_sizes):
            traitlets.dlink((self.density, "log_x"), (follower, "log_x"))
        traitlets.dlink(
            (self.branches, "start"),
            (self.density, "explained"),
            lambda start: None if start is None else start.real,
        )
        with DRAWING:
            controls.show(scene.model, scene.size)
            self._draw(scene)
        for part in (self.density, self.branches, self.readout):
            part.on_change(self._write_code)
        player.observe(lambda _: self._write_code(), "index")

    @property
    def code(self) -> str:
        """Lines of Python that reproduce this view: what "Copy as code" copies."""
        density, branches = self.density, self.branches
        settings = {
            "density.log_x": (density.log_x, self._opens_on_log),
            "density.log_y": (density.log_y, False),
            "density.whole_range": (density.whole_range, False),
            "density.limits": (density.limits, None),
            "player.size": (self.player.size, self.size),
            "branches.part": (branches.part, "imag"),
            "branches.at": (branches.at, "sample"),
            "branches.limits": (branches.limits, None),
            "branches.start": (branches.start, None),
            "readout.shift": (self.readout.shift, 0.0),
        }
        changed = {path: now for path, (now, default) in settings.items() if now != default}
        return code(self._scene.subject, changed)

    def _looks(self) -> dict[str, Any]:
        density = self.density
        return {
            "log_x": density.log_x,
            "log_y": density.log_y,
            "limits": density.shown_limits(),
            "part": self.branches.part,
            "shift": self.readout.shift,
        }

    def saved_view(self) -> dict[str, Any]:
        from fd_widgets.reports.fallback import mimebundle

        scene, looks = self._scene, self._looks()
        chosen = {name: looks[name] for name in ("log_x", "log_y", "part")}
        return mimebundle(scene.flow, scene.branches, truth=scene.subject.truth, **chosen)

    def _assign(self, name: str, value: Any) -> None:
        silence_verdicts()
        subject = self._scene.subject
        if name == "size":
            size = checked_size(value, subject.model.sample_size)
            subject = replace(subject, size=size, guessed=False)
        elif name == "truth":
            origin = named(subject.origin, "truth", value)
            subject = replace(subject, truth=Truth.of(value, subject.size), origin=origin)
        else:
            kind = Model if name == "model" else Spectrum
            if not isinstance(value, kind):
                raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}.")
            subject = _replaced(subject, value)
        with urgent():
            scene = Scene.of(subject)
        if name == "spectrum" and getattr(value, "model", None) is scene.model:
            scene = replace(scene, spectrum=value)
        with DRAWING:
            self._lane.cancel()
            self._adopt(scene)

    def _open(self, read: Callable[[], Subject]) -> None:
        with DRAWING:
            self._pending = read
            self._submit("Opening", read, set_controls=True)

    def _refit(self, request: Request) -> None:
        # A control that is touched while a file is opening applies to that file.
        read, current = self._pending, self._scene.subject

        def refitted() -> Subject:
            subject = read() if read else current
            model, size = subject.model, request.size(subject.model.sample_size)
            if not request.describes(model):
                model = fit(model.sample, request.method, **request.options)
            guessed = subject.guessed and size == subject.size
            return replace(subject, model=model, size=size, guessed=guessed)

        # The controls are left alone, since by then the user may have moved them again.
        self._submit("Refitting", refitted, set_controls=read is not None)

    def _submit(self, doing: str, subject: Callable[[], Subject], set_controls: bool) -> None:
        """Paint the target's density as soon as it is known, and then all the rest."""

        def paint(sketch: Sketch) -> None:
            self.add_class(_SKETCHED)
            self.density.sketch(sketch.flow, sketch.subject.truth, sketch.distance)
            self._lane.submit(
                urgent()(lambda: Scene.of(sketch.subject)),
                lambda scene: self._adopt(scene, set_controls),
            )

        self._status.value = spinner(doing)
        self._lane.submit(urgent()(lambda: Sketch.of(subject())), paint)

    def _adopt(self, scene: Scene, set_controls: bool = True) -> None:
        before, self._scene, self._pending = self._scene, scene, None
        if not _same_sample(before.model, scene.model):
            self.branches.start = self.branches.limits = None
        if set_controls:
            self._controls.show(scene.model, scene.size)
        self._draw(scene)
        for name in ("model", "size", "spectrum", "truth"):
            old, new = getattr(before, name), getattr(scene, name)
            if old != new if name == "size" else old is not new:
                self.notify_change(Bunch(name=name, old=old, new=new, owner=self, type="change"))

    def _draw(self, scene: Scene) -> None:
        flow, subject = scene.flow, scene.subject
        self._opens_on_log = opening_view(flow).x.log
        self.density.show(flow, subject.truth, scene.distance)
        self.branches.show(scene.branches, scene.model)
        self.readout.show(flow, scene.model, scene.spectrum)
        self.fit.show(scene.curves)
        self.all_sizes.show(flow)
        self._choice.value = escape(scene.spectrum.reason)
        self._message.value = f'<div class="fd-hint">{_GUESSED}</div>' if subject.guessed else ""
        self.remove_class(_SKETCHED)
        self._show_verdict()
        self._write_code()

    def _show_verdict(self) -> None:
        self._status.value = f"Verdict {badge(self._scene.flow.attrs['trust'])}"

    def _write_code(self) -> None:
        with DRAWING:
            self._export.handover.code = self.code

    def _fail(self, error: BaseException) -> None:
        self._pending = None
        if _SKETCHED in self._dom_classes:
            self._draw(self._scene)
        kept = (
            f'The plots still show the last good fit: "{self.model.method}" at n = {self.size:,}.'
        )
        self._message.value = alert(f"{explain(error)}\n{kept}")
        self._show_verdict()

    def __repr__(self) -> str:
        sizes = f"{self.model.sample_size:,} to {self.size:,}"
        return f'<Explorer: "{self.model.method}" from size {sizes}>'


def _replaced(subject: Subject, given: Model | Spectrum) -> Subject:
    """`subject` with another fit. The truth is kept only while the sample is the same."""
    new = Subject.of(given, origin=named(Origin(), "data", given))
    same = _same_sample(subject.model, new.model)
    if isinstance(given, Model) and (same or new.guessed) and subject.size >= given.sample_size:
        new = replace(new, size=subject.size, guessed=subject.guessed)
    if not same:
        return new
    origin = subject.origin  # Its data, refitted in the same way, gives this fit.
    if isinstance(given, Law):
        origin = replace(named(origin, "data", given), model=new.model)
    return replace(new, truth=subject.truth, origin=origin)


def _same_sample(first: Model, second: Model) -> bool:
    return np.array_equal(first.sample.spectra, second.sample.spectra)
