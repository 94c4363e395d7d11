"""What the drift's measurements say about how far its answer can be trusted."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.drift.probed import Probed
from fd_core.models.drift.reading import Reading
from fd_core.models.drift.solving.family import Drift, Solution
from fd_core.sampling.probe_records import RowProbes
from fd_core.sampling.sample import Sample
from fd_core.spectra.verdict import Finding, Level, more_rows

# Noise levels in common use, over the mean eigenvalue. The answer is judged at these.
_SHIFTS = np.array([1e-1, 1e-2, 1e-4])
_ODDS = np.arange(-14, 5, 0.25)
_NINETY = 1.645  # Standard deviations to each end of a 90% interval.
# Each pair is where a result becomes doubtful, and where bad.
_DOUBT = np.log([1.15, 2.0])  # Of log det(I + K/s), from the value to an end of its interval.
_STRAIN = 0.05, 0.15  # Of the trace. A settled deconvolution is within a hundredth.
_LEADING_DOUBT = 0.15, 0.6  # Of the eigenvalues, over the trace.
# Past this J, clusters or close pairs rule the low end: without probes, and in spite of them.
_LARGE_DEFECT = 1.25, 3.0
_WIDE_SWING = 0.06  # Of the log-rate. A spectrum without steps stays under 0.04.
_MISFIT = 4.0  # A mean χ² of twice the errors.
_FEWEST_ROWS = 50
_FEWEST_ROWS_OF_A_LEADER = 12  # An eigenvector on fewer belongs to those rows.
# A Gaussian vector sits on a third of the rows, so in a small sample half of that must do.


def description(sample: Sample, reading: Reading) -> str:
    """What was measured, as a phrase."""
    ridge = f" above a ridge of {reading.ridge:.3g}" if reading.ridge else ""
    probes = sample.probes
    checked = f" and {len(probes.rows):,} probed rows" if isinstance(probes, RowProbes) else ""
    where = "between the nested sizes" if reading.is_between_sizes else "in the sample"
    return (
        f"the drift measured {where}{checked}{ridge}, which departs from the paper's equation by "
        f"the defect J = {reading.defect:.2g}"
    )


def findings(
    reading: Reading, probed: Probed | None, drift: Drift, others: Sequence[Drift], size: int
) -> Iterator[Finding]:
    ratio, rows = size / drift.rows, drift.rows
    doubt = _doubt(drift, others, ratio)
    within = f"{max(np.expm1(doubt), 0.01):.0%}"
    within = within if doubt < _DOUBT[1] else f"a factor of {np.exp(doubt):.2g}"
    told = f"{_reach(reading, probed, drift, size)} That fixes log det(I + K/s) to within {within}."
    if ratio > 1 and (doubt > _DOUBT[0] or rows < _FEWEST_ROWS):
        needed = max(_rows_that_would_do(drift, others, size), _FEWEST_ROWS)
        yield _level(doubt, _DOUBT), told, more_rows(needed, rows, size)
    else:
        yield "good", told
    if ratio == 1:
        return
    if probed and (misfit := probed.misfit(drift)) > _MISFIT:
        yield (
            "doubtful",
            f"The probes and the sample disagree, by {np.sqrt(misfit):.1f} times their errors, and "
            "this answer lies between them.",
            more_rows(2 * rows, rows, size),
        )
    if reading.defect > _LARGE_DEFECT[probed is not None]:
        yield (
            "doubtful",
            f"The rows are very unlike (the defect J is {reading.defect:.2g}), as on clustered "
            "data, so the small eigenvalues depend on close neighbours that the sample lacks.",
        )
    if reading.rank_used and drift.rank(ratio) < size:
        rank = reading.resolved / reading.rank_used
        yield (
            "doubtful",
            f"The rank seems to run out near {rank:,.0f}, past what the sample can count.",
            more_rows(1.3 * rank, rows, size),
        )
    # A sample that is short of rank has seen its last step.
    if reading.swing > _WIDE_SWING and reading.novelty == 1:
        yield (
            "doubtful",
            "The spectrum falls in steps, as a smooth kernel's does on evenly spread points, and "
            "the drift blurs the next one. The small eigenvalues, and figures at a small shift, "
            "can be further off than their intervals say.",
        )
    leading = _leading_doubt(drift, others, ratio)
    if reading.rows_of_leaders < min(_FEWEST_ROWS_OF_A_LEADER, rows / 6):
        yield (
            # With no bulk to follow, each of them is made to grow as if it were spread out.
            "bad" if drift.is_spikes_alone else "doubtful",
            f"A leading eigenvector sits on about {reading.rows_of_leaders:.0f} rows, as when "
            "the diagonal or a few close rows carry the spectrum. The largest eigenvalues "
            "then belong to rows that the sample lacks.",
        )
    elif leading > _LEADING_DOUBT[0]:
        yield (
            _level(leading, _LEADING_DOUBT),
            f"The sample fixes the large eigenvalues only to about {leading:.0%} of the trace.",
            more_rows(rows * (leading / _LEADING_DOUBT[0]) ** 2, rows, size),
        )


def of_solution(drift: Drift, solution: Solution, size: int) -> Iterator[Finding]:
    strain = drift.strain(size / drift.rows, solution)
    if strain > _STRAIN[0] and not drift.is_spikes_alone:
        yield (
            _level(strain, _STRAIN),
            f"No spectrum was found with the measured drift: the nearest misses the trace by "
            f"{strain:.0%}, and was scaled to meet it.",
            more_rows(2 * drift.rows, drift.rows, size),
        )


def _reach(reading: Reading, probed: Probed | None, drift: Drift, size: int) -> str:
    """What was measured and what was extrapolated, as a sentence."""
    told = f"The sample measures the drift of the first {reading.resolved:,.0f} eigenvalues"
    reach = drift.rank(size / drift.rows) / reading.resolved
    if probed and probed.curve.shifts.size:
        low, high = probed.curve.shifts[[-1, 0]] - reading.ridge
        at = "" if size == probed.size else f" at size {probed.size:,}"
        return (
            f"{told}, and {len(probed.probes.rows):,} probed rows measure the effective dimension"
            f"{at} for shifts from {low:.2g} to {high:.2g}; the rest is extrapolated."
        )
    unprobed = " The probes' neighbourhoods were too small to add to it." if probed else ""
    far = f", which is extrapolated {float(f'{reach:.2g}'):,g} times as far" if reach > 1.5 else ""
    return f"{told}{far}.{unprobed}"


def _level(value: float, bounds: Sequence[float] | Reals) -> Level:
    return "bad" if value > bounds[1] else "doubtful"


def _log_determinants(drift: Drift, ratio: float, shifts: Reals) -> Reals:
    """log det(I + K/s) = ∫ d(s) d(log s), without the ridge, and with no deconvolution."""
    dimensions = drift.rank(ratio) * scipy.special.expit(_ODDS)
    logs = np.minimum.accumulate(drift.log_shifts_at(ratio, dimensions))
    sums = dimensions[0] + scipy.integrate.cumulative_trapezoid(dimensions, -logs, initial=0)
    beyond = dimensions[-1] * np.maximum(logs[-1] - np.log(shifts), 0)
    return np.interp(-np.log(shifts), -logs, sums) + beyond


def _doubt(drift: Drift, others: Sequence[Drift], ratio: float) -> float:
    shifts = drift.ridge + _SHIFTS * drift.eigenvalues.sum() / drift.rows
    logs = np.log([_log_determinants(each, ratio, shifts) for each in others])
    return float(_NINETY * logs.std(axis=0).max() * np.sqrt(1 - 1 / ratio))


def _rows_that_would_do(drift: Drift, others: Sequence[Drift], size: int) -> float:
    """The doubt depends mostly on the ratio, so this finds a ratio at which it would be small."""
    ratios = np.geomspace(1, size / drift.rows, 6)
    doubts = np.maximum.accumulate([_doubt(drift, others[:10], each) for each in ratios])
    return size / np.exp(np.interp(_DOUBT[0], doubts, np.log(ratios)))


def _leading_doubt(drift: Drift, others: Sequence[Drift], ratio: float) -> float:
    """The error of the eigenvalues that grow rank by rank, over the trace."""
    count = max(len(drift.eigenvalues) // 6, drift.spikes)
    values, gains = drift.eigenvalues[:count], drift.gains[:count]
    as_spikes = values * (1 + (ratio - 1) * gains)
    as_edge = values * (1 + (np.sqrt(ratio) - 1) * np.minimum(gains, 1)) ** 2
    noise = np.std([each.eigenvalues[:count] for each in others], axis=0) / values
    unsure = np.sum(np.hypot(np.maximum(as_spikes - as_edge, 0) / 2, as_spikes * noise))
    return float(unsure * np.sqrt(1 - 1 / ratio) / (ratio * drift.eigenvalues.sum()))
