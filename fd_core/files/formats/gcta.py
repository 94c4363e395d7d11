"""GCTA's .grm.bin: the lower triangle of a relationship matrix, row by row, in float32."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.files.formats.entry import Entry, held


def grm(path: Path, stack: ExitStack) -> Iterator[Entry]:
    length, ids = path.stat().st_size, path.with_suffix(".id")
    size = (math.isqrt(2 * length + 1) - 1) // 2
    if ids.is_file():
        with ids.open("rb") as lines:
            size = sum(1 for line in lines if line.strip() and not line.startswith(b"#"))
    if length != 2 * size * (size + 1):
        wanted = f"the {size:,} people in {ids.name}" if ids.is_file() else "any size"
        raise InputError(
            f"Its {length:,} bytes are not a float32 triangle for {wanted}. It may be truncated."
        )
    yield held("", _Triangle(stack.enter_context(path.open("rb")), size))


class _Triangle:
    """A symmetric matrix of which only the rows asked for are read."""

    dtype = np.dtype("<f4")

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file = file
        self.shape = size, size

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        matrix = np.empty(self.shape, self.dtype)
        for row in range(len(matrix)):
            matrix[row, : row + 1] = matrix[: row + 1, row] = self._row(row)
        return matrix

    def __getitem__(self, mesh: Any) -> Any:
        rows, columns = map(np.ravel, mesh)
        block = np.empty((len(rows), len(columns)), self.dtype)
        for side, own, others in ((block, rows, columns), (block.T, columns, rows)):
            for place, row in enumerate(own.tolist()):
                if (stored := others <= row).any():
                    side[place, stored] = self._row(row)[others[stored]]
        return block

    def _row(self, row: int) -> Any:
        self._file.seek(2 * row * (row + 1))
        return np.frombuffer(self._file.read(4 * (row + 1)), self.dtype)
