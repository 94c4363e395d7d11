"""Whether the law fits the bulk, and whether other fits arrive at the same place."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.models.anatomy.bulk import Bulk
from fd_core.models.forecast import Fit, Refit
from fd_core.models.free import reach
from fd_core.models.free.choice import DECISIVE, FreeForecast
from fd_core.spectra.verdict import Finding

# Each pair is where a result becomes doubtful, and where bad.
_MISFIT = 4, 100  # χ² for each degree of freedom: twice the noise, and ten times.
# Of the spread. Both start short of 0.2, the error at which benchmarks call an answer wrong.
_CORRECTION, _DISAGREEMENT = (0.15, 0.45), (0.12, 0.4)


def findings(fit: Fit, forecast: FreeForecast, refit: Refit) -> Iterator[Finding]:
    grows = forecast.size > fit.sample.sample_size
    if fit.candidates:
        yield from _fit(fit, forecast)
        if grows:
            yield from _second_opinion(fit, forecast, refit)
            yield from reach.of_bulk(fit, forecast)
    else:
        yield (
            "good",
            "The sample is one repeated eigenvalue and any outliers, so nothing is fitted.",
        )
    if grows:
        yield from reach.of_outliers(fit, forecast)
    if forecast.split.dropped:
        yield (
            "good",
            f"As asked, {forecast.split.dropped:,} repeated eigenvalues were left out. The result "
            "has no such atom at any size.",
        )


def _fit(fit: Fit, forecast: FreeForecast) -> Iterator[Finding]:
    bulk = forecast.split.bulk
    score = forecast.candidate.score
    if forecast.family.uncorrected is None:
        fitted = forecast.family.at(1.0).above(bulk.evidence.points)
        score = np.sum(bulk.evidence.residuals(fitted) ** 2)
    misfit = score / bulk.evidence.freedom
    if misfit < _MISFIT[0]:
        yield "good", "The fitted law matches the sample to within its noise."
    elif np.isnan(misfit):
        yield "bad", 'The fit could not be evaluated at the sample\'s size. Try method="levy".'
    else:
        yield (
            "doubtful" if misfit < _MISFIT[1] else "bad",
            f"The fit misses the sample by {np.sqrt(misfit):.1f} times its noise, so this is not "
            f"how a free matrix's submatrix looks. {_remedy_for_misfit(bulk, fit.method)}",
        )
    lowest = forecast.measure.table.extent[0]
    if bulk.floor is not None and lowest < 0:
        yield (
            "doubtful",
            f"The sample is semidefinite, but this result has eigenvalues down to {lowest:.3g}. "
            'Try method="auto", or pass semidefinite=False if the large matrix is indefinite.',
        )
    rival = forecast.passed_over
    if rival and forecast.candidate.score > rival.score + DECISIVE:
        yield (
            "doubtful",
            f"The best fit, {rival.description}, has negative eigenvalues at this size, so a worse "
            "one was used. If the large matrix may be indefinite, pass semidefinite=False.",
        )


def _remedy_for_misfit(bulk: Bulk, method: str) -> str:
    values, counts = np.unique(bulk.spectra[0].round(9), return_counts=True)
    if counts.max() > 0.02 * counts.sum() and counts.argmax() > 0:
        location = bulk.centre + bulk.scale * values[counts.argmax()]
        return (
            f"The eigenvalue {location:.6g} is repeated {counts.max():,} times: try drop_atom=True."
        )
    if method != "auto":
        return 'Try method="auto".'
    return "Check that the rows were drawn one by one at random, and run backtest."


def _second_opinion(fit: Fit, forecast: FreeForecast, refit: Refit) -> Iterator[Finding]:
    """A good fit at the sample's size proves little, so compare where different fits arrive."""
    split, size = forecast.split, forecast.size
    if family := forecast.family.uncorrected:
        plain = FreeForecast.of(replace(forecast.candidate, family=family), split, size)
        gap = reach.distance(plain.measure, forecast.measure)
        told = f"Correcting for uneven rows moved the spectrum by {gap:.0%} of its spread"
        if gap < _CORRECTION[0]:
            yield "good", f"{told}." if gap > 0.01 else "The rows are uneven, to little effect."
        else:
            yield (
                "doubtful" if gap < _CORRECTION[1] else "bad",
                f"{told}, so the answer rests on the correction. Check it with backtest, or scale "
                "the rows to one length.",
            )
    elif fit.method == "auto" and split.bulk.uneven_rows:
        yield (
            "doubtful",
            "The rows are uneven, and no law that corrects for it fits, so the spread is likely to "
            "be too wide. Check with backtest, or scale the rows to one length.",
        )
    elif fit.method != "auto":
        try:
            gap = reach.distance(forecast.measure, refit(fit.sample).at(size).measure)
        except InputError as refusal:
            yield "doubtful", f'method="auto" finds no spectrum at this size. {refusal}'
            return
        cause = ", which corrects for this matrix's uneven rows" if split.bulk.uneven_rows else ""
        if not gap < _DISAGREEMENT[0]:
            yield (
                "doubtful" if gap < _DISAGREEMENT[1] else "bad",
                f'This result is {gap:.0%} of the spread away from that of method="auto"{cause}. '
                "Run backtest with each to see which to believe.",
            )
