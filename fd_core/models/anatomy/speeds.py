"""How fast each outlier moves as the matrix grows."""

import itertools

import numpy as np
import scipy

from fd_core.basics.arrays import Reals

# The values of 1/√α at which speeds are kept.
STAGES = np.linspace(1, 0, 33)
# In standard errors of one speed, √(2/n_s): the distance within which two may have changed
# places by luck, and a gap that equal spikes seldom leave between them.
_WITHIN_LUCK, _CLUSTER_GAP = 2.5, 2.0
_EXTREME = 0.7  # Of the greatest speed. Slower ones could not be taken for the largest.
# Spikes count as equal unless a test rejects that at this level. Tracy–Widom's point there.
_UNEQUAL, _TRACY_WIDOM_POINT = 0.05, 0.98


def lone_speeds(outliers: Reals, bulk: Reals) -> Reals:
    """u = 1/G(λ), which an outlier would keep if there were no others."""
    with np.errstate(divide="ignore"):
        return 1 / np.mean(1 / (outliers[:, None] - bulk), axis=1)


def outlier_speeds(outliers: Reals, bulk: Reals, sample_size: int) -> Reals:
    """Each outlier's speed u, in a row for each of `STAGES`. It lies at λ − u(1) + α u(α).

    Outliers repel each other, by a term in 1/n that fades as the matrix grows, so Dyson's
    equation is run backwards.
    """
    speeds = lone_speeds(outliers, bulk)
    unit = np.abs(speeds).max(initial=0) or 1.0
    path = [speeds / unit]
    for before, after in itertools.pairwise(STAGES**2 / sample_size):
        gaps, coupling = np.subtract.outer(path[-1], path[-1]), np.outer(path[-1], path[-1])
        # The damping keeps a close pair from overshooting in one step.
        damped = gaps / (gaps**2 + 4 * (before - after) * np.abs(coupling) + 1e-300)
        path.append(np.sort(path[-1] - (before - after) * np.sum(coupling * damped, axis=1)))
    # An extreme one that ends within its noise of others is more likely lucky than stronger.
    near = closeness(path[-1], _WITHIN_LUCK * np.sqrt(2 / sample_size))
    pull = near @ path[-1] / near.sum(axis=1) - path[-1]
    is_extreme = np.abs(path[-1]) >= _EXTREME * np.abs(path[-1]).max(initial=0)
    pull = is_extreme * (pull - pull @ is_extreme / max(is_extreme.sum(), 1))
    return unit * (np.array(path) + np.outer(1 - STAGES, pull))


def closed_up(speeds: Reals, lowest: int, highest: int) -> Reals:
    """The same, where that many at each end are of one strength, and so end at one speed."""
    speeds, count = speeds.copy(), speeds.shape[1]
    for group in (speeds[:, :lowest], speeds[:, count - highest :]):
        if group.size:
            # k equal spikes span (1 ± √(k/n))² times their strength: the roots close up evenly.
            shape = (1 + np.outer(STAGES, np.sqrt(group[0] / group[0].mean()) - 1)) ** 2
            group[:] = shape * (group.sum(axis=1) / shape.sum(axis=1))[:, None]
    return speeds


def count_equal(speeds: Reals, sample_size: int) -> int:
    """How many of the greatest positive speeds form a cluster that may be of one strength."""
    speeds = np.sort(speeds[speeds > 0])[::-1]
    gaps = 1 - np.r_[speeds, 0][1:] / speeds
    ends = np.flatnonzero(gaps > _CLUSTER_GAP * np.sqrt(2 / sample_size))[::-1] + 1
    # A pair shows too little for the tests to refuse it.
    return next((int(k) for k in ends if k > 2 and _may_be_equal(speeds[:k], sample_size)), 0)


def _may_be_equal(speeds: Reals, rows: int) -> bool:
    """John's test of sphericity on their spread, and Roy's on the largest."""
    count, relative = len(speeds), speeds / speeds.mean()
    chance = scipy.special.chdtrc((count - 1) * (count + 2) / 2, rows * count * relative.var() / 2)
    root = np.sqrt(rows) + np.sqrt(count)
    position = (rows * relative[0] - root**2) / (root * (rows**-0.5 + count**-0.5) ** (1 / 3))
    return bool(chance > _UNEQUAL and position < _TRACY_WIDOM_POINT)


def closeness(speeds: Reals, noise: Reals | float) -> Reals:
    """A Gaussian weight for each pair of speeds, over a relative width of `noise`."""
    widths = noise * np.abs(speeds) + 1e-300
    gaps = np.minimum(np.abs(speeds[:, None] - speeds), 9 * widths[:, None])
    return np.exp(-((gaps / widths[:, None]) ** 2))
