"""The explorer: every component on one fit, with the controls that refit it."""

from collections.abc import Callable
from dataclasses import replace
from html import escape
from typing import Any

import traitlets
from traitlets.utils.bunch import Bunch

from fd_core.api import fit
from fd_core.basics.errors import InputError
from fd_core.basics.sizes import checked_size
from fd_core.model import Model
from fd_core.sampling.running import watching
from fd_core.sampling.sample import Sample
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.background.lanes import DRAWING, Lane, silence_verdicts
from fd_widgets.background.yielding import urgent
from fd_widgets.charts.figures import headline
from fd_widgets.charts.live.elements import alert, box, set_visible
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.wording import explain
from fd_widgets.explorer.changes import resized, with_fit
from fd_widgets.explorer.code import code
from fd_widgets.explorer.controls.chooser import Chooser
from fd_widgets.explorer.controls.fitting import FitControls, Request, typed_number
from fd_widgets.explorer.controls.reading import ReadingBar
from fd_widgets.explorer.inputs.origin import named
from fd_widgets.explorer.inputs.reading import Reading
from fd_widgets.explorer.scene import (
    Scene,
    Subject,
    Wishes,
)
from fd_widgets.explorer.stage import Stage
from fd_widgets.explorer.status import Status
from fd_widgets.panels.component import Component
from fd_widgets.reports.fallback import mimebundle, notice
from fd_widgets.reports.player import FRAMES

_SKETCHED = "fd-sketched"  # The stylesheet dims the parts that still show the old fit.
_GUESSED = "The large matrix’s size was not given, so this one is arbitrary. Type yours above."
_OR_WHOLE = " If this is the whole matrix already, read it as that."


class _OfScene(traitlets.TraitType[Any, Any]):
    """A trait that reads the scene. Setting it makes a new scene, so all such traits agree."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        return getattr(obj._shown(), str(self.name))

    def set(self, obj: Any, value: Any) -> None:
        obj._assign(self.name, value)


def _panel(name: str) -> property:
    return property(lambda explorer: explorer._shown() and explorer._stage.panel(name))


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
    tab : str
        The name of the tab in view.
    player, density, branches, ranks, readout, fit, all_sizes, backtest
        The components. Each is built when it is first shown or read.
    """

    model = _OfScene()
    spectrum = _OfScene()
    size = _OfScene()
    truth = _OfScene()

    player, readout = _panel("player"), _panel("readout")
    density, branches, ranks = _panel("density"), _panel("branches"), _panel("ranks")
    all_sizes, fit, backtest = _panel("all_sizes"), _panel("fit"), _panel("backtest")

    def __init__(
        self,
        start: Subject | Callable[[], Reading],
        wishes: Wishes | None = None,
        *,
        offer_data: bool = False,
    ) -> None:
        self._wishes, self._problem = wishes or Wishes(), ""
        self._lane = Lane(self._fail)
        self.lanes = [self._lane]
        self._pending: Callable[[], Subject] | None = None
        self._controls = controls = FitControls(self._refit)
        self._stage = Stage(controls.options, lambda: self.code)
        self._bar: ReadingBar | None = None
        self._reading: Reading | None = None
        self._status = status = Status(self._stop)
        self._data = box("fd-data", *([Chooser(self._open)] if offer_data else []))
        sizing = controls.size, controls.slider, controls.method
        self._toolbar = box("fd-row fd-toolbar", *sizing, status.mark, status.cancel)
        super().__init__("fd-explorer", [self._data, self._toolbar, status.message, self._stage])
        self.free_when_abandoned()
        try:
            if isinstance(start, Subject):
                self._adopt(self._stage.prepare(Scene.of(start)))
            else:
                self._begin(start)
        except BaseException:
            self.close()
            raise

    @property
    def tab(self) -> str:
        return self._stage.tab

    @tab.setter
    def tab(self, tab: str) -> None:
        self._stage.tab = tab

    @property
    def code(self) -> str:
        """Lines of Python that reproduce this view: what "Copy as code" copies."""
        return code(self._shown().subject, self._stage.changed_settings())

    def saved_view(self) -> dict[str, Any]:
        if (scene := self._stage.scene) is None:
            return notice(self._problem)
        looks = self._stage.looks()
        return mimebundle(
            scene.model.flow(scene.size, frames=FRAMES),
            scene.branches if "branches" in self._stage.panels else None,
            estimates=headline(scene.spectrum, looks["shift"]),
            truth=scene.subject.truth,
            **{name: looks[name] for name in ("log_x", "log_y", "part")},
        )

    def _shown(self) -> Scene:
        if self._stage.scene is None:
            raise InputError(f"The explorer has nothing to show yet. {self._problem}")
        return self._stage.scene

    def _begin(self, read: Callable[[], Reading]) -> None:
        wishes = self._wishes
        self._controls.ask_for(wishes.size, wishes.method or "auto", wishes.options)
        try:
            self._show_reading(reading := read())
            scene = self._stage.prepare(Scene.of(Subject.of_reading(reading, wishes)))
        except Exception as error:
            self._fail(error)
        else:
            self._adopt(scene)

    def _assign(self, name: str, value: Any) -> None:
        silence_verdicts()
        subject = self._shown().subject
        if name == "size":
            subject = resized(subject, checked_size(value, subject.model.sample_size))
        elif name == "truth":
            origin = named(subject.origin, "truth", value)
            subject = replace(subject, truth=Truth.of(value, subject.size), origin=origin)
        else:
            kind = Model if name == "model" else Spectrum
            if not isinstance(value, kind):
                raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}.")
            subject = with_fit(subject, value)
        with urgent():
            scene = self._stage.prepare(Scene.of(subject))
        if name == "spectrum" and getattr(value, "model", None) is scene.model:
            scene = replace(scene, spectrum=value)
        with DRAWING:
            self._lane.cancel()
            self._adopt(scene)

    def _open(self, choose: Callable[[], Subject | Reading]) -> None:
        """Show how the data is read as soon as that is known, and then draw from it."""

        def proceed(chosen: Subject | Reading) -> None:
            if isinstance(chosen, Subject):
                return self._load("Opening", lambda: chosen)
            self._show_reading(chosen)
            scene = self._stage.scene
            wishes = scene.subject.wishes_for(chosen) if scene else self._wishes
            return self._load("Reading", lambda: Subject.of_reading(chosen, wishes))

        def subject() -> Subject:
            chosen = choose()
            return chosen if isinstance(chosen, Subject) else Subject.of_reading(chosen, Wishes())

        with DRAWING:
            self._pending = subject
            self._status.busy("Opening")
            self._lane.submit(choose, proceed)

    def _load(self, doing: str, subject: Callable[[], Subject]) -> None:
        self._pending = subject
        self._submit(doing, subject, set_controls=True)

    def _refit(self, request: Request) -> None:
        # A control that is touched while data is being read applies to that data.
        read, scene, reading = self._pending, self._stage.scene, self._reading

        def refitted() -> Subject:
            if scene is None and reading is not None:
                text = request.size_text.strip()
                size = typed_number(text, "The target size") if text else None
                wishes = replace(self._wishes, size=size, method=request.method)
                return Subject.of_reading(reading, replace(wishes, options=request.options))
            subject = read() if read else self._shown().subject
            model, size = subject.model, request.size(subject.model.sample_size)
            if not request.describes(model):
                model = fit(model.sample, request.method, **request.options)
            guessed = subject.guessed and size == subject.size
            return replace(subject, model=model, size=size, guessed=guessed)

        # The controls are left alone, since by then the user may have moved them again.
        self._submit("Refitting", refitted, set_controls=read is not None or scene is None)

    def _submit(self, doing: str, subject: Callable[[], Subject], set_controls: bool) -> None:
        """Paint the target's density as soon as it is known, and then all the rest."""

        def progress(label: str, done: int, total: int) -> None:
            with DRAWING:
                if self._lane.is_wanted():
                    self._status.progress(label, done, total)

        def estimate() -> tuple[Subject, Spectrum]:
            with urgent(), watching(progress):
                wanted = subject()
                # The curve alone: `decompress` would first work out whether to warn.
                return wanted, Spectrum(wanted.model.fit.at(wanted.size).measure, wanted.size)

        def paint(estimated: tuple[Subject, Spectrum]) -> None:
            wanted, spectrum = estimated
            self.add_class(_SKETCHED)
            self._stage.sketch(wanted.model, spectrum)
            self._lane.submit(
                urgent()(lambda: self._stage.prepare(Scene.of(wanted))),
                lambda scene: self._adopt(scene, set_controls),
            )

        self._status.busy(doing)
        self._lane.submit(estimate, paint)

    def _stop(self) -> None:
        with DRAWING:
            self._lane.cancel()
            if self._stage.scene is None:
                self._fail(InputError("Cancelled. Change a setting to try again."))
            else:
                self._adopt(self._stage.scene)

    def _adopt(self, scene: Scene, set_controls: bool = True) -> None:
        with DRAWING:
            before, subject, self._pending = self._stage.scene, scene.subject, None
            if set_controls:
                self._controls.show(scene.model, scene.size)
            if set_controls or subject.reading is not self._reading:
                self._show_reading(subject.reading, scene.model.sample)
            if scene is not before or _SKETCHED in self._dom_classes:
                self._stage.show(scene)
            is_square = subject.reading is not None and subject.reading.kind == "sample"
            hint = escape(_GUESSED + _OR_WHOLE * is_square)
            self._rest(f'<div class="fd-hint">{hint}</div>' * subject.guessed)
            for name in ("model", "size", "spectrum", "truth"):
                old, new = before and getattr(before, name), getattr(scene, name)
                if old != new if name == "size" else old is not new:
                    self.notify_change(
                        Bunch(name=name, old=old, new=new, owner=self, type="change")
                    )

    def _show_reading(self, reading: Reading | None, sample: Sample | None = None) -> None:
        with DRAWING:
            self._reading = reading
            if self._bar is None and reading is not None:
                self._bar = ReadingBar(self._open)
                self._data.children += (self._bar,)
            if self._bar is not None:
                self._bar.show(reading, sample)

    def _rest(self, message: str) -> None:
        scene = self._stage.scene
        self._status.rest(scene.flow.attrs["trust"] if scene else None, message)
        set_visible(self._toolbar, scene is not None or self._reading is not None)
        self.remove_class(_SKETCHED)

    def _fail(self, error: BaseException) -> None:
        self._pending, self._problem, kept = None, explain(error), ""
        if scene := self._stage.scene:
            if _SKETCHED in self._dom_classes:
                self._stage.show(scene)
            method, size = scene.model.method, scene.size
            kept = f'\nThe plots still show the last good fit: "{method}" at n = {size:,}.'
        self._rest(alert(self._problem + kept))

    def __repr__(self) -> str:
        if self._stage.scene is None:
            return f"<Explorer with nothing to show: {self._problem}>"
        sizes = f"{self.model.sample_size:,} to {self.size:,}"
        return f'<Explorer: "{self.model.method}" from size {sizes}>'
