"""A sample's Reading, conditioned on what probes of the large matrix's rows measured."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.drift.probe_curve import ProbeCurve, repeated_rows
from fd_core.models.drift.rates import ODDS
from fd_core.models.drift.reading import DOUBTS, Reading
from fd_core.models.drift.solving.family import Drift
from fd_core.sampling.probe_records import RowProbes

_NOISES = 8  # Of the sample's sources of noise, the combinations that move its curves most.
# The guess may be far worse than usual, so its doubts are widened by the factor that fits best.
_WIDENINGS = np.array([1.0, 1.5, 2.5, 4.0])
_MOST_STEPS = 5
_NUDGE, _SETTLED = 0.05, 0.2  # In standard deviations: for a slope, and for the last step.


@dataclass(frozen=True, eq=False)
class Probed:
    """The Drifts that both the sample and the probes of a matrix of `size` rows leave open."""

    reading: Reading
    probes: RowProbes
    size: int

    def drift(self, draw: Reals | None = None) -> Drift:
        """As `Reading.drift`."""
        best, root = self._posterior
        if draw is not None:
            along = self._basis.T @ draw
            draw = draw + self._basis @ (root @ along - along)
        return self._counted.drift(draw, self._basis @ best)

    @cached_property
    def curve(self) -> ProbeCurve:
        return ProbeCurve.of(self.probes, self.reading.ridge)

    def misfit(self, drift: Drift) -> float:
        """The mean χ² of a Drift against the probes."""
        return float(np.mean(self.curve.misses(drift, self.size) ** 2))

    def shortfall(self) -> float:
        """By how many standard errors the probes find less of d than the sample alone foretells."""
        curve, foretold = self.curve, self.reading.drift()
        gaps = curve.gaps(foretold, self.size) / np.sqrt(np.diag(curve.covariance))
        return np.inf if repeated_rows(self.probes)[1] else float(gaps[:-1].max(initial=0))

    @cached_property
    def _counted(self) -> Reading:
        """The Reading with the rank that repeated rows leave, unless the sample's has run out."""
        reading, (zeros, found) = self.reading, repeated_rows(self.probes)
        if not found or reading.novelty < 0.5 or reading.ridge:
            return reading
        ratio, own = self.size / reading.rows, len(reading.eigenvalues) / reading.rows
        novelty = 1 - (own / (1 - zeros) - 1) / (ratio - 1)
        error = min(found**-0.5, reading.novelty_error)
        return replace(reading, novelty=min(max(novelty, 0.5), 1.0), novelty_error=error)

    @cached_property
    def _basis(self) -> Reals:
        """The directions among the Reading's unit normals that the probes can tell about."""
        noise, resolved = self.reading.noise, ODDS < 2
        effects = np.hstack([noise.log_rates[:, resolved], noise.log_shifts[:, resolved]])
        directions = np.linalg.svd(effects, full_matrices=False).U[:, :_NOISES]
        return scipy.linalg.block_diag(np.eye(DOUBTS), directions)

    @cached_property
    def _posterior(self) -> tuple[Reals, Reals]:
        """The likeliest place in those directions, by Gauss–Newton, and its covariance's root."""

        def misses(place: Reals) -> Reals:
            return self.curve.misses(self._counted.drift(None, self._basis @ place), self.size)

        best = np.zeros(self._basis.shape[1])
        now = misses(best)
        for _ in range(_MOST_STEPS):
            nudged = [misses(best + _NUDGE * each) for each in np.eye(len(best))]
            slopes = (np.array(nudged) - now).T / _NUDGE
            weights = _widths(slopes, now - slopes @ best) ** -2
            precision = slopes.T @ slopes + np.diag(weights)
            step = np.linalg.solve(precision, slopes.T @ now + weights * best)
            while np.abs(step).max() > _NUDGE / 10:
                tried = best - step
                then = misses(tried)
                if then @ then + weights @ tried**2 < now @ now + weights @ best**2:
                    best, now = tried, then
                    break
                step = step / 2
            if np.abs(step).max() < _SETTLED:
                break
        precisions, directions = np.linalg.eigh(precision)
        return best, directions / np.sqrt(precisions) @ directions.T


def _widths(slopes: Reals, misses: Reals) -> Reals:
    """The prior's standard deviations: 1 for the noise, and the likeliest factor for the doubts."""

    def widths(factor: float) -> Reals:
        return np.where(np.arange(slopes.shape[1]) < DOUBTS, factor, 1.0)

    def cost(factor: float) -> float:
        covariance = (slopes * widths(factor) ** 2) @ slopes.T + np.eye(len(misses))
        return misses @ np.linalg.solve(covariance, misses) + np.linalg.slogdet(covariance)[1]

    costs = np.array([cost(each) for each in _WIDENINGS])
    # A wide prior is less likely in proportion, and averaging keeps the answer from jumping.
    chances = np.exp((costs.min() - costs) / 2) / _WIDENINGS**2
    return widths(float(np.average(_WIDENINGS, weights=chances)))
