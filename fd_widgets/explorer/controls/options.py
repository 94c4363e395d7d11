"""Controls for a method's options, built from the options that it declares."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets
import traitlets

from fd_core.basics.options import Option
from fd_core.models.registry import options_of
from fd_widgets.charts.live.elements import bare, close_all, labelled, set_visible

_WORDS = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}
_PLACEHOLDERS = {"interval": "automatic, or low, high"}
# In plain words. The tooltip has the keyword, and an option that is not here goes by that.
_LABELS = {
    "drop_atom": "Leave out a repeated eigenvalue",
    "outliers": "Set outliers apart",
    "semidefinite": "No negative eigenvalues",
    "support": "Ends of the bulk",
    "alpha": "Upper edge’s shape",
    "beta": "Lower edge’s shape",
    "kernel": "Smoothing",
    "bandwidth": "Smoothing width",
    "positive": "Keep positive",
    "poles": "Poles of the link",
    "numerator": "Degree of the link",
    "seamless": "Branches meet exactly",
}


class OptionControls(ipywidgets.Box):
    """One control for each option of the current method, and for no other."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        super().__init__(_dom_classes=["fd-options"])
        self._on_change = on_change
        self._controls: dict[Option, ipywidgets.ValueWidget] = {}

    def show(self, method: str, values: Mapping[str, Any]) -> None:
        """Offer a method's options, set to `values` or else to their defaults."""
        old = self._controls
        self._controls = {
            each: old.pop(each, None) or self._new(each) for each in options_of(method)
        }
        self.children = list(self._controls.values())
        for control in old.values():
            close_all(control)
        for option, control in self._controls.items():
            value = values.get(option.name, option.default)
            control.value = value if option.kind == "choice" and value else _written(value)

    def _new(self, option: Option) -> ipywidgets.ValueWidget:
        control = _control(option)
        control.observe(lambda _: self._on_change(), "value")
        return control

    def values(self) -> dict[str, Any]:
        """What the controls hold, unchecked: `fit` words the complaint about a bad entry."""
        return {
            option.name: control.value or None if option.kind == "choice" else _read(control.value)
            for option, control in self._controls.items()
        }


class _Location(ipywidgets.Box, ipywidgets.ValueWidget):
    """A menu of no, the commonest or a given value, and a field for that. `value` is text."""

    value = traitlets.Unicode("no")

    def __init__(self, **label: Any) -> None:
        choices = [("no", "no"), ("the commonest", "yes"), ("the one at…", "at")]
        self._menu = bare(ipywidgets.Dropdown)(options=choices, **label)
        self._field = bare(ipywidgets.FloatText)(description="λ", _dom_classes=["fd-hidden"])
        super().__init__([self._menu, self._field], _dom_classes=["fd-row"])
        for control in self.children:
            control.observe(self._take, "value")

    def _take(self, _: Any) -> None:
        is_given = self._menu.value == "at"
        set_visible(self._field, is_given)
        self.value = _written(self._field.value) if is_given else self._menu.value

    @traitlets.observe("value")
    def _show(self, change: Any) -> None:
        if change.new in ("no", "yes", ""):
            self._menu.value = change.new or "no"
        else:
            self._field.value, self._menu.value = float(change.new), "at"


def label_of(option: Option) -> str:
    return _LABELS.get(option.name, option.name.replace("_", " ").capitalize())


def _control(option: Option) -> ipywidgets.ValueWidget:
    label = labelled(label_of(option), f"{option.name}: {option.help}")
    if option.kind == "location":
        return _Location(**label)
    automatic = [("automatic", "")] if option.default is None else []
    if option.kind == "choice":
        return bare(ipywidgets.Dropdown)(
            options=automatic + [(c, c) for c in option.choices], **label
        )
    if option.kind == "flag":
        return bare(ipywidgets.Dropdown)(
            options=[*automatic, ("yes", "yes"), ("no", "no")], **label
        )
    default = _PLACEHOLDERS.get(option.kind, _written(option.default) or "automatic")
    return bare(ipywidgets.Text)(placeholder=default, continuous_update=False, **label)


def _written(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_written, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value).removesuffix(".0")


def _read(text: str) -> Any:
    """A number, a pair, a flag or None (blank); anything else stays text."""
    text = text.strip().replace("−", "-")
    if text.lower() in ("", "auto", "automatic", *_WORDS):
        return _WORDS.get(text.lower())
    try:
        numbers = tuple(float(part) for part in text.strip("()[]").replace(",", " ").split())
    except ValueError:
        return text
    return numbers[0] if len(numbers) == 1 else numbers
