"""Isolated eigenvalues: finding them, and how fast each moves as the matrix grows."""

import itertools

import numpy as np

from fd_core.basics.arrays import Reals

# The values of 1/√α at which speeds are kept.
STAGES = np.linspace(1, 0, 33)


def count_outliers(eigenvalues: Reals) -> tuple[int, int]:
    """How many of the lowest and of the highest ascending eigenvalues stand apart from the rest."""
    values, counts = np.unique(eigenvalues, return_counts=True)
    size = len(eigenvalues)
    most = min(int(2 * np.sqrt(size)), size // 4)
    if size - counts.max() <= min(2 * most, size // 2 - 1):
        # Low rank plus a multiple of the identity: too few others to call a density.
        level = values[counts.argmax()]
        return int(np.sum(eigenvalues < level)), int(np.sum(eigenvalues > level))
    high = _count_highest(eigenvalues, most)
    low = _count_highest(-eigenvalues[: size - high][::-1], most)
    return low, _count_highest(eigenvalues[low:], most) if low else high


def _count_highest(eigenvalues: Reals, most: int) -> int:
    """The last k whose eigenvalue is detached from all those beneath it.

    dz/du = G²/|G′| is near 1 for a detached eigenvalue, and of order n^(−1/3) at a bulk's edge.
    """
    size = len(eigenvalues)
    threshold = min(3.4 * size ** (-1 / 3), 0.9)
    for count in range(most, 0, -1):
        gaps = eigenvalues[-count] - eigenvalues[:-count]
        if gaps[-1] > 0:
            pulls = gaps[-1] / gaps
            if pulls.mean() ** 2 > threshold * np.mean(pulls**2):
                return count
    return 0


def outlier_speeds(outliers: Reals, bulk: Reals, sample_size: int) -> Reals:
    """Each outlier's speed u, in a row for each of `STAGES`. It lies at λ − u(1) + α u(α).

    Alone it keeps u = 1/G(λ). But outliers repel each other, by a term in 1/n that fades as the
    matrix grows, so Dyson's equation is run backwards: spikes of one strength close up again.
    """
    with np.errstate(divide="ignore"):
        speeds = 1 / np.mean(1 / (outliers[:, None] - bulk), axis=1)
    unit = np.abs(speeds).max(initial=0) or 1.0
    path = [speeds / unit]
    for before, after in itertools.pairwise(STAGES**2 / sample_size):
        gaps, coupling = np.subtract.outer(path[-1], path[-1]), np.outer(path[-1], path[-1])
        # The damping keeps a close pair from overshooting in one step.
        damped = gaps / (gaps**2 + 4 * (before - after) * np.abs(coupling) + 1e-300)
        path.append(np.sort(path[-1] - (before - after) * np.sum(coupling * damped, axis=1)))
    # An extreme one that ends within its noise of others is more likely lucky than stronger.
    near = closeness(path[-1], 2.5 * np.sqrt(2 / sample_size))
    pull = near @ path[-1] / near.sum(axis=1) - path[-1]
    is_extreme = np.abs(path[-1]) >= 0.7 * np.abs(path[-1]).max(initial=0)
    pull = is_extreme * (pull - pull @ is_extreme / max(is_extreme.sum(), 1))
    return unit * (np.array(path) + np.outer(1 - STAGES, pull))


def closeness(speeds: Reals, noise: Reals | float) -> Reals:
    """A Gaussian weight for each pair of speeds, over a relative width of `noise`."""
    widths = noise * np.abs(speeds) + 1e-300
    gaps = np.minimum(np.abs(speeds[:, None] - speeds), 9 * widths[:, None])
    return np.exp(-((gaps / widths[:, None]) ** 2))
