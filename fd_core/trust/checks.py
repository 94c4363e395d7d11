"""The checks that every kind of fit gets."""

from collections.abc import Iterator, Sequence

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.forecast import Fit, Forecast, Refit
from fd_core.sampling.probe_records import NoProbes
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import CLOSED_FORM, Finding

_ROWS_READ = 400  # Enough for a median, and quick whatever the sample's size.
# Each pair is where a result becomes doubtful, and where bad.
_LOST_MASS = 0.01, 0.05  # Of the whole, which is 1. Solvers that converge lose far less.
_DIAGONAL_SHARE = 0.25, 0.6  # Of the variance. A free matrix's is about 2/n_s.
_ENTRIES_IN_A_ROW = 10, 2.5  # Near 2 the sample's graph is little more than separate trees.


def findings(fit: Fit, forecast: Forecast, refit: Refit) -> Iterator[Finding]:
    """Everything that bears on the verdict. Within a level, the first is shown first."""
    if fit.is_exact:
        yield CLOSED_FORM
        return
    sample = fit.sample
    if sample.matrices and forecast.size > sample.sample_size and fit.assumes_freeness:
        yield from _entries(sample.matrices[0], sample.spectra[0])
    yield from _solver(forecast.measure)
    yield from fit.findings(forecast, refit)
    if isinstance(sample.probes, NoProbes):
        yield "good", f"The large matrix was not probed. {sample.probes.reason}"
    elif sample.probes is not None and fit.method != "auto":
        yield (
            "good",
            f'Method "{fit.method}" extrapolates the sample alone. "auto" uses its probes.',
        )
    if not sample.matrices and sample.noise == 1:
        yield (
            "good",
            "Only eigenvalues were given, so a diagonal that carries the spectrum, and sparse or "
            "uneven rows, could not be checked. Pass the submatrix itself to have them checked.",
        )


def _entries(matrix: Reals, eigenvalues: Reals) -> Iterator[Finding]:
    unit = np.ptp(eigenvalues)
    if unit == 0:
        return
    share = np.var(matrix.diagonal().real / unit) / np.var(eigenvalues / unit)
    if share > _DIAGONAL_SHARE[0]:
        yield (
            "bad" if share > _DIAGONAL_SHARE[1] else "doubtful",
            f"The diagonal carries {share:.0%} of the sample's spread. That part does not grow "
            'with size, so the theory does not hold; method="auto" only approximates its effect. '
            "Check with backtest, or remove the diagonal: for a graph, use the adjacency matrix or "
            "the normalised Laplacian.",
        )
    entries = _entries_that_count(matrix, unit)
    if share < 0.99 and entries < _ENTRIES_IN_A_ROW[0]:
        yield (
            "bad" if entries < _ENTRIES_IN_A_ROW[1] else "doubtful",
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


def _solver(measure: Measure) -> Iterator[Finding]:
    if measure.problems:
        yield "doubtful", " ".join(measure.problems)
    mass = measure.table.mass
    if not abs(mass - 1) <= _LOST_MASS[0]:
        yield "bad", f'The solver found a total mass of {mass:.3f}, not 1. Try method="auto".'


def of_frames(sizes: Sequence[int], mass: Reals, converged: Reals) -> Iterator[Finding]:
    """What went wrong on the way to the target size."""
    remedy = 'Try method="auto", or a smaller size.'
    short = np.flatnonzero(~(np.abs(mass - 1) <= _LOST_MASS[0]))
    if short.size:
        yield (
            "bad" if not np.abs(mass - 1).max() <= _LOST_MASS[1] else "doubtful",
            f"In {short.size} frames, from size {sizes[short[0]]:,}, the total mass is not 1; see "
            f"the variable mass. {remedy}",
        )
    if not converged.all():
        yield (
            "doubtful",
            f"The solver did not converge at {np.sum(~converged):,} points; see the variable "
            f"converged. {remedy}",
        )
