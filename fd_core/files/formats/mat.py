"""MATLAB's files, and the way its version 7.3 lays arrays out in HDF5."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from fd_core.basics.entries import is_sparse
from fd_core.basics.indexing import take_block
from fd_core.basics.limits import require_memory
from fd_core.files.formats.entry import IN_PART, Entry, held, validated


def matlab(path: Path, stack: ExitStack) -> Iterator[Entry]:
    def load(name: str) -> Any:
        return scipy.io.loadmat(path, variable_names=[name], simplify_cells=True)[name]

    def array(name: str, shape: tuple[int, ...], kind: str) -> Any:
        if kind != "sparse":
            require_memory(8 * float(np.prod(shape, dtype=float)), "This array", IN_PART)
        return _from_matlab(load(name))

    for name, shape, kind in scipy.io.whosmat(path):
        if kind == "struct":
            yield from _fields(name, load(name))
        elif kind not in ("char", "cell", "object", "function", "opaque"):
            yield Entry(name, shape, partial(array, name, shape, kind))


def _fields(name: str, value: Any) -> Iterator[Entry]:
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _fields(f"{name}.{field}", inner)
    elif is_sparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "biufc"):
        yield held(name, _from_matlab(value))


def _from_matlab(value: Any) -> Any:
    """MATLAB stacks matrices along the last axis."""
    return np.moveaxis(value, 2, 0) if np.ndim(value) == 3 else validated(value)


class TransposedArray:
    """An unread array of MATLAB 7.3, which stores the transpose, and complex numbers as pairs."""

    column_major = True

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self.shape = (*dataset.shape[:-2], dataset.shape[-1], dataset.shape[-2])
        self.dtype = _unpaired(np.empty(0, dataset.dtype)).dtype

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return read_whole(self._dataset).swapaxes(-1, -2)

    def __getitem__(self, mesh: Any) -> Any:
        rows, columns = map(np.ravel, mesh)
        return _unpaired(take_block(self._dataset, columns, rows)).T


def read_whole(dataset: Any) -> Any:
    require_memory(2 * dataset.nbytes, "This array", IN_PART)
    return _unpaired(dataset[()])


def _unpaired(values: Any) -> Any:
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def sparse_group(group: Any, shape: tuple[int, int]) -> Any:
    if "data" not in group:
        return scipy.sparse.csc_array(shape)
    indices = (read_whole(group[name]).astype(np.int64) for name in ("ir", "jc"))
    return validated(scipy.sparse.csc_array((read_whole(group["data"]), *indices), shape))
