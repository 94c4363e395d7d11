"""Choosing among a fit's candidates for one target size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fd_core.basics.arrays import Complexes
from fd_core.basics.errors import InputError
from fd_core.models.anatomy.assembled import Assembled, PointMass
from fd_core.models.anatomy.evidence import DECISIVE
from fd_core.models.anatomy.split import Split
from fd_core.models.forecast import Forecast
from fd_core.models.protocol import NOT_FITTED, Candidate, Family
from fd_core.spectra.measure import Measure

# A parameter must lower χ² by this much to be kept: about 1.8 standard errors.
_PARAMETER_COST = 3.3
# Predicting an atom where the sample shows none is a bold claim, and costs this much χ².
_ATOM_COST = 8.0
_FREE_FORM = 4  # Every law with a prior is charged more parameters than this, and no other.
# A law that has ended is given up for another only if that one's χ² is within this factor.
_TOLERABLE_LOSS = 1.5
# An atom matters from this mass, and is new this many standard deviations from any that was seen.
_ATOM_MASS, _ATOM_DISTANCE = 0.05, 0.05
_ROUNDING = 1e-14  # In standard units: some tens of rounding errors.
# From α = n_s/30 the fourth cumulant's noise, √8 α/n_s, is a tenth of the squared variance.
_FAR = 30
_LACKS_THE_ATOM, _NEGATIVE, _UNSOLVED = 1, 2, 3


class Unchanging(Family):
    """One repeated eigenvalue, the same at every size."""

    kind = "unchanging"

    def at(self, ratio: float) -> Measure:
        return PointMass()


@dataclass(frozen=True, eq=False)
class FreeForecast(Forecast):
    """The candidate chosen for a size, and its `family` as followed there.

    One that was `passed_over` fitted better, but has negative eigenvalues at this size.
    """

    measure: Assembled
    split: Split
    candidate: Candidate
    family: Family
    passed_over: Candidate | None = None

    @classmethod
    def of(cls, candidate: Candidate, split: Split, size: int, reason: str = "") -> "FreeForecast":
        family = candidate.family.toward(split.ratio(size))
        measure = split.assemble(family.at(split.ratio(size)), size)
        return cls(size, measure, candidate.method, reason, split, candidate, family)

    @property
    def is_parametric(self) -> bool:
        return is_parametric(self.candidate)

    def along(self, sizes: Sequence[int]) -> list[Assembled]:
        bulks = self.family.along([self.split.ratio(size) for size in sizes])
        return [self.split.assemble(*each) for each in zip(bulks, sizes, strict=True)]

    def characteristic(self, z: Complexes, size: int, measure: Assembled) -> Complexes:
        return z + (1 - 1 / self.split.ratio(size)) / measure.of_bulk(z)


def is_parametric(candidate: Candidate) -> bool:
    return 0 < candidate.parameters < _FREE_FORM


def lead_over(candidate: Candidate, other: Candidate) -> float:
    """By how much χ² it is the better fit for its complexity."""
    return (
        other.score - candidate.score + _PARAMETER_COST * (other.parameters - candidate.parameters)
    )


def choose(
    candidates: Sequence[Candidate], split: Split, size: int, strictness: float = 1.0
) -> FreeForecast:
    """The best-supported candidate that is a valid spectrum at `size`, or the least faulty.

    `strictness` multiplies what a parameter costs.
    """
    if not candidates:
        flat = Candidate(Unchanging(), NOT_FITTED, "one repeated eigenvalue")
        reason = "Apart from any outliers the sample is one repeated eigenvalue: nothing is fitted."
        return FreeForecast.of(flat, split, size, reason)
    ratio = split.ratio(size)
    cost = strictness * _parameter_cost(split, ratio)

    def price(candidate: Candidate) -> float:
        return candidate.score + cost * candidate.parameters

    waiting, fitted = sorted(candidates, key=price), list(candidates)
    tried: list[tuple[int, float, FreeForecast]] = []
    # Cheapest first, until none that is left could beat a faultless one.
    while waiting and not any(not fault and paid <= price(waiting[0]) for fault, paid, _ in tried):
        candidate = waiting.pop(0)
        if candidate.family.is_postponed:
            found = candidate.family.fitted(split.bulk, ratio)
            waiting, fitted = sorted(waiting + found, key=price), fitted + found
        elif ratio <= candidate.family.largest_ratio:
            forecast = FreeForecast.of(candidate, split, size)
            paid = price(candidate) + _ATOM_COST * unseen_atoms(forecast)
            tried.append((_fault(forecast), paid, forecast))
    ranked = sorted((each for each in fitted if not each.family.is_postponed), key=price)
    closest = min(ranked, key=lambda each: each.score)
    if not tried:
        raise _past_the_end(closest, split, size)
    choice = min(tried, key=lambda each: each[:2])[2]
    has_ended = ratio > closest.family.largest_ratio
    if has_ended and choice.candidate.score > _TOLERABLE_LOSS * closest.score + DECISIVE:
        raise _past_the_end(closest, split, size)
    negative = (each.candidate for fault, _, each in tried if fault == _NEGATIVE)
    return replace(
        choice, reason=_reason(choice.candidate, ranked), passed_over=next(negative, None)
    )


def _fault(forecast: FreeForecast) -> int:
    """0 for a valid spectrum, and more the worse it is."""
    bulk, measure = forecast.split.bulk, forecast.measure
    if measure.problems:
        return _UNSOLVED
    if bulk.floor is not None and measure.table.extent[0] < 0:
        return _NEGATIVE
    # Where rows are uneven, the empty ones make an atom that may fill in as the matrix grows.
    if bulk.atom is None or forecast.family.uncorrected:
        return 0
    # An eigenvalue that a free submatrix repeats is repeated in the whole, at the very same place.
    gaps = np.abs(measure.bulk.table.atoms[:, 0] - bulk.atom[0])
    return 0 if np.any(gaps <= _ROUNDING * (1 + abs(bulk.atom[0]))) else _LACKS_THE_ATOM


def unseen_atoms(forecast: FreeForecast) -> int:
    """Atoms that the sample does not show, in a law that gathers into two as it nears its end.

    Running out of rank, which is no such law, is the ordinary way to get an atom.
    """
    if math.isinf(forecast.family.largest_ratio):
        return 0
    bulk = forecast.split.bulk
    locations, masses = forecast.measure.bulk.table.atoms.T
    seen = [each for each in (bulk.floor, bulk.atom and bulk.atom[0]) if each is not None]
    distances = np.abs(locations[:, None] - np.array(seen)).min(axis=1, initial=np.inf)
    return int(np.sum((masses > _ATOM_MASS) & (distances > _ATOM_DISTANCE)))


def _past_the_end(best: Candidate, split: Split, size: int) -> InputError:
    return InputError(
        f"The fitted law ({best.description}) exists only at sizes from {split.sample_size:,} "
        f"to {int(split.size(best.family.largest_ratio)):,}, not at {size:,}: by then its "
        "eigenvalues have gathered at two values. Ask for a size in that range, or check that "
        "the sample's rows were drawn at random from a matrix this large."
    )


def _parameter_cost(split: Split, ratio: float) -> float:
    """A spurious cumulant's harm grows as α/n_s, so a far target asks more of each parameter."""
    return _PARAMETER_COST + 2 * math.log(max(1.0, _FAR * ratio / split.sample_size))


def _reason(chosen: Candidate, ranked: Sequence[Candidate]) -> str:
    def summary(each: Candidate) -> str:
        return f"χ² {each.score:.1f} at complexity {each.parameters:.2g}"

    if chosen.is_exact:
        return f"The closed form of {chosen.description}."
    if len(ranked) == 1:
        return f'"{chosen.method}" fitted {chosen.description}.'
    others = [each for each in ranked if each is not chosen]
    if chosen is not ranked[0]:
        rival, ground = others[0], "the best fit that gives a plausible spectrum at this size"
    else:
        rival = next((each for each in others if each.method != chosen.method), others[0])
        ground = "the best fit for its complexity"
    return (
        f'"{chosen.method}" with {chosen.description} is {ground}: {summary(chosen)}, '
        f"against {summary(rival)} for {rival.description}."
    )
