"""Find the matrix, the eigenvalues or the edges among a text file's cells."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fd_core.basics.errors import InputError
from fd_core.files.text import Cells, as_number, is_label, read_cells

_INDEX_NAMES = ("index", "idx", "id", "row", "level_0")
_END_NAMES = re.compile(r"(source|target|src|dst|from|to|node|vertex|id)[\w ]{0,8}", re.IGNORECASE)


def read_table(data: bytes, column: str | None, square: bool) -> tuple[NDArray[Any], list[str]]:
    """The numbers in a text file, or in one named column of it, and the columns' names.

    `square` says that a matrix or its eigenvalues are expected, so that shape can reveal labels.
    """
    cells = read_cells(data)
    body, names = cells.body, cells.names
    if column is not None:
        if column not in (names or []):
            known = f"Its columns are: {listed(names)}." if names else "It has no header."
            raise InputError(f"The file has no column {column!r}. {known}")
        return _numbers(body.iloc[:, [(names or []).index(column)]]), [column]
    if names is None and _has_numbered_header(body, square):
        names, body = [str(cell) for cell in body.iloc[0]], body.iloc[1:]
    while body.shape[1] > 1 and _starts_with_index(body, names, square):
        body, names = body.iloc[:, 1:], names and names[1:]
    values = _numbers(body)
    if body.shape == cells.body.shape and min(body.shape) == 1:
        _refuse_numeric_heading(cells, values.size)
    return values, names or []


def read_edges(data: bytes) -> pd.DataFrame:
    """The rows of an edge list, without its header or index."""
    # NetworkX ends each line with the edge's attributes, as a dictionary.
    cells = read_cells(re.sub(rb"(?m)([ \t,])\{.*\}(?=\s*$)", _weight, data), edges=True)
    body = cells.body
    if cells.names is None and _has_header_above_names(body.iloc[:, :2]):
        body = body.iloc[1:]
    if cells.names:
        body = body.set_axis(cells.names, axis=1)
        if body.shape[1] > 2 and cells.names[0].lower() in _INDEX_NAMES:
            return body.iloc[:, 1:]
    if body.shape[1] == 3 and cells.names is None and _counts(body.iloc[:, 0]):
        raise InputError(
            "The first of three columns counts the rows, so it could be an index or a node. "
            "Add a header: index,source,target or source,target,weight."
        )
    return body


def _has_header_above_names(ends: pd.DataFrame) -> bool:
    """Whether named nodes come after a header like "source,target", or pandas' "0,1"."""
    first, last = ([str(cell) for cell in ends.iloc[row]] for row in (0, -1))
    if first == ["0", "1"]:
        usual = all(map(is_label, last))
    else:
        usual = all(map(_END_NAMES.fullmatch, first)) and not _END_NAMES.fullmatch(last[0])
    return usual and not ends.iloc[1:].isin(first).any(axis=None)


def _weight(attributes: re.Match[bytes]) -> bytes:
    weight = re.search(rb"'weight': (?:np\.\w+\()?([^,})]+)", attributes[0])
    return attributes[1] + (weight[1] if weight else b"1.0")


def without_index(data: Any) -> Any:
    """Leave out the "Unnamed: 0" that a DataFrame gains when pandas reads back its own index."""
    if not isinstance(data, pd.DataFrame):
        return data
    named = [not re.fullmatch(r"Unnamed: 0(\.\d+)*", str(name)) for name in data.columns]
    return data if all(named) else data.loc[:, named]


def listed(names: list[str]) -> str:
    return ", ".join(names[:30]) + f" and {len(names) - 30} more" * (len(names) > 30)


def _counts(values: pd.Series, *, in_order: bool = True) -> bool:
    """Whether values number the rows, from 0 or from 1."""
    if values.dtype.kind not in "iuf" or len(values) < 3:
        return False
    counted = values.to_numpy() if in_order else np.sort(values.to_numpy())
    return counted[0] in (0, 1) and bool(np.all(np.diff(counted) == 1))


def _has_numbered_header(body: pd.DataFrame, square: bool) -> bool:
    """Whether the first row is pandas' 0, 1, 2, ..., or other numbers that label a matrix."""
    if len(body) == 1 or _is_mirrored(body):
        return False
    first = pd.to_numeric(body.iloc[0], errors="coerce")
    return _counts(first) or (square and first.is_unique and _is_mirrored(body.iloc[1:]))


def _starts_with_index(body: pd.DataFrame, names: list[str] | None, square: bool) -> bool:
    rows, columns = body.shape
    first = body.iloc[:, 0]
    if first.dtype.kind == "O" and all(is_label(str(cell)) for cell in first):
        return True
    if _is_mirrored(body):
        return False
    if names and (names[0].lower() in _INDEX_NAMES or names[1:] == [str(cell) for cell in first]):
        return True
    if _counts(first, in_order=False):
        return True
    # Distinct numbers beside a matrix, or distinct whole ones beside eigenvalues, are labels.
    rest = body.iloc[:, 1:]
    beside_values = columns == 2 and first.dtype.kind in "iu" and _is_fractional(rest)
    return square and rows > 2 and first.is_unique and (beside_values or _is_mirrored(rest))


def _is_mirrored(body: pd.DataFrame) -> bool:
    """Whether the first row repeats the first column, as a matrix's does and an index's cannot."""
    if body.shape[0] != body.shape[1] or len(body) < 2:
        return False
    row, column = (pd.to_numeric(each, errors="coerce") for each in (body.iloc[0], body.iloc[:, 0]))
    return bool(np.mean(np.isclose(row, column, equal_nan=True)) > 0.5)


def _is_fractional(body: pd.DataFrame) -> bool:
    return bool((body.select_dtypes("float") % 1 > 0).any(axis=None))


def _refuse_numeric_heading(cells: Cells, count: int) -> None:
    """pandas heads an unnamed column with a bare 0, and some programs with its length."""
    first = cells.first_cell
    if first not in ("0", str(count - 1)):
        return
    rest = re.split(r'[\s,;|"]+', " ".join(cells.lines).strip(' \t,;|"'))[1:]
    if rest and not any(re.fullmatch(r"[-+]?\d+", cell) for cell in rest):
        other = "the header or index that pandas writes" if first == "0" else "their number"
        raise InputError(
            f"The {first} that starts line {cells.body.index[0]} could be one of the eigenvalues, "
            f"or {other}. Delete it, or write it as {first}.0 if it is an eigenvalue."
        )


def _numbers(body: pd.DataFrame) -> NDArray[Any]:
    spelt = [place for place, dtype in enumerate(body.dtypes) if dtype.kind not in "iufb"]
    if spelt:
        cells = body.to_numpy(object, copy=True)
        cells[:, spelt] = np.frompyfunc(as_number, 1, 1)(cells[:, spelt])
        values = cells.astype(complex)  # None becomes NaN.
        values = values if values.imag.any() else values.real
    else:
        values = body.to_numpy(float)
    bad = ~np.isfinite(values)
    if bad.any():
        row, place = np.unravel_index(bad.argmax(), bad.shape)
        cell = body.iloc[row, place]
        where = f"Line {body.index[row]}, column {body.columns[place] + 1}"
        if pd.isna(cell):
            raise InputError(f"{where} is empty: a value is missing (NaN), or the row is short.")
        raise InputError(
            f"{where} has {str(cell)[:40]!r}, which is not a finite number. Correct it, or "
            'remove text from the table; to read one column, name it, as in "file.csv:NAME".'
        )
    return values
