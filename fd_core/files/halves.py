"""A matrix that is not written out in full: one triangle, or a line for each pair."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fd_core.basics.errors import InputError
from fd_core.files.cells import BLANK, MISSING, Table

_FEWEST_ROWS = 3  # Below this, any ragged table is a triangle.
# An index may stand before the pair, and PLINK puts a family before each id.
_ID_COLUMNS = [0, 1], [1, 2], [1, 3]


def from_triangle(table: Table) -> NDArray[Any] | None:
    """The matrix of which exactly one triangle is filled in, or None."""
    size, width = table.shape
    gaps = (table.kinds == BLANK) | (table.kinds == MISSING)
    if size < _FEWEST_ROWS or width not in (size, size - 1) or not gaps.any():
        return None
    lower, strict = np.tri(size, width, dtype=bool), np.tri(size, width, -1, bool)
    if any(np.array_equal(~gaps, each) for each in (strict, strict[::-1], ~lower)):
        raise InputError(
            "This triangle has no diagonal, and the eigenvalues depend on it. Save it with one."
        )
    if width != size:
        return None
    # The third is an upper triangle whose rows all start at the left.
    for filled, places in ((lower, lower), (lower.T, lower.T), (lower[::-1], lower.T)):
        if np.array_equal(~gaps, filled):
            entries = table.numbers(filled)
            matrix = np.empty(table.shape, entries.dtype)
            matrix.T[places], matrix[places] = entries.conj(), entries
            return matrix
    return None


def from_pairs(table: Table, column: int | None, square: bool) -> NDArray[Any] | None:
    """The matrix that lines of "id id value" list, or None if the table is no such listing.

    `column` holds the values, if the user named it. `square` says that a matrix is expected.
    """
    rows, width = table.shape
    value = width - 1 if column is None else column
    for pair in _ID_COLUMNS:
        # GCTA puts a count between the ids and the value. Among more, the user must choose.
        near = column is not None or value <= pair[1] + 2
        if rows > max(width, _FEWEST_ROWS) and pair[1] < value and near:
            if any(map(table.has_fractions, pair)):
                continue
            matrix = _listed(table, pair, value, square, chosen=column is not None)
            if matrix is not None:
                return matrix
    return None


def _listed(table: Table, pair: list[int], value: int, square: bool, *, chosen: bool) -> Any:
    ids = table.identifiers(pair)
    words = ids.dtype == object
    codes, labels = pd.factorize(ids.ravel(), sort=not words)
    (left, right), size, count = codes.reshape(-1, 2).T, len(labels), len(ids)
    if codes.min() < 0:
        return None
    half = size * (size + 1) // 2
    pairs = len(np.unique(np.minimum(left, right) * size + np.maximum(left, right)))
    if pairs == half and count in (half, len(np.unique(left * size + right))):
        if not (square or words or count == half):
            return None  # Points on a grid.
        if value > pair[1] + 1 and not chosen and table.names:
            raise InputError(
                "This lists a matrix's entries with two values for each. Name one, as in "
                f'"file.csv:{table.names[value]}".'
            )
        entries = table[:, [value]].numbers().ravel()
        matrix = np.empty((size, size), entries.dtype)
        matrix[right, left], matrix[left, right] = entries.conj(), entries
        return None if chosen and not np.allclose(matrix, matrix.T.conj()) else matrix
    lefts, rights = len(np.unique(left)), len(np.unique(right))
    shared = lefts + rights - size > min(lefts, rights) / 2 and np.any(left != right)
    repeated = min(lefts, rights) > 1 and max(lefts, rights) < count
    if square and ((words and shared) or (repeated and not chosen and table.shape[1] == 3)):
        lacks = "no diagonal" if np.all(left != right) else f"{pairs:,} of the {half:,} pairs"
        raise InputError(
            f'These lines look like "id id value" for {size:,} ids, but they give {lacks}. '
            "List each entry of a matrix once, or save a sparse one as Matrix Market. Read edges "
            'with fd.sources.adjacency, and a column of eigenvalues as "file.csv:NAME".'
        )
    return None
