"""What the drift's measurements say about how far its answer can be trusted."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.drift.family import Drift
from fd_core.models.drift.reading import Reading
from fd_core.sampling.sample import Sample
from fd_core.spectra.verdict import Finding, Level

# Noise levels in common use, over the mean eigenvalue. The answer is judged at these.
_SHIFTS = np.array([1e-1, 1e-2, 1e-4])
_ODDS = np.arange(-14, 5, 0.25)
_NINETY = 1.645  # Standard deviations to each end of a 90% interval.
# Each pair is where a result becomes doubtful, and where bad.
_DOUBT = np.log([1.15, 2.0])  # Of log det(I + K/s), from the value to an end of its interval.
_LEADING_DOUBT = 0.15, 0.6  # Of the eigenvalues, over their spread.
_LARGE_DEFECT = 1.25  # Past this J, clusters or close pairs rule the low end.
_FEWEST_ROWS = 50
_FEWEST_ROWS_OF_A_LEADER = 12  # An eigenvector on fewer belongs to those rows.


def description(sample: Sample, reading: Reading) -> str:
    """What was measured, as a phrase."""
    return (
        f"the drift that the sample shows, which departs from the paper's equation by the defect "
        f"J = {reading.defect:.2g}"
        + (f", above a ridge of {reading.ridge:.3g}" if reading.ridge else "")
    )


def findings(
    sample: Sample, reading: Reading, drift: Drift, others: Sequence[Drift], size: int
) -> Iterator[Finding]:
    ratio = size / drift.rows
    doubt = _doubt(drift, others, ratio)
    reach = drift.rank(ratio) / reading.resolved
    measured = f"The drift is measured over the first {reading.resolved:,.0f} eigenvalues" + (
        f", and extrapolated {float(f'{reach:.2g}'):,g} times as far." if reach > 1.5 else "."
    )
    told = f"{measured} That fixes log det(I + K/s) to about {np.expm1(doubt):.0%}."
    if doubt > _DOUBT[0] or drift.rows < _FEWEST_ROWS:
        rows = max(_rows_that_would_do(drift, others, size), _FEWEST_ROWS)
        yield _level(doubt, _DOUBT), told, f"Take about {rows:,.0f} rows."
    else:
        yield "good", told
    if ratio > 1 and reading.defect > _LARGE_DEFECT:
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
            f"Take about {min(1.3 * rank, size):,.0f} rows.",
        )
    if ratio > 1 and reading.rows_of_leaders < _FEWEST_ROWS_OF_A_LEADER:
        yield (
            # With no bulk to follow, each of them is made to grow as if it were spread out.
            "bad" if drift.is_spikes_alone else "doubtful",
            f"A leading eigenvector sits on about {reading.rows_of_leaders:.0f} rows, as when "
            "the diagonal or a few close rows carry the spectrum. The largest eigenvalues "
            "then belong to rows that the sample lacks.",
        )
    leading = _leading_doubt(drift, others, ratio)
    if leading > _LEADING_DOUBT[0]:
        yield (
            _level(leading, _LEADING_DOUBT),
            f"The sample fixes the large eigenvalues only to about {leading:.0%} of the spread: "
            "few of its rows are strongly coupled.",
            f"Take about {min(drift.rows * (leading / _LEADING_DOUBT[0]) ** 2, size):,.0f} rows.",
        )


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
    rows = size / np.exp(np.interp(_DOUBT[0], doubts, np.log(ratios)))
    return float(f"{min(max(rows, 1.5 * drift.rows), size):.2g}")


def _leading_doubt(drift: Drift, others: Sequence[Drift], ratio: float) -> float:
    """The error of the eigenvalues that grow rank by rank, over the spread of them all."""
    count = max(len(drift.eigenvalues) // 6, drift.spikes)
    values, gains = drift.eigenvalues[:count], drift.gains[:count]
    as_spikes = values * (1 + (ratio - 1) * gains)
    as_edge = values * (1 + (np.sqrt(ratio) - 1) * np.minimum(gains, 1)) ** 2
    noise = np.std([each.eigenvalues[:count] for each in others], axis=0) / values
    unsure = np.sum(np.hypot(np.maximum(as_spikes - as_edge, 0) / 2, as_spikes * noise))
    return float(unsure * np.sqrt(1 - 1 / ratio) / (ratio * drift.eigenvalues.sum()))
