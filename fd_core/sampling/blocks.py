"""Each kind of source, as the small independent blocks that make up a submatrix of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.entries import is_sparse, numbers
from fd_core.basics.indexing import Indices, count_rows, take_block, take_diagonal, take_rows
from fd_core.basics.limits import require_memory
from fd_core.sampling import calling
from fd_core.sampling.running import Runner, Task

# Runs a task that reads the given rows and columns, and may say more about its failure.
Guard = Callable[[Task, Indices, Indices], Any]
# The side of the tiles in which a store is swept: 8 MB, the order of a usual chunk.
_SWEEP_ROWS = 1024


def _unguarded(read: Task, rows: Indices, columns: Indices) -> Any:
    return read()


@dataclass(frozen=True)
class Block:
    """A part of a submatrix: where its `rows` and `columns` cross, and its mirror image too if
    `mirrored`. `compute` pickles without the rest of the source.
    """

    rows: Indices
    columns: Indices
    compute: Task
    mirrored: bool = False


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

    @property
    def multiplies(self) -> Any:
        """The sparse matrix or operator, if products with vectors are how it is best read."""
        return None

    @abstractmethod
    def blocks(self, rows: Indices, height: int) -> list[Block]:
        """The blocks, of about `height` rows each, of the submatrix on `rows`."""

    def submatrices(
        self,
        draws: list[Indices],
        height: int,
        runner: Runner,
        label: str,
        guard: Guard = _unguarded,
    ) -> list[NDArray[Any]]:
        """The submatrix on each draw, unchecked and in the precision that the source gave."""
        jobs = [
            (draw, each) for draw, rows in enumerate(draws) for each in self.blocks(rows, height)
        ]
        matrices = [np.empty(0, np.float16)] * len(draws)

        def place(number: int, result: Any) -> None:
            (draw, block), values = jobs[number], numbers(result, "The source")
            matrices[draw] = _able_to_hold(matrices[draw], len(draws[draw]), values)
            _write(matrices[draw], block.rows, block.columns, values, block.mirrored)

        tasks = (
            partial(guard, each.compute, draws[draw][each.rows], draws[draw][each.columns])
            for draw, each in jobs
        )
        runner.run(label, tasks, len(jobs), place)
        return matrices

    def __repr__(self) -> str:
        return f"<Source for fd.submatrix, of size {self.size}>"


class Readable(Source):
    """A source that can give any block for the cost of its entries."""

    @property
    def bytes_per_row(self) -> int:
        """What a task must carry for each of its rows and columns."""
        return 8

    @abstractmethod
    def entries(self, rows: Indices, columns: Indices) -> Task:
        """A task that gives that block. Entries on the matrix's diagonal may lack their noise."""

    @abstractmethod
    def diagonal(self, rows: Indices, tile: int) -> Task:
        """A task that gives the diagonal there, for at most `tile` entries to a row."""

    def scattered(
        self, draws: list[Indices], height: int, runner: Runner, guard: Guard
    ) -> list[NDArray[Any]]:
        """As `submatrices`, for many small draws. `guard` returns an array."""
        return self.submatrices(draws, height, runner, "Neighbourhoods", guard)


@dataclass(frozen=True, eq=False, repr=False)
class Stored(Readable):
    """An array in memory or on disk."""

    array: Any

    @property
    def size(self) -> int:
        return int(self.array.shape[0])

    @property
    def portable(self) -> bool:
        # A zarr array pickles as its address. The others would be copied whole, or not at all.
        return hasattr(self.array, "oindex") and "Memory" not in type(self.array.store).__name__

    @property
    def multiplies(self) -> Any:
        return self.array if is_sparse(self.array) else None

    @property
    def _by_columns(self) -> bool:
        fortran = isinstance(self.array, np.ndarray) and np.isfortran(self.array)
        return fortran or hasattr(self.array, "column_major")

    def blocks(self, rows: Indices, height: int) -> list[Block]:
        if is_sparse(self.array):
            height = len(rows)  # One pass over the stored entries.
        strips, whole = _strips(_chunk_numbers(self.array, rows), height), np.arange(len(rows))
        read = partial(take_block, self.array)
        if self._by_columns:
            return [Block(whole, part, partial(read, rows, rows[part])) for part in strips]
        return [Block(part, whole, partial(read, rows[part], rows)) for part in strips]

    def entries(self, rows: Indices, columns: Indices) -> Task:
        if self._by_columns:
            return partial(_mirrored_block, self.array, rows, columns)
        return partial(take_block, self.array, rows, columns)

    def diagonal(self, rows: Indices, tile: int) -> Task:
        return partial(take_diagonal, self.array, rows)

    def scattered(
        self, draws: list[Indices], height: int, runner: Runner, guard: Guard
    ) -> list[NDArray[Any]]:
        """A store that serves whole rows or chunks is swept once, for all the draws together."""
        if not getattr(self.array, "chunks", None) and not hasattr(self.array, "read_direct"):
            return super().scattered(draws, height, runner, guard)
        rows = np.unique(np.concatenate(draws))
        strips = [rows[part] for part in _strips(_chunk_numbers(self.array, rows), _SWEEP_ROWS)]
        pairs = list(combinations_with_replacement(strips, 2))
        matrices = [np.empty(0, np.float16)] * len(draws)

        def place(number: int, values: NDArray[Any]) -> None:
            down, across = pairs[number]
            for draw, wanted in enumerate(draws):
                i, j = (
                    np.flatnonzero((each[0] <= wanted) & (wanted <= each[-1]))
                    for each in pairs[number]
                )
                part = values[np.ix_(down.searchsorted(wanted[i]), across.searchsorted(wanted[j]))]
                matrices[draw] = _able_to_hold(matrices[draw], len(wanted), values)
                _write(matrices[draw], i, j, part, mirrored=True)

        tasks = (partial(guard, self.entries(*pair), *pair) for pair in pairs)
        runner.run("Neighbourhoods", tasks, len(pairs), place)
        return matrices


@dataclass(frozen=True, eq=False, repr=False)
class Pairwise(Readable):
    """A function of two sets of points. Without `points`, it is given the row numbers."""

    function: Callable[[Any, Any], Any]
    points: Any = None

    @property
    def size(self) -> int | None:
        return None if self.points is None else count_rows(self.points)

    @property
    def bytes_per_row(self) -> int:
        if is_sparse(self.points):
            return 16 * (1 + self.points.nnz // count_rows(self.points))
        return 8 * max(math.prod(getattr(self.points, "shape", ())[1:]), 1)

    def entries(self, rows: Indices, columns: Indices) -> Task:
        return partial(calling.between, self.function, self._points(rows), self._points(columns))

    def diagonal(self, rows: Indices, tile: int) -> Task:
        return partial(calling.diagonal, self.function, self._points(rows), tile)

    def scattered(
        self, draws: list[Indices], height: int, runner: Runner, guard: Guard
    ) -> list[NDArray[Any]]:
        """Each draw is one task, so that only the points of those under way are held."""
        tasks = (
            partial(
                guard, partial(calling.whole, self.function, self._points(rows), height), rows, rows
            )
            for rows in draws
        )
        return runner.gather("Neighbourhoods", tasks, len(draws))

    def blocks(self, rows: Indices, height: int) -> list[Block]:
        points = self._points(rows)
        # Only pairs within a strip are computed both ways round. Shuffling makes them a fair
        # test of symmetry, between near rows and far ones.
        order = np.random.default_rng(0).permutation(len(rows))
        blocks = []
        for start in range(0, len(rows), height):
            part, later = np.sort(order[start : start + height]), np.sort(order[start + height :])
            compute = partial(calling.strip, self.function, points, part, later)
            blocks.append(Block(part, np.r_[part, later], compute, mirrored=True))
        return blocks

    def take(self, rows: Indices) -> Any:
        """A copy of those rows' points, which the function may change in place."""
        return rows.copy() if self.points is None else take_rows(self.points, rows)

    def _points(self, rows: Indices) -> Any:
        what = f"Holding {len(rows):,} points of {self.bytes_per_row // 8:,} features"
        require_memory(len(rows) * self.bytes_per_row, what, "Lower sample_size")
        return self.take(rows)


@dataclass(frozen=True, eq=False, repr=False)
class Operator(Source):
    """A LinearOperator: one product for each column."""

    operator: Any

    @property
    def size(self) -> int:
        return int(self.operator.shape[0])

    @property
    def multiplies(self) -> Any:
        return self.operator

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


def _mirrored_block(array: Any, rows: Indices, columns: Indices) -> NDArray[Any]:
    return numbers(take_block(array, columns, rows), "The source").conj().T


def _able_to_hold(matrix: NDArray[Any], size: int, values: NDArray[Any]) -> NDArray[Any]:
    """A matrix that starts empty, and takes on the widest type of the values written to it."""
    dtype = np.result_type(matrix, values)
    return matrix.astype(dtype, copy=False) if matrix.size else np.zeros((size, size), dtype)


def _write(
    matrix: NDArray[Any], rows: Indices, columns: Indices, values: NDArray[Any], mirrored: bool
) -> None:
    if mirrored:
        matrix[np.ix_(columns, rows)] = values.T.conj()
    # Written last, so that pairs computed both ways round have their symmetry checked.
    matrix[np.ix_(rows, columns)] = values
