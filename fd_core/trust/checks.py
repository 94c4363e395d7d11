"""The checks that every kind of fit gets."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.forecast import FULL_RANK_FALL, Fit, Forecast, Refit, fall_in_logs
from fd_core.sampling.probe_records import NoProbes, RowProbes
from fd_core.sampling.sample import Sample
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import CLOSED_FORM, Finding, gravest_first, more_rows
from fd_core.trust import interlacing, order
from fd_core.trust.entries import Entries

# Where a result becomes doubtful, and where bad.
_LOST_MASS = 0.01, 0.05  # Of the whole, which is 1. Solvers that converge lose far less.
_WIDE = 6.0  # An interval that spans this factor is no answer.
# Near zero a log-determinant spans any factor. It counts once the typical eigenvalue spans this.
_NOTICEABLE = 2.0
_SURELY_SINGULAR = 0.2  # A share of zeros that no error in a measured rank would undo.


def findings(entries: Entries, forecast: Forecast, refit: Refit) -> Iterator[Finding]:
    """All that bears on the verdict and needs no replicates. The first of a level comes first."""
    fit, sample = entries.fit, entries.fit.sample
    if fit.is_exact:
        yield CLOSED_FORM
        return
    yield from entries.findings()
    if forecast.size > sample.sample_size and forecast.rests_on_the_sample:
        yield from order.findings(sample)
        yield from interlacing.findings(fit, forecast)
    yield from _solver(forecast.measure)
    yield from fit.findings(forecast, refit)
    if entries.has_probes and not fit.is_default:
        yield (
            "good",
            f'Method "{fit.method}" extrapolates the sample alone. "auto" uses its probes.',
        )
    elif isinstance(sample.probes, RowProbes) and fit.assumes_freeness:
        yield (
            "good",
            f"The {len(sample.probes.rows):,} probed rows found no close neighbours that the "
            "sample lacks, so the answer is extrapolated from the sample alone.",
        )
    if not sample.matrices and sample.noise == 1 and fit.assumes_freeness:
        yield (
            "good",
            "Only eigenvalues were given, so a diagonal that carries the spectrum, and sparse or "
            "uneven rows, could not be checked. Pass the submatrix itself to have them checked.",
        )


def of_logdet(fit: Fit, forecast: Forecast, logdet: Callable[[], Estimate]) -> Iterator[Finding]:
    """Whether its interval is too wide. That takes replicates, so is read only if it could be."""
    rows, size = fit.sample.sample_size, forecast.size
    if not _may_be_wide(fit, forecast):
        return
    estimate = logdet()
    low, high = estimate.low, estimate.high
    width = (high - low) / size if high > low else 0.0
    smaller, larger = sorted([abs(low), abs(high)])
    spans_itself = low < 0 < high or larger >= _WIDE * smaller
    if width >= math.log(_NOTICEABLE if spans_itself else _WIDE):
        # It is taken to narrow in step with log α, to nothing at the sample's own size.
        share = math.log(_NOTICEABLE) / width if math.isfinite(width) else 1 / 2
        yield (
            "doubtful",
            f"The log-determinant could be anywhere from {low:,.4g} to {high:,.4g}: the small "
            "eigenvalues lie beyond what the sample resolves. A shift makes it surer.",
            more_rows(size * (rows / size) ** share, rows, size),
        )


def _may_be_wide(fit: Fit, forecast: Forecast) -> bool:
    sample = fit.sample
    if fit.is_exact or forecast.size == sample.sample_size or sample.spectra.min() <= 0:
        return False
    fall = fall_in_logs(sample, forecast)
    if forecast.is_parametric:
        return fall > FULL_RANK_FALL and forecast.measure.cdf(np.zeros(1))[0] < _SURELY_SINGULAR
    return fall > FULL_RANK_FALL / 2  # A prior may be wrong by as much again.


def with_probing(found: Sequence[Finding], sample: Sample) -> list[Finding]:
    """Name probes as the first remedy where they would apply, and say so where they did not."""
    ordered = gravest_first(found)
    is_good = all(each[0] == "good" for each in ordered)
    if isinstance(sample.probes, NoProbes):
        note = f"The large matrix was not probed. {sample.probes.reason}"
        if is_good:
            return [("good", note), *ordered]
    elif _could_be_probed(sample) and not is_good:
        note = "Pass probes=True to fd.submatrix, to measure the large matrix itself."
    else:
        return ordered
    (level, cause, *remedy), *rest = ordered
    return [(level, f"{cause} {note}", "".join(remedy)), *rest]


def _could_be_probed(sample: Sample) -> bool:
    if sample.probes is not None or sample.size == sample.sample_size:
        return False
    has_scale = sample.semidefinite and sample.spectra.any()
    return sample.drawn_from == "products" or bool(sample.drawn_from == "entries" and has_scale)


def _solver(measure: Measure) -> Iterator[Finding]:
    mass, problems = measure.table.mass, " ".join(measure.problems)
    if not abs(mass - 1) <= _LOST_MASS[0]:
        lost = f"The solver found a total mass of {mass:.3f}, not 1."
        yield "bad", f"{lost} {problems}".strip(), 'Try method="auto".' * (not problems)
    elif problems:
        yield "doubtful", problems


def of_frames(sizes: Sequence[int], mass: Reals, converged: Reals) -> Iterator[Finding]:
    """What went wrong on the way to the target size."""
    remedy = 'Try method="auto", or a smaller size.'
    short = np.flatnonzero(~(np.abs(mass - 1) <= _LOST_MASS[0]))
    if short.size:
        yield (
            "bad" if not np.abs(mass - 1).max() <= _LOST_MASS[1] else "doubtful",
            f"In {short.size} frames, from size {sizes[short[0]]:,}, the total mass is not 1; see "
            "the variable mass.",
            remedy,
        )
    if not converged.all():
        yield (
            "doubtful",
            f"The solver did not converge at {np.sum(~converged):,} points; see the variable "
            "converged.",
            remedy,
        )
