"""The prior for positive jumps: weights that follow a power law, which may bend slowly."""

from collections.abc import Iterator

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.anatomy.evidence import DECISIVE
from fd_core.models.protocol import Bulk

# Exponents γ: the weight per unit of log τ goes as τ^γ. Eigenvalues that fall as k^(−b) have
# γ = 1 − 1/b, and above γ = 1 the rank is finite.
_EXPONENTS = np.r_[np.arange(0.05, 1, 0.05), np.geomspace(1.1, 6, 8)]
_STEEPEST_ENDLESS = 0.9  # Safely short of 1, where the rank turns finite.
_EXPONENT_DOUBT = 0.25  # The spread of the replicates' log γ, which the sample cannot measure.
# How much γ is expected to change over one unit of log τ.
_BEND = 0.03
_SHOULDER = 0.5  # In log τ: the stretch at the top that may bend freely.
_FREELY = 100  # How much more the shoulder may bend.
_NEARLY_ALL = 25  # The greatest log-odds of the offset's share, which leaves the jumps some digits.
# An offset is a ridge that nobody declared. It must gain decisively in χ², even after its own
# misfit is counted this many times.
_OFFSET_DOUBT = 4
_NOT_QUITE_ALL = 1 - 1e-9  # The same for a starting share, whose log-odds must be finite.
_ROUGH = {"ftol": 1e-3, "factor": 1}  # It is only a prior: stop early, and take short steps.
_TRIALS = 12  # For each knot, which is as many Jacobians.


def power_law_priors(design: Reals, jumps: Reals, resolved: float, bulk: Bulk) -> Iterator[Reals]:
    """Shares of the trace for an offset and each of the `jumps`, whose misfits are `design`.

    The closest comes first. If it has an offset or a finite rank it leaves no small jumps for a fit
    to use, so one with an endless tail follows.

    Below `resolved` the sample says nothing, and the exponent found there is kept, unless the
    Bulk fixes it. A replicate varies that exponent.
    """
    logs = np.log(jumps / resolved)
    even = np.linspace(0, logs[-1] - _SHOULDER, int(logs[-1]) + 2)
    knots = np.r_[even, logs[-1]]
    hats = np.column_stack([np.interp(logs, knots, each) for each in np.eye(len(knots))])
    bends = np.diff(np.eye(len(knots)), 2, axis=0)[:, 1:] / (_BEND * knots[1] ** 1.5)
    # The top is where outliers were taken away, and may end as abruptly as it likes.
    bends[-1:] /= _FREELY
    widths, below = np.gradient(logs), np.minimum(logs, 0)
    known = bulk.tail_exponent

    def bent(exponent: float, offset: float) -> tuple[float, Reals]:
        """The χ² and shares of the best fit from a straight start. An offset of 0 stays 0."""
        steepest = max(_STEEPEST_ENDLESS, exponent, known or 0)

        def shares(free: Reals, factor: float = 1.0) -> Reals:
            heights = np.r_[0, free[: len(knots) - 1]]
            slope = known if known and not offset else heights[1] / knots[1]
            slope = min(max(slope, _EXPONENTS[0]), steepest) * factor
            weights = widths * np.exp(hats @ heights - heights.max() + slope * below)
            identity = scipy.special.expit(min(free[-1], _NEARLY_ALL)) if offset else 0.0
            return np.concatenate([[identity], weights * ((1 - identity) / weights.sum())])

        def residuals(free: Reals) -> Reals:
            return np.concatenate([design @ shares(free), bends @ free[: len(knots) - 1]])

        start = np.r_[exponent * knots[1:], [scipy.special.logit(offset)] if offset else []]
        best = scipy.optimize.leastsq(
            residuals, start, maxfev=_TRIALS * len(knots), full_output=True, **_ROUGH
        )[0]
        return np.sum(residuals(best) ** 2), shares(best, np.exp(_EXPONENT_DOUBT * bulk.doubt))

    plain, endless, shifted = _straight(design, logs)
    score, prior = bent(*plain)
    if shifted[1] > 0 and score > DECISIVE + bulk.evidence.freedom:
        shifted_score, shifted_prior = bent(*shifted)
        if _OFFSET_DOUBT * shifted_score + DECISIVE < score:
            prior = shifted_prior
    yield prior
    if prior[0] or plain != endless:
        yield bent(*endless)[1]


def _straight(design: Reals, logs: Reals) -> list[tuple[float, float]]:
    """The best unbent (exponent, offset's share): with no offset, also endless, and with one."""
    laws = np.gradient(logs)[:, None] * np.exp(np.outer(logs - logs[-1], _EXPONENTS))
    plain = design[:, 1:] @ (laws / laws.sum(axis=0))
    toward_identity = design[:, :1] - plain
    offsets = -np.sum(plain * toward_identity, axis=0) / np.sum(toward_identity**2, axis=0)
    offsets = np.clip(offsets, 0, _NOT_QUITE_ALL)
    shifted = np.sum((plain + offsets * toward_identity) ** 2, axis=0)
    scores, endless = np.sum(plain**2, axis=0), _EXPONENTS <= _STEEPEST_ENDLESS
    # With a finite rank the offset would be an atom, which nothing in the sample suggests.
    best = shifted[endless].argmin()
    return [
        (_EXPONENTS[scores.argmin()], 0),
        (_EXPONENTS[scores[endless].argmin()], 0),
        (_EXPONENTS[best], offsets[best]),
    ]
