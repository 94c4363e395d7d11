"""The "levy" method: a free compound Poisson law, which is a valid spectrum at every size.

R(1/u) = z − u is linear in the law's weights. Of all the weights that fit the sample, these
fits take the ones nearest in entropy to a prior, which so decides only what the data cannot.
"""

from dataclasses import replace
from enum import Enum

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.anatomy.bulk import FAR_FROM_ZERO
from fd_core.models.anatomy.evidence import DECISIVE
from fd_core.models.flexible.entropy import entropy_path
from fd_core.models.flexible.jumps import LevyFamily
from fd_core.models.flexible.power_law import power_law_priors
from fd_core.models.flexible.two_jumps import two_jumps
from fd_core.models.protocol import Bulk, Candidate, Method

Prior = Enum("Prior", "SIGNED POWER_LAW OWN_RANK")
_JUMPS = 160  # More than the evidence has values, so that it limits the detail, not the grid.
# Weights of entropy against χ²/2, from nearly the prior to a close fit.
_SMOOTHINGS, _SIGNED_SMOOTHINGS = 2 * 3.0 ** np.arange(6, -1, -1), 10 * 2.0 ** np.arange(6, -1, -1)
_RESOLVED = 0.3  # Of the least |u| in the evidence. Smaller jumps all look like a semicircle.
# A tail that the data cut to this share of its prior is not there: the rank is finite.
_VANISHED = 1e-3
# The rank can be trusted to stay as it is unless that costs this much χ² for each residual.
_RANK_DOUBT = 10.0
# What each form is charged: more than any parametric law, unless the counted rank fixes it.
_SIGNED_PARAMETERS, _POWER_LAW_PARAMETERS, OWN_RANK_PARAMETERS = 5.5, 4.7, 2
_NO_JUMP = 1e-3  # Of the grid's finest scale. A weight is divided by its jump.
_UNRESOLVED_LOGS = np.arange(-30, 0, 0.4)  # The tail's jumps go down 13 decades, to rounding.
_EXACT = 100  # How many times a constraint outweighs the data.
_TOTAL = 1e3  # The weight of the row that keeps the shares' total.
_LIGHT = 100  # A jump with this many times less than the heaviest's share is counted by its own.
# The search for the largest jump: its grid, how far below the resolved ones that starts, the
# share of the variance that is real use, and a margin of a few of its steps.
_SEARCHED, _WELL_BELOW, _USED, _MARGIN = 60, 0.01, 0.98, 1.3
_MOST_ITERATIONS = 5000  # Of that search, whose columns are nearly parallel.
# Jumps this many times the largest |u| act as a constant. Those between nodes fit a little better.
_FARTHEST, _OFF_THE_GRID = 30, 0.9
# Smoothing may cost this much χ², and may always go on until this share of the noise is left.
_SMOOTHING_COST, _NOISE_LEFT = 2, 0.7
# Bumps on the sample's log-eigenvalues are this × n^(−this) of their range wide, on a grid that
# reaches just past them.
_BANDWIDTH, _NARROWING, _JUST_PAST = 0.3, 0.4, 0.01
# The outermost jumps are dropped up to this much of an eigenvalue, or this share of them all.
_FRACTION, _MOST_TRIMMED = 0.05, 0.01


def fit(bulk: Bulk) -> list[Candidate]:
    smooth = list(smooth_fits(bulk).values())
    if bulk.atom is not None or abs(bulk.standardise(0) - bulk.mean) > FAR_FROM_ZERO:
        return smooth
    return [*smooth, two_jumps(bulk)]


def least_score(bulk: Bulk) -> float:
    """A χ² that no Lévy law with the sample's mean beats: that of a fit with no prior at all."""
    u = 1 / bulk.evidence.values[:, None]
    fine = _RESOLVED * np.abs(u).min()
    reach = np.arcsinh(_FARTHEST * np.abs(u).max() / fine)
    jumps = fine * np.sinh(np.linspace(-reach, reach, 2 * _JUMPS))
    missed = bulk.evidence.misses(bulk.mean + np.c_[0 * u, 1 / (u - jumps)])
    effects = missed[:, 1:] - missed[:, :1]
    effects /= np.linalg.norm(effects, axis=0)
    least = scipy.optimize.nnls(effects, -missed[:, 0], maxiter=_MOST_ITERATIONS)[1] ** 2
    return float(least * _OFF_THE_GRID)


def smooth_fits(bulk: Bulk, keep_rank: bool = False) -> dict[Prior, Candidate]:
    """The fits with a continuum of jumps: only that of the sample's own rank, if it holds."""
    fits = {Prior.SIGNED: _signed(bulk)}
    if bulk.floor is not None and bulk.mean - bulk.floor < FAR_FROM_ZERO:
        fits[Prior.POWER_LAW] = _power_law(bulk, bulk.floor)
    if bulk.atom is not None:
        of_rank = _of_known_rank(bulk, *bulk.atom)
        best = min(each.score for each in fits.values())
        if keep_rank:
            return {Prior.OWN_RANK: replace(of_rank, score=min(of_rank.score, best))}
        if of_rank.score < 2 * best + _RANK_DOUBT * bulk.evidence.freedom:
            return {Prior.OWN_RANK: of_rank}
    return fits


def _single_jumps(bulk: Bulk, floor: float, jumps: Reals) -> Reals:
    """The misfit of each law that has the right mean and one positive jump."""
    u = 1 / bulk.evidence.values[:, None]
    return bulk.evidence.misses(floor + (bulk.mean - floor) * u / (u - jumps))


def _signed(bulk: Bulk) -> Candidate:
    u = 1 / bulk.evidence.values[:, None]
    fine = bulk.restraint.width * min(1.0, _RESOLVED * np.abs(u).min())
    ends = np.array([bulk.spectra.min(), bulk.spectra.max()]) - bulk.spectra.mean()
    first, last = np.arcsinh(ends / fine)
    jumps = fine * np.sinh(np.linspace(first, last, _JUMPS))
    jumps = jumps[np.abs(jumps) > _NO_JUMP * fine]
    # The strengths sum to the variance, about 1. The last column takes what is left of 2.
    design = bulk.evidence.misses(bulk.mean + 2 * np.c_[1 / (u - jumps), 0 * u])
    prior = 1 / np.hypot(jumps, fine)
    fits = entropy_path(design, np.r_[prior, prior.sum()], _SIGNED_SMOOTHINGS)
    scores = np.sum((fits @ design.T) ** 2, axis=1)
    shares = fits[np.argmax(scores <= scores[-1] + bulk.restraint.slack)]
    weights = 2 * shares[:-1] / jumps
    kept = _populated(weights / jumps, bulk)
    family = LevyFamily(bulk.mean - weights[kept].sum(), weights[kept], jumps[kept])
    return Candidate(
        family, "levy", "a Lévy law with jumps of either sign", scores[-1], _SIGNED_PARAMETERS
    )


def _power_law(bulk: Bulk, floor: float) -> Candidate:
    """Positive jumps, which go on as a power law below the smallest that the sample resolves."""
    top = _largest_jump(bulk, floor)
    resolved = min(np.abs(1 / bulk.evidence.values).min(), top / 4) / 2
    jumps = np.r_[resolved * np.exp(_UNRESOLVED_LOGS), np.geomspace(resolved, top, _JUMPS)]
    design = _single_jumps(bulk, floor, np.r_[0, jumps])
    priors = power_law_priors(design, jumps, resolved, bulk)
    fits = (_from_prior(each, design, jumps, resolved, bulk, floor) for each in priors)
    first = next(fits)
    second = next(fits, first) if first.score > bulk.evidence.freedom + DECISIVE else first
    return second if second.score + DECISIVE < first.score else first


def _from_prior(
    prior: Reals, design: Reals, jumps: Reals, resolved: float, bulk: Bulk, floor: float
) -> Candidate:
    # Small jumps hold next to none of the trace, and the entropy would not notice them. So each
    # is counted in units of its own weight, and one more row keeps the total.
    units = np.minimum(_LIGHT * prior / prior[1:].max(), 1)
    units[0] = 1 if prior[0] else 0
    units[1:][jumps < resolved] = units[1:][jumps >= resolved][0]
    counts = prior / np.maximum(units, 1e-300)
    units *= counts.sum()
    shares, score = _smoothed(np.vstack([design * units, _TOTAL * (units - 1)]), counts, bulk)
    shares *= units
    unseen = np.r_[False, jumps < resolved]
    if shares[unseen].sum() < _VANISHED * prior[unseen].sum():
        shares[unseen] = 0
    kept = _populated(shares[1:] * (bulk.mean - floor) / jumps, bulk)
    weights = shares[1:][kept] * (bulk.mean - floor) / (shares[0] + shares[1:][kept].sum())
    offset = bulk.mean - weights.sum() if prior[0] else floor
    family = LevyFamily(max(offset, floor), weights, jumps[kept])
    return Candidate(
        family, "levy", "a Lévy law with a power-law tail", score, _POWER_LAW_PARAMETERS
    )


def _largest_jump(bulk: Bulk, floor: float) -> float:
    """A little above the largest jump that a fit with no prior makes real use of."""
    smallest = min(
        _WELL_BELOW * np.abs(1 / bulk.evidence.values).min(), _RESOLVED / (bulk.mean - floor)
    )
    jumps = np.geomspace(smallest, np.ptp(bulk.spectra), _SEARCHED)
    design = _single_jumps(bulk, floor, jumps)
    heavy = _EXACT * np.abs(design).max()
    rows, target = (
        np.vstack([design, np.full(_SEARCHED, heavy)]),
        np.r_[np.zeros(len(design)), heavy],
    )
    variance = np.cumsum(scipy.optimize.nnls(rows, target, maxiter=_MOST_ITERATIONS)[0] * jumps)
    return float(_MARGIN * jumps[np.searchsorted(variance, _USED * variance[-1])])


def _smoothed(design: Reals, prior: Reals, bulk: Bulk) -> tuple[Reals, float]:
    """Shares that are smoothed as far as the data allow, and the χ² of a close fit."""
    fits = entropy_path(design, prior, _SMOOTHINGS)
    scores, freedom = np.sum((fits @ design.T) ** 2, axis=1), bulk.evidence.freedom
    # A misfit, or uneven rows, shows errors that are not noise. A close fit would take them for
    # structure.
    misfit = max(scores[-1] - freedom, 0) + (freedom if bulk.uneven_rows else 0) / 2
    allowed = max(scores[-1] + _SMOOTHING_COST + misfit, _NOISE_LEFT * freedom)
    return fits[np.argmax(scores <= allowed)], float(scores[-1])


def _of_known_rank(bulk: Bulk, atom: float, share: float) -> Candidate:
    """The sample has run out of rank, so the rates sum to that rank and the atom is exact."""
    offsets, rank = bulk.spectra - atom, 1 - share
    grids, priors = [], []
    for sign in (-1, 1):
        logs = np.log(sign * offsets[sign * offsets > 0])
        if logs.size:
            grid = np.linspace(logs.min() - _JUST_PAST, logs.max() + _JUST_PAST, _JUMPS)[::sign]
            width = _BANDWIDTH * np.ptp(grid) / len(logs) ** _NARROWING
            bumps = np.exp(-(((grid[:, None] - logs) / width) ** 2))
            grids.append(sign * np.exp(grid))
            priors.append(bumps.sum(axis=1) * len(logs) / bumps.sum())
    jumps, u = np.concatenate(grids), 1 / bulk.evidence.values[:, None]
    drift = (rank * jumps - (bulk.mean - atom)) * bulk.spectra.size * _EXACT
    design = np.vstack([bulk.evidence.misses(atom + rank * jumps * u / (u - jumps)), drift])
    shares, score = _smoothed(design, np.concatenate(priors), bulk)
    kept = _populated(rank * shares, bulk)
    jumps, rates = jumps[kept], rank * shares[kept] / shares[kept].sum()
    # Trimming moved the mean a little. Stretching one side against the other puts it back.
    jumps = jumps + np.abs(jumps) * (bulk.mean - atom - rates @ jumps) / (rates @ np.abs(jumps))
    family = LevyFamily(atom, rates * jumps, jumps)
    return Candidate(
        family, "levy", "a Lévy law of the sample's own rank", score, OWN_RANK_PARAMETERS
    )


def _populated(rates: Reals, bulk: Bulk) -> Reals:
    """All but the outermost jumps, which together stand for a fraction of one eigenvalue."""
    least = min(_FRACTION / bulk.spectra.shape[1], _MOST_TRIMMED * rates.sum())
    return (np.cumsum(rates) > least) & (np.cumsum(rates[::-1])[::-1] > least) & (rates > 0)


METHOD = Method("levy", fit, (LevyFamily,))
