"""The passes that row probes make over a source, in tiles, with errors that name the rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals
from fd_core.basics.entries import numbers
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import Indices
from fd_core.basics.limits import memory_limit
from fd_core.sampling.blocks import Readable
from fd_core.sampling.probes.plan import DIAGONAL_TILE, STRIP_ROWS
from fd_core.sampling.probes.variances import squared
from fd_core.sampling.running import TASKS_AHEAD, Runner, Task


@dataclass(frozen=True, eq=False)
class Reader:
    """Reads a source of `size` rows, about `tile` entries to a task."""

    source: Readable
    size: int
    tile: int
    runner: Runner

    def diagonal(self, rows: Indices) -> Reals:
        parts = self._parts(rows, DIAGONAL_TILE)
        tasks = (
            partial(_checked, self.source.diagonal(part, DIAGONAL_TILE), part, None)
            for part in parts
        )
        return np.concatenate(self.runner.gather("Diagonal", tasks, len(parts))).real

    def rotated(self, rows: Indices, corner: Indices, vectors: NDArray[Any]) -> NDArray[Any]:
        """K[rows, corner] @ vectors, for rows that are not in the corner."""
        parts = self._parts(np.arange(len(rows)), len(corner))
        found = np.empty((len(rows), len(corner)), vectors.dtype)

        def place(number: int, block: NDArray[Any]) -> None:
            nonlocal found
            found = found.astype(np.result_type(found, block), copy=False)
            # An array that came over a network may be unaligned, and would round differently.
            found[parts[number]] = (
                np.require(block, requirements=["C", "ALIGNED"]).conj().T @ vectors
            )

        tasks = (self._entries(corner, rows[part]) for part in parts)
        self.runner.run("Corner's rows", tasks, len(parts), place)
        return found

    def neighbours(self, rows: Indices, count: int, diagonal: Reals | None) -> Indices:
        """Each row's `count` most strongly coupled others, best first.

        `diagonal` is that of the whole matrix, or None if it is constant.
        """
        width = self._width(len(rows))
        # In sorted data, every tile on the way to a row would beat all those before it.
        starts = width * np.random.default_rng(0).permutation(-(-self.size // width))
        best = _Best(len(rows), count)

        def task(start: int) -> Task:
            columns = np.arange(start, min(start + width, self.size))
            part = None if diagonal is None else diagonal[columns]
            return partial(
                _scan, self._entries(rows, columns, False), rows, columns, part, best.floors
            )

        self.runner.run("Rows", map(task, starts), len(starts), lambda _, found: best.offer(*found))
        return best.settled()

    def submatrices(self, draws: list[Indices]) -> list[NDArray[Any]]:
        """The principal submatrix on each of some ascending sets of rows, in the source's type."""
        return self.source.scattered(draws, STRIP_ROWS, self.runner, _explained)

    def _entries(self, rows: Indices, columns: Indices, checked: bool = True) -> Task:
        read = self.source.entries(rows, columns)
        return partial(_checked if checked else _explained, read, rows, columns)

    def _width(self, height: int) -> int:
        """The columns in a task: those of a tile, unless their points would fill the memory."""
        affordable = memory_limit() / (4 * TASKS_AHEAD * self.source.bytes_per_row)
        return int(max(min(self.tile / height, affordable), DIAGONAL_TILE))

    def _parts(self, rows: Indices, height: int) -> list[Indices]:
        width = self._width(height)
        return np.split(rows, range(width, len(rows), width))


class _Best:
    """The `count` highest scores so far in each row. Of equal scores, the first offered wins."""

    def __init__(self, rows: int, count: int) -> None:
        self._scores = np.full((rows, count), -1.0)
        self._columns = np.zeros((rows, count), int)
        self._offers: list[tuple[Indices, Indices, Reals]] = []
        self._waiting = 0

    @property
    def floors(self) -> Reals:
        """What a score must beat to matter."""
        return self._scores[:, -1].copy()

    def offer(self, rows: Indices, columns: Indices, scores: Reals) -> None:
        self._offers.append((rows, columns, scores))
        self._waiting += len(rows)
        if self._waiting >= self._scores.size:
            self.settled()

    def settled(self) -> Indices:
        """The columns of the best scores, best first."""
        height, count = self._scores.shape
        held = np.repeat(np.arange(height), count), self._columns.ravel(), self._scores.ravel()
        rows, columns, scores = map(np.concatenate, zip(held, *self._offers, strict=True))
        # Sorting each row apart is several times quicker than one sort by row and score.
        order = np.argsort(rows.astype(np.min_scalar_type(height)), kind="stable")
        parts = np.split(order, np.cumsum(np.bincount(rows))[:-1])
        kept = np.array([part[_highest(scores[part], count)] for part in parts])
        self._scores, self._columns, self._offers, self._waiting = (
            scores[kept],
            columns[kept],
            [],
            0,
        )
        return self._columns


def _highest(scores: Reals, count: int) -> Indices:
    """The places of that many scores, highest first, and of equal ones the earliest."""
    places = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return places[np.argsort(-scores[places], kind="stable")[:count]]


def _scan(
    read: Task, rows: Indices, columns: Indices, diagonal: Reals | None, floors: Reals
) -> tuple[Indices, Indices, Reals]:
    """The place and score of each entry of one tile that is above its row's floor."""
    block = _doubled(read())
    own = np.flatnonzero((rows >= columns[0]) & (rows <= columns[-1]))
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        scores = squared(block)
        scores[own, rows[own] - columns[0]] = 0
        if not np.isfinite(scores @ np.ones(len(columns))).all():
            _require_finite(block, rows, columns)
            raise InputError(
                "The entries' squares overflow. Divide the matrix by a constant first."
            )
        if diagonal is not None:
            scores /= np.where(diagonal > 0, diagonal, np.inf)
    scores[own, rows[own] - columns[0]] = -np.inf
    i, j = np.divmod(np.flatnonzero(scores > floors[:, None]), len(columns))
    return i, columns[j], scores[i, j]


def _explained(read: Callable[[], Any], rows: Indices, columns: Indices | None) -> NDArray[Any]:
    try:
        return numbers(read(), "The source")
    except Exception as error:
        where = f"rows {_listed(rows)}" + (
            "" if columns is None else f" and columns {_listed(columns)}"
        )
        raise InputError(
            f"The source failed on {where}, with {type(error).__name__}: {error}"
        ) from error


def _checked(read: Task, rows: Indices, columns: Indices | None) -> NDArray[Any]:
    """Read a block, or with no `columns` a part of the diagonal."""
    block = _doubled(_explained(read, rows, columns))
    _require_finite(block, rows, rows if columns is None else columns)
    return block.copy()


def _require_finite(block: NDArray[Any], rows: Indices, columns: Indices) -> None:
    if not np.isfinite(block).all():
        place = tuple(np.argwhere(~np.isfinite(block))[0])
        raise InputError(
            f"The source has {'NaN' if np.isnan(block[place]) else 'infinity'} where rows "
            f"{rows[place[0]]} and {columns[place[-1]]} cross. "
            "Every value must be finite: check those rows, and the step that computed them."
        )


def _doubled(block: NDArray[Any]) -> NDArray[Any]:
    return block.astype(complex if np.iscomplexobj(block) else float, copy=False)


def _listed(rows: Indices) -> str:
    if len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1:
        return f"{rows[0]} to {rows[-1]}"
    return np.array2string(rows, separator=", ", threshold=8, formatter={"int": str})
