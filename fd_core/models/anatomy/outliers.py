"""Isolated eigenvalues: which stand apart, and which of those chance cannot explain."""

import numpy as np

from fd_core.basics.arrays import Reals

# Detachments, in widths of the critical window. A semicircle's last eigenvalue passes the first
# about once in 1000 samples. Allowing for skew, any plain edge passes the second as seldom.
_APART, _CERTAIN = 3.4, 4.4
_ALWAYS_APART = 0.9  # In a tiny sample the threshold would otherwise pass 1, the most there is.


def count_outliers(eigenvalues: Reals) -> tuple[int, int]:
    """How many of the lowest and of the highest ascending eigenvalues stand apart from the rest."""
    values, counts = np.unique(eigenvalues, return_counts=True)
    size = len(eigenvalues)
    # Past about √n_s, outliers overlap by their own noise and are better seen as a density.
    most = min(int(2 * np.sqrt(size)), size // 4)
    if size - counts.max() <= min(2 * most, size // 2 - 1):
        # Low rank plus a multiple of the identity: too few others to call a density.
        level = values[counts.argmax()]
        return int(np.sum(eigenvalues < level)), int(np.sum(eigenvalues > level))
    high = _count_apart(eigenvalues, most)
    low = _count_apart(-eigenvalues[: size - high][::-1], most)
    return low, _count_apart(eigenvalues[low:], most) if low else high


def count_certain(eigenvalues: Reals) -> tuple[int, int]:
    """The outliers, less those next to the bulk that its own edge could have thrown out."""
    low, high = count_outliers(eigenvalues)
    end = len(eigenvalues) - high
    if not np.ptp(eigenvalues[low:end]):
        return low, high
    return _count_certain(-eigenvalues[:end][::-1], low), _count_certain(eigenvalues[low:], high)


def _count_apart(eigenvalues: Reals, most: int) -> int:
    """The last k whose eigenvalue is detached from all those beneath it."""
    threshold = min(_APART * len(eigenvalues) ** (-1 / 3), _ALWAYS_APART)
    return next((k for k in range(most, 0, -1) if _detachment(eigenvalues, k) > threshold), 0)


def _count_certain(eigenvalues: Reals, most: int) -> int:
    """The same beyond chance. A skewed bulk's edge is thin, and strays further.

    For a Marchenko–Pastur law the critical window is n^(−1/3) (1 + skew)^(2/3) wide.
    """
    for count in range(most, 0, -1):
        rest = eigenvalues[:-count]
        deviations = (rest - rest.mean()) / np.ptp(rest)
        skew = max(np.mean(deviations**3) / np.mean(deviations**2) ** 1.5, 0)
        window = ((1 + skew) ** 2 / len(eigenvalues)) ** (1 / 3)
        if _detachment(eigenvalues, count) > -np.expm1(-_CERTAIN * window):
            return count
    return 0


def _detachment(eigenvalues: Reals, count: int) -> float:
    """dz/du = G²/|G′| at the `count`-th largest, for the G of those beneath it.

    It is near 1 for a detached eigenvalue, and of order n^(−1/3) at a bulk's edge.
    """
    gaps = eigenvalues[-count] - eigenvalues[:-count]
    if not gaps[-1] > 0:
        return 0.0
    pulls = gaps[-1] / gaps
    return float(pulls.mean() ** 2 / np.mean(pulls**2))
