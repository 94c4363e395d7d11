"""Cholesky pivots as a power law in their index.

The determinant is the product of the pivots, and pivot k is a row's variance given k others. For
a kernel that falls as a power of k (the idea of FLODANCE, Ameli et al. 2025), even where the
eigenvalues behind it are too small for the sample to resolve.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from fd_core.basics.arrays import Reals

_ENDS = slice(None, 4), slice(-4, None)


@dataclass(frozen=True)
class LearningCurve:
    """Pivot k of A + shift × I is shift + exp(`level`) k^(−`decay`), past the sample's `rows`.

    If they fall ever faster, the rank `is_running_out` and the power law does not hold.
    """

    rows: int
    sample_logdet: float
    shift: float
    level: float
    decay: float
    is_running_out: bool

    @classmethod
    def of(cls, matrix: Reals, shift: float = 0.0) -> "LearningCurve":
        """Raises LinAlgError unless the shifted matrix is positive definite."""
        rows = len(matrix)
        order = np.random.default_rng(0).permutation(rows)
        shifted = matrix[np.ix_(order, order)] + shift * np.eye(rows)
        unit = shifted.diagonal().real.mean()
        factor = scipy.linalg.cholesky(shifted / unit, lower=True, check_finite=False)
        given = np.unique(np.geomspace(rows / 3, rows - 1, 12).astype(int))
        excess = np.log(np.maximum(np.exp(_log_variances(factor, given)) - shift / unit, 1e-300))
        # Pivots never grow on average.
        decay = max(-np.polyfit(np.log(given), excess, 1)[0], 0)
        level = np.mean(excess + decay * np.log(given)) + np.log(unit)
        logdet = 2 * np.log(factor.diagonal().real).sum() + rows * np.log(unit)
        early, late = (-np.polyfit(np.log(given[part]), excess[part], 1)[0] for part in _ENDS)
        # A smooth kernel's pivots do speed up a little, and in steps.
        is_kernel = np.ptp(matrix.diagonal().real) <= 1e-6 * unit
        limit = 3 * early + 0.5 if is_kernel else 1.3 * early + 0.1
        return cls(rows, logdet, shift, level, decay, bool(late > limit))

    def mean_log(self, size: int, tilt: float = 0.0) -> float:
        """log det(A + shift × I)/size for the matrix of `size` rows, with `tilt` less decay."""
        nodes, weights = np.polynomial.legendre.leggauss(40)
        half = np.log((size - 0.5) / (self.rows - 0.5)) / 2
        logs = np.log(self.rows - 0.5) + half * (nodes + 1)
        floor = np.log(self.shift) if self.shift else -np.inf
        excess = self.level - self.decay * logs + min(tilt, self.decay) * (logs - np.log(self.rows))
        rest = half * (weights * np.exp(logs)) @ np.logaddexp(excess, floor)
        return float(self.sample_logdet + rest) / size


def _log_variances(factor: Reals, given: Reals) -> Reals:
    """For each k, the mean logarithm of a row's variance given k others, over all the rows.

    A later row's is what the first k columns leave of it. An earlier row's, given the rest of
    the first k + 1, is the reciprocal of a diagonal entry of their inverse.
    """
    left = np.cumsum(np.abs(factor[:, ::-1]) ** 2, axis=1)[:, ::-1]
    inverse = scipy.linalg.get_lapack_funcs("trtri", (factor,))(factor, lower=True)[0]
    precisions = np.cumsum(np.abs(inverse) ** 2, axis=0)
    sums = [np.log(left[k + 1 :, k]).sum() - np.log(precisions[k, : k + 1]).sum() for k in given]
    return np.array(sums) / len(factor)
