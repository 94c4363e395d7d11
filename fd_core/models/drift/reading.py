"""What a sample shows of its drift, and the Drifts that it leaves open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.anatomy.outliers import count_outliers
from fd_core.models.drift.rates import log_shifts
from fd_core.models.drift.solving.family import Drift
from fd_core.models.drift.trend import WINDOW, Trend, pole, rank_used, straightness, swing

# E-folds past the resolved dimension at which the trend is kept: finely, then on to 1e18 rows.
_ONWARD = np.r_[np.arange(0, 8, 0.1), np.arange(8, 42, 1.0)]
_FASTEST = 8.0  # A log-rate at which every further eigenvalue is lost in rounding at once.
_IN_SIGHT = 0.05  # A rank of which less than this share is used up is too far off to tell.
_FEWEST_IN_A_BULK = 16  # Fewer eigenvalues than this are not a density.
# The true log-rate wanders from the trend by a random step at each of these e-folds past its end.
# Where rows are very unlike, it does so before the end too.
_STEPS, _STEP_DOUBT = np.arange(-4.0, 8), 0.02
# The tilt is off in these powers of d/m, each by a share of itself, a least amount, and more the
# more the rows differ. Like the trend's doubts, these are set on benchmarks/accuracy.
_TILT_POWERS = np.array([0.5, 1, 4])
_TILT_DOUBT, _LEAST_TILT_DOUBT, _DOUBT_OF_A_DEFECT = 0.15, 0.02, 0.06
_RANK_DOUBT = 0.4  # In the log-odds of the share of a finite rank that is used up.
_END_DOUBT = 0.5  # In the logarithm of the tilt, which tells an end from a step that will pass.
# A smooth kernel's eigenvalues run on into rounding, far below this share of the largest. Rows
# rarer than any drawn can only add to them: as many as this, though never over 40% of them.
_INTO_ROUNDING, _RARE_ROWS = 1e-6, 7
# The unit normals for all of that: six single ones, the tilts and the steps.
DOUBTS = 6 + len(_TILT_POWERS) + len(_STEPS)


@dataclass(frozen=True, eq=False)
class Noise:
    """The effect of each independent source of noise, by row, on what was read, by column."""

    log_rates: Reals
    log_shifts: Reals
    log_eigenvalues: Reals


@dataclass(frozen=True, eq=False)
class Reading:
    """The measurements. Curves are at each of `ODDS`."""

    rows: int
    ridge: float
    ridge_error: float
    eigenvalues: Reals  # Those above the ridge, less the ridge, descending.
    gains: Reals
    novelty: float
    defect: float  # J, near where the reading ends.
    dimensions: Reals  # The effective dimensions at which `log_rates` were read.
    log_rates: Reals
    tilts: Reals  # The part of `log_rates` that goes with d/m, and not with d.
    resolved: float  # The effective dimension past which the rate is a guess.
    noise: Noise
    is_between_sizes: bool = False
    rows_of_leaders: float = np.inf  # How many rows a typical leading eigenvector sits on.
    novelty_error: float = 0.5  # In log-odds: it is a count of a few dependent rows.

    @property
    def sources(self) -> int:
        """How many unit normals `drift` takes: the `DOUBTS`, then the noise."""
        return DOUBTS + len(self.noise.log_rates)

    def drift(self, draw: Reals | None = None, known: Reals | None = None) -> Drift:
        """The best Drift; or, given a `draw` of unit normals, another that the sample allows.

        `known` are the values of those normals that other evidence points to. They move the large
        matrix's spectrum, and leave the sample's as it is.
        """
        draw, known = (np.zeros(self.sources) if each is None else each for each in (draw, known))
        cuts = [6, DOUBTS - len(_STEPS), DOUBTS]
        (bend, fade, rank, ridge, novelty, rare), tilts, steps, kicks = np.split(draw + known, cuts)
        log_dimensions, log_rates, own_tilts = self._rates(kicks, bend, fade, rank)
        past = log_dimensions - np.log(self.resolved)
        steps = _STEP_DOUBT * steps * np.hypot(_STEPS > -2, self.defect)
        log_rates += scipy.special.expit(3 * (past[:, None] - _STEPS)) @ steps
        shifts = self._log_shifts + draw[DOUBTS:] @ self.noise.log_shifts
        values = -np.sort(-self.eigenvalues * np.exp(draw[DOUBTS:] @ self.noise.log_eigenvalues))
        # At the largest shift, s d is the trace.
        values *= np.exp(shifts[0] - self._log_shifts[0]) * (self.eigenvalues.sum() / values.sum())
        odds = scipy.special.logit(self.novelty) + self.novelty_error * novelty
        is_smooth = self.eigenvalues[-1] < _INTO_ROUNDING * self.eigenvalues[0]
        room = min(_RARE_ROWS / len(self.eigenvalues), 0.4) * is_smooth * (1 - self.novelty)
        return Drift(
            self.rows,
            float(max(self.ridge + ridge * self.ridge_error, 0)),
            values,
            self.gains,
            self._spikes,
            float(scipy.special.expit(odds)),
            shifts,
            known[DOUBTS:] @ self.noise.log_shifts,
            own_tilts - room * max(rare, 0) + self._tilt_doubts @ tilts,
            log_dimensions,
            log_rates,
        )

    def _rates(
        self, kicks: Reals, bend: float, fade: float, rank: float
    ) -> tuple[Reals, Reals, Reals]:
        """log d, the log-rate there as read and then as guessed, and the tilts."""
        own, end = np.log(self.dimensions), np.log(self.resolved)
        logs = self.log_rates + kicks @ self.noise.log_rates
        constant, straight = straightness(np.interp(end + WINDOW, own, logs), self._errors)
        logs = logs - self.tilts
        used = self.rank_used and self._rank_used(self._tilt * np.exp(_END_DOUBT * max(-rank, 0)))
        used = scipy.special.expit(scipy.special.logit(used) + _RANK_DOUBT * rank)
        trend = Trend.of(np.interp(end + WINDOW, own, logs) - pole(used), self._errors)
        trend = trend.straightened(constant, straight).varied(bend, fade)
        logs += straight * (own > end + WINDOW[0]) * (constant - logs)
        # The steps crowd toward a pole, so that 1 − d/R falls as they would have risen.
        left = (1 - used) * np.exp(-_ONWARD)
        past = -np.log(used + left)
        onward = np.minimum(trend.at(past), _FASTEST) + np.log1p(used / left)
        return (
            np.concatenate([own[own < end], end + past, [end + past[-1] + 1]]),
            np.concatenate([logs[own < end], onward, [_FASTEST]]),
            self.tilts * (1 - straight),
        )

    @cached_property
    def rank_used(self) -> float:
        """The share of a finite rank that the `resolved` dimension is; 0 if no end is in sight."""
        return self._rank_used(self._tilt)

    @cached_property
    def swing(self) -> float:
        """How far steps in the spectrum take the log-rate from any trend; 0 if it is smooth."""
        return swing(self._last_log_rates - pole(self.rank_used), self._errors)

    def _rank_used(self, tilt: float) -> float:
        # A sample that is itself short of rank counts it, in its novelty.
        used = rank_used(self._last_log_rates, tilt) * (self.novelty == 1)
        # The large matrix has at least the sample's rank, and a little more.
        return min(used, 0.95 * self.resolved / len(self.eigenvalues)) if used > _IN_SIGHT else 0.0

    @property
    def _tilt(self) -> float:
        return np.interp(self.resolved, self.dimensions, self.tilts) * self.rows / self.resolved

    @cached_property
    def _last_log_rates(self) -> Reals:
        """Over the trend's window, without the tilt."""
        window = np.log(self.resolved) + WINDOW
        return np.interp(window, np.log(self.dimensions), self.log_rates - self.tilts)

    @cached_property
    def _errors(self) -> Reals:
        """The standard error of the log-rate over the trend's window."""
        errors = np.linalg.norm(self.noise.log_rates, axis=0) + np.finfo(float).eps
        return np.interp(np.log(self.resolved) + WINDOW, np.log(self.dimensions), errors)

    @cached_property
    def _tilt_doubts(self) -> Reals:
        shares = self.dimensions / self.rows
        least = _LEAST_TILT_DOUBT + _DOUBT_OF_A_DEFECT * min(max(self.defect, 0), 2)
        # Between two sizes the tilt is assumed, and not measured.
        least = np.hypot(least, self._tilt * self.is_between_sizes)
        return np.hypot(_TILT_DOUBT * self._tilt, least) * shares[:, None] ** _TILT_POWERS

    @cached_property
    def _log_shifts(self) -> Reals:
        return log_shifts(self.eigenvalues)

    @cached_property
    def _spikes(self) -> int:
        count = len(self.eigenvalues)
        if count < _FEWEST_IN_A_BULK:
            return count
        return min(count_outliers(self.eigenvalues[::-1])[1], count // 4)
