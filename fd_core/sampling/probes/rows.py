"""Probes of a semidefinite matrix: chosen rows, and their variances given their neighbours."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals
from fd_core.basics.entries import hermitian
from fd_core.basics.indexing import Indices
from fd_core.basics.limits import require_memory
from fd_core.basics.rounding import Precision, eigenvalue_tolerance
from fd_core.basics.sizes import checked_size
from fd_core.sampling.blocks import Readable
from fd_core.sampling.probe_records import NoProbes, RowProbes
from fd_core.sampling.probes.plan import Plan
from fd_core.sampling.probes.reading import Reader
from fd_core.sampling.probes.variances import (
    Corner,
    first_variances,
    lowest_eigenvalue,
    tridiagonal,
)
from fd_core.sampling.running import Runner
from fd_core.sampling.sample import Sample

# In units of the mean diagonal: from where nothing is explained, down to rounding. Six a decade.
_SHIFTS = np.logspace(3, -10, 79)
# Each joint shift costs a factorisation, so there is one a decade, from 10 to 1e-6.
_JOINT = slice(12, 55, 6)
# Rows are chosen by their variance at this shift, the smallest noise that is in common use.
_CHOOSING = int(np.abs(np.log(_SHIFTS[_JOINT] / 1e-4)).argmin())
# A diagonal that varies by less than this share would reorder only neighbours that nearly tie.
_LEVEL = 1e-6
# A kernel that takes a root or an arccosine near 1 loses half or more of its digits, and only
# between close points. So a neighbourhood may be negative by this share, unlike the corner.
_LOST_DIGITS = 1e-6
# Squares of entries, and their sums, must stay within double precision.
_EXTREME = 1e140

_INDEFINITE = (
    "Probes of rows need a semidefinite matrix, and {}. If products with it are affordable, "
    "pass it as a LinearOperator."
)


class _Indefinite(Exception):
    """A neighbourhood has shown what the corner did not."""


def probe_rows(
    source: Readable,
    sample: Sample,
    drawn: Indices,
    count: int | None,
    height: int,
    generator: np.random.Generator,
    runner: Runner,
) -> RowProbes | NoProbes:
    """Probe `count` rows, or the usual number. The first submatrix is on the rows `drawn`."""
    matrix, size = sample.matrices[0], checked_size(sample.size, len(drawn))
    scale = float(matrix.diagonal().real.mean())
    if len(drawn) == size:
        return NoProbes("The sample is the whole matrix, so nothing is left to probe.")
    if not sample.semidefinite:
        return NoProbes(_INDEFINITE.format("the sample has negative eigenvalues"))
    if not 1 / _EXTREME < scale < _EXTREME:
        return NoProbes(
            f"The sample's mean diagonal, {scale:.3g}, gives the probes no usable scale."
        )
    plan = Plan.of(size, len(drawn), len(sample.matrices), count, height, matrix.itemsize)
    reader = Reader(source, size, plan.tile, runner)
    kept = np.sort(generator.choice(len(drawn), plan.given, replace=False))
    pool = _pool(size, drawn, plan.pool, generator)
    try:
        given = _Given(drawn[kept], Corner.of(matrix[np.ix_(kept, kept)]))
        return _measured(reader, plan, given, pool, scale * _SHIFTS, generator)
    except _Indefinite as evidence:
        return NoProbes(_INDEFINITE.format(evidence))


class _Given:
    """The corner's rows, and other rows' entries against them in the corner's eigenvectors."""

    def __init__(self, rows: Indices, corner: Corner) -> None:
        self.rows, self.corner = rows, corner
        self._tables: list[tuple[Indices, NDArray[Any]]] = []

    def read(self, reader: Reader, rows: Indices) -> NDArray[Any]:
        """Read, keep and return the coordinates of those among `rows` that are new."""
        rows = np.setdiff1d(rows, np.concatenate([self.rows, *(old for old, _ in self._tables)]))
        if not len(rows):
            return np.empty((0, len(self.rows)))
        self._tables.append((rows, reader.rotated(rows, self.rows, self.corner.vectors)))
        return self._tables[-1][1]

    def coordinates(self, rows: Indices) -> NDArray[Any]:
        dtype = np.result_type(*(table for _, table in self._tables))
        found = np.empty((len(rows), len(self.rows)), dtype)
        for known, table in self._tables:
            places = np.searchsorted(known, rows).clip(max=len(known) - 1)
            here = known[places] == rows
            found[here] = table[places[here]]
        return found


@dataclass(frozen=True, eq=False)
class _Neighbourhood:
    """What is kept of one: a tridiagonal form for each size, and the joint variances."""

    forms: list[Reals]
    rounding: float
    joint: Reals


def _measured(
    reader: Reader,
    plan: Plan,
    given: _Given,
    pool: Indices,
    shifts: Reals,
    generator: np.random.Generator,
) -> RowProbes:
    diagonal, coordinates = reader.diagonal(pool), given.read(reader, pool)
    parts = np.array_split(np.arange(len(pool)), -(-coordinates.size // plan.tile))
    alone = np.concatenate(
        [
            given.corner.variances(coordinates[part], diagonal[part], shifts[_JOINT])
            for part in parts
        ]
    )
    spreads = np.sqrt(alone[:, _CHOOSING])
    picks, weights = _chosen(spreads, plan.count, generator)
    rows, sizes = pool[picks], np.array(plan.neighbours)

    nearest = reader.neighbours(rows, sizes[-1], _whole_diagonal(reader, diagonal))
    given.read(reader, nearest[:, : sizes[plan.joined - 1]])
    found = _neighbourhoods(reader, plan, given, np.c_[rows, nearest], shifts[_JOINT])
    rounding = np.array([each.rounding for each in found])
    levels = zip(*(each.forms for each in found), strict=True)
    near = np.stack([first_variances(np.array(forms), shifts, rounding) for forms in levels], 1)
    # Either set alone is a bound too, and the only one where rounding spoils the two together.
    bound = np.minimum(near[:, : plan.joined, _JOINT], alone[picks, None])
    return RowProbes(
        rows=rows,
        weights=weights,
        diagonal=diagonal[picks],
        spreads=spreads[picks],
        shifts=shifts,
        neighbours=sizes,
        variances=near,
        corner_size=plan.given,
        joint_shifts=shifts[_JOINT],
        joint_variances=np.minimum([each.joint for each in found], bound),
        pool_size=len(pool),
        pool_diagonal=float(diagonal.mean()),
        rounding=max(float(rounding.max()), given.corner.rounding),
    )


def _pool(size: int, drawn: Indices, count: int, generator: np.random.Generator) -> Indices:
    """Evenly drawn rows that are not among `drawn`, without listing all the others."""
    ranks = np.sort(generator.choice(size - len(drawn), count, replace=False))
    return ranks + np.searchsorted(drawn - np.arange(len(drawn)), ranks, "right")


def _chosen(spreads: Reals, count: int, generator: np.random.Generator) -> tuple[Indices, Reals]:
    """`count` distinct places, and their weights. Chances are half even, half by `spreads`."""
    order = np.argsort(spreads, kind="stable")
    shares = 1 + spreads[order] / (spreads.mean() or 1)
    # Those whose chance would pass 1 are certain, and the others share what is left.
    left = count - np.arange(len(order))[::-1]
    factors = left / np.cumsum(shares)
    factor = factors[np.flatnonzero(factors * shares <= 1)[-1]]
    chances = np.minimum(factor * shares, 1)
    # Even steps through the sorted chances take every range of spreads in its due proportion.
    steps = np.arange(count) + generator.random()
    places = np.unique(np.searchsorted(np.cumsum(chances)[:-1], steps, "right"))
    places = places[np.argsort(order[places])]
    return order[places], 1 / chances[places] / (1 / chances[places]).sum()


def _whole_diagonal(reader: Reader, seen: Reals) -> Reals | None:
    """None if the part `seen` is level. It only ranks neighbours, so no bound rests on that."""
    if np.ptp(seen) <= _LEVEL * seen.max():
        return None
    require_memory(32 * reader.size, f"A diagonal of {reader.size:,} entries", "Leave out probes")
    return reader.diagonal(np.arange(reader.size))


def _neighbourhoods(
    reader: Reader, plan: Plan, given: _Given, members: Indices, joint_shifts: Reals
) -> list[_Neighbourhood]:
    """Each row of `members` is a probed row, then its neighbours from the nearest on."""
    found = []
    for batch in np.split(members, range(plan.batch, len(members), plan.batch)):
        blocks = reader.submatrices(list(np.sort(batch)))
        tasks = (
            partial(_solved, block, rows, plan, given, joint_shifts)
            for block, rows in zip(blocks, batch, strict=True)
        )
        # Here and not on the executor, whose workers may round differently.
        found += reader.runner.in_this_thread().gather("Variances", tasks, len(batch))
    return found


def _solved(
    read: NDArray[Any], rows: Indices, plan: Plan, given: _Given, joint_shifts: Reals
) -> _Neighbourhood:
    """`read` is the submatrix on `rows`, in ascending order."""
    block, asymmetry = hermitian(read, np.sort(rows))
    order = np.argsort(np.argsort(rows))
    block = block[order][:, order]
    forms = [tridiagonal(block[: size + 1, : size + 1]) for size in plan.neighbours]
    rounding = max(-lowest_eigenvalue(forms[-1]), 0.0)
    if rounding > _LOST_DIGITS * np.abs(forms[-1]).max():
        values, precision = np.linalg.eigvalsh(block), Precision.of(read)
        if rounding > eigenvalue_tolerance(
            values, precision, solved_here=True, asymmetry=asymmetry
        ):
            raise _Indefinite(
                f"the neighbours of row {rows[0]} have the eigenvalue {-rounding:.3g}"
            )
    # A neighbour that is in the corner must not be counted twice.
    sizes = np.array(plan.neighbours[: plan.joined])
    new = np.flatnonzero(~np.isin(rows[: sizes[-1] + 1], given.rows))
    joint = given.corner.joint_variances(
        block[new][:, new],
        given.coordinates(rows[new]),
        joint_shifts,
        np.searchsorted(new, sizes, "right") - 1,
    )
    return _Neighbourhood(forms, rounding, joint)
