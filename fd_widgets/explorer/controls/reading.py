"""The bar that says how the data was read, and offers the other ways."""

from collections.abc import Callable
from dataclasses import replace
from html import escape

import ipywidgets

from fd_core.basics.errors import InputError
from fd_core.sampling.sample import Sample
from fd_widgets.background.lanes import DRAWING
from fd_widgets.charts.live.elements import bare, box, labelled, markup, set_visible
from fd_widgets.charts.wording import number
from fd_widgets.explorer.controls.fitting import typed_number
from fd_widgets.explorer.inputs.material import is_source
from fd_widgets.explorer.inputs.reading import GRAPHS, KERNELS, KINDS, Reading, shaped

Change = Callable[[Reading], Reading]


class ReadingBar(ipywidgets.Box):
    """Calls `on_change` with a function that gives the new Reading, which may be slow or raise."""

    def __init__(self, on_change: Callable[[Callable[[], Reading]], None]) -> None:
        self._on_change = on_change
        self._reading: Reading | None = None
        self._what = markup("fd-what")
        self._name = bare(ipywidgets.Dropdown)(**labelled("Array", "The file holds several"))
        self._kind = _menu("Read as", KINDS, "What the numbers stand for")
        self._kernel = _menu("Kernel", KERNELS, "Gives the matrix’s entry for each pair of points")
        self._length = _field("Length", "The kernel’s length scale; blank for the median distance")
        self._graph = _menu("Matrix", GRAPHS, "Which of the graph’s matrices to take")
        self._rows = _field("Sample size", "How many rows are drawn")
        again = bare(ipywidgets.Button)(
            description="Another draw", tooltip="Draw other rows at random"
        )
        self._probes = bare(ipywidgets.Checkbox)(
            description="Probe", indent=False, tooltip="Also measure the large matrix itself"
        )
        self._drawing = box("fd-row", self._rows, again, self._probes)
        children = [self._what, self._name, self._kind, self._kernel, self._length, self._graph]
        super().__init__([*children, self._drawing], _dom_classes=["fd-row", "fd-reading"])

        self._when(self._name, lambda old, name: Reading.guessed(old.material.choosing(name)))
        self._when(self._kind, lambda old, kind: old.with_kind(kind))
        for control in (self._kernel, self._length, self._graph, self._rows, self._probes):
            self._when(control, lambda old, _: self._applied(old))
        again.on_click(
            lambda _: self._ask(lambda old: replace(self._applied(old), seed=old.seed + 1))
        )

    def show(self, reading: Reading | None, sample: Sample | None = None) -> None:
        """Set the controls to a reading, or hide them. `sample` is the one that it gave."""
        with DRAWING:
            self._reading = None  # No request comes of these changes.
            set_visible(self, reading is not None)
            if reading is not None:
                self._fill(reading, sample)
            self._reading = reading

    def _fill(self, reading: Reading, sample: Sample | None) -> None:
        material, kind = reading.material, reading.kind
        label, shape = material.origin.label or material.origin.data, material.look.shape
        self._what.value = f"<b>{escape(label)}</b> {shaped(shape)}"
        if (names := tuple((each or "all columns", each) for each in material.names)) != tuple(
            self._name.options
        ):
            self._name.options = names
        self._name.value = material.name if names else None
        self._kind.value, self._kind.disabled = kind, is_source(material.given)
        self._kernel.value, self._graph.value = reading.kernel, reading.graph
        self._length.value = "" if reading.length is None else repr(reading.length)
        median = getattr(material.latest_source.get(reading.matrix[1:]), "length", None)
        self._length.placeholder = number(median, 3) if median and not reading.length else "median"
        sample_size = sample.sample_size if sample else reading.sample_size
        self._rows.value = f"{sample_size:,}" if sample_size else ""
        self._probes.value = bool(reading.probes or (sample and sample.probes is not None))
        set_visible(self._name, bool(names))
        set_visible(self._kernel, kind == "points")
        set_visible(self._length, kind == "points" and reading.kernel != "cosine")
        set_visible(self._graph, kind == "edges")
        set_visible(self._drawing, reading.is_drawn)

    def _applied(self, reading: Reading) -> Reading:
        """`reading` with what the controls hold."""
        length, rows = self._length.value.strip(), self._rows.value.strip()
        count = typed_number(rows, "The sample’s size") if rows else None
        if count is not None and not (isinstance(count, int) and count > 0):
            raise InputError(f"The sample’s size must be a whole number of rows, not {rows}.")
        return replace(
            reading,
            kernel=self._kernel.value,
            length=_typed_length(length) if length and reading.kind == "points" else None,
            graph=self._graph.value,
            sample_size=count,
            probes=self._probes.value,
        )

    def _when(self, control: ipywidgets.ValueWidget, change: Callable[..., Reading]) -> None:
        control.observe(lambda event: self._ask(lambda old: change(old, event.new)), "value")

    def _ask(self, change: Change) -> None:
        with DRAWING:
            if (reading := self._reading) is not None:
                self._on_change(lambda: change(reading))


def _typed_length(text: str) -> float:
    try:
        return float(text)  # A comma could be a decimal point or group thousands, so is refused.
    except ValueError:
        raise InputError(f"The length must be a number, like 0.2, not {text!r}.") from None


def _menu(label: str, choices: dict[str, str], tooltip: str) -> ipywidgets.Dropdown:
    options = [(words, name) for name, words in choices.items()]
    return bare(ipywidgets.Dropdown)(options=options, **labelled(label, tooltip))


def _field(label: str, tooltip: str) -> ipywidgets.Text:
    return bare(ipywidgets.Text)(continuous_update=False, **labelled(label, tooltip))
