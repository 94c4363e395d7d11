"""The drift between the eigenvalues of two nested submatrices."""

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.drift.rates import ODDS, SHARES, free_rates, log_shifts
from fd_core.models.drift.reading import Noise, Reading
from fd_core.models.drift.ridge import visible_ridge
from fd_core.models.drift.trend import WINDOW, Trend

# With no halves to tell d from d/m, the trend is read only up to this share of the rank, and is
# given the tilt that is typical of the kernels in benchmarks/accuracy.
_RESOLVED, _USUAL_TILT = 0.5, 0.15
# Up to about this rank two sizes differ more by chance than by drift, and the paper's equation,
# which is nearly exact there, is the better guide.
_NOISY = 16
_SLOWEST = 0.2  # Of the free rate. A rate is positive, though noise can hide that.
# Noise is about as smooth as the curves are: independent only this far apart in log-odds.
_NOISE_SPACING = 1.5


def read_nested(smaller: Reals, larger: Reals, tolerance: float) -> Reading:
    """Read two ascending spectra of different sizes."""
    rows, step = len(larger), np.log(len(larger) / len(smaller))
    ridge, error = visible_ridge(larger, smaller, tolerance)
    before, values = ((each - ridge)[each - ridge > tolerance][::-1] for each in (smaller, larger))
    # The mean eigenvalue does not drift, so its change is the luck of the rows.
    before = before * (values.sum() / rows) / (before.sum() / len(smaller))
    dimensions = SHARES * len(values) * np.exp(-step / 2)
    logs = _log_rates(before, values, rows, step, dimensions)
    noise = _noise(rows, len(values), step)

    own, end = np.log(dimensions), np.log(_RESOLVED * len(values)) - step / 2
    tilts = _USUAL_TILT * SHARES
    errors = np.interp(end + WINDOW, own, np.linalg.norm(noise.log_rates, axis=0))
    trend = Trend.of(np.interp(end + WINDOW, own, logs - tilts), errors)
    # Each share further down keeps the rate that it showed, whatever the trend.
    tilts = np.where(own > end, logs - trend.at(np.maximum(own - end, 0)), tilts)
    return Reading(
        rows,
        ridge,
        error,
        values,
        _gains(before, values, rows, step),
        float(np.clip(np.log(len(values) / len(before)) / step, 0, 1)),
        _defect(before, values, len(smaller), rows),
        dimensions,
        logs,
        tilts,
        float(np.exp(end)),
        noise,
        is_between_sizes=True,
    )


def _log_rates(before: Reals, values: Reals, rows: int, step: float, dimensions: Reals) -> Reals:
    """The fall of log s between the sizes, at the `dimensions` that are half-way."""
    shares = np.minimum(dimensions * np.exp(-step / 2) / len(before), SHARES[-1])
    odds = scipy.special.logit(shares)
    seen = (np.interp(odds, ODDS, log_shifts(before) + ODDS) - odds - log_shifts(values)) / step
    free = free_rates(np.r_[values, np.zeros(rows - len(values))])
    free = np.interp(np.minimum(dimensions, _NOISY), SHARES * len(values), free)
    mixed = (dimensions * seen + _NOISY * free) / (dimensions + _NOISY)
    return np.log(np.maximum(mixed, _SLOWEST * free))


def _gains(before: Reals, values: Reals, rows: int, step: float) -> Reals:
    ranks = np.arange(len(values)) + 0.5
    kept = np.r_[before, np.zeros(len(values))][: len(values)] / values
    seen = scipy.ndimage.gaussian_filter1d((1 - kept) / -np.expm1(-step), np.sqrt(_NOISY))
    # What lies beneath a leading eigenvalue adds its mean to it, and that part does not grow.
    free = 1 - (values.sum() - np.cumsum(values)) / (rows * values)
    return np.maximum((ranks * seen + _NOISY * free) / (ranks + _NOISY), 0)


def _noise(rows: int, rank: int, step: float) -> Noise:
    """With no rows to ask, each is taken to weigh on an eigenvalue as a squared Gaussian does."""
    knots = np.arange(ODDS[0], ODDS[-1] + _NOISE_SPACING, _NOISE_SPACING)
    bumps = np.exp(-(((ODDS - knots[:, None]) / _NOISE_SPACING) ** 2) / 2)
    bumps *= np.sqrt(2 / rows) / np.linalg.norm(bumps, axis=0)
    # The sizes differ only by the new rows, and rows differ most at the low end.
    rates = bumps * (0.5 + SHARES) * np.sqrt(-np.expm1(-step)) / step
    leading = np.sqrt(2 / rows) * np.eye(min(rank, _NOISY), rank)
    effects = scipy.linalg.block_diag(rates, bumps / 2, leading)
    return Noise(*np.split(effects, [len(ODDS), 2 * len(ODDS)], axis=1))


def _defect(before: Reals, values: Reals, fewer: int, rows: int) -> float:
    """J = ∂F/∂m + log(1 − p), as a mean over the sizes between, where p is 80% of the smaller."""
    shift = np.exp(np.interp(0.8, SHARES, log_shifts(before)))
    gained = np.log1p(values / shift).sum() - np.log1p(before / shift).sum()
    shares = [
        np.sum(each / (each + shift)) / size for each, size in ((before, fewer), (values, rows))
    ]
    between = np.log(np.linspace(fewer, rows, 9))
    odds = np.interp(between, between[[0, -1]], scipy.special.logit(shares))
    return float(gained / (rows - fewer) - scipy.integrate.simpson(np.logaddexp(0, odds), dx=1 / 8))
