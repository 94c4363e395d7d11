"""Open the array that a path names, whatever the file's format."""

import lzma
import math
import os
import re
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from fd_core.basics.entries import is_sparse
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.decoding import contents
from fd_core.files.formats.entry import Entry
from fd_core.files.formats.market import is_matrix_market, matrix_market
from fd_core.files.formats.mat import matlab
from fd_core.files.formats.npy import npy, npz
from fd_core.files.formats.stores import hdf5, netcdf3, zarr_store
from fd_core.files.tables import listed, read_table

# For file browsers. The format itself is told from the file's first bytes.
SUFFIXES = (".npy", ".npz", ".csv", ".tsv", ".txt", ".mtx", ".mat", ".nc", ".h5", ".hdf5")

PathLike = str | os.PathLike[str]

_SIGNATURES = (
    (b"\x93NUMPY", npy),
    (b"PK", npz),
    (b"\x89HDF", hdf5),
    (b"MATLAB 7.3", hdf5),
    (b"MATLAB 5", matlab),
    (b"CDF\x01", netcdf3),
    (b"CDF\x02", netcdf3),
)
_BY_SUFFIX = {
    ".npy": npy,
    ".npz": npz,
    ".nc": hdf5,
    ".h5": hdf5,
    ".hdf5": hdf5,
    ".mat": matlab,
}
# What the format libraries raise on a damaged file.
_DAMAGE = (
    *(OSError, ValueError, EOFError, LookupError, TypeError, RuntimeError, OverflowError),
    *(SyntaxError, tokenize.TokenError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
)


class MissingFileError(InputError, FileNotFoundError):
    """A path names nothing. It is caught as bad input and as Python's usual error alike."""


def located(path: PathLike) -> tuple[Path, str | None]:
    """Split "file.npz:name" into an existing file and the name, if there is one."""
    text = os.path.expanduser(os.fspath(path))
    if text and os.path.exists(text):
        return Path(text), None
    for colon in reversed([place for place, letter in enumerate(text) if letter == ":"]):
        if colon > 1 and os.path.exists(text[:colon]):
            return Path(text[:colon]), text[colon + 1 :]
    raise MissingFileError(
        f"There is no file {text[:200]!r}. Text is taken as a path, starting from {os.getcwd()}."
    )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put the file's name on an error, and turn a library's complaint into a plain one."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except PermissionError:
        raise InputError(f"{path}: You do not have permission to read it.") from None
    except (*_DAMAGE, scipy.io.matlab.MatReadError) as error:
        raise InputError(
            f"{path}: The file cannot be read; it may be truncated or damaged ({error}). "
            "Copy or save it again."
        ) from error


@contextmanager
def opened(path: PathLike, *, square: bool = True) -> Iterator[Any]:
    """Yield the file's array, unread where the format allows.

    `square` says that a matrix or its eigenvalues are expected: one row or column then comes as
    1-D, and a table's columns are offered by name.
    """
    file, name = located(path)
    with ExitStack() as stack:
        with reading(file):
            array = _array(file, name, stack, square)
            array = flattened(array) if square else array
        try:
            yield array
        except OSError:
            with reading(file):  # Damage that shows only when the entries are read.
                raise


def array_names(path: PathLike) -> list[str]:
    """The names that can follow "path:". None, or one, if the file holds a single array."""
    file, _ = located(path)
    with ExitStack() as stack, reading(file):
        if reader := binary_reader(file):
            return [entry.name for entry in _main(list(reader(file, stack))) if entry.name]
        data = contents(file)
        if is_matrix_market(data):
            return []
        values, columns = read_table(data, None, True)
        return columns if 1 < len(columns) < len(values) / 2 else []


def flattened(array: Any) -> Any:
    """One row or one column as 1-D. Anything else is left as it is."""
    if len(array.shape) != 2 or min(array.shape) != 1:
        return array
    return in_memory(array.toarray() if is_sparse(array) else array).ravel()


def in_memory(array: Any) -> Any:
    """An array that outlives its open file."""
    if isinstance(array, np.ndarray) or is_sparse(array):
        return array
    what = f"An array of shape {array.shape}"
    alternative = "Give the path to fd.submatrix, or open it with h5py or zarr, to read a part"
    require_memory(array.dtype.itemsize * math.prod(array.shape), what, alternative)
    return np.asarray(array)


def binary_reader(file: Path) -> Callable[[Path, ExitStack], Iterator[Entry]] | None:
    """The reader that the file's first bytes, or else its suffix, call for. None for text."""
    if file.is_dir():
        if not is_zarr(file):
            raise InputError("This is a folder. Give a file in it.")
        return zarr_store
    with file.open("rb") as stream:
        start = stream.read(16)
    if not start:
        raise InputError("The file is empty.")
    if start[0] == 0x80:
        raise InputError("This is a pickle, and those are never opened. Save the array as .npy.")
    by_suffix = _BY_SUFFIX.get(file.suffix.lower())
    if by_suffix is matlab and re.fullmatch(rb"[-+.\deE\s,]+", start):
        by_suffix = None  # MATLAB's `save -ascii`.
    return next((each for mark, each in _SIGNATURES if start.startswith(mark)), by_suffix)


def _array(file: Path, name: str | None, stack: ExitStack, square: bool) -> Any:
    if reader := binary_reader(file):
        return _chosen(file, list(reader(file, stack)), name)
    data = contents(file)
    if is_matrix_market(data):
        return _chosen(file, list(matrix_market(data)), name)
    if ".mtx" in file.suffixes:
        raise InputError("A Matrix Market file must begin with its %%MatrixMarket line.")
    values, columns = read_table(data, name, square)
    if square and 1 < len(columns) < len(values) / 2:
        raise InputError(
            f"The table is {len(values):,} × {len(columns)}, which is not square. Name the column "
            f'of eigenvalues, as in "{file.name}:{columns[-1]}": {listed(columns)}. For rows of '
            "features use their Gram matrix, fd.sources.gram; for edges, fd.sources.adjacency."
        )
    return values


def is_zarr(folder: Path) -> bool:
    return any((folder / marker).is_file() for marker in ("zarr.json", ".zgroup", ".zarray"))


def _main(entries: list[Entry]) -> list[Entry]:
    """The arrays that are neither scalars nor coordinates."""
    arrays = [entry for entry in entries if math.prod(entry.shape) != 1] or entries
    if not arrays:
        raise InputError("The file holds no numeric array.")
    return [entry for entry in arrays if not entry.auxiliary] or arrays


def _chosen(file: Path, entries: list[Entry], name: str | None) -> Any:
    main = _main(entries)
    matches = main if name is None else [each for each in entries if each.name == name.lstrip("/")]
    if len(matches) == 1:
        return matches[0].load()
    if not main[0].name:
        raise InputError(f"The file holds one array, with no name. Leave out {name!r}.")
    problem = "holds several arrays" if name is None else f"has no array {name!r}"
    choices = listed([f"{each.name} ({' × '.join(map(str, each.shape))})" for each in main])
    raise InputError(
        f'The file {problem}. Name one, as in "{file.name}:{main[0].name}". It holds: {choices}.'
    )
