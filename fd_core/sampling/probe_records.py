"""What probes found. Each field is an array, a number or text, so that it can be saved."""

from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from fd_core.basics.arrays import Reals, read_only
from fd_core.basics.indexing import Indices
from fd_core.spectra.krylov import Recurrence


@dataclass(frozen=True, eq=False, repr=False)
class Probes:
    """What was found on asking the large matrix. Its arrays are read-only copies."""

    kind: ClassVar[str]

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, read_only(value))


@dataclass(frozen=True, eq=False)
class NoProbes(Probes):
    """Probes were asked for, and do not apply. `reason` is a sentence that says why."""

    kind = "none"
    reason: str

    def __str__(self) -> str:
        return "no probes apply"


@dataclass(frozen=True, eq=False, repr=False)
class RowProbes(Probes):
    """Chosen rows of a semidefinite matrix K, and how much of each the other rows explain.

    The variance of row i given a set N of other rows is v(s) = Kᵢᵢ − kᴴ(K_N + sI)⁻¹k. It only
    falls as N grows, and given all the others s + v(s) = 1/[(K + sI)⁻¹]ᵢᵢ.

    Attributes
    ----------
    rows, weights
        The probed rows, none of them in the corner, and their importance weights, which sum
        to 1. A weighted sum over them estimates the mean over the pool, and so over all rows.
    diagonal, spreads
        Each one's Kᵢᵢ, and its standard deviation given the corner, by which it was chosen.
    shifts
        The values of s, descending evenly in their logarithm.
    neighbours
        The ascending sizes of the nested neighbourhoods: the rows j of largest |Kᵢⱼ|²/Kⱼⱼ.
    variances
        v given each neighbourhood, indexed by (row, neighbourhood, shift).
    corner_size
        How many of the corner's rows are given.
    joint_shifts, joint_variances
        Some of the shifts, and v given those rows of the corner and each of the first few
        neighbourhoods: (row, neighbourhood, joint shift).
    pool_size, pool_diagonal
        The number of evenly drawn rows that the probes were chosen from, and their mean Kᵢᵢ.
    rounding
        The size of the most negative eigenvalue that rounding left in any neighbourhood. At
        shifts below a few times this, variances are held level and are only upper bounds.
    """

    kind = "rows"
    rows: Indices
    weights: Reals
    diagonal: Reals
    spreads: Reals
    shifts: Reals
    neighbours: Indices
    variances: Reals
    corner_size: int
    joint_shifts: Reals
    joint_variances: Reals
    pool_size: int
    pool_diagonal: float
    rounding: float

    def __repr__(self) -> str:
        return f"{len(self.rows):,} probed rows"


@dataclass(frozen=True, eq=False, repr=False)
class ProductProbes(Probes):
    """The Lanczos recurrence of the large matrix from each of some vectors of random signs.

    Attributes
    ----------
    diagonals, besides
        Its coefficients, indexed by (probe, step), and padded with zeros.
    steps
        How many steps each probe took. One that ended on a zero in `besides` is exact.
    precision
        The relative rounding error of a product.
    """

    kind = "products"
    diagonals: Reals
    besides: Reals
    steps: Indices
    precision: float

    def __repr__(self) -> str:
        return f"{int(self.steps.sum()):,} products with {len(self.steps):,} random vectors"

    def recurrences(self) -> list[Recurrence]:
        runs = zip(self.diagonals, self.besides, self.steps, strict=True)
        return [Recurrence(diagonal[:steps], beside[:steps]) for diagonal, beside, steps in runs]


PROBE_KINDS: dict[str, type[Probes]] = {
    each.kind: each for each in (NoProbes, RowProbes, ProductProbes)
}
