"""Reading a sparse matrix or a LinearOperator through its products with random vectors."""

from typing import Any

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.basics.entries import require_square
from fd_core.basics.limits import require_memory
from fd_core.sampling.convert import as_sample
from fd_core.sampling.probes.products import Multiplier
from fd_core.sampling.sample import Sample
from fd_core.spectra import krylov
from fd_core.spectra.krylov import Recurrence

# Up to this size the exact spectrum takes fewer products than the probes, and has less noise.
_LARGEST_SOLVED = 3000
_STEPS = 48
_TOLERANCE = 1e-10
_ROUNDING = 1e-12
_PROBE_ENTRIES = 1_500_000
_FEWEST_PROBES, _MOST_PROBES = 16, 64
_CLOSED_SIZE = 1000


def read(data: Any) -> Sample:
    """As `as_sample`, but a large sparse matrix or operator is never made dense.

    Its Sample holds the quantiles of its continued fraction, and says how noisy they are.
    """
    implicit = scipy.sparse.issparse(data) or hasattr(data, "matvec")
    shape = tuple(getattr(data, "shape", ()))
    if not implicit or len(shape) != 2 or max(shape) <= _LARGEST_SOLVED:
        return as_sample(data)
    require_square(shape, "The matrix")
    rows = shape[0]
    probes = int(np.clip(_PROBE_ENTRIES // rows, _FEWEST_PROBES, _MOST_PROBES))
    runs = _probed(data, probes)
    nodes, weights = np.hstack([run.gauss_rule() for run in runs])
    # A Gauss rule of p nodes knows the moments that p − 1 whole steps need.
    steps = min((len(run.diagonal) - 1 for run in runs if not run.broke_down), default=_STEPS)
    pooled = krylov.of_points(nodes, weights, steps)
    values = _eigenvalues(pooled, rows)
    tolerance = _ROUNDING * np.abs(values).max()
    return Sample(values, tolerance=tolerance, noise=float(np.sqrt(1 + rows / probes)))


def _probed(matrix: Any, probes: int) -> list[Recurrence]:
    """The recurrence from each of some vectors of random signs, the same on every call."""
    rows = matrix.shape[0]
    require_memory(
        (_STEPS + 8) * rows * np.result_type(getattr(matrix, "dtype", None), float).itemsize,
        f"The Lanczos basis of a matrix of {rows:,} rows",
        "Draw a smaller sample with fd.submatrix(source, sample_size).",
    )
    multiplier, rng = Multiplier.of(matrix), np.random.default_rng(0)
    return [multiplier.recurrence(rng, _STEPS, _STEPS, _TOLERANCE) for _ in range(probes)]


def _eigenvalues(recurrence: Recurrence, count: int) -> Reals:
    """`count` values with the recurrence's moments: its atoms, and quantiles of the rest.

    A long constant tail fills in the density between the Ritz values and changes no known moment.
    """
    if recurrence.broke_down:
        nodes, weights = recurrence.gauss_rule()
        walls = np.round(count * np.cumsum(np.r_[0, weights])).astype(int)
        return np.repeat(nodes, np.diff(walls))
    later = slice(len(recurrence.diagonal) // 2, None)
    centre, beside = np.median(recurrence.diagonal[later]), np.median(recurrence.beside[later])
    nodes, weights = Recurrence(
        np.r_[recurrence.diagonal, np.full(_CLOSED_SIZE, centre)],
        np.r_[recurrence.beside, np.full(_CLOSED_SIZE, beside)],
    ).gauss_rule()
    apart = np.abs(nodes - centre) > 2 * beside
    # A probe weighs one isolated eigenvalue only roughly, so anything near 1/count is one.
    shares = count * weights[apart]
    repeats = np.where(shares > 0.1, np.maximum(np.round(shares - 0.3), 1), 0).astype(int)
    rest = max(count - repeats.sum(), 0)
    passed = np.cumsum(weights[~apart])
    levels = (passed - weights[~apart] / 2) / passed[-1]
    bulk = np.interp((np.arange(rest) + 0.5) / rest, levels, nodes[~apart])
    return np.r_[bulk, np.repeat(nodes[apart], repeats)]
