"""Find the matrix, the eigenvalues or the points in a table."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fd_core.basics.errors import InputError
from fd_core.files.cells import BLANK, LABEL, NUMBER, WHOLE, Table, resembles
from fd_core.files.halves import from_pairs, from_triangle
from fd_core.files.headings import unnamed_count
from fd_core.files.totals import without_total_column, without_totals

INDEX_NAMES = ("index", "idx", "id", "row", "level_0")

_MOST_LABELS = 16  # Columns on each side. Looking for more would make a row of words slow.


def table_array(table: Table, column: str | None, square: bool) -> tuple[NDArray[Any], list[str]]:
    """The numbers in a table, or in one named column of it, and the columns' names.

    `square` says that a matrix or its eigenvalues are expected, so that shape can reveal labels.
    """
    given = table = _without_size(table)
    if table.names is None and _has_numbered_header(table, square):
        table = table.under_first_row()
    place = None if column is None else _place(table, column)
    table = without_totals(table, is_matrix=_is_mirrored(table.values[:, -table.shape[0] :]))
    if (matrix := from_pairs(table, place, square)) is not None:
        return matrix, []
    if place is not None:
        return table[:, [place]].numbers(), [str(column)]
    labelled, table = table, _without_labels(table[:, unnamed_count(table) :], square)
    if square:
        table = without_total_column(table)
    table = _aligned(table, labelled)
    if (matrix := from_triangle(table)) is not None:
        return matrix, []
    if min(table.shape) == 1 and table.names is None and not _starts_a_series(given, table):
        _refuse_numeric_heading(table)
    return table.numbers(), table.names or []


def column_choices(table: Table) -> list[str]:
    """The named columns of numbers, if there are several and they are far from a matrix."""
    if not table.names or not 1 < table.shape[1] < table.shape[0] / 2:
        return []
    table = without_totals(table, is_matrix=False)
    if table.shape[1] == 3 and from_pairs(table, None, False) is not None:
        return []
    table = _without_labels(table[:, unnamed_count(table) :], True)
    numeric = (table.kinds <= NUMBER).mean(axis=0) > 0.5
    names = [name for name, kept in zip(table.names or [], numeric, strict=True) if kept and name]
    return names if table.shape[1] > 1 else []


def without_index(data: Any) -> Any:
    """Leave out the "Unnamed: 0" that a DataFrame gains when pandas reads back its own index."""
    if not isinstance(data, pd.DataFrame):
        return data
    named = [not re.fullmatch(r"Unnamed: 0(\.\d+)*", str(name)) for name in data.columns]
    return data if all(named) else data.loc[:, named]


def listed(names: list[str]) -> str:
    return ", ".join(names[:30]) + f" and {len(names) - 30} more" * (len(names) > 30)


def counts(values: NDArray[Any]) -> bool:
    """Whether values number the rows, from 0 or from 1."""
    return len(values) > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _place(table: Table, column: str) -> int:
    names = table.names or []
    if column not in names:
        known = f"Its columns are: {listed([each for each in names if each])}."
        raise InputError(
            f"The file has no column {column!r}. {known if names else 'It has no header.'}"
        )
    if names.count(column) > 1:
        raise InputError(f"The file has {names.count(column)} columns {column!r}. Rename them.")
    return names.index(column)


def _without_size(table: Table) -> Table:
    """Drop the line "n" or "n n" that programs in C and Fortran put above a matrix."""
    size, width = table.shape[0] - 1, table.shape[1]
    first = table.values[0, table.kinds[0] != BLANK].tolist()
    fits = size > 2 and (width == size or (width == size + 1 and _is_words(table, 0)))
    return table[1:, :] if fits and first in ([size], [size, size]) else table


def _has_numbered_header(table: Table, square: bool) -> bool:
    """Whether the first row is pandas' 0, 1, 2, ..., or other numbers that label the columns."""
    first, (rows, columns) = table.values[0], table.shape
    if rows == 1 or _is_mirrored(table.values):
        return False
    if counts(first) or (square and _distinct(first) and _is_mirrored(table.values[1:])):
        return True
    alone_whole = np.all(table.kinds[0] == WHOLE) and not np.any(table.kinds[1:] == WHOLE)
    return bool(alone_whole) and (
        first.tolist() == [0, 1] or (min(rows, columns) > 2 and _distinct(first))
    )


def _without_labels(table: Table, square: bool) -> Table:
    for _ in range(_MOST_LABELS):
        if table.shape[1] > 1 and _is_index(table, 0, square):
            table = table[:, 1:]
    for _ in range(_MOST_LABELS):
        # Among points, numbers in the last column are a feature like any other.
        if min(table.shape) > 1 and (
            _is_words(table, -1) or (square and _is_index(table, -1, True))
        ):
            table = table[:, :-1]
    return table


def _aligned(table: Table, labelled: Table) -> Table:
    """Put a matrix's columns in its rows' order, if both have the same labels."""
    if table.names and table.shape[0] == table.shape[1] < labelled.shape[1]:
        places = {name: place for place, name in enumerate(table.names)}
        side = -1 if labelled.places[0] == table.places[0] else 0
        order = [places.get(labelled.spelling(row, side), -1) for row in range(len(table.names))]
        if sorted(order) == list(range(len(order))) != order:
            # The labels may be a coincidence, so it must be the order that is more symmetric.
            return min(table, table[:, order], key=_asymmetry)
    return table


def _asymmetry(table: Table) -> float:
    return float(np.nansum(abs(table.values - table.values.T.conj())))


def _is_words(table: Table, column: int) -> bool:
    kinds = table.kinds[:, column]
    return bool(np.sum(kinds == LABEL) > np.sum(kinds != BLANK) / 2)


def _is_index(table: Table, column: int, square: bool) -> bool:
    """Whether the first or the last column labels the rows."""
    if _is_words(table, column):
        return True
    if _is_mirrored(table.values):
        return False
    values, rest = table.values[:, column], table[:, 1:] if column == 0 else table[:, :-1]
    if table.names and table.names[column].lower() in INDEX_NAMES:
        return True
    spelt = (table.spelling(row, column) for row in range(len(values)))
    if rest.names and len(rest.names) == len(values) and all(map(str.__eq__, rest.names, spelt)):
        return True
    if counts(np.sort(values.real)):
        return True
    # Distinct numbers beside a matrix, or distinct whole ones before eigenvalues, are labels.
    before_values = column == 0 and rest.shape[1] == 1 and rest.has_fractions(0)
    before_values = before_values and bool(np.all(table.kinds[:, 0] == WHOLE))
    triangle = rest.shape[0] == rest.shape[1] and np.all(rest.kinds[0, 1:] == BLANK)
    beside = before_values or _is_mirrored(rest.values) or bool(triangle and column == 0)
    return square and len(values) > 2 and beside and _distinct(values)


def _distinct(values: NDArray[Any]) -> bool:
    return len(np.unique(values)) == len(values)


def _is_mirrored(values: NDArray[Any]) -> bool:
    """Whether the first row repeats the first column, as a matrix's does and an index's cannot."""
    if values.shape[0] != values.shape[1] or len(values) < 2:
        return False
    row, column = values[0].real, values[:, 0].real
    floor = 1e-8 * np.nanmedian(np.r_[abs(row), abs(column), 0])
    return bool(np.mean(np.isclose(row, column, atol=floor, equal_nan=True)) > 0.5)


def _starts_a_series(given: Table, values: Table) -> bool:
    """Whether the first value has a label like the next one's, and so is no header."""
    if given.shape[1] == values.shape[1] or given.shape[0] == 1:
        return given.shape[1] != values.shape[1]
    return given.kinds[0, 0] != LABEL or resembles(given.spelling(0, 0), given.spelling(1, 0))


def _refuse_numeric_heading(table: Table) -> None:
    """pandas heads an unnamed column with a bare 0, and some programs with its length."""
    values, whole = table.values.ravel(), table.kinds.ravel() == WHOLE
    if len(values) > 1 and whole[0] and values[0] in (0, len(values) - 1) and not whole[1:].any():
        first = table.spelling(0, 0)
        other = "the header or index that pandas writes" if first == "0" else "their number"
        raise InputError(
            f"The {first} on line {table.lines[0]} could be one of the eigenvalues, or "
            f"{other}. Delete it, or if it is an eigenvalue, put a line with a name above it."
        )
