"""What probes of the large matrix's rows measure: its effective dimension at each shift.

A row's variance v given all the others has mean v/(v + s) = d/n. Its neighbours alone give an
upper bound on v, and what the corner's rows add to them shows how loose that bound is.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.drift.rates import ODDS
from fd_core.models.drift.solving.family import Drift
from fd_core.sampling.probe_records import RowProbes

# All the far rows lower the log-odds of d/n by this many times what the corner's rows do, and by
# more where a neighbourhood holds few of the d. That is uncertain by a share, which grows with
# it. These four are fitted to the exact values of the kernels in benchmarks/accuracy.
_FAR_ROWS, _THIN = 1.75, 2.0
_DOUBT, _GROWING_DOUBT = 0.2, 0.5
_FITTED_CORNER = 300  # The fewest rows that they were fitted with. Fewer show less of the far rows.
_ALIKE = 4.0  # E-folds of the shift over which that error stays the same.
_ROUGHNESS = 0.015  # In log-odds: finer detail than the Drift's few unknowns can follow.
_FULLEST = 0.93  # Past this d/n, the mean rests on the one or two closest pairs among the probes.
_CLEARANCE = 10  # How many times a shift must exceed the rounding.


@dataclass(frozen=True, eq=False)
class ProbeCurve:
    """The log-odds of d/n at some `shifts`, then log(tr K/n), all with the ridge taken out."""

    shifts: Reals
    values: Reals
    covariance: Reals

    @classmethod
    def of(cls, probes: RowProbes, ridge: float) -> "ProbeCurve":
        shifts, joined = probes.joint_shifts, probes.joint_variances.shape[1] - 1
        near = probes.variances[..., np.isin(probes.shifts, shifts)]
        variances = np.array([near[:, -1], near[:, joined], probes.joint_variances[:, -1]])
        shares = np.maximum(variances - ridge, 0) / (variances + shifts)
        means = probes.weights @ shares
        held = means[0] * probes.neighbours[-1]
        kept = (shifts > max(_CLEARANCE * probes.rounding, ridge / 10)) & (held > 1)
        kept &= (means.max(axis=0) < 1) & (means.min(axis=0) > 0) & (means[0] < _FULLEST)
        bound, without, with_corner = scipy.special.logit(means[:, kept])
        loose = _FAR_ROWS * (without - with_corner) * (1 + _THIN / held[kept])
        doubt, logs = loose * (_DOUBT + _GROWING_DOUBT * loose), np.log(shifts[kept])
        # A corner far sparser than the neighbourhood adds nothing, and so shows nothing. The last
        # doubling of a thin neighbourhood then says how much may be left.
        doubt = np.hypot(doubt, (without - bound) * _THIN / held[kept])
        doubt *= max(_FITTED_CORNER / probes.corner_size, 1)
        covariance = np.outer(doubt, doubt) * np.exp(-np.abs(logs[:, None] - logs) / _ALIKE)
        covariance += _noise(probes, shares[0][:, kept]) + _ROUGHNESS**2 * np.eye(len(logs))
        mean = probes.pool_diagonal - ridge
        spread = probes.weights @ (probes.diagonal / mean - probes.pool_diagonal / mean) ** 2
        return cls(
            shifts[kept] + ridge,
            np.append(bound - loose, np.log(mean)),
            scipy.linalg.block_diag(covariance, spread / probes.pool_size + 1e-8),
        )

    def misses(self, drift: Drift, size: int) -> Reals:
        """The `gaps` as independent unit normals."""
        return np.linalg.solve(np.linalg.cholesky(self.covariance), self.gaps(drift, size))

    def gaps(self, drift: Drift, size: int) -> Reals:
        """How far a Drift lies above these values at the probed size."""
        ratio = size / drift.rows
        dimensions = drift.rank(ratio) * scipy.special.expit(ODDS)
        logs = np.minimum.accumulate(drift.log_shifts_at(ratio, dimensions))
        odds = np.interp(-np.log(self.shifts), -logs, scipy.special.logit(dimensions / size))
        return np.append(odds, np.log(drift.trace(ratio) / size)) - self.values


def repeated_rows(probes: RowProbes) -> tuple[float, int]:
    """The share of the eigenvalues that repeated rows make zero, and how many were probed.

    A row with k copies keeps 1/k of itself, however small the shift.
    """
    usable = np.flatnonzero(probes.shifts > _CLEARANCE * probes.rounding)
    if not usable.size:
        return 0.0, 0
    ends = [np.argmin(probes.shifts > 100 * probes.shifts[usable[-1]]), usable[-1]]
    variances = probes.variances[:, -1, ends]
    above, last = (variances / (variances + probes.shifts[ends])).T
    is_repeated = (last < 1.05 * above) & (last < 1.05 / 2)
    return float(probes.weights @ (is_repeated * (1 - last))), int(is_repeated.sum())


def _noise(probes: RowProbes, shares: Reals) -> Reals:
    """The rows were taken at even steps of their spread, so only neighbours' differences count."""
    mean = probes.weights @ shares
    pulls = probes.weights[:, None] * (shares - mean) / (mean * (1 - mean))
    steps = np.diff(pulls[np.argsort(probes.spreads, kind="stable")], axis=0)
    # A handful of rows cannot show their own noise, which is then that of so few coin tosses.
    return steps.T @ steps / 2 + np.sum(probes.weights**2) ** 2 * 25
