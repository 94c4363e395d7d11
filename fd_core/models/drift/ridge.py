"""A ridge that is already on the diagonal: the smallest eigenvalues pile up on it, and stay."""

import numpy as np

from fd_core.basics.arrays import Reals

_LOW, _MIDDLE = np.linspace(0.02, 0.15, 12), np.linspace(0.3, 0.7, 12)
# With no ridge the low end sinks at least as fast as the middle, but for noise of about 1/√m.
_SURELY_SLOWER, _NOISE = 0.85, 2.5
# The lowest √m/2 eigenvalues feel a smaller ridge, and are noisier, so they must be slower still.
_LOWEST_SLOWER = 0.65
# A ridge is taken out in full past this further margin, and in part before, so that nothing jumps.
_MARGIN = 0.15


def visible_ridge(values: Reals, smaller: Reals, tolerance: float) -> tuple[float, float]:
    """The ridge that a sample shows, or 0, and its standard error.

    `values` are the sample's ascending eigenvalues, and `smaller` those of a smaller submatrix.
    """
    lowest = float(values[0])
    near, far = _quantiles(values, np.array([0.05, 0.4])) - lowest
    if lowest <= tolerance or near <= tolerance:
        return lowest, 0.0
    root, smaller = np.sqrt(len(values)), np.maximum(smaller, lowest / 2)
    lowest_few, low, middle = (
        np.mean(np.log(_quantiles(smaller, shares) / _quantiles(values, shares)))
        for shares in (np.linspace(1, 1 + root / 2, 12) / len(values), _LOW, _MIDDLE)
    )
    if not middle > 0:
        return 0.0, 0.0
    slower = min(_SURELY_SLOWER, 1 - _NOISE / root)
    lag = max(slower - low / middle, slower - _SURELY_SLOWER + _LOWEST_SLOWER - lowest_few / middle)
    share = np.clip(lag / _MARGIN, 0, 1)
    # The low end's spacings shrink geometrically toward the ridge, so the next would be this.
    gap = min(near * min(2 * near / far, 1), lowest)
    return float(share * (lowest - gap)), float(share * gap)


def _quantiles(ascending: Reals, shares: Reals) -> Reals:
    return np.interp(shares * len(ascending) - 0.5, np.arange(len(ascending)), ascending)
