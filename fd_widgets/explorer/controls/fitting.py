"""The controls that ask for a refit: target size, method and the method's options."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import ipywidgets

from fd_core.basics.errors import InputError
from fd_core.basics.options import checked_options
from fd_core.basics.sizes import LARGEST_SIZE, checked_size
from fd_core.model import Model
from fd_core.models.registry import METHODS, options_of
from fd_widgets.background.lanes import DRAWING
from fd_widgets.charts.live.elements import bare, labelled
from fd_widgets.explorer.controls.options import OptionControls

_SLIDER_DECADES = 3
# Per decade. The slider is whole-numbered, or the browser would round it and ask for a refit.
_NOTCHES = 20


def typed_number(text: str, what: str) -> Any:
    """A count as people type it: an int if it is whole, and otherwise a float."""
    try:
        typed = Decimal("".join(text.replace(",", " ").split()))
    except InvalidOperation:
        raise InputError(f"{what} must be a number, like 32,000 or 1e6, not {text!r}.") from None
    is_whole = typed.is_finite() and abs(typed) <= LARGEST_SIZE and typed == int(typed)
    return int(typed) if is_whole else float(typed)


@dataclass(frozen=True)
class Request:
    """What the controls held at one moment."""

    size_text: str
    method: str
    options: dict[str, Any]

    def size(self, sample_size: int) -> int:
        return checked_size(typed_number(self.size_text, "The target size"), sample_size)

    def describes(self, model: Model) -> bool:
        """Whether `model` is already the fit that is asked for."""
        if self.method != model.method or self.method not in METHODS:
            return self.method == model.method
        declared = options_of(self.method)
        fitted = checked_options(self.method, declared, model.options)
        return checked_options(self.method, declared, self.options) == fitted


class FitControls:
    """Calls `on_request` whenever the user changes a control, but not when `show` does."""

    def __init__(self, on_request: Callable[[Request], None]) -> None:
        self._on_request = on_request
        self._quiet = False
        self._sample_size = 1
        self.size = bare(ipywidgets.Text)(
            **labelled("Target size", "The number of rows of the large matrix"),
            continuous_update=False,
            _dom_classes=["fd-size"],
        )
        self.slider = bare(ipywidgets.IntSlider)(
            max=_SLIDER_DECADES * _NOTCHES,
            readout=False,
            tooltip="Drag to change the target size",
            _dom_classes=["fd-size-slider"],
        )
        self.method = bare(ipywidgets.Dropdown)(
            description="Method", options=list(METHODS), _dom_classes=["fd-method"]
        )
        self.options = OptionControls(self._ask)
        self.size.observe(self._change_size, "value")
        self.slider.observe(self._slide, "value")
        self.method.observe(self._change_method, "value")

    def show(self, model: Model, size: int) -> None:
        """Set the controls to a fit."""
        with self._quietly():
            self._sample_size = model.sample_size
            self._show_size(size)
            if (methods := tuple(dict.fromkeys([*METHODS, model.method]))) != self.method.options:
                self.method.options = methods
            self.method.value = model.method
            self.options.show(model.method, model.options)

    def ask_for(self, size: int | None, method: str, options: Mapping[str, Any]) -> None:
        """Set them to a request that has no fit yet."""
        with self._quietly():
            self.size.value, self.method.value = f"{size:,}" if size else "", method
            self.options.show(method, options)

    def _show_size(self, size: int) -> None:
        self.size.value = f"{size:,}"
        if size != self._slider_size():
            decades = math.log10(size / self._sample_size)
            self.slider.max = max(_SLIDER_DECADES, math.ceil(decades)) * _NOTCHES
            self.slider.value = round(decades * _NOTCHES)

    def _change_size(self, _: Any) -> None:
        with DRAWING:
            if self._quiet:
                return
            # The refit words the complaint about a bad entry.
            with self._quietly(), suppress(InputError):
                self._show_size(self._request().size(self._sample_size))
            self._ask()

    def _request(self) -> Request:
        return Request(self.size.value, self.method.value, self.options.values())

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        with DRAWING:
            before, self._quiet = self._quiet, True
            try:
                yield
            finally:
                self._quiet = before

    def _slider_size(self) -> int:
        rounded = int(float(f"{self._sample_size * 10 ** (self.slider.value / _NOTCHES):.2g}"))
        return max(rounded, self._sample_size) if self.slider.value else self._sample_size

    def _slide(self, _: Any) -> None:
        with DRAWING:
            if not self._quiet:
                self.size.value = f"{self._slider_size():,}"

    def _change_method(self, change: Any) -> None:
        with DRAWING:
            if self._quiet:
                return
            # Options that every method has keep their values.
            common = set.intersection(*(set(options_of(method)) for method in METHODS))
            values = self.options.values()
            with self._quietly():
                self.options.show(change.new, {each.name: values.get(each.name) for each in common})
            self._ask()

    def _ask(self) -> None:
        with DRAWING:
            if not self._quiet:
                self._on_request(self._request())
