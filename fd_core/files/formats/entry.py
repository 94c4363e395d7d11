"""What every format yields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

IN_PART = "Save the array as .npy or HDF5, which fd.submatrix reads in part"


@dataclass(frozen=True)
class Entry:
    """A numeric array in a file. `auxiliary` marks a coordinate, which is read only by name."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[], Any]
    auxiliary: bool = False


def held(name: str, array: Any, auxiliary: bool = False) -> Entry:
    return Entry(name, tuple(array.shape), lambda: array, auxiliary)


def validated(matrix: Any) -> Any:
    """SciPy trusts a compressed matrix's indices, and crashes on damaged ones."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix
