"""Frees the widgets that a cell leaves behind when it is run again.

ipywidgets holds every open widget, and IPython every cell's result, so Python alone never would.
Once no output shows a widget, both holds are lifted for one pass of the garbage collector. What
the user can still reach, by whatever path, survives it and is put back. The rest closes itself.
"""

import ctypes
import gc
import re
import sys
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import ipywidgets
from IPython import get_ipython
from ipywidgets.widgets import widget as registry

_GONE = "<A widget that was closed when its cell was run again>"


@dataclass
class _Record:
    """`cells` are those whose outputs hold the widget. `parts` lists it and all that it owns."""

    widget: weakref.ref[ipywidgets.DOMWidget]
    parts: Callable[[Any], Iterable[ipywidgets.Widget]]
    cells: set[str] = field(default_factory=set)
    is_new: bool = True
    was_just_shown: bool = False


_records: dict[str, _Record] = {}


def watch(
    widget: ipywidgets.DOMWidget, parts: Callable[[Any], Iterable[ipywidgets.Widget]], shown: bool
) -> None:
    """Look after a widget that the running cell made or, with `shown`, put in its output."""
    if (shell := get_ipython()) is None:
        return
    shell.events.register("post_run_cell", _after_cell)
    if widget.model_id not in _records:
        _records[widget.model_id] = _Record(weakref.ref(widget), parts)
        widget._view_count = widget._view_count or 0  # Asks the browser to count its views.
    _records[widget.model_id].was_just_shown |= shown


def _after_cell(result: Any) -> None:
    if result is None or result.info is None:
        return
    # Where the front end does not name its cells, their code does.
    cell = result.info.cell_id or result.info.raw_cell
    has_grown = any(record.is_new for record in _records.values())
    unseen = []
    for name, record in list(_records.items()):
        record.cells = record.cells | {cell} if record.was_just_shown else record.cells - {cell}
        if not _is_open(record.widget()):
            del _records[name]
        elif not (record.is_new or record.cells or record.widget()._view_count):  # type: ignore[union-attr]
            unseen.append(record)
        record.is_new = record.was_just_shown = False
    # A collection takes a moment, so only a cell that adds a widget pays for one.
    if has_grown and unseen:
        _collect(unseen)
        _return_freed_memory()


def _is_open(widget: ipywidgets.Widget | None) -> bool:
    return widget is not None and widget.comm is not None


def _collect(records: list[_Record]) -> None:
    results = [(*place, record.widget) for record in records for place in _forget(record.widget())]
    parts = [_let_go(part) for record in records for part in record.parts(record.widget())]
    try:
        gc.collect()
    finally:
        for part in (each() for each in parts):
            if part is not None and part.comm is not None:
                part.comm.on_msg(part._handle_msg)
                registry._instances[part.model_id] = part
        for history, name, widget in results:
            history[name] = widget() or _GONE


def _return_freed_memory() -> None:
    """glibc keeps what each thread has freed, which would add a few megabytes to every run."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _let_go(widget: ipywidgets.Widget) -> weakref.ref[ipywidgets.Widget]:
    if widget.comm is not None:
        widget.comm.on_msg(None)
        registry._instances.pop(widget.model_id, None)
    return weakref.ref(widget)


def _forget(widget: Any) -> Iterator[tuple[dict[Any, Any], Any]]:
    """Take a widget out of `Out`, `_`, `_3` and the like, and yield each place where it was."""
    shell = get_ipython()
    for history in (shell.user_ns, shell.user_ns_hidden, vars(shell.displayhook)):
        for name in [name for name, held in list(history.items()) if held is widget]:
            if re.fullmatch(r"_{1,3}|_\d+", name):
                history[name] = _GONE
                yield history, name
    results = shell.user_ns.get("_oh", {})
    for number in [number for number, held in results.items() if held is widget]:
        results[number] = _GONE
        yield results, number
