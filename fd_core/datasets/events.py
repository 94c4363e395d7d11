"""The sizes at which bulks merge or split, and atoms appear or vanish."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.spectra.measure import Measure

_PRECISION = 1e-3  # Of an event's size. A pixel of a chart is coarser.
_OUTLIER = 1.5  # An atom of fewer eigenvalues than this is one isolated eigenvalue.
_SPECK = 0.01  # An interval with less of the density's mass is no bulk.
_FAINT = 1e-3  # An atom that never has more mass goes unremarked.


class Event(NamedTuple):
    kind: str
    n: int
    x: float


class _Shape(NamedTuple):
    """What a spectrum is made of, less its outliers and specks."""

    size: int
    bulks: Reals  # Rows of (low, high).
    atoms: Reals  # Rows of (location, mass).

    @classmethod
    def of(cls, measure: Measure, size: int) -> "_Shape":
        table = measure.table
        bulks = table.support
        if len(bulks) > 1:
            masses = np.diff(table.continuous_cdf(bulks))[:, 0]
            bulks = bulks[masses > max(_SPECK * table.continuous_mass, _OUTLIER / size)]
        return cls(size, bulks, table.atoms[table.atoms[:, 1] * size > _OUTLIER])


def events(
    sizes: Sequence[int], measures: Sequence[Measure], at: Callable[[int], Measure]
) -> list[Event]:
    """The events among these frames, in order. `at` gives the spectrum at a size between two."""
    shapes = [_Shape.of(*frame) for frame in zip(measures, sizes, strict=True)]
    found = []
    for frame, pair in enumerate(pairwise(shapes), 1):
        for before, after in _changes(*pair, at):
            places = {
                "split": _gaps(after, before),
                "merge": _gaps(before, after),
                "atom appears": _extra_atoms(after, before, shapes[frame:]),
                "atom vanishes": _extra_atoms(before, after, shapes[:frame]),
            }
            found += [Event(kind, before.size, x) for kind in places for x in places[kind]]
    return found


def _changes(
    first: _Shape, last: _Shape, at: Callable[[int], Measure]
) -> Iterator[tuple[_Shape, _Shape]]:
    """The close pairs of sizes, by bisection, that differ in their number of bulks or atoms."""
    if (len(first.bulks), len(first.atoms)) == (len(last.bulks), len(last.atoms)):
        return
    if last.size - first.size <= max(1, _PRECISION * first.size):
        yield first, last
        return
    size = max(math.isqrt(first.size * last.size), first.size + 1)
    middle = _Shape.of(at(size), size)
    yield from _changes(first, middle, at)
    yield from _changes(middle, last, at)


def _gaps(apart: _Shape, joined: _Shape) -> list[float]:
    """The middles of the gaps between bulks that are one in `joined`.

    A speck that has grown into a bulk was apart all along, and leaves no such gap.
    """
    places = np.searchsorted(joined.bulks.ravel(), apart.bulks.mean(axis=1))
    are_one = (places[:-1] == places[1:]) & (places[1:] % 2 == 1)
    return ((apart.bulks[:-1, 1] + apart.bulks[1:, 0]) / 2)[are_one].tolist()


def _extra_atoms(more: _Shape, fewer: _Shape, lifetime: Sequence[_Shape]) -> list[float]:
    """Where `more` has atoms that `fewer` lacks, if they come to matter in their `lifetime`."""
    extra = more.atoms[:, 0].tolist()
    for location in fewer.atoms[: len(extra), 0]:
        del extra[np.abs(np.array(extra) - location).argmin()]

    def peak(location: float) -> float:
        atoms = [shape.atoms for shape in (more, *lifetime) if shape.atoms.size]
        return max(each[np.abs(each[:, 0] - location).argmin(), 1] for each in atoms)

    return [location for location in extra if peak(location) > _FAINT]
