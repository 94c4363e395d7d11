"""Each kind of source, as the small independent blocks that make up a submatrix of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.entries import is_sparse, numbers
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import Indices, count_rows, take_block, take_rows
from fd_core.basics.limits import require_memory


@dataclass(frozen=True)
class Block:
    """A part of a submatrix: where its `rows` and `columns` cross, and its mirror image too if
    `mirrored`. `compute` pickles without the rest of the source.
    """

    rows: Indices
    columns: Indices
    compute: Callable[[], Any]
    mirrored: bool = False

    def write(self, values: NDArray[Any], matrix: NDArray[Any]) -> None:
        if self.mirrored:
            matrix[np.ix_(self.columns, self.rows)] = values.T.conj()
        # Written last, so that pairs computed both ways round have their symmetry checked.
        matrix[np.ix_(self.rows, self.columns)] = values


class Source(ABC):
    """A large Hermitian matrix that can give any principal submatrix."""

    @property
    def size(self) -> int | None:
        """The number of rows, where the source knows it."""
        return None

    @property
    def portable(self) -> bool:
        """Whether its blocks are worth sending to another process."""
        return True

    @abstractmethod
    def blocks(self, rows: Indices, height: int) -> list[Block]:
        """The blocks, of about `height` rows each, of the submatrix on `rows`."""

    def __repr__(self) -> str:
        return f"<Source for fd.submatrix, of size {self.size}>"


@dataclass(frozen=True, eq=False, repr=False)
class Stored(Source):
    """An array in memory or on disk."""

    array: Any

    @property
    def size(self) -> int:
        return int(self.array.shape[0])

    @property
    def portable(self) -> bool:
        # A zarr array pickles as its address. The others would be copied whole, or not at all.
        return hasattr(self.array, "oindex") and "Memory" not in type(self.array.store).__name__

    def blocks(self, rows: Indices, height: int) -> list[Block]:
        if is_sparse(self.array):
            height = len(rows)  # One pass over the stored entries.
        strips, whole = _strips(_chunk_numbers(self.array, rows), height), np.arange(len(rows))
        read = partial(take_block, self.array)
        fortran = isinstance(self.array, np.ndarray) and np.isfortran(self.array)
        if fortran or hasattr(self.array, "column_major"):
            return [Block(whole, part, partial(read, rows, rows[part])) for part in strips]
        return [Block(part, whole, partial(read, rows[part], rows)) for part in strips]


@dataclass(frozen=True, eq=False, repr=False)
class Pairwise(Source):
    """A function of two sets of points. Without `points`, it is given the row numbers."""

    function: Callable[[Any, Any], Any]
    points: Any = None

    @property
    def size(self) -> int | None:
        return None if self.points is None else count_rows(self.points)

    def blocks(self, rows: Indices, height: int) -> list[Block]:
        if hasattr(self.points, "shape") and not is_sparse(self.points):
            features = math.prod(self.points.shape[1:])
            what = f"Holding {len(rows):,} points of {features:,} features"
            require_memory(8 * len(rows) * features, what, "Lower sample_size")
        points = rows if self.points is None else take_rows(self.points, rows)
        # Only pairs within a strip are computed both ways round. Shuffling makes them a fair
        # test of symmetry, between near rows and far ones.
        order = np.random.default_rng(0).permutation(len(rows))
        blocks = []
        for start in range(0, len(rows), height):
            part, onward = np.sort(order[start : start + height]), np.sort(order[start:])
            compute = partial(_evaluate, self.function, points, part, onward)
            blocks.append(Block(part, onward, compute, mirrored=True))
        return blocks


@dataclass(frozen=True, eq=False, repr=False)
class Operator(Source):
    """A LinearOperator: one product for each column."""

    operator: Any

    @property
    def size(self) -> int:
        return int(self.operator.shape[0])

    def blocks(self, rows: Indices, height: int) -> list[Block]:
        require_memory(
            16 * self.size,
            f"A product with an operator of size {self.size:,}",
            "Give a function of two index arrays that returns that block",
        )
        whole = np.arange(len(rows))
        return [
            Block(whole, part, partial(products, self.operator, rows, rows[part]))
            for part in _strips(whole, height)
        ]


def products(operator: Any, rows: Indices, columns: Indices) -> NDArray[Any]:
    """A block of a LinearOperator. Vectors are 1-D, the one shape that every matvec handles."""
    dtype = np.result_type(getattr(operator, "dtype", None) or float, np.float32)
    block = []
    for column in columns:
        unit = np.zeros(operator.shape[1], dtype)
        unit[column] = 1
        block.append(numbers(operator.matvec(unit), "The operator's product").ravel()[rows])
    return np.transpose(block)


def _chunk_numbers(array: Any, rows: Indices) -> Indices:
    """Which chunk holds each row. In an array without chunks, each row is its own."""
    chunks = getattr(array, "chunks", None)
    if not isinstance(chunks, tuple):
        return rows
    if isinstance(chunks[0], tuple):  # Dask lists every chunk's height.
        return np.searchsorted(np.cumsum(chunks[0]), rows, "right")
    return rows // chunks[0]


def _strips(chunk_numbers: Indices, height: int) -> list[Indices]:
    """Runs of about `height` positions. None ends inside a chunk, which would be read twice."""
    starts = np.unique(np.searchsorted(chunk_numbers, chunk_numbers[::height]))
    return np.split(np.arange(len(chunk_numbers)), starts[1:])


def _evaluate(
    function: Callable[[Any, Any], Any], points: Any, rows: Indices, columns: Indices
) -> NDArray[Any]:
    shape = len(rows), len(columns)
    rule = (
        f"Given {shape[0]} rows and {shape[1]} columns, the function must return the "
        f"{shape[0]} × {shape[1]} block of all pairs, as with f(a[:, None], b[None, :])."
    )
    try:
        values = function(points[rows], points[columns])  # Copies, which it may change in place.
    except (ValueError, IndexError) as error:
        error.add_note(rule)
        raise
    block = numbers(values, "The function's result")
    if block.shape != shape:
        raise InputError(f"The function returned shape {block.shape}. {rule}")
    block = block.copy()  # The function may reuse its buffer.
    if hasattr(function, "hyperparameters") and hasattr(function, "diag"):
        # Given two arrays, a scikit-learn kernel leaves out its WhiteKernel's noise.
        block[np.arange(len(rows)), np.searchsorted(columns, rows)] = function.diag(points[rows])
    return block
