"""Call a user's function of two sets of points, and check what it returns."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.entries import numbers
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import Indices, count_rows

Function = Callable[[Any, Any], Any]


def between(function: Function, left: Any, right: Any) -> NDArray[Any]:
    """The block of all pairs of two sets of points, which the function may change in place.

    The block may be a buffer that the function reuses.
    """
    shape = count_rows(left), count_rows(right)
    rule = (
        f"Given {shape[0]} rows and {shape[1]} columns, the function must return the "
        f"{shape[0]} × {shape[1]} block of all pairs, as with f(a[:, None], b[None, :])."
    )
    try:
        values = function(left, right)
    except (ValueError, IndexError) as error:
        error.add_note(rule)
        raise
    block = numbers(values, "The function's result")
    if block.shape != shape:
        raise InputError(f"The function returned shape {block.shape}. {rule}")
    return block


def within(function: Function, points: Any, rows: Indices) -> NDArray[Any]:
    """The block of some points with themselves, with any noise that the function adds there.

    A function may know that case by equal values or by identity, so it gets one array twice.
    """
    given = points[rows]
    block = between(function, given, given).copy()
    if _was_changed(given, points[rows]):  # Then it was changed twice over.
        block = between(function, points[rows], points[rows]).copy()
    if _is_from_scikit_learn(function):  # Given two arrays, it leaves out a WhiteKernel's noise.
        np.fill_diagonal(block, function.diag(points[rows]))  # type: ignore[attr-defined]
    return block


def strip(function: Function, points: Any, rows: Indices, later: Indices) -> NDArray[Any]:
    """The block of `rows` with themselves, and beside it their block with the `later` ones."""
    block = within(function, points, rows)
    if not len(later):
        return block
    return np.hstack([block, between(function, points[rows], points[later])])


def whole(function: Function, points: Any, height: int) -> NDArray[Any]:
    """The matrix of all the points, from strips of its upper triangle."""
    rows = np.arange(count_rows(points))
    starts = range(0, len(rows), height)
    strips = [strip(function, points, rows[i : i + height], rows[i + height :]) for i in starts]
    matrix = np.empty((len(rows),) * 2, np.result_type(*strips))
    for i, values in zip(starts, strips, strict=True):
        matrix[i:, i : i + height] = values.conj().T
        matrix[i : i + height, i:] = values
    return matrix


def diagonal(function: Function, points: Any, tile: int) -> NDArray[Any]:
    """The diagonal of the points' matrix, from square tiles of that side."""
    rows = np.arange(count_rows(points))
    parts = np.split(rows, range(tile, len(rows), tile))
    return np.concatenate([within(function, points, part).diagonal() for part in parts])


def _is_from_scikit_learn(function: Function) -> bool:
    return hasattr(function, "hyperparameters") and hasattr(function, "diag")


def _was_changed(given: Any, original: Any) -> bool:
    if getattr(given, "dtype", None) == np.dtype(object):
        return False  # Its items are the caller's own, whichever copy holds them.
    differences = given != original
    return bool(differences.sum() if hasattr(differences, "sum") else differences)
