"""A file, an array or a source, and what a first look at it suggests."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fd_core import sources
from fd_core.basics.entries import is_sparse, numbers
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import take_block, take_rows
from fd_core.basics.sizes import FEWEST_EIGENVALUES
from fd_core.files.opening import array_names, located, opened
from fd_core.files.tables import without_index
from fd_core.sampling.blocks import Source
from fd_widgets.explorer.inputs.origin import Origin

# Samples are seldom drawn larger than this, so a larger matrix is probably the whole.
_LARGEST_SAMPLE = 1500
# How many rows are enough to tell a matrix from features, and edges from points.
_GLANCE = 64
# Each array that is tried is read, and a checkpoint may hold hundreds.
_MOST_TRIED = 8


@dataclass(frozen=True)
class Look:
    """An array's shape, which is empty if it has none, and the reading that it suggests."""

    shape: tuple[int, ...]
    kind: str


@dataclass(frozen=True, eq=False)
class Material:
    """What there is to read.

    Attributes
    ----------
    given
        A path, an array, a graph or a source.
    origin
        How the user's code refers to it.
    names, name
        The arrays or columns that a file holds, and the one chosen. "" is the whole file.
    keep
        Anything that must live as long as the path is in use.
    """

    given: Any
    origin: Origin
    look: Look
    names: tuple[str, ...] = ()
    name: str = ""
    keep: Any = None
    latest_source: dict[Any, Any] = field(default_factory=dict)

    @staticmethod
    def takes(data: Any) -> bool:
        """Whether `data` can be read in more ways than one, or must be sampled."""
        return is_path(data) or is_source(data) or _is_graph(data) or hasattr(data, "shape")

    @classmethod
    def of(
        cls, given: Any, origin: Origin, size: int | None = None, keep: Any = None
    ) -> "Material":
        """Look at the data. `size` is the large matrix's, if the user gave it."""
        if not is_path(given):
            return cls(given, origin, _look(given, size))
        file, name = located(given)
        names: list[str] = []
        with suppress(InputError):  # The look below words the problem, or finds edges.
            names = array_names(file)
        if len(names) < 2 or (name and name not in names):
            return cls(given, origin, _look_at_file(given, size), keep=keep)

        looks = {}
        for each in dict.fromkeys(["", *([name] if name else names[:_MOST_TRIED])]):
            with suppress(InputError):
                looks[each] = _look_at_file(_joined(file, each), size)
        if name is None:
            name = "" if "" in looks else max(names, key=lambda each: _promise(looks.get(each)))
        else:
            origin = origin.of_file(origin.label.removesuffix(f":{name}") if origin.label else "")
        offered = ("",) * ("" in looks) + tuple(names)
        return cls(file, origin, looks.get(name, Look((), "sample")), offered, name, keep)

    def choosing(self, name: str) -> "Material":
        """Another array of the same file."""
        look = Look((), "sample")
        with suppress(InputError):  # Reading it words the problem.
            look = _look_at_file(_joined(self.given, name), None)
        return Material(self.given, self.origin, look, self.names, name, self.keep)

    @property
    def data(self) -> Any:
        return _joined(self.given, self.name) if self.name else self.given

    @property
    def expression(self) -> str:
        return repr(f"{self.origin.label}:{self.name}") if self.name else self.origin.data

    def as_named(self, error: InputError) -> InputError:
        """The error, with the name that the user knows in place of an upload's path."""
        if self.keep is None or self.origin.label is None:
            return error
        text = str(error).replace(str(self.given), self.origin.label)
        return InputError(text.replace(os.path.basename(self.given), self.origin.label))


def is_path(data: Any) -> bool:
    return isinstance(data, str | os.PathLike)


def is_source(data: Any) -> bool:
    """Whether it can only be the whole matrix: a kernel, a Gram source or a function."""
    return isinstance(data, Source) or (callable(data) and not hasattr(data, "shape"))


def _is_graph(data: Any) -> bool:
    return hasattr(data, "number_of_nodes")


def _joined(file: Any, name: str) -> str:
    return f"{os.fspath(file)}:{name}" if name else os.fspath(file)


def _promise(look: Look | None) -> int:
    """The array with the most numbers is the data, and the others its labels."""
    return int(np.prod(look.shape)) if look else -1


def _look_at_file(path: Any, size: int | None) -> Look:
    problems = []
    # Labels are told from numbers in one way round a matrix, and in another beside features.
    for square in (True, False):
        try:
            with opened(path, square=square) as array:
                return _look(array, size)
        except InputError as error:
            problems.append(error)
    with suppress(InputError):  # Nodes may have names, which no array holds.
        if sources.adjacency(path).shape[0] >= FEWEST_EIGENVALUES:
            return Look((), "edges")
    raise problems[0]


def _look(data: Any, size: int | None) -> Look:
    if is_source(data):
        rows = getattr(data, "size", None) or size
        return Look((rows, rows) if rows else (), "matrix")
    if _is_graph(data):
        return Look((), "edges")
    data = without_index(data)
    shape = tuple(map(int, data.shape))
    if len(shape) == 1 or (len(shape) == 2 and shape[1] == 1):
        return Look(shape, "eigenvalues")
    if len(shape) == 2 and shape[0] == shape[1] and _is_mirrored(data):
        is_sample = shape[0] <= _LARGEST_SAMPLE or (size is not None and size > shape[0])
        return Look(shape, "sample" if is_sample else "matrix")
    if len(shape) < 2 or shape[0] < FEWEST_EIGENVALUES or (len(shape) == 3 and size is not None):
        return Look(shape, "sample")
    if len(shape) == 2 and shape[0] == shape[1] and size is not None:
        return Look(shape, "sample")  # It was meant as one, and the fit says what is wrong.
    if len(shape) == 2 and shape[1] in (2, 3) and _names_nodes(data):
        return Look(shape, "edges")
    if len(shape) == 3 and shape[1] == shape[2] and _is_mirrored(data[0]):
        return Look(shape, "sample")
    # The Gram matrix of a few coordinates has only as many eigenvalues that are not zero.
    return Look(
        shape, "features" if len(shape) == 2 and shape[1] >= FEWEST_EIGENVALUES else "points"
    )


def _is_mirrored(matrix: Any) -> bool:
    """Whether a corner is nearer Hermitian than not. One that cannot be read counts as such."""
    if is_sparse(matrix) or hasattr(matrix, "matvec"):
        return True
    rows = np.arange(min(matrix.shape[0], _GLANCE))
    try:
        corner = np.nan_to_num(numbers(take_block(matrix, rows, rows)).astype(complex))
    except (InputError, TypeError, IndexError):
        return True
    corner = corner / (np.abs(corner).max(initial=0.0) or 1.0)
    apart = corner[~np.eye(len(rows), dtype=bool)]
    if not np.tril(corner, -1).any() or not np.triu(corner, 1).any():
        return True  # One triangle of a matrix.
    # Between unrelated entries the mean squared difference is twice their variance.
    return bool(np.sum(np.abs(corner - corner.conj().T) ** 2) <= apart.size * apart.var())


def _names_nodes(table: Any) -> bool:
    """Whether the first two columns hold names, or whole numbers of at least zero."""
    if is_sparse(table):
        return False
    first = take_rows(table, np.arange(min(table.shape[0], _GLANCE)))
    try:
        values = numbers(first)[:, :2]
    except (InputError, TypeError):
        return True
    return bool(np.all(values == np.abs(values).round()))
