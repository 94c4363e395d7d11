"""Checks on the submatrix's entries, for structure that its eigenvalues do not show."""

from collections.abc import Iterator

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.spectra.verdict import Finding

_ROWS_READ = 400


def findings(matrix: Reals, eigenvalues: Reals) -> Iterator[Finding]:
    unit = np.ptp(eigenvalues)
    if unit == 0:
        return
    share = np.var(matrix.diagonal().real / unit) / np.var(eigenvalues / unit)
    if share > 0.25:
        yield (
            "bad" if share > 0.6 else "doubtful",
            f"The diagonal carries {share:.0%} of the sample's spread. That part does not grow "
            'with size, so the theory does not hold; method="auto" only approximates its effect. '
            "Check with backtest, or remove the diagonal: for a graph, use the adjacency matrix or "
            "the normalised Laplacian.",
        )
    entries = _entries_that_count(matrix, unit)
    if share < 0.99 and entries < 10:
        yield (
            "bad" if entries < 2.5 else "doubtful",
            f"The rows are very sparse: about {max(entries, 1):.2g} entries carry a typical one, "
            "and the theory needs many. Take a larger sample.",
        )


def _entries_that_count(matrix: Reals, unit: float) -> float:
    """The participation number off the diagonal: of the median row, or the heavy rows if less."""
    picked = np.arange(0, len(matrix), -(-len(matrix) // _ROWS_READ))
    squares = np.abs(matrix[picked] / unit) ** 2
    squares[np.arange(len(picked)), picked] = 0
    lengths = squares.sum(axis=1)
    if not lengths.any():
        return 0.0
    typical_squares = np.einsum("ij,ij->i", squares, squares) / np.maximum(lengths, 1e-300)
    counts = lengths / np.maximum(typical_squares, 1e-300)
    return float(min(np.median(counts), lengths.sum() / typical_squares.sum()))
