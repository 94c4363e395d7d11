"""MATLAB's files before version 7.3.

SciPy's compiled reader of versions 5 to 7 trusts the file, and one wrong byte can crash the
process. Here each length is checked by Python and NumPy instead.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy

from fd_core.basics.limits import require_memory
from fd_core.files.decoding import IN_PART
from fd_core.files.failures import foreign_parser
from fd_core.files.formats.entry import Entry, held, validated

# The numbers of the MAT-file format: how data is stored, and what class of array it makes.
_STORED = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_NUMERIC = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 6))
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE = 2, 5
_COMPLEX, _LOGICAL = 0x800, 0x200
_HEADER_BYTES = 4096  # Enough for an array's flags, shape and name, packed or not.


def matlab(path: Path, stack: ExitStack) -> Iterator[Entry]:
    file, end = stack.enter_context(path.open("rb")), path.stat().st_size
    order = {b"IM": "<", b"MI": ">"}[file.read(128)[126:]]
    while (start := file.tell()) < end:
        kind, length = struct.unpack(f"{order}II", file.read(8))
        if kind not in (_MATRIX, _COMPRESSED) or start + 8 + length > end:
            raise ValueError(f"no whole variable starts at byte {start}")
        read = partial(_variable, file, start + 8, length, kind == _COMPRESSED, order)
        yield from _entries("", read(_HEADER_BYTES), read)
        file.seek(start + 8 + length)


def matlab_4(path: Path, stack: ExitStack) -> Iterator[Entry]:
    """SciPy reads this version in plain Python."""
    require_memory(3 * path.stat().st_size, "This file", IN_PART)
    with foreign_parser():
        variables = scipy.io.loadmat(path, spmatrix=False)
    for name, value in variables.items():
        if not name.startswith("__") and value.dtype.kind in "biufc":
            yield held(name, _oriented(value) if isinstance(value, np.ndarray) else value)


class _Array:
    """An array's header, and the elements that follow it."""

    def __init__(self, data: memoryview, order: str) -> None:
        self._data, self._order = data, order
        self.flags = int(self.numbers()[0]) if len(data) else 0
        self.kind = self.flags & 0xFF
        self.shape: tuple[int, ...] = ()
        self.name = ""
        if self.kind in (_STRUCT, _SPARSE, *_NUMERIC):
            self.shape = tuple(map(int, self.numbers()[:32]))
            self.name = bytes(self.element()[1]).decode("latin-1")
            if len(self.shape) < 2 or min(self.shape) < 0:
                raise ValueError(f"an array has the shape {self.shape}")

    def element(self) -> tuple[int, memoryview]:
        (kind,) = struct.unpack_from(f"{self._order}I", self._data)
        if kind >> 16:  # Up to four bytes share their tag's eight.
            kind, start, length = kind & 0xFFFF, 4, kind >> 16
        else:
            start, (length,) = 8, struct.unpack_from(f"{self._order}I", self._data, 4)
        if start + length > len(self._data):
            raise ValueError("an array is longer than its variable")
        data = self._data[start : start + length]
        self._data = self._data[(start + length + 7) // 8 * 8 :]
        return kind, data

    def numbers(self) -> Any:
        kind, data = self.element()
        if kind not in _STORED:
            raise ValueError(f"numbers have the unknown type {kind}")
        return np.frombuffer(data, self._order + _STORED[kind])

    def fields(self) -> Iterator[tuple[str, "_Array"]]:
        step, names = int(self.numbers()[0]), bytes(self.element()[1])
        for start in range(0, len(names), step):
            name = names[start : start + step].partition(b"\0")[0].decode("latin-1")
            yield name, _Array(self.element()[1], self._order)

    def values(self) -> Any:
        if self.kind != _SPARSE:
            values = self._entries().reshape(self.shape, order="F")
            return _oriented(values)
        rows, starts = self.numbers().astype(np.int64), self.numbers().astype(np.int64)
        # MATLAB mislabels the type of a logical matrix's entries, which are all true.
        entries = np.ones(len(rows)) if self.flags & _LOGICAL else self._entries()
        parts = entries[: starts[-1]], rows[: starts[-1]], starts
        return validated(scipy.sparse.csc_array(parts, self.shape))

    def _entries(self) -> Any:
        stored = self.numbers()  # Whole numbers may be stored in a smaller type than their class.
        require_memory((48 if self.flags & _COMPLEX else 16) * len(stored), "This array", IN_PART)
        real = stored.astype(_NUMERIC.get(self.kind, "f8"))
        return real + 1j * self.numbers().reshape(real.shape) if self.flags & _COMPLEX else real


def _variable(
    file: BinaryIO, start: int, length: int, packed: bool, order: str, most: int | None = None
) -> _Array:
    """Read one variable, or only its first bytes."""
    file.seek(start)
    require_memory(3 * (most or length), "This array", IN_PART)
    data = file.read(min(length, most or length))
    if not packed:
        return _Array(memoryview(data), order)
    unpacker = zlib.decompressobj()
    _, size = struct.unpack(f"{order}II", unpacker.decompress(data, 8))
    require_memory(3 * (most or size), "Unpacking this array", IN_PART)
    data = unpacker.decompress(unpacker.unconsumed_tail, most or size + 1)
    if not (most or unpacker.eof):  # At its end, zlib has compared the checksum.
        raise ValueError("a compressed array has the wrong length")
    return _Array(memoryview(data), order)


def _entries(prefix: str, header: _Array, whole: Callable[[], _Array]) -> Iterator[Entry]:
    name = prefix + header.name
    if header.kind == _STRUCT and math.prod(header.shape) == 1:
        for field, inner in whole().fields():
            yield from _entries(f"{name}.{field}", inner, partial(copy, inner))
    elif name and (header.kind == _SPARSE or header.kind in _NUMERIC):
        yield Entry(name, header.shape, lambda: whole().values())


def _oriented(values: Any) -> Any:
    """MATLAB has no vectors, and stacks matrices along the last axis."""
    values = values.squeeze()
    return np.moveaxis(values, 2, 0) if values.ndim == 3 else values
