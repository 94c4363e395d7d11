"""Whether the law fits the bulk, and whether other fits arrive at the same place."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.models.anatomy.bulk import Bulk
from fd_core.models.anatomy.evidence import DECISIVE
from fd_core.models.forecast import FULL_RANK_FALL, Fit, Refit, fall_in_logs
from fd_core.models.free import reach
from fd_core.models.free.choice import FreeForecast, is_parametric, lead_over
from fd_core.spectra.verdict import Finding

# Each pair is where a result becomes doubtful, and where bad.
_MISFIT = 4, 100  # χ² for each degree of freedom: twice the noise, and ten times.
# Of the spread. Both start short of 0.2, the error at which benchmarks call an answer wrong.
_CORRECTION, _DISAGREEMENT = 0.15, (0.12, 0.4)
_NO_EFFECT = 0.01  # Of the spread: it would be told as 0%.
# In standard units, eigenvalues that agree to this many digits repeat. No fit can follow a share
# of the sample this large at one point.
_DIGITS, _INNER_ATOM = 9, 0.02
# The largest eigenvalue over a low quantile, which one close pair of rows cannot set.
_DECADES, _LOW_END = 100, 0.05

_TRY_AUTO = 'Try method="auto".'
_NESTED = (
    "Pass the eigenvalues of nested submatrices, as in fd.decompress([smaller, larger], size), to "
    "have the drift between them measured."
)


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
        yield "bad", "The fit could not be evaluated at the sample's size.", 'Try method="levy".'
    else:
        yield (
            "doubtful" if misfit < _MISFIT[1] else "bad",
            f"The fit misses the sample by {np.sqrt(misfit):.1f} times its noise, so this is not "
            "how a free matrix's submatrix looks.",
            _remedy_for_misfit(fit, bulk),
        )
    if _spans_decades(fit, bulk) and not (forecast.is_parametric and misfit < _MISFIT[0]):
        yield from _unseen_drift(fit, forecast)
    yield from _negative_eigenvalues(fit, forecast)


def _remedy_for_misfit(fit: Fit, bulk: Bulk) -> str:
    values, counts = np.unique(bulk.spectra[0].round(_DIGITS), return_counts=True)
    if counts.max() > _INNER_ATOM * counts.sum() and counts.argmax() > 0:
        location = bulk.centre + bulk.scale * values[counts.argmax()]
        return (
            f"The eigenvalue {location:.6g} is repeated {counts.max():,} times: try drop_atom=True."
        )
    if not fit.is_default:
        return _TRY_AUTO
    if _spans_decades(fit, bulk):
        return _NESTED
    if not fit.sample.matrices:
        return "Pass the submatrix itself, whose rows may show why."
    return "Check with backtest."


def _spans_decades(fit: Fit, bulk: Bulk) -> bool:
    """Whether these are eigenvalues alone, of one size, that fall off as a kernel's do."""
    sample = fit.sample
    if sample.matrices or sample.nested or bulk.floor is None or bulk.atom is not None:
        return False
    positive = sample.spectra[sample.spectra > 0]
    return bool(positive.max() > _DECADES * np.quantile(positive, _LOW_END))


def _unseen_drift(fit: Fit, forecast: FreeForecast) -> Iterator[Finding]:
    """A kernel's eigenvalues can pass for a free matrix's, and then drift quite differently."""
    if fall_in_logs(fit.sample, forecast) > FULL_RANK_FALL:
        positive = fit.sample.spectra[fit.sample.spectra > 0]
        yield (
            "doubtful",
            f"The eigenvalues span {np.log10(positive.max()) - np.log10(positive.min()):.0f} "
            "decades, and one size does not show how fast the small ones fall. They may be far "
            "off on a log scale.",
            _NESTED,
        )


def _negative_eigenvalues(fit: Fit, forecast: FreeForecast) -> Iterator[Finding]:
    bulk, rival = forecast.split.bulk, forecast.passed_over
    # Whoever said that the matrix is semidefinite knows.
    remedy = reach.IF_INDEFINITE if fit.options["semidefinite"] is None else ""
    if bulk.floor is not None and (lowest := forecast.measure.table.extent[0]) < 0:
        yield (
            "doubtful",
            f"The sample is semidefinite, but this result has eigenvalues down to {lowest:.3g}.",
            remedy if fit.is_default else f"{_TRY_AUTO} {remedy}",
        )
    if rival is None:
        return
    # A simple law that fits is evidence. A flexible one only shows that the rest fit badly.
    is_credible = is_parametric(rival) and rival.score < _MISFIT[0] * bulk.evidence.freedom
    lead = (
        lead_over(rival, forecast.candidate)
        if is_credible
        else forecast.candidate.score - rival.score
    )
    if lead > DECISIVE:
        yield (
            "doubtful",
            f"The best fit, {rival.description}, has negative eigenvalues at this size, so a worse "
            "one was used.",
            remedy if is_credible else "",
        )


def _second_opinion(fit: Fit, forecast: FreeForecast, refit: Refit) -> Iterator[Finding]:
    """A good fit at the sample's size proves little, so compare where different fits arrive."""
    split, size = forecast.split, forecast.size
    if family := forecast.family.uncorrected:
        plain = FreeForecast.of(replace(forecast.candidate, family=family), split, size)
        gap = reach.distance(plain.measure, forecast.measure)
        told = f"Correcting for uneven rows moved the spectrum by {gap:.0%} of its spread"
        if gap < _CORRECTION:
            yield (
                "good",
                f"{told}." if gap > _NO_EFFECT else "The rows are uneven, to little effect.",
            )
        else:
            yield "doubtful", f"{told}, so the answer rests on it.", "Check with backtest."
    elif fit.is_default and split.bulk.uneven_rows:
        yield (
            "doubtful",
            "The rows are uneven, and no law that corrects for it fits, so the spread is likely to "
            "be too wide.",
            "Check with backtest.",
        )
    elif not fit.is_default:
        try:
            gap = reach.distance(forecast.measure, refit(fit.sample).at(size).measure)
        except InputError as refusal:
            yield "doubtful", f'method="auto" finds no spectrum at this size. {refusal}'
            return
        cause = ", which corrects for this matrix's uneven rows" if split.bulk.uneven_rows else ""
        if not gap < _DISAGREEMENT[0]:
            yield (
                "doubtful" if gap < _DISAGREEMENT[1] else "bad",
                f'This result is {gap:.0%} of the spread away from that of method="auto"{cause}.',
                "Run backtest with each to see which to believe." if fit.sample.matrices else "",
            )
