"""Small widgets, safe HTML, and closing a widget whole."""

from collections.abc import Iterator
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets


def static(*names: str) -> str:
    """The text of files in static/, joined. anywidget takes one module, with no imports."""
    return "\n".join((files(__package__) / "static" / name).read_text("utf-8") for name in names)


def close_all(widget: ipywidgets.Widget) -> None:
    """Close a widget with its children, layouts and styles, which its own `close` leaves open."""
    for part in list(reachable(widget, set())):
        part.close()


def reachable(value: Any, seen: set[int]) -> Iterator[ipywidgets.Widget]:
    """The widgets in `value` and in their synced traits, each before those it refers to."""
    if isinstance(value, ipywidgets.Widget) and id(value) not in seen:
        seen.add(id(value))
        yield value
        yield from reachable([getattr(value, key) for key in value.keys], seen)
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from reachable(item, seen)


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
