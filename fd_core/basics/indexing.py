"""Read chosen rows and entries from each kind of array, and no more than its format forces."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.entries import is_sparse, numbers

Indices = NDArray[np.int64]  # Always ascending and distinct.

_ROW_BYTES = 32e6  # How much to read at once from a format that serves only whole rows.
_DIAGONAL_ROWS = 512  # Most formats give their diagonal only in squares. This one is 2 MB.


def count_rows(array: Any) -> int:
    return int(array.shape[0]) if hasattr(array, "shape") else len(array)


def take_rows(array: Any, rows: Indices) -> Any:
    """The given rows of an array of points, in memory. Sparse stays sparse; a tensor, a tensor."""
    if isinstance(array, list | tuple | range):
        points = [array[row] for row in rows]
        try:
            return np.array(points)
        except ValueError:  # Sequences or graphs of different lengths.
            return np.fromiter(points, object)
    if isinstance(array, np.memmap):
        return _from_map(array, rows, ...)
    if is_sparse(array):
        return array.tocsr()[rows]
    if hasattr(array, "iloc"):
        return array.iloc[rows].to_numpy()
    if hasattr(array, "isel"):
        return array.variable[rows].values
    if hasattr(array, "oindex"):
        return array.oindex[rows]
    if not hasattr(array, "__getitem__"):
        return np.asarray(array)[rows]
    return np.asarray(array[rows]) if hasattr(array, "compute") else array[rows]


def take_block(array: Any, rows: Indices, columns: Indices) -> Any:
    """The entries of a matrix where the given rows and columns cross."""
    if isinstance(array, np.memmap):
        if abs(array.strides[0]) < abs(array.strides[1]):
            return _from_map(array.T, columns, rows).T
        return _from_map(array, rows, columns)
    if is_sparse(array):
        return _from_sparse(array, rows, columns)
    if hasattr(array, "iloc"):  # pandas
        return array.iloc[rows, columns]
    if hasattr(array, "isel"):  # xarray
        return array.variable[rows, columns].values
    if hasattr(array, "oindex"):  # zarr
        return array.oindex[rows, columns]
    if hasattr(array, "dask"):
        return array[rows][:, columns].compute()
    if hasattr(array, "read_direct"):  # h5py, which takes only one list of indices
        first, stop = int(columns[0]), int(columns[-1]) + 1
        step = max(1, int(_ROW_BYTES / ((stop - first) * array.dtype.itemsize)))
        parts = (rows[start : start + step] for start in range(0, len(rows), step))
        return np.concatenate([array[part, first:stop][:, columns - first] for part in parts])
    return array[np.ix_(rows, columns)]


def take_diagonal(array: Any, rows: Indices) -> NDArray[Any]:
    """The diagonal entries of a matrix in the given rows."""
    if isinstance(array, np.ndarray) and not np.ma.isMaskedArray(array):
        return np.asarray(array)[rows, rows]
    parts = np.split(rows, range(_DIAGONAL_ROWS, len(rows), _DIAGONAL_ROWS))
    return np.concatenate([numbers(take_block(array, part, part)).diagonal() for part in parts])


def _from_map(array: np.memmap, rows: Indices, columns: Any) -> NDArray[Any]:
    """Read row by row and let go of the pages, which would otherwise stay resident."""
    mapping: Any = array
    while isinstance(mapping, np.ndarray):
        mapping = mapping.base
    # A copy-on-write map keeps the user's changes in those pages.
    release = (
        isinstance(mapping, mmap.mmap) and array.mode != "c" and hasattr(mmap, "MADV_DONTNEED")
    )
    plain, parts = np.asarray(array), []
    if release and plain[0].flags.c_contiguous:
        _fetch(mapping, plain, rows)
    for row in rows:
        parts.append(np.array(plain[row, columns]))
        if release:
            mapping.madvise(mmap.MADV_DONTNEED)
    return np.array(parts)


def _fetch(mapping: mmap.mmap, array: NDArray[Any], rows: Indices) -> None:
    """Ask the disk for just these rows. Left to guess, the system reads megabytes round each."""
    first = array.ctypes.data - np.frombuffer(mapping, np.uint8).ctypes.data
    for start in (first + rows * array.strides[0]).tolist():
        spare = start % mmap.PAGESIZE
        mapping.madvise(mmap.MADV_WILLNEED, start - spare, spare + array[0].nbytes)


def _from_sparse(matrix: Any, rows: Indices, columns: Indices) -> NDArray[Any]:
    """Filter the stored entries: SciPy's own column indexing allocates the matrix's width."""
    if matrix.format == "csc":
        return _from_sparse(matrix.T, columns, rows).T
    if matrix.format == "csr":
        matrix, rows = matrix[rows], np.arange(len(rows))
    stored = matrix.tocoo()
    kept = np.flatnonzero(_among(stored.row, rows))
    kept = kept[_among(stored.col[kept], columns)]
    block = np.zeros((len(rows), len(columns)), stored.dtype)
    places = np.searchsorted(rows, stored.row[kept]), np.searchsorted(columns, stored.col[kept])
    np.add.at(block, places, stored.data[kept])
    return block


def _among(values: Indices, chosen: Indices) -> NDArray[np.bool_]:
    return chosen.take(np.searchsorted(chosen, values), mode="clip") == values
