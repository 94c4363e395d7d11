"""The one guess: how the rate goes on past the effective dimensions that the sample resolves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fd_core.basics.arrays import Reals

# The stretch of log d to which the trend is fitted, measured back from its end.
WINDOW = np.linspace(-2.5, 0, 16)
# How far the log-rate strays from a parabola over each e-fold of that stretch.
_MISFIT = 0.02
# A fit's slope is most certain a little inside its end, so it is read there and carried on.
_LAG = 0.5
# With no pole a rate grows at most as d, as independent rows' does. Much more is a close pair's.
_STEEPEST = 1.1
# A kernel's rate levels off in the end, even where the sample shows no sign of that yet.
_LEAST_FADE = 0.1
# A rate that is falling is recovering from a step in the spectrum, and soon stops.
_FADE_OF_A_FALL = 1.0
# A log-rate within this χ² a point of a constant is taken for one: eigenvalues fall as a power.
_STRAIGHT = 2.0
# How far the guess is off beyond the sample's noise, as standard deviations: the bend by a share
# of itself and by a least amount, and the fade by a factor. With these, 90% intervals hold on the
# kernels of benchmarks/accuracy.
_BEND_DOUBT, _LEAST_BEND_DOUBT, _FADE_DOUBT = 0.12, 0.025, 0.5

_SOONER = 0.4  # Times the squared bend, added to the fade.
_USED = np.linspace(0, 0.96, 49)
# A pole needs a bend near the 1 of independent features, and a tilt within its noise of none.
# Each pair is where that begins to count, and where it counts in full.
_STEEP_ENOUGH, _TOO_TILTED = (0.5, 0.7), (0.07, 0.12)


@dataclass(frozen=True)
class Trend:
    """At x e-folds past the end, the log-rate is `level` + `bend` (1 − exp(−`fade` x))/`fade`.

    The rate of a Matérn kernel levels off, and that of a Gaussian kernel keeps its bend. A bend
    that still grows, by `upturn` an e-fold, may be a rank running out or a step that will pass.
    """

    level: float
    bend: float
    fade: float
    upturn: float

    @classmethod
    def of(cls, logs: Reals, errors: Reals) -> "Trend":
        """Fit the log-rates over `WINDOW`, given their standard errors."""
        weights = 1 / np.hypot(errors, _MISFIT * (1 - WINDOW))
        design = np.vander(WINDOW, 3) * [0.5, 1, 1] * weights[:, None]
        curve, slope, level = np.linalg.solve(design.T @ design, design.T @ (logs * weights))
        bend = min(slope - curve * _LAG, _STEEPEST)
        fade = max(-curve * np.sign(bend), 0) / (abs(bend) + _MISFIT)
        bend *= math.exp(-fade * _LAG)
        fade += _LEAST_FADE + _FADE_OF_A_FALL * min(max(-bend / _MISFIT, 0), 1)
        return cls(level, bend, fade, max(curve, 0))

    def at(self, past: Reals) -> Reals:
        return self.level - self.bend * np.expm1(-self.fade * past) / self.fade

    def straightened(self, level: float, share: float) -> "Trend":
        """That `share` of the way to a constant rate."""
        left = 1 - share
        mixed = left * self.level + share * level
        return Trend(mixed, left * self.bend, self.fade, left * self.upturn)

    def varied(self, bend: float, fade: float) -> "Trend":
        """Another trend that the sample leaves open, given two unit normals."""
        doubt = math.hypot(_BEND_DOUBT * self.bend, _LEAST_BEND_DOUBT, self.upturn)
        # A rate that still climbs steeply may level off as soon as a rough kernel's does.
        faded = self.fade * math.exp(_FADE_DOUBT * fade) + _SOONER * max(self.bend, 0) ** 2 * max(
            fade, 0
        )
        return replace(self, bend=self.bend + doubt * bend, fade=faded)


def pole(used: float | Reals) -> Reals:
    """What a finite rank adds to the log-rate over `WINDOW`, whose end has `used` that share."""
    return -np.log1p(-used * np.exp(WINDOW))


def rank_used(logs: Reals, tilt: float) -> float:
    """The share of a finite rank R that the end of `WINDOW` has used up; 0 if the rank is endless.

    As features run out the rate has a pole, 1/(1 − d/R), and goes with d alone. A Gaussian kernel's
    rate turns up too, but with a `tilt`.
    """
    line = np.linalg.qr(np.vander(WINDOW, 2)).Q
    misses = logs - pole(_USED[:, None])
    misfit = np.sum((misses - misses @ line @ line.T) ** 2, axis=1)
    fitted = np.average(_USED, weights=(misfit.min() / (misfit + 1e-300)) ** len(WINDOW) + 1e-300)
    # Equal features have the slowest rate that their rank allows, d/(R − d).
    used = min(float(fitted), 1 / (1 + math.exp(-logs[-1])))
    bend = (logs[-1] - logs[-5]) / (WINDOW[-1] - WINDOW[-5])
    return float(
        used * np.interp(bend, _STEEP_ENOUGH, [0, 1]) * np.interp(tilt, _TOO_TILTED, [1, 0])
    )


def straightness(logs: Reals, errors: Reals) -> tuple[float, float]:
    """The best constant log-rate over `WINDOW`, and the weight, from 0 to 1, that it deserves."""
    level = float(np.average(logs, weights=errors**-2))
    misfit = np.mean(((logs - level) / errors) ** 2)
    return level, float(np.exp(-((misfit / _STRAIGHT) ** 2) / 2))


def swing(logs: Reals, errors: Reals) -> float:
    """How far the log-rate over `WINDOW` swings about a parabola, beyond what the trend allows.

    It rises and falls with each step of a spectrum, as a smooth kernel's does with each degree.
    """
    misses = logs - np.polyval(np.polyfit(WINDOW, logs, 2), WINDOW)
    return math.sqrt(max(np.mean(misses**2 - errors**2) - _MISFIT**2, 0))
