"""What every component shares: the stylesheet, a complete `close`, and safe text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets
import xarray as xr

from fd_core.basics.errors import InputError
from fd_widgets.background import DRAWING, Lane


def static(*names: str) -> str:
    """The text of files in static/, joined. anywidget takes one module, with no imports."""
    return "\n".join((files("fd_widgets") / "static" / name).read_text("utf-8") for name in names)


class _Housing(anywidget.AnyWidget):
    _esm = static("housing.js")
    _css = static("theme.css", "layout.css")


class Component(ipywidgets.Box):
    """A box of widgets that can be shown alone, and that closes everything it made."""

    _lanes: Sequence[Lane] = ()
    _borrowed: Sequence[Any] = ()

    def __init__(self, css_class: str, children: Iterable[ipywidgets.Widget]) -> None:
        super().__init__([*children, _Housing()], _dom_classes=("fd-widget", css_class))

    def __setattr__(self, name: str, value: Any) -> None:
        # A misspelt setting would otherwise be stored, and silently do nothing.
        is_known = name.startswith("_") or hasattr(type(self), name) or name in vars(self)
        if not is_known and vars(self).get("_trait_values", {}).get("comm") is not None:
            raise AttributeError(f"{type(self).__name__} has no setting {name!r}.")
        super().__setattr__(name, value)

    def _follow(self, player: ipywidgets.Widget, callback: Callable[[Any], None]) -> None:
        """Call back when a player comes to rest, until this is closed: the player may live on."""
        player.observe(callback, "index")
        self._following = [(player, callback)]

    def _on_change(self, callback: Callable[[], None]) -> None:
        """Call back when one of the component's own settings changes."""
        self.observe(lambda _: callback(), list(type(self).class_own_traits()))

    def _saved_view(self) -> dict[str, Any]:
        """The MIME types that stand in for this widget where there is no kernel."""
        from fd_widgets.reports.fallback import notice

        return notice(f"Run this cell to see the interactive {type(self).__name__}.")

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {**self._saved_view(), **super()._repr_mimebundle_(**options)}

    def wait(self, timeout: float | None = None) -> bool:
        """Block until background work is drawn. Return False if `timeout` seconds pass first."""
        parts = [part for part in _reachable(self, set()) if isinstance(part, Component)]
        return Lane.wait_for([lane for part in parts for lane in part._lanes], timeout)

    def close(self) -> None:
        """Stop background work, and close this widget and all those inside it."""
        if self.comm is None:
            return
        with DRAWING:
            for widget in list(_reachable(self, set(map(id, self._borrowed)))):
                for lane in getattr(widget, "_lanes", ()):
                    lane.close()
                for player, callback in vars(widget).pop("_following", ()):
                    player.unobserve(callback, "index")
                ipywidgets.Widget.close(widget)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


def close_all(widget: ipywidgets.Widget) -> None:
    """Close a widget with its children, layouts and styles, which its own `close` leaves open."""
    for part in list(_reachable(widget, set())):
        part.close()


def _reachable(value: Any, seen: set[int]) -> Iterator[ipywidgets.Widget]:
    """The widgets in `value` and in their synced traits, each before those it refers to."""
    if isinstance(value, ipywidgets.Widget) and id(value) not in seen:
        seen.add(id(value))
        yield value
        yield from _reachable([getattr(value, key) for key in value.keys], seen)
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _reachable(item, seen)


def box(css_class: str, *children: ipywidgets.Widget) -> ipywidgets.Box:
    return ipywidgets.Box(children, _dom_classes=css_class.split())


def markup(css_class: str, value: str = "") -> ipywidgets.HTML:
    """An HTML widget whose dollar signs are not taken for mathematics."""
    return ipywidgets.HTML(value, _dom_classes=[*css_class.split(), "mathjax_ignore"])


def set_visible(widget: ipywidgets.DOMWidget, visible: bool) -> None:
    (widget.remove_class if visible else widget.add_class)("fd-hidden")


def alert(text: str) -> str:
    """HTML for a failure, which screen readers announce."""
    return f'<div class="fd-alert" role="alert">{escape(text)}</div>'


def spinner(text: str) -> str:
    return f'<span class="fd-busy" role="status">{escape(text)}</span>'


def explain(error: Exception) -> str:
    """An error as a sentence. Our own already are one; others need their type."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def number(value: float, digits: int = 4) -> str:
    """A figure with grouped thousands and a true minus sign."""
    plain = 10 ** (digits - 1) <= abs(value) < 1e9
    text = f"{value:,.0f}" if plain else f"{value:,.{digits}g}"
    return text.replace("inf", "∞").replace("nan", "undefined").replace("-", "−")


def require(dataset: Any, source: str, *variables: str) -> xr.Dataset:
    """Return `dataset` if it is what the call named by `source` returns."""
    if not isinstance(dataset, xr.Dataset):
        raise TypeError(f"Expected the Dataset from {source}, not {type(dataset).__name__}.")
    if missing := [name for name in variables if name not in dataset.variables]:
        raise InputError(f"This Dataset has no {missing[0]!r}. Pass the one from {source}.")
    return dataset
