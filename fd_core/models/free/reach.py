"""Checks on whether the sample is large enough for the size asked of it."""

from collections.abc import Iterator

import numpy as np

from fd_core import metrics
from fd_core.models.forecast import Fit
from fd_core.models.free.choice import FreeForecast, unseen_atoms
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.free_meixner import FreeMeixner
from fd_core.spectra.spectrum import Spectrum
from fd_core.spectra.verdict import Finding, more_rows

IF_INDEFINITE = "If the large matrix may be indefinite, pass semidefinite=False."

_FEWEST_ROWS = 50  # The noise formulas are asymptotic, and fail below this.
_HARMLESS_BLUR = 0.2  # A fifth of the way from a semicircle to two atoms.
# Of the spread. Short of 0.2, the error at which benchmarks call an answer wrong.
_OUTLIER_ERROR = 0.125
# Of the spread: how far the fourth cumulant's noise may move a law. One parameter that fits
# everything is itself good evidence of a classical ensemble, and so may bear more.
_BEARABLE, _BEARABLE_IF_CLASSICAL = 0.08, 0.25


def of_bulk(fit: Fit, forecast: FreeForecast) -> Iterator[Finding]:
    rows, size = fit.sample.sample_size, forecast.size
    ratio = forecast.split.ratio(size)
    blur = ratio * forecast.split.bulk.excess_noise(rows)  # Over the squared variance there.
    needed = max(rows * np.sqrt(blur / _HARMLESS_BLUR), _FEWEST_ROWS)
    bearable = _BEARABLE_IF_CLASSICAL if forecast.candidate.parameters == 1 else _BEARABLE
    is_blurred = blur > _HARMLESS_BLUR and _harm(forecast, blur) > bearable
    if rows < _FEWEST_ROWS or is_blurred:
        yield (
            "doubtful",
            f"A sample of {rows:,} rows is too small to pin down the shape at size {size:,}: quite "
            "different spectra have submatrices like it.",
            more_rows(needed, rows, size),
        )
    elif rows < (needed := forecast.family.rows_to_resolve(size)):
        yield (
            "doubtful",
            f"At a ratio of {ratio:.3g} a free-form density is blurred, and may merge separate "
            "bulks.",
            more_rows(needed, rows, size),
        )
    elif unseen_atoms(forecast):
        yield (
            "doubtful",
            "The result has an atom that the sample does not show, and a narrow bulk would fit as "
            "well.",
            'Compare method="inverse".',
        )


def _harm(forecast: FreeForecast, blur: float) -> float:
    """How far a law like the sample's moves if its fourth cumulant is off by that much."""
    bulk, ratio = forecast.split.bulk, forecast.split.ratio(forecast.size)
    laws = (
        FreeMeixner(bulk.mean, 1, bulk.skew, excess / ratio).decompressed(ratio)
        for excess in (0, blur, -min(blur, 1))
    )
    usual, *others = (forecast.split.assemble(each, forecast.size) for each in laws)
    return max(distance(each, usual) for each in others)


def of_outliers(fit: Fit, forecast: FreeForecast) -> Iterator[Finding]:
    split, size, rows = forecast.split, forecast.size, fit.sample.sample_size
    free = split.moved_outliers(size)
    if split.bulk.floor is not None and np.any(free < -fit.sample.tolerance * size):
        yield (
            "good" if fit.sample.matrices else "doubtful",
            "An isolated small eigenvalue would turn negative, and was kept "
            "positive: the smallest eigenvalue and the condition number are rough.",
            IF_INDEFINITE,
        )
    growth = np.abs(free - split.outliers).sum() / size
    error = growth * np.sqrt(2 / fit.sample.spectra.size) / (_spread(forecast.measure) or np.inf)
    matrices = split.bulk.submatrices
    if matrices is not None and matrices.are_localised(split.outlier_numbers).any():
        yield (
            "doubtful",
            "An outlier belongs to a few rows alone, and may not grow with size as it is made to "
            "here.",
            "Look for unusually large entries, or pass outliers=False.",
        )
    if error > _OUTLIER_ERROR and matrices is not None:
        weights = np.abs(split.speeds[0]) / np.abs(split.speeds[0]).sum()
        error *= weights @ np.sqrt(matrices.variances(split.outlier_numbers) / 2)
    if error > _OUTLIER_ERROR:
        yield (
            "doubtful",
            f"A few outliers carry the spectrum, and this sample fixes them only to about "
            f"{error:.0%}.",
            more_rows(rows * (error / _OUTLIER_ERROR) ** 2, rows, size),
        )


def _spread(measure: Measure) -> float:
    return metrics.wasserstein(Spectrum(measure), measure.quantile(np.array([0.5])))


def distance(measure: Measure, reference: Measure) -> float:
    """The Wasserstein distance over the reference's spread."""
    if not measure.table.mass > 0:
        return np.inf
    return metrics.relative_error(Spectrum(measure), Spectrum(reference))
