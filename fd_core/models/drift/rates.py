"""How fast a semidefinite spectrum sinks as rows are added, read off a sample.

Everything is a function of the effective dimension d = Σ λ/(λ + s). The spectrum is described by
the shift s at which d is each share of the rank, and its rate is −∂ log s/∂ log m at fixed d/m.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from fd_core.basics.arrays import Reals

# The shares d/rank at which curves are kept, as log-odds. Below the first the rate is nil.
ODDS = np.arange(-16, 7.1, 0.25)
SHARES = scipy.special.expit(ODDS)
_ROUNDING = 1e-14  # A rate is a variance of numbers below 1, so it is lost under this.


def log_shifts(values: Reals) -> Reals:
    """log s at each of `ODDS`, for some positive eigenvalues."""
    first, last = np.log([values.max(), values.min()]) - ODDS[[0, -1]]
    grid = np.linspace(first + 1, last - 1, 2 * len(ODDS))
    ratios = values[:, None] * np.exp(-grid)
    left = 1 / (1 + ratios)
    odds = np.log(np.sum(ratios * left, axis=0) / left.sum(axis=0))
    return scipy.interpolate.PchipInterpolator(odds, grid + odds)(ODDS) - ODDS


@dataclass(frozen=True, eq=False)
class Eigensystem:
    """A submatrix's descending eigenvalues, and `weights` |vᵢ|² by row and eigenvalue."""

    values: Reals
    weights: Reals

    @classmethod
    def of(cls, matrix: Reals) -> "Eigensystem":
        values, vectors = scipy.linalg.eigh(matrix, driver="evd", check_finite=False)
        return cls(values[::-1], np.abs(vectors[:, ::-1]) ** 2)

    def lowered(self, ridge: float, tolerance: float) -> "Eigensystem":
        """Without a ridge, and with what is within `tolerance` of it as zero."""
        values = self.values - ridge
        return Eigensystem(np.where(values > tolerance, values, 0), self.weights)

    @property
    def rank(self) -> int:
        return int(np.count_nonzero(self.values))

    def left_out(self, shifts: Reals) -> tuple[Reals, Reals]:
        """The mean and mean square of s/(λ + s) under each row's weights, by row and shift.

        The mean is s Gᵢᵢ = s/(s + vᵢ), with vᵢ the row's variance given all the others.
        """
        left = shifts / (self.values[:, None] + shifts)
        return self.weights @ left, self.weights @ left**2

    def shift_at(self, share: float) -> float:
        """The shift at which d is that share of the rank."""
        return float(np.exp(np.interp(share, SHARES, log_shifts(self.values[: self.rank]))))

    def defect(self, share: float) -> tuple[float, float]:
        """J where d is that share of the rank, and what chance gives a free matrix there."""
        mean, square = self.left_out(np.array([self.shift_at(share)]))
        chance = (square.mean() / mean.mean() ** 2 - 1) / len(mean)
        return float(np.log(mean.mean()) - np.log(mean).mean()), float(chance)

    def novelty(self, tolerance: float) -> float:
        """∂ log rank/∂ log m. A row adds to the rank as often as one is independent of the rest."""
        if self.rank == len(self.values):
            return 1.0
        mean, square = self.left_out(np.array([tolerance]))
        return float(np.clip(np.sum(1 - square / mean) / self.rank, 0, 1))


@dataclass(frozen=True, eq=False)
class Rates:
    """The logarithm of the rate at each of `ODDS`, and each row's influence on it and on log s."""

    dimensions: Reals
    logs: Reals
    influence: Reals
    shift_influence: Reals

    @classmethod
    def of(cls, system: Eigensystem) -> "Rates":
        """Leaving out row i lowers d by qᵢ/hᵢ, where hᵢ = s Gᵢᵢ and qᵢ = ∂hᵢ/∂ log s."""
        rows, rank = len(system.values), system.rank
        shifts = np.exp(log_shifts(system.values[:rank]))
        left = shifts / (system.values[:, None] + shifts)
        taken = system.values[:, None] / (system.values[:, None] + shifts)
        kept, used, response = (system.weights @ each for each in (left, taken, left * taken))
        sinking = np.maximum(used - response / kept, _ROUNDING * used + np.finfo(float).tiny)
        unit = response.mean(axis=0)
        gain = response / kept / unit
        return cls(
            SHARES * rank,
            np.log(sinking.mean(axis=0) / unit),
            (sinking / sinking.mean(axis=0) - response / unit) / rows,
            (gain - gain.mean(axis=0)) / rows,
        )

    def at(self, dimensions: Reals) -> Reals:
        return np.interp(np.log(dimensions), np.log(self.dimensions), self.logs)


def free_rates(values: Reals) -> Reals:
    """The rate that the paper's equation gives descending eigenvalues, where all rows are alike."""
    shifts = np.exp(log_shifts(values[values > 0]))
    taken = values[:, None] / (values[:, None] + shifts)
    left = shifts / (values[:, None] + shifts)
    return np.maximum(taken.var(axis=0), np.finfo(float).tiny) / (
        left.mean(axis=0) * np.mean(left * taken, axis=0)
    )
