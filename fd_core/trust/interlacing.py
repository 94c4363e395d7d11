"""Cauchy's theorem: counted from either end, the k-th eigenvalue only moves outward with size."""

from collections.abc import Iterator

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.forecast import Fit, Forecast
from fd_core.sampling.sample import Sample
from fd_core.spectra import figures
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import Finding

_RANKS_READ = 60  # From each end, even in their logarithm.
_BEYOND_NOISE = 3.0  # Standard errors.
_GRAVE = 0.1  # Of the sample's eigenvalues.


def findings(fit: Fit, forecast: Forecast) -> Iterator[Finding]:
    # A dropped atom is left out on purpose, and a solver that found no mass has its own finding.
    if fit.options["drop_atom"] is not False or not forecast.measure.table.mass > 0:
        return
    if count := breaches(fit.sample, forecast.measure, forecast.size):
        yield (
            "bad" if count > _GRAVE * fit.sample.sample_size else "doubtful",
            f"This result breaks interlacing: about {count:,} of the sample's eigenvalues lie "
            "further out than those of any matrix with this spectrum could.",
            "" if fit.is_default else 'Try method="auto".',
        )


def breaches(sample: Sample, measure: Measure, size: int) -> int:
    """About how many of the sample's eigenvalues break it by more than their noise."""
    own, rows = sample.spectra.mean(axis=0), sample.sample_size
    ranks = np.unique(np.geomspace(1, rows, _RANKS_READ).astype(int)) - 1
    widths = np.diff(ranks, append=rows)
    lowest = figures.ranked(measure, size, ranks)
    highest = figures.ranked(measure, size, size - 1.0 - ranks)
    low = _lie_inside(lowest, own, ranks, sample)
    high = _lie_inside(-highest, -own[::-1], ranks, sample)
    return int(min(widths @ low + widths @ high, rows))


def _lie_inside(values: Reals, own: Reals, ranks: Reals, sample: Sample) -> Reals:
    """Which `values` lie above the ascending `own` of those `ranks`, beyond noise."""
    rows, errors = len(own), _BEYOND_NOISE * sample.noise
    # The count below a point varies by at most its root, as it does for independent eigenvalues.
    by_count = np.r_[own, np.inf][np.minimum(ranks + errors * np.sqrt(ranks + 1), rows).astype(int)]
    # An isolated eigenvalue has no neighbours to go by, and varies by √(2/n_s) of its lead.
    lead = np.median(own) - own[ranks]
    by_lead = np.where(ranks < rows / 4, own[ranks] + errors * np.sqrt(2 / rows) * lead, np.inf)
    return values > np.minimum(by_count, by_lead) + 2 * sample.tolerance
