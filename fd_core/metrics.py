"""Distances between two spectra.

Each argument is a Spectrum (a law is one) or a 1-D array of eigenvalues, of any length and in
any order. A Spectrum is compared as a distribution, atoms included, so its size costs nothing.
Values closer than rounding, 1e-13 of the largest, count as equal: a singular matrix's computed
zeros meet an atom at zero.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.basics.sizes import whole_number
from fd_core.empirical import checked_eigenvalues
from fd_core.spectra.spectrum import Spectrum
from fd_core.spectra.table import Table

__all__ = [
    "jensen_shannon",
    "kolmogorov_smirnov",
    "log_error",
    "moment_errors",
    "relative_error",
    "spans_decades",
    "total_variation",
    "wasserstein",
]

Spectral = Spectrum | ArrayLike

_SUBDIVISIONS = 16  # Of a table's cell, so that the cdf is as good as straight on each piece.
# The largest eigenvalue over the lower quartile, past which most are unseen on a linear axis.
_DECADES = 300


def total_variation(estimate: Spectral, truth: Spectral, bins: ArrayLike = 60) -> float:
    """Half the summed difference of the two histograms: 0 if they agree, 1 if disjoint.

    Parameters
    ----------
    bins
        A number of equal bins over the truth's range, or ascending bin edges. Two more bins
        hold what lies below and above them, so that no mass escapes the comparison.
    """
    ours, theirs = _histograms(estimate, truth, bins)
    return float(np.abs(ours - theirs).sum() / 2)


def jensen_shannon(estimate: Spectral, truth: Spectral, bins: ArrayLike = 60) -> float:
    """The Jensen–Shannon divergence of the two histograms, in bits: from 0 to 1.

    This is the divergence, not its square root. `bins` is as in `total_variation`.
    """
    masses = _histograms(estimate, truth, bins)
    ratio = np.divide(masses, masses.mean(axis=0), out=np.ones_like(masses), where=masses > 0)
    return float(np.sum(masses * np.log2(ratio)) / 2)


def kolmogorov_smirnov(estimate: Spectral, truth: Spectral) -> float:
    """The largest difference between the two cdfs, with no smoothing."""
    ours, theirs = _table(estimate), _table(truth)
    slack, x = _rounding(ours, theirs), _nodes(ours, theirs)
    x = np.r_[x, np.nextafter(x - 2 * slack, -np.inf)]
    leads = [a.cdf(x) - b.cdf(x + slack) for a, b in ((ours, theirs), (theirs, ours))]
    return float(np.max(leads))


def wasserstein(estimate: Spectral, truth: Spectral) -> float:
    """The Wasserstein-1 distance, the area between the two cdfs, in the eigenvalues' units.

    For two arrays of one length it is the mean distance between their sorted values.
    """
    return _area_between(_table(estimate), _table(truth))


def relative_error(estimate: Spectral, truth: Spectral) -> float:
    """The Wasserstein distance over the truth's mean absolute deviation about its median.

    It has no units, and answering "every eigenvalue is the median" scores 1. Against an array
    of its own size, a Spectrum is scored by its `eigenvalues()`.
    """
    theirs = _table(truth)
    count = 0 if isinstance(truth, Spectrum) else np.size(truth)
    if isinstance(estimate, Spectrum) and estimate.size == count:
        estimate = estimate.eigenvalues()
    spread = _area_between(_table(theirs.quantile(np.array([0.5]))), theirs)
    if spread == 0:
        raise InputError(
            "The true eigenvalues are all equal, so there is no spread to measure the error "
            "against. Use wasserstein, the absolute error."
        )
    return _area_between(_table(estimate), theirs) / spread


def log_error(estimate: Spectral, truth: Spectral, floor: float = 1e-6) -> float:
    """The mean distance between the sorted eigenvalues' logarithms, in decades.

    Unlike `relative_error`, it is not ruled by the largest few. Every eigenvalue is first raised by
    `floor` times the true mean, below which it is as good as zero. An estimate's negative
    eigenvalues count as zeros, and the truth must have none beyond that floor.
    """
    ours, theirs = _table(estimate), _table(truth)
    if not 0 < floor < np.inf:
        raise InputError(f"The floor must be a positive number, not {floor!r}.")
    least = floor * np.dot(*theirs.quadrature)
    if not (least > 0 and theirs.extent[0] >= -least):
        raise InputError(
            f"A log scale needs a semidefinite truth, and this one runs from "
            f"{theirs.extent[0]:.3g} to {theirs.extent[1]:.3g}. Use relative_error."
        )
    return _area_between(ours, theirs, lambda x: np.log10(np.maximum(x, 0) + least))


def spans_decades(spectrum: Spectral) -> bool:
    """Whether it is semidefinite and so wide that `log_error` says more than `relative_error`."""
    table = _table(spectrum)
    lowest, largest = table.extent
    zeros = float(table.cdf(np.array([_rounding(table)]))[0]) / table.mass
    low = table.quantile(np.array([zeros + (1 - zeros) / 4]))[0]
    return bool(lowest >= -1e-6 * largest and largest > _DECADES * low > 0)


def moment_errors(estimate: Spectral, truth: Spectral, count: int = 4) -> Reals:
    """The errors of the first `count` moments: |mean λᵏ − true mean λᵏ| / true mean |λ|ᵏ.

    Dividing by the absolute moment keeps the odd ones meaningful for a symmetric spectrum.
    """
    orders = range(1, whole_number(count, "count", 1) + 1)
    (x, weights), (true_x, true_weights) = _table(estimate).quadrature, _table(truth).quadrature
    unit = np.abs(true_x).max()
    if unit == 0:
        raise InputError(
            "The true eigenvalues are all zero, so their moments give no scale. Use wasserstein."
        )
    x, true_x = x / unit, true_x / unit
    with np.errstate(over="ignore"):
        errors = [abs(weights @ x**k - true_weights @ true_x**k) for k in orders]
    return np.array(errors) / [true_weights @ np.abs(true_x) ** k for k in orders]


def _table(spectrum: Spectral) -> Table:
    if isinstance(spectrum, Spectrum):
        return spectrum.measure.table
    locations, counts = np.unique(checked_eigenvalues(spectrum), return_counts=True)
    return Table.of_atoms(np.column_stack([locations, counts / counts.sum()]))


def _rounding(*tables: Table) -> float:
    ends = np.array([table.extent for table in tables])
    # The second bound is for a narrow spectrum far from zero, which the first would blur.
    return float(min(1e-13 * np.abs(ends).max(axis=1).min(), 1e-9 * np.ptp(ends)))


def _nodes(*tables: Table) -> Reals:
    """Ascending points between which every table's cdf is continuous and nearly straight."""
    cells = [np.linspace(table.x[:-1], table.x[1:], _SUBDIVISIONS + 1) for table in tables]
    return np.unique(np.concatenate([*cells, *(t.atoms[:, 0] for t in tables)], axis=None))


def _area_between(first: Table, second: Table, axis: Callable[[Reals], Reals] = np.array) -> float:
    x = _nodes(first, second)
    start, stop = (first.cdf(at) - second.cdf(at) for at in (x[:-1], np.nextafter(x[1:], -np.inf)))
    total = np.abs(start) + np.abs(stop)
    # Where the cdfs cross, the trapezium becomes two triangles.
    heights = np.divide(start**2 + stop**2, total, out=total.copy(), where=start * stop < 0)
    return float(np.diff(axis(x)) @ heights / 2)


def _histograms(estimate: Spectral, truth: Spectral, bins: ArrayLike) -> Reals:
    """Two rows of masses: below the bins, in each, and above or missing from the table."""
    ours, theirs = _table(estimate), _table(truth)
    if np.ndim(bins) == 0:
        count = whole_number(bins, "bins", 1)
        require_memory(200 * count, f"A histogram of {count:,} bins", "Use fewer bins.")
        edges = np.linspace(*theirs.extent, count + 1)
    else:
        edges = np.asarray(bins, float)
        if edges.ndim > 1 or edges.size < 2 or not np.all(edges[1:] > edges[:-1]):
            raise InputError("bins must be a count, or at least two edges in ascending order.")
    slack = _rounding(ours, theirs)
    # As in numpy.histogram, a bin holds its left edge, and the last one both.
    edges = np.r_[np.nextafter(edges[:-1] - slack, -np.inf), edges[-1] + slack]
    return np.abs([np.diff(table.cdf(edges), prepend=0, append=1) for table in (ours, theirs)])
