"""The headline figures of a spectrum, in words."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from fd_core.basics.errors import InputError
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.charts.wording import number, unrepeated


@dataclass(frozen=True)
class Tile:
    """One figure. `interval` is empty where there is none to give."""

    name: str
    value: str
    interval: str = ""
    note: str = ""


def headline(spectrum: Spectrum, shift: float) -> list[Estimate]:
    """The log-determinant, the effective rank where it is defined, and the extreme eigenvalues."""
    estimates = [spectrum.logdet(shift)]
    with suppress(InputError):  # An indefinite matrix has none.
        estimates.append(spectrum.effective_rank())
    return [*estimates, spectrum.largest(), spectrum.smallest()]


def tiles(
    estimates: Iterable[Estimate], said: Iterable[str] = (), intervals: bool = True
) -> list[Tile]:
    """Notes leave out the sentences that an earlier one has, or that are `said` elsewhere."""
    estimates = list(estimates)
    notes = unrepeated((each.note for each in estimates), said)
    return [_tile(each, note, intervals) for each, note in zip(estimates, notes, strict=True)]


def _tile(estimate: Estimate, note: str, intervals: bool) -> Tile:
    name = estimate.name if "(" in estimate.name else estimate.name.capitalize()
    name = name.removesuffix(" of order 1")
    if not intervals or math.isnan(estimate.value) or estimate.low == estimate.high:
        return Tile(name, number(estimate.value), note=note)
    value, low, high = (
        number(each, _digits(estimate)) for each in (estimate.value, estimate.low, estimate.high)
    )
    return Tile(name, value, f"90%: {low} to {high}", note)


def _digits(estimate: Estimate) -> int:
    """Enough to tell the interval's ends apart."""
    width, size = estimate.high - estimate.low, abs(estimate.value)
    if not (0 < width < math.inf and 0 < size < math.inf):
        return 4
    return min(max(math.ceil(math.log10(size / width)) + 2, 3), 12)
