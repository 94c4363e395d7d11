"""safetensors files. The library checks one; its tensors are then mapped, not read."""

import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.failures import foreign_parser, library
from fd_core.files.formats.entry import Entry

_TYPES = {"BOOL": "?", "BF16": "<u2", "C64": "<c8"} | {
    f"{letter}{8 * size}": f"<{letter.lower()}{size}"
    for letter, sizes in (("F", (2, 4, 8)), ("I", (1, 2, 4, 8)), ("U", (1, 2, 4, 8)))
    for size in sizes
}


def safetensors(path: Path, stack: ExitStack) -> Iterator[Entry]:
    package = library("safetensors", "a safetensors file")
    with foreign_parser(), package.safe_open(path, "np") as checked:
        names = checked.keys()
    with path.open("rb") as file:
        header = json.loads(file.read(int.from_bytes(file.read(8), "little")))
        start = file.tell()
    for name in names:
        shape, offset = tuple(header[name]["shape"]), start + header[name]["data_offsets"][0]
        yield Entry(name, shape, partial(_tensor, path, offset, shape, header[name]["dtype"]))


def _tensor(path: Path, offset: int, shape: tuple[int, ...], kind: str) -> Any:
    if kind not in _TYPES:
        raise InputError(f"The tensor has the type {kind}, which NumPy lacks. Save it as float32.")
    if 0 in shape:
        return np.empty(shape)
    mapped = np.memmap(path, _TYPES[kind], "r", offset, shape)
    if kind != "BF16":
        return mapped
    require_memory(
        4 * math.prod(shape), "This bfloat16 tensor", "Save it as float32, to read a part"
    )
    return np.left_shift(np.asarray(mapped), 16, dtype=np.uint32).view(np.float32)  # Its top half.
