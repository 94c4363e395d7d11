"""JSON: nested lists, each of pandas' layouts, a record a line, and objects that hold those."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.basics.sizes import FEWEST_EIGENVALUES
from fd_core.files.cells import STRING_BYTES, Table
from fd_core.files.decoding import IN_PART, plain
from fd_core.files.formats.entry import Entry, held
from fd_core.files.text import text_table

_CONTAINER_BYTES = 500  # A dictionary or a list, and the array that it may become.
_DEEPEST = 8  # Objects within objects. Names would grow with the square of a greater depth.


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*+(\{\s*+["}]|\[\s*+[-\d\[\]{"])', text))


def json_entries(text: str) -> Iterator[Entry]:
    items = STRING_BYTES * sum(map(text.count, ",:"))
    size = 3 * len(text) + items + _CONTAINER_BYTES * sum(map(text.count, "[{"))
    require_memory(size, "Parsing this JSON", IN_PART)
    try:
        return _entries("", _loaded(text), size, 0)
    except json.JSONDecodeError as error:
        # NumPy prints its arrays without commas, and a title may be in brackets.
        if not re.match(r'[\s\[]*+[{"]', text) and text.count("[") == text.count("]"):
            return iter([Entry("", (), partial(text_table, text), tabular=True)])
        raise InputError(f"This JSON is cut short or mistyped. {error}.") from None


def _loaded(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _entries(name: str, value: Any, size: int, depth: int) -> Iterator[Entry]:
    if not isinstance(value, list | dict) or not value:
        return
    if (array := _array(value)) is not None:
        yield held(name, array)
    elif layout := _layout(value):
        names, rows = layout
        shape = len(rows), len(rows[0])
        load = partial(_table, names, rows, size)
        yield Entry(name, shape, load, len(rows) < FEWEST_EIGENVALUES, tabular=True)
    elif isinstance(value, dict) and depth < _DEEPEST:
        for key, inner in value.items():
            yield from _entries(f"{name[:200]}/{key}".lstrip("/"), inner, size, depth + 1)


def _array(value: Any) -> Any:
    """Lists that hold only numbers, and need no search for labels. None for anything else."""
    level = [value]
    while level and all(type(each) is list and len(each) == len(level[0]) for each in level):
        level = [inner for each in level for inner in each]
    exact = (type(each) is float or (type(each) is int and abs(each) < 2**63) for each in level)
    return np.array(value) if level and all(exact) else None


def _layout(value: Any) -> tuple[list[str] | None, list[Any]] | None:
    """The columns' names and the rows, if the value is a table. An index has no name."""
    if isinstance(value, list):
        if _flat(value):
            return None, [[cell] for cell in value]
        if _all(value, list):
            return None, value
        if _all(value, dict):
            names = _shared_keys(value)
            return names, [[record.get(name) for name in names] for record in value]
        return None
    if isinstance(data := value.get("data"), list) and data:
        if "schema" in value and _all(data, dict):
            index = (
                value["schema"].get("primaryKey", []) if isinstance(value["schema"], dict) else []
            )
            keys = _shared_keys(data)
            rows = [[record.get(key) for key in keys] for record in data]
            return ["" if key in index else key for key in keys], rows
        if {"index", "columns"} & set(value) and set(value) <= {"index", "columns", "name", "data"}:
            return _split(value, data)
    inner = list(value.values())
    if _flat(inner):  # A Series.
        return ["", "value"], list(value.items())
    if _all(inner, list) and len(set(map(len, inner))) == 1 and inner[0]:
        return list(value), list(zip(*inner, strict=True))
    if _all(inner, dict) and all(each.keys() == inner[0].keys() for each in inner) and inner[0]:
        keys = list(inner[0])
        # By default pandas nests rows in columns. But rows mix words with numbers, or are many
        # and numbered while their cells are named.
        mixed = len({isinstance(cell, str) for cell in inner[0].values() if cell is not None}) > 1
        numbered = all(map(str.isdigit, value)) and not keys[0].isdigit()
        if mixed or (numbered and len(inner) > len(keys)):
            return ["", *keys], [[row, *map(each.get, keys)] for row, each in value.items()]
        return ["", *value], [[key, *(each[key] for each in inner)] for key in keys]
    return None


def _split(value: dict[str, Any], data: list[Any]) -> tuple[list[str], list[Any]]:
    rows = data if _all(data, list) else [[cell] for cell in data]
    names = list(map(str, value.get("columns") or [value.get("name") or "value"]))
    if "index" not in value:
        return names, rows
    return ["", *names], [[str(key), *row] for key, row in zip(value["index"], rows, strict=True)]


def _flat(items: Iterable[Any]) -> bool:
    return not any(isinstance(each, list | dict) for each in items)


def _all(items: list[Any], kind: type[list[Any] | dict[str, Any]]) -> bool:
    """Whether every item is a list, or else an object, of plain cells."""
    return all(
        isinstance(each, kind) and _flat(each.values() if isinstance(each, dict) else each)
        for each in items
    )


def _shared_keys(records: list[dict[str, Any]]) -> list[str]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > 3 * sum(map(len, records)):
        raise InputError("These JSON records do not have the same keys, so they make no table.")
    return keys


def _table(names: list[str] | None, rows: list[Any], size: int, edges: bool) -> Table:
    cells = (["" if cell is None else plain(str(cell)).strip() for cell in row] for row in rows)
    table = Table.of(cells, np.arange(1, len(rows) + 1), edges=edges, held=size)
    if not table.shape[1] or (names and len(names) != table.shape[1]):
        raise InputError("The rows of this JSON are empty, or do not match its columns.")
    return replace(table, names=names)
