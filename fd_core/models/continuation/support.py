"""The interval that a series expands a density on: given, or estimated from the sample."""

from collections.abc import Callable

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.options import Option
from fd_core.models.continuation.glue import least_squares
from fd_core.models.protocol import Bulk

Interval = tuple[float, float]

OPTION = Option(
    "support", "interval", None, "The ends of the sample's density. By default, estimated."
)
_MOST_OUTSIDE = 0.05  # A larger share is a wrong interval, not chance.


def given(bulk: Bulk, support: Interval) -> Interval:
    """The user's interval in standard units. Chance puts a few eigenvalues outside a true one."""
    low, high = map(float, bulk.standardise(support))
    outside = np.mean((bulk.spectra < low) | (bulk.spectra > high))
    if outside > max(_MOST_OUTSIDE, 2 / bulk.spectra.shape[1]):
        first, last = bulk.centre + bulk.scale * bulk.eigenvalues[[0, -1]]
        raise InputError(
            f"support={support} leaves out {outside:.0%} of the sample's eigenvalues, which run "
            f"from {first:.6g} to {last:.6g}. Give the support at the sample's size, or leave the "
            "option out."
        )
    return low, high


def extremes(bulk: Bulk) -> Interval:
    """The extreme eigenvalues, each moved out by the gap to its neighbour."""
    values = bulk.spectra.mean(axis=0)
    return float(2 * values[0] - values[1]), float(2 * values[-1] - values[-2])


def refined(
    start: Interval, others: Reals, residuals: Callable[[Interval, Reals], Reals]
) -> tuple[Interval, Reals]:
    """The interval, and a fit's other unknowns, that make its residuals least.

    An extreme eigenvalue misses the edge by about n^(−2/3), and decompression multiplies that
    by α. The shape of the whole density places the edge to about 1/n.
    """
    middle, half = (start[0] + start[1]) / 2, (start[1] - start[0]) / 2

    def interval(free: Reals) -> Interval:
        centre, reach = middle + half * np.tanh(free[0]), half * np.exp(2 * np.tanh(free[1] / 2))
        return float(centre - reach), float(centre + reach)

    best = least_squares(lambda free: residuals(interval(free), free[2:]), np.r_[0, 0, others])
    return interval(best), best[2:]


def mapped(values: Reals, support: Interval) -> Reals:
    """Values in the units that put the support at [−1, 1]."""
    low, high = support
    return (2 * values - (low + high)) / (high - low)


def points(bulk: Bulk, support: Interval) -> Reals:
    """The eigenvalues on [−1, 1]. One beyond an edge counts as on it: polynomials soar there."""
    return np.clip(mapped(bulk.spectra.ravel(), support), -1, 1)
