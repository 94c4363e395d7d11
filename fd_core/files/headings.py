"""Tell titles, headers and empty margins from the data. A row with a gap in it is data."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.files.cells import (
    BLANK,
    LABEL,
    NUMBER,
    WHOLE,
    Table,
    is_smudged,
    kind_of,
    parsed,
    ragged,
    resembles,
)

Split = Callable[[str], list[str]]

_UNNAMED = re.compile(r"(Unnamed: [\d.]+)?")
_GLANCE = 200  # So many cells of a row tell what it is.


class _Row:
    """A line's cells. `filled` stops at the last one that is not empty."""

    def __init__(self, line: str, split: Split) -> None:
        self.line, self.cells = line, split(line)
        self.filled = _filled(self.cells)
        self.margin = next((place for place, cell in enumerate(self.filled) if cell), 0)

    @cached_property
    def kinds(self) -> list[int]:
        """Those of the first cells after the margin."""
        cells = self.filled[self.margin : self.margin + _GLANCE]
        return [kind_of(cell.replace(",", ".") if cell[-1:].isdigit() else cell) for cell in cells]

    def kind(self, place: int) -> int:
        return (
            self.kinds[place - self.margin] if 0 <= place - self.margin < len(self.kinds) else BLANK
        )


def headings(lines: list[str], typical: str, split: Split) -> tuple[int, list[list[str]]]:
    """The place of the body's first line, and the cells of the last few lines above it."""
    model = _Row(typical, split)
    start = 0
    found: list[list[str]] = []
    for place, line in enumerate(lines):
        row = _Row(line, split)
        if not row.filled:
            continue

        def below(count: int, place: int = place) -> list[list[str]]:
            return [_filled(split(each)) for each in lines[place + 1 : place + 1 + count]]

        under_header = bool(found) and len(_filled(found[-1])) == len(model.cells) > 1
        if line == typical or not _is_heading(row, model, below, under_header):
            break
        start, found = place + 1, [*found[-2:], row.cells]
    return start, found


def _is_heading(
    row: _Row, model: _Row, below: Callable[[int], list[list[str]]], under_header: bool
) -> bool:
    first = model.margin
    if under_header and min(row.kinds) <= NUMBER and row.kinds.count(LABEL) <= len(row.kinds) / 2:
        return False
    if len(row.cells) == len(model.cells) - 1 and LABEL not in row.kinds:
        # R leaves out the header's first cell, above the row names.
        quoted = row.line.count('"') == 2 * len(row.cells) > 2
        return quoted or _counts(row.cells) or _repeats(row.cells, below, first)
    if len(row.filled) >= len(model.filled) > 1 and row.margin >= first:
        corner = row.kind(first)
        if corner == BLANK or (corner == LABEL and model.kind(first) != LABEL):
            return _names_columns(row, model, below)
        numbered = len(row.kinds) > 2 and NUMBER in model.kinds and _counts(row.filled[first + 1 :])
        if numbered and corner == LABEL and not resembles(row.filled[first], model.filled[first]):
            return True  # pandas' 0, 1, 2, ... after the name of its index.
    if len(row.filled) == len(model.filled):
        places = range(row.margin, row.margin + len(row.kinds))
        words = [row.kind(place) == LABEL for place in places if model.kind(place) != LABEL]
        return sum(words) > len(words) / 2
    if LABEL not in row.kinds or is_smudged(" ".join(row.filled)):
        return False
    labels = [place for place, kind in enumerate(row.kinds, row.margin) if kind == LABEL]
    if row.margin != first or any(model.kind(place) != LABEL for place in labels):
        return True
    # Labels and too few numbers: a title, a row with gaps, or the tip of a triangle.
    lengths = [len(row.filled), *map(len, following := below(3))]
    return not (
        under_header
        or (len(labels) > 1 and len(row.cells) == len(model.cells))
        or sum(kind <= NUMBER for kind in row.kinds) > len(model.kinds) / 2
        or resembles(row.filled[first], model.filled[first])
        or (len(following) == 3 and set(np.diff(lengths)) == {1} and len(row.filled) > first + 1)
    )


def _names_columns(row: _Row, model: _Row, below: Callable[[int], list[list[str]]]) -> bool:
    """Whether a row with no number in its first cell is a header, and not data that lacks one."""
    first = model.margin
    start = max(first + 1, row.margin)
    cells = row.filled[start : first + _GLANCE]
    kinds = [row.kind(start + place) for place in range(len(cells))]
    if kinds.count(LABEL) > sum(kind <= NUMBER for kind in kinds) or "Unnamed: 0" in cells:
        return True
    whole = set(kinds) == {WHOLE} and len(set(cells)) == len(cells)
    steps = np.diff(_values(cells))
    along_an_axis = len(steps) > 1 and abs(np.sign(steps).sum()) == len(steps)
    if not (whole or along_an_axis):
        return False
    if _repeats(cells, below, first) or (_counts(cells) and len(cells) > 2):
        return True
    if model.kind(first) == NUMBER:  # The first column is no index.
        return False
    return model.kind(first) == LABEL or (whole and (_counts(cells) or NUMBER in model.kinds))


def _filled(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _values(cells: list[str]) -> Any:
    return np.real([parsed(cell.replace(",", "."))[0] for cell in cells])


def _counts(cells: list[str]) -> bool:
    start = cells[:1] == ["1"] and len(cells) > 1
    return all(cell == str(count) for count, cell in enumerate(cells, start))


def _repeats(cells: list[str], below: Callable[[int], list[list[str]]], column: int) -> bool:
    """Whether distinct cells are also the names of the rows below."""
    names = ["".join(row[column : column + 1]) for row in below(min(len(cells), 5))]
    return len(set(names)) == len(names) > 2 and np.array_equal(_values(cells[:5]), _values(names))


def named(table: Table, found: list[list[str]]) -> Table:
    """Give the columns the names in the heading that suits them best."""
    filled = table.kinds != BLANK
    used = int(np.flatnonzero(filled.any(axis=0)).max(initial=0)) + 1
    suited = [names for cells in found if (names := _aligned(cells, table, used))]
    if not suited:
        return table
    names = max(reversed(suited), key=lambda each: len(set(each) - {""}))
    return replace(table, names=names + [""] * (table.shape[1] - len(names)))


def _aligned(cells: list[str], table: Table, used: int) -> list[str] | None:
    names = _filled(cells)
    if used <= len(names) <= table.shape[1]:
        return names
    if len(names) != used - 1 or (used == 2 and kind_of(names[0]) == LABEL):
        return None
    if len(cells) == used == table.shape[1]:
        return cells
    return None if table.has_fractions(0) else ["", *names]


def trimmed(table: Table, *, sheet: bool) -> Table:
    """Drop empty rows, and empty columns that have no name and stand at a side."""
    blank = table.kinds == BLANK
    if table.shape[1] == 1 and not sheet:  # An empty line was skipped; this is a written "".
        return table
    rows, columns = blank.all(axis=1), blank.all(axis=0)
    if not (sheet or table.names) and rows.any() and np.array_equal(rows, columns):
        raise InputError(
            f"Line {table.lines[rows][0]} and column {table.places[columns][0]} are empty: their "
            "values may be missing (NaN). Fill them in, or delete both if they are only a margin."
        )
    if table.names:
        columns &= [bool(_UNNAMED.fullmatch(name)) for name in table.names]
    kept = np.flatnonzero(~columns)
    if rows.all():
        raise InputError("The file holds no rows of numbers.")
    table = (
        table[:, ~columns] if table.names and columns.any() else table[:, kept[0] : kept[-1] + 1]
    )
    table = table[~rows, :] if rows.any() else table
    if not table.names and not sheet:
        _refuse_long_row(table)
    return table


def _refuse_long_row(table: Table) -> None:
    """Blame one row that sticks out, and not all the others for being short."""
    last = np.flatnonzero(table.kinds[:, -1] != BLANK)
    if len(last) == 1 and table.shape[0] > 2:
        widths = table.shape[1] - (table.kinds[:, ::-1] != BLANK).argmax(axis=1)
        if np.count_nonzero(widths != widths.min()) == 1:
            if widths.min() == 1:  # Perhaps for a word in it, which says more.
                table[last, :].numbers()
            raise ragged(widths, table.lines)


def unnamed_count(table: Table) -> int:
    """How many leading columns are an index that pandas or R wrote with no name."""
    count = 0
    for place, name in enumerate((table.names or [])[:-1]):
        # A title in the middle of a row also leaves columns unnamed.
        if not _UNNAMED.fullmatch(name) or (table.has_fractions(place) and place > 0):
            break
        count += 1
    return 0 if count and table.has_fractions(0) and "" in (table.names or [])[1:] else count
