"""What every format yields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Entry:
    """An array or a table in a file.

    Attributes
    ----------
    load
        Returns the array. If the entry is `tabular` it returns a Table, and is told whether that
        should be a list of edges.
    auxiliary
        Marks a coordinate, a second name or a sheet of notes, which is read only by name.
    """

    name: str
    shape: tuple[int, ...]
    load: Callable[..., Any]
    auxiliary: bool = False
    tabular: bool = False


def held(name: str, array: Any, auxiliary: bool = False) -> Entry:
    return Entry(name, tuple(array.shape), lambda: array, auxiliary)


def validated(matrix: Any) -> Any:
    """SciPy trusts a compressed matrix's indices, and crashes on damaged ones."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if np.any(np.diff(matrix.indptr) < 0):  # SciPy skips this if the last one is 0.
            raise ValueError("the index pointers decrease")
    return matrix
