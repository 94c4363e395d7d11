"""Probes of a sparse matrix or a LinearOperator: Lanczos runs from random vectors."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fd_core.basics.arrays import Complexes
from fd_core.basics.entries import is_sparse, numbers
from fd_core.basics.errors import InputError
from fd_core.basics.limits import memory_limit, require_memory
from fd_core.basics.rounding import Precision
from fd_core.sampling.probe_records import ProductProbes
from fd_core.sampling.running import Runner, pulse
from fd_core.spectra import krylov

# The noise in the spectrum's distribution is about (probes × size)^(−1/2): this makes it 0.1%.
_RANDOM_SIGNS = 10**6
# Fewer cannot show their own spread. More take longer than the gain is worth.
_FEWEST_PROBES, _MOST_PROBES = 8, 32
# The nodes then lie about half a per cent of the spectrum's width apart, and closer at its ends.
_STEPS = 256
# An operator's products are dear, so it gets this many times fewer probes.
_DEARER = 2
# Past this many bytes of basis, keeping it orthogonal costs more than most operators' products.
_BASIS_BYTES = 128e6
_WORKING_VECTORS = 8


@dataclass(frozen=True, eq=False)
class Multiplier:
    """Products with a matrix, their type in double precision, and their relative rounding."""

    matrix: Any
    dtype: np.dtype[Any]
    precision: float

    @classmethod
    def of(cls, matrix: Any) -> "Multiplier":
        size = matrix.shape[0]
        require_memory(
            16 * _WORKING_VECTORS * size,
            f"Multiplying by a matrix of {size:,} rows",
            "Draw a sample without probes, with fd.submatrix(source, sample_size)",
        )
        if is_sparse(matrix):
            dtype = np.result_type(matrix.dtype, float)
            # Entries that were rounded one by one may be asymmetric by that much.
            coarse = matrix.dtype if matrix.dtype.kind in "fc" else float
            return cls(matrix.tocsr().astype(dtype, copy=False), dtype, float(np.finfo(coarse).eps))
        # An operator often declares float64 and computes in float32, so see what it returns.
        trial = _product(matrix, np.random.default_rng(0).standard_normal(size))
        return cls(matrix, np.result_type(trial, float), Precision.of(trial).epsilon)

    def recurrence(
        self, seed: Any, steps: int, kept: int, tolerance: float = 0.0
    ) -> krylov.Recurrence:
        """One run from a vector of random signs. The rest is as for `krylov.tridiagonalised`."""
        signs = np.array([-1, 1], self.dtype)
        start = np.random.default_rng(seed).choice(signs, self.matrix.shape[0])
        with np.errstate(invalid="ignore", over="ignore", under="ignore"):
            return krylov.tridiagonalised(
                self._multiply, start, steps, tolerance, self.precision, kept
            )

    def _multiply(self, vector: Complexes) -> Complexes:
        pulse()
        return _product(self.matrix, vector).astype(self.dtype, copy=False)


def probe_products(
    matrix: Any, count: int | None, generator: np.random.Generator, runner: Runner
) -> ProductProbes:
    """Run `count` probes, or as many as the matrix's size calls for."""
    multiplier, size = Multiplier.of(matrix), matrix.shape[0]
    usual = min(_RANDOM_SIGNS // size, _MOST_PROBES) // (1 if is_sparse(matrix) else _DEARER)
    count, steps = count or max(usual, _FEWEST_PROBES), min(size, _STEPS)
    room = min(_BASIS_BYTES, memory_limit() / 2) / (size * multiplier.dtype.itemsize)
    # A sparse product costs less than keeping the basis orthogonal.
    kept = steps if steps <= room and (steps == size or not is_sparse(matrix)) else 2
    require_memory(48 * count * steps, f"Keeping {count:,} probes", "Ask for fewer")
    seeds = generator.integers(2**63, size=count)
    tasks = (partial(multiplier.recurrence, seed, steps, kept) for seed in seeds)
    runs = runner.gather("Products", tasks, count)
    taken = np.array([len(run.diagonal) for run in runs])
    diagonals, besides = np.zeros((2, count, taken.max()))
    for number, run in enumerate(runs):
        diagonals[number, : taken[number]], besides[number, : taken[number]] = (
            run.diagonal,
            run.beside,
        )
    return ProductProbes(diagonals, besides, taken, multiplier.precision)


def _product(matrix: Any, vector: Complexes) -> Complexes:
    if is_sparse(matrix):
        product = matrix @ vector
    else:
        declared = np.result_type(getattr(matrix, "dtype", None) or float, np.float32)
        given = vector.astype(
            np.result_type(declared, np.complex64) if np.iscomplexobj(vector) else declared
        )
        product = numbers(matrix.matvec(given), "The operator's product").ravel()
    if not np.isfinite(product).all():
        rows = np.flatnonzero(~np.isfinite(product))
        raise InputError(
            f"A product with the matrix has NaN or infinity in row {rows[0]}"
            + f" and {len(rows) - 1:,} more" * (len(rows) > 1)
            + ". Check its entries."
        )
    return product
