"""Open the array that a path names, whatever the file's format."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fd_core.basics.entries import is_sparse
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.edges import table_edges
from fd_core.files.failures import reading
from fd_core.files.formats.entry import Entry
from fd_core.files.recognition import entries_of, is_zarr
from fd_core.files.tables import column_choices, listed, table_array

# For file browsers. The format itself is told from the file's first bytes.
SUFFIXES = (
    *(".npy", ".npz", ".safetensors", ".mat", ".nc", ".h5", ".hdf5", ".grm.bin", ".mtx"),
    *(".csv", ".tsv", ".txt", ".json", ".parquet", ".xlsx", ".xls", ".graphml", ".gml"),
)

PathLike = str | os.PathLike[str]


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
def opened(path: PathLike, *, square: bool = True) -> Iterator[Any]:
    """Yield the file's array, unread where the format allows, or its NetworkX graph.

    `square` says that a matrix or its eigenvalues are expected: one row or column then comes as
    1-D, and a table's columns are offered by name.
    """
    file, name = located(path)
    with ExitStack() as stack:
        with reading(file):
            array = _array(file, name, stack, square)
            array = flattened(array) if square else array
        # Some faults show only when the entries are read. zarr's codecs raise RuntimeError.
        late = (OSError, MemoryError, *[RuntimeError] * is_zarr(file))
        try:
            yield array
        except late:
            with reading(file):
                raise


def edges_in(path: PathLike) -> Any:
    """A file's graph: a table or an array of edges, a sparse matrix or a NetworkX graph."""
    file, name = located(path)
    with ExitStack() as stack, reading(file):
        entry, column = _chosen(file, entries_of(file, stack), name)
        if column is not None:
            raise InputError(f"A list of edges is a whole table. Leave out {column!r}.")
        return table_edges(entry.load(True)) if entry.tabular else in_memory(entry.load())


def array_names(path: PathLike) -> list[str]:
    """The names that can follow "path:". None, or one, if the file holds a single array."""
    file, _ = located(path)
    with ExitStack() as stack, reading(file):
        entries, names = _main(entries_of(file, stack)), []
        for entry in entries:
            columns = column_choices(entry.load(False)) if entry.tabular else []
            prefix = f"{entry.name}/" * (len(entries) > 1)
            names += [prefix + column for column in columns] or [entry.name]
        return [name for name in names if name]


def flattened(array: Any) -> Any:
    """One row or one column as 1-D. Anything else is left as it is."""
    shape = getattr(array, "shape", ())
    if len(shape) != 2 or min(shape) != 1:
        return array
    if is_sparse(array):
        require_memory(16 * max(shape), f"A list of {max(shape):,} values", "Use a smaller sample")
        array = array.toarray()
    return in_memory(array).ravel()


def in_memory(array: Any) -> Any:
    """An array that outlives its open file."""
    if isinstance(array, np.ndarray) or is_sparse(array) or not hasattr(array, "shape"):
        return array
    what = f"An array of shape {array.shape}"
    alternative = "Give the path to fd.submatrix, or open it with h5py or zarr, to read a part"
    require_memory(array.dtype.itemsize * math.prod(array.shape), what, alternative)
    return np.asarray(array)


def _array(file: Path, name: str | None, stack: ExitStack, square: bool) -> Any:
    entry, column = _chosen(file, entries_of(file, stack), name)
    if not entry.tabular:
        return entry.load()
    values, columns = table_array(entry.load(False), column, square)
    if square and 1 < len(columns) < len(values) / 2:
        example = f"{file.name}:{f'{name}/' if name else ''}{columns[-1]}"
        raise InputError(
            f"The table is {len(values):,} × {len(columns)}, which is not square. Name the column "
            f'of eigenvalues, as in "{example}": {listed(columns)}. For rows of '
            "features use their Gram matrix, fd.sources.gram; for edges, fd.sources.adjacency."
        )
    return values


def _main(entries: list[Entry]) -> list[Entry]:
    """The arrays that are neither scalars nor coordinates."""
    arrays = [entry for entry in entries if math.prod(entry.shape) != 1] or entries
    if not arrays:
        raise InputError("The file holds no numeric array.")
    return [entry for entry in arrays if not entry.auxiliary] or arrays


def _chosen(file: Path, entries: list[Entry], name: str | None) -> tuple[Entry, str | None]:
    """The entry that a name picks, and the column if the name goes on to pick one."""
    main = _main(entries)
    matches = main if name is None else [each for each in entries if each.name == name.lstrip("/")]
    if len(matches) == 1:
        return matches[0], None
    if name is not None:
        for entry in entries:
            if entry.tabular and entry.name and name.startswith(f"{entry.name}/"):
                return entry, name[len(entry.name) + 1 :]
        if len(main) == 1 and main[0].tabular:
            return main[0], name
    if not main[0].name:
        raise InputError(f"The file holds one array, with no name. Leave out {name!r}.")
    problem = "holds several arrays" if name is None else f"has no array {name!r}"
    choices = listed([f"{each.name} ({' × '.join(map(str, each.shape))})" for each in main])
    raise InputError(
        f'The file {problem}. Name one, as in "{file.name}:{main[0].name}". It holds: {choices}.'
    )
