"""Small widgets, safe HTML, and closing a widget whole."""

import uuid
from collections.abc import Iterator
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets

from fd_widgets.charts.wording import TERMS


def static(*names: str) -> str:
    """The text of files in static/, joined. anywidget takes one module, with no imports."""
    folder = Path(__file__).parent / "static"
    return "\n".join((folder / name).read_text("utf-8") for name in names)


class Scripted(anywidget.AnyWidget):
    """A widget whose script hears from the kernel, and so must start with static/patience.js."""

    own_id = traitlets.Unicode().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        own_id = uuid.uuid4().hex
        super().__init__(model_id=own_id, own_id=own_id, **traits)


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


@cache
def bare(kind: type[ipywidgets.DOMWidget]) -> Any:
    """A widget class whose instances have no Layout and no Style, each of which is a widget too.

    The stylesheet does their work.
    """
    names = {"layout", "style"} & set(kind.class_trait_names())
    traits = {name: traitlets.Any(None).tag(sync=True) for name in names}
    return type(kind.__name__, (kind,), {"__module__": kind.__module__, **traits})


def box(css_class: str, *children: ipywidgets.Widget) -> ipywidgets.Box:
    return bare(ipywidgets.Box)(children, _dom_classes=css_class.split())


def markup(css_class: str, value: str = "") -> ipywidgets.HTML:
    """An HTML widget whose dollar signs are not taken for mathematics."""
    return bare(ipywidgets.HTML)(value, _dom_classes=[*css_class.split(), "mathjax_ignore"])


def labelled(label: str, tooltip: str) -> dict[str, Any]:
    """Keywords for a control. ipywidgets shows no `tooltip` on a menu or field that has a label."""
    html = f'<abbr title="{escape(tooltip)}">{escape(label)}</abbr>'
    return {"description": html, "description_allow_html": True, "tooltip": tooltip}


def chip(label: str, tooltip: str) -> ipywidgets.ToggleButton:
    """A small switch, for a plot's heading."""
    return bare(ipywidgets.ToggleButton)(
        description=label, tooltip=tooltip, _dom_classes=["fd-chip"]
    )


def term(label: str) -> str:
    """HTML for a label, with the paper's term in a tooltip if it starts with one of `TERMS`."""
    known = max((each for each in TERMS if label.startswith(each)), key=len, default=None)
    return (
        f'<abbr title="{escape(TERMS[known])}">{escape(label)}</abbr>' if known else escape(label)
    )


def set_visible(widget: ipywidgets.DOMWidget, visible: bool) -> None:
    (widget.remove_class if visible else widget.add_class)("fd-hidden")


def alert(text: str) -> str:
    """HTML for a failure, which screen readers announce."""
    return f'<div class="fd-alert" role="alert">{escape(text)}</div>'


def spinner(text: str) -> str:
    return f'<span class="fd-busy" role="status">{escape(text)}</span>'
