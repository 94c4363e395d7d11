"""The checks that every kind of fit gets."""

from collections.abc import Iterator, Sequence

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.forecast import Fit, Forecast, Refit
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import CLOSED_FORM, Finding
from fd_core.trust import entries


def findings(fit: Fit, forecast: Forecast, refit: Refit) -> Iterator[Finding]:
    """Everything that bears on the verdict. Within a level, the first is shown first."""
    if fit.is_exact:
        yield CLOSED_FORM
        return
    sample = fit.sample
    if sample.matrices and forecast.size > sample.sample_size:
        yield from entries.findings(sample.matrices[0], sample.spectra[0])
    yield from _solver(forecast.measure)
    yield from fit.findings(forecast, refit)
    if not sample.matrices and sample.noise == 1:
        yield (
            "good",
            "Only eigenvalues were given, so a diagonal that carries the spectrum, and sparse or "
            "uneven rows, could not be checked. Pass the submatrix itself to have them checked.",
        )


def _solver(measure: Measure) -> Iterator[Finding]:
    for problem in measure.problems:
        yield "doubtful", problem
    mass = measure.table.mass
    if not abs(mass - 1) <= 0.01:
        yield "bad", f'The solver found a total mass of {mass:.3f}, not 1. Try method="auto".'


def of_frames(sizes: Sequence[int], mass: Reals, converged: Reals) -> Iterator[Finding]:
    """What went wrong on the way to the target size."""
    remedy = 'Try method="auto", or a smaller size.'
    short = np.flatnonzero(~(np.abs(mass - 1) <= 0.01))
    if short.size:
        yield (
            "bad" if not np.abs(mass - 1).max() <= 0.05 else "doubtful",
            f"In {short.size} frames, from size {sizes[short[0]]:,}, the total mass is not 1; see "
            f"the variable mass. {remedy}",
        )
    if not converged.all():
        yield (
            "doubtful",
            f"The solver did not converge at {np.sum(~converged):,} points; see the variable "
            f"converged. {remedy}",
        )
