"""The one door through which data becomes a Sample."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fd_core.basics.entries import numbers, require_square
from fd_core.basics.errors import InputError
from fd_core.basics.limits import out_of_memory_explained, require_dense, require_memory
from fd_core.basics.sizes import FEWEST_EIGENVALUES
from fd_core.files.opening import opened
from fd_core.files.tables import listed
from fd_core.sampling.blocks import Source, products
from fd_core.sampling.foreign import native
from fd_core.sampling.sample import Sample, pooled, solved


@out_of_memory_explained("Draw a smaller sample with fd.submatrix(source, sample_size)")
def as_sample(data: Any) -> Sample:
    """Check `data` and return it as a Sample. The caller's arrays are never changed.

    Parameters
    ----------
    data
        A Hermitian submatrix (dense, sparse, labelled, nested lists or a LinearOperator), its
        eigenvalues in any order, a Sample, or the path of a file that holds one of these.
        Equally sized submatrices are pooled: give a 3-D stack, or a list of any of the above.
        A list of different sizes is taken as nested submatrices.
    """
    if isinstance(data, Sample):
        return data
    if isinstance(data, str | os.PathLike):
        return _from_file(data)
    if isinstance(data, tuple) and [getattr(each, "ndim", 0) for each in data[:3]] == [1, 2]:
        raise TypeError("This looks like the result of eigh. Pass its first item, the eigenvalues.")
    if isinstance(data, list | tuple) and _is_several(data):
        return _pool(data)
    data = native(data)
    _require_array(data)
    if hasattr(data, "columns") and len(data.columns) == 1:  # A table of eigenvalues.
        data = numbers(data).ravel()
    if not hasattr(data, "shape"):
        data = numbers(data)
    shape = tuple(data.shape)
    _require_usable(shape, 16 if np.dtype(_dtype(data)).kind == "c" else 8)
    if hasattr(data, "matvec"):
        data = products(data, np.arange(shape[0]), np.arange(shape[0]))
    array = numbers(data)
    if array.ndim == 3:
        return _pool(list(array))
    return Sample(array) if array.ndim == 1 else solved(array)


def _from_file(path: str | os.PathLike[str]) -> Sample:
    with opened(path) as array:
        try:
            return as_sample(array)
        except InputError as error:
            raise InputError(f"{os.fspath(path)}: {error}") from None


def _dtype(data: Any) -> Any:
    dtype = getattr(data, "dtype", None)
    return dtype if isinstance(dtype, np.dtype) else float


def _require_array(data: Any) -> None:
    kind = type(data).__name__
    if isinstance(data, Mapping) and not hasattr(data, "shape"):
        names = listed([repr(name) for name in data])
        raise TypeError(f"Pass one array, not the whole {kind}. It holds: {names}.")
    if isinstance(getattr(data, "sample", None), Sample):
        raise TypeError("This is a Model. Call model.decompress(size), or fit model.sample again.")
    if isinstance(data, Source) or (callable(data) and not hasattr(data, "shape")):
        raise TypeError(
            "A function or a source describes the whole matrix. "
            "Draw a sample from it first, with fd.submatrix(source, sample_size)."
        )
    if not (hasattr(data, "shape") or hasattr(data, "__array__") or isinstance(data, Sequence)):
        raise TypeError(
            f"The data must be a matrix, its eigenvalues, a Sample or a path, not {kind}."
        )


def _require_usable(shape: tuple[int, ...], itemsize: int) -> None:
    """Judge by the shape alone, before a lazy or sparse array is made dense."""
    if 0 in shape:
        raise InputError(f"The data is empty (shape {shape}). Pass a matrix or its eigenvalues.")
    if len(shape) not in (1, 2, 3):
        raise InputError(
            f"The data has {len(shape)} dimensions. Pass eigenvalues (1-D), a matrix (2-D) "
            "or a stack of matrices (3-D)."
        )
    if len(shape) == 1:
        require_memory(24 * shape[0], f"A list of {shape[0]:,} eigenvalues", "Use a smaller sample")
        return
    require_square(shape[-2:], "The matrix" if len(shape) == 2 else "Each matrix of the stack")
    require_dense(shape[-1], shape[0] if len(shape) == 3 else 1, itemsize)


def _is_several(items: Sequence[Any]) -> bool:
    """Whether a list holds several samples, and not the numbers or the rows of one."""
    if not items:
        return False
    first = items[0]
    if isinstance(first, str):
        return os.path.exists(first) or os.path.splitext(first)[1][1:2].isalpha()
    if isinstance(first, Sample | os.PathLike):
        return True
    if isinstance(first, list | tuple):
        return bool(first) and np.iterable(first[0]) and not isinstance(first[0], str)
    shape: Sequence[int] = getattr(first, "shape", ())
    if len(shape) != 1:
        return len(shape) > 1
    # A few arrays are spectra. Many are the rows of a matrix, unless each of them is sorted.
    return len(items) != shape[0] and (
        len(items) < FEWEST_EIGENVALUES or all(map(_is_sorted, items))
    )


def _is_sorted(values: Any) -> bool:
    steps = np.diff(np.atleast_1d(numbers(values).real))
    return bool(np.all(steps >= 0) or np.all(steps <= 0))


def _pool(items: Sequence[Any]) -> Sample:
    samples = []
    for number, item in enumerate(items):
        try:
            samples.append(as_sample(item))
        except InputError as error:
            raise InputError(f"Submatrix {number}: {error}") from None
    return pooled(samples)
