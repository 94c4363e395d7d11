"""The log-determinant from Cholesky pivots, used where a backtest favours it."""

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.models.forecast import Refit
from fd_core.sampling.sample import Sample
from fd_core.spectra import figures
from fd_core.spectra.shifts import Sweep
from fd_core.storage.format1.learning_curve import LearningCurve
from fd_core.trust.backtest import corner_of

# The value, its 90% interval, and a note on where it came from.
Extrapolation = tuple[float, tuple[float, float], str]

_FOLDS = 4
_FEWEST_ROWS = 24 * _FOLDS
# Per eigenvalue. A spectrum that is this close is left to speak for itself.
_CLOSE_ENOUGH = 0.01


def if_favoured(sample: Sample, refit: Refit, size: int, shift: float) -> Extrapolation | None:
    """The extrapolation, if it predicts the sample from its quarters better than the spectrum."""
    rows = sample.sample_size
    definite = sample.spectra.min() + shift > sample.tolerance
    if not (sample.matrices and definite and rows >= _FEWEST_ROWS and shift >= 0):
        return None
    truth = np.mean(np.log(sample.spectra[0] + shift))
    order = np.random.default_rng(0).permutation(rows)
    # Disjoint corners, so that the luck of the rows cancels in the mean error.
    corners = [corner_of(sample, each) for each in np.array_split(order, _FOLDS)]
    try:
        tests = [LearningCurve.of(each.matrices[0], shift) for each in corners]
        by_pivots = np.array([each.mean_log(rows) for each in tests]) - truth
        by_spectrum = [
            figures.logdet(refit(each).at(rows).measure, rows, Sweep(np.array(shift))) / rows
            - truth
            for each in corners
        ]
        theirs, ours = abs(np.mean(by_spectrum)), abs(by_pivots.mean())
        if theirs < max(ours, _CLOSE_ENOUGH):
            return None
        curves = [LearningCurve.of(each, shift) for each in sample.matrices]
    except (InputError, np.linalg.LinAlgError):
        return None
    if curves[0].is_running_out:
        return None
    # The backtest's errors, as errors in the exponent. A bend that it misses grows with distance.
    leverage = np.mean([each.mean_log(rows) - each.mean_log(rows, -0.1) for each in tests]) / 0.1
    reach = max(np.log(size / rows) / np.log(_FOLDS), 1)
    noise = by_pivots.std(ddof=1) / np.sqrt(_FOLDS * len(sample.matrices))
    doubt = (1.5 * ours * reach + 2.4 * noise) / max(leverage, 1e-300)
    low, value, high = (
        size * float(np.mean([each.mean_log(size, tilt) for each in curves]))
        for tilt in (-min(doubt, 1e3), 0, doubt)
    )
    note = (
        "From the Cholesky pivots, extrapolated as a power law, and not from the spectrum. In "
        f"predicting the sample from a quarter of it they were off by {ours:.2g} per eigenvalue, "
        f"and the spectrum by {theirs:.2g}."
        + ("" if shift else " It assumes that the rank is full.")
    )
    return value, (low, high), note
