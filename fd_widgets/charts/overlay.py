"""Several spectra, each at its own size, on one pair of axes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from fd_core import empirical
from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.errors import InputError
from fd_core.model import Model
from fd_core.spectra.measure import Measure
from fd_core.spectra.spectrum import Spectrum
from fd_core.spectra.table import Table
from fd_core.trust.estimated import EstimatedSpectrum
from fd_widgets.charts.colours import SERIES
from fd_widgets.charts.figures import Tile, headline, tiles
from fd_widgets.charts.ranks import rank_view, ranked
from fd_widgets.charts.rulers import Ruler, View, heights
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import LEVELS, height_ruler, holding, spans_decades, typical_peak
from fd_widgets.charts.wording import unrepeated

# A law that has no size, beside no spectrum that has one, is ranked as if it had this.
_SOME_SIZE = 1000


@dataclass(frozen=True, eq=False)
class Curves:
    """What is drawn of one spectrum. Only an estimate has bands."""

    name: str
    values: Truth
    bands: bool = True

    @classmethod
    def of(cls, name: str, given: Any, size: int | None = None, bands: bool = True) -> "Curves":
        """From a Spectrum, a Model that knows its size, or eigenvalues. `size` is for a law."""
        given = given.decompress() if isinstance(given, Model) else given
        values = Truth.of(given, size or _SOME_SIZE)
        if values is None:
            raise TypeError(f"Expected a Spectrum or eigenvalues for {name!r}, not None.")
        return cls(name, values, bands)

    @cached_property
    def _flow(self) -> xr.Dataset | None:
        given = self.values.spectrum
        if isinstance(given, EstimatedSpectrum) and given.model is not None:
            return given.model.flow(given.size, frames=2)
        return None

    @cached_property
    def spectrum(self) -> Spectrum:
        given = self.values.spectrum
        if not isinstance(given, Spectrum):
            return Spectrum(_Listed(given), given.size)
        return given if given.size else Spectrum(given.measure, self.values.size)

    @property
    def is_estimate(self) -> bool:
        return self._flow is not None

    def load(self) -> None:
        """Compute the bands now, which may take a second."""
        for variable in ("density", "ranked"):
            self._band(variable)

    def density(self, ruler: Ruler) -> tuple[Reals, Reals]:
        if self._flow is None:
            return self.values.outline(ruler, self.values.atoms()[:, 0])
        x = self._flow.x.values
        return x, heights(self._flow.density.values[-1], x, ruler)

    def density_band(self, ruler: Ruler) -> list[Reals]:
        """The low and high sides over the x of `density`, or neither."""
        return [heights(side, self.density(ruler)[0], ruler) for side in self._band("density")]

    def atoms(self) -> Reals:
        """Rows of (location, mass) of the repeated eigenvalues."""
        atoms = self.values.atoms()
        return atoms[atoms[:, 1] * self.values.size >= 1.5]

    def ranked(self) -> tuple[Reals, Reals]:
        if self._flow is None:
            return self.values.ranked()
        ranks, values = ranked(self._flow)
        return ranks, values[-1]

    def ranked_band(self) -> list[Reals]:
        return self._band("ranked")

    def _band(self, variable: str) -> list[Reals]:
        if not self.bands or self._flow is None or f"{variable}_low" not in self._flow:
            return []
        return [self._flow[f"{variable}_{side}"].values[-1] for side in ("low", "high")]


class _Listed(Measure):
    """Known eigenvalues, so that their figures are read as an estimate's are."""

    has_second_sheet = False

    def __init__(self, eigenvalues: Reals) -> None:
        self._eigenvalues = eigenvalues

    def tabulate(self) -> Table:
        values, counts = np.unique(self._eigenvalues, return_counts=True)
        return Table.of_atoms(np.column_stack([values, counts / counts.sum()]))

    def above(self, z: Complexes) -> Complexes:
        return empirical.stieltjes(self._eigenvalues, z)


def overlaid(spectra: Mapping[Any, Any]) -> list[Curves]:
    """Check named spectra. A law with no size takes that of the first that has one."""
    if not isinstance(spectra, Mapping):
        raise TypeError(
            'Give each spectrum a name, as in {"before": a, "after": b}, '
            f"not a {type(spectra).__name__}."
        )
    if not 1 <= len(spectra) <= len(SERIES):
        raise InputError(
            f"From 1 to {len(SERIES)} spectra can be told apart by colour, not {len(spectra)}. "
            "For more, draw each on your own axes with fd_widgets.plot."
        )
    sized = {
        name: Curves.of(str(name), each)
        for name, each in spectra.items()
        if not isinstance(each, Spectrum) or each.size
    }
    size = next((each.values.size for each in sized.values()), None)
    return [sized.get(name) or Curves.of(str(name), each, size) for name, each in spectra.items()]


def density_view(curves: Sequence[Curves], log_x: bool | None = None) -> View:
    """Axes that hold every density and band. `log_x=None` decides from the data."""
    bulks = [_bulk(each) for each in curves]
    ends = np.array([np.quantile(each, LEVELS) for each in bulks])
    if log_x is None:
        log_x = min(map(np.min, bulks)) >= 0 and any(
            spans_decades(row[None], each) for row, each in zip(ends, bulks, strict=True)
        )
    points = np.concatenate([ends.ravel(), *(each.atoms()[:, 0] for each in curves)])
    log_x = log_x and bool(points.max() > 0)
    points = points[points > 0] if log_x else points
    across = Ruler(points.min(), points.max(), "log" if log_x else "linear").padded(0.05)
    for x, top in _tops([each for each in curves if each.is_estimate], across):
        across = holding(across, x, top)
    peaks = []
    for each, (x, top) in zip(curves, _tops(curves, across), strict=True):
        seen = (x >= across.low) & (x <= across.high)
        peak = top[seen].max(initial=0.0)
        # A closed form may be infinite at a hard edge.
        if isinstance(each.values.spectrum, Spectrum) and not each.is_estimate:
            peak = typical_peak(top[None, seen], x[seen], across)
        peaks.append(peak)
    tallest = max(peaks) or 1 / np.ptp(across.span)
    return View(across, height_ruler(tallest, min(peaks), None))


def ranks_view(curves: Sequence[Curves]) -> View:
    lines = [each.ranked() for each in curves]
    sides = [(each.ranked()[0], side) for each in curves for side in each.ranked_band()]
    return rank_view(lines + sides)


@dataclass(frozen=True)
class Figures:
    """The spectra's figures side by side: `rows` has a cell, or None, for each of `names`."""

    names: list[str]
    rows: dict[str, list[Tile | None]]
    verdicts: list[str]
    notes: list[tuple[str, str]]

    @classmethod
    def of(cls, curves: Sequence[Curves], shift: float) -> "Figures":
        columns = [
            [Tile("Size", f"{each.values.size:,}"), *tiles(headline(each.spectrum, shift))]
            for each in curves
        ]
        named = [{tile.name: tile for tile in column} for column in columns]
        order = [tile.name for tile in max(columns, key=len)]
        trusts = [each.spectrum.trust if each.is_estimate else None for each in curves]
        notes = unrepeated(
            " ".join([*(trust.reasons if trust else ()), *(tile.note for tile in column)])
            for trust, column in zip(trusts, columns, strict=True)
        )
        names = [each.name for each in curves]
        return cls(
            names,
            {name: [column.get(name) for column in named] for name in order},
            [trust.level if trust else "" for trust in trusts],
            [(name, note) for name, note in zip(names, notes, strict=True) if note],
        )


def _bulk(curves: Curves) -> Reals:
    """Evenly spread quantiles, less those on a repeated eigenvalue unless all are."""
    values = curves.values.quantile(np.linspace(LEVELS[0], LEVELS[-1], 1000))
    near = 1e-12 * np.abs(values).max()
    apart = np.all(np.abs(values[:, None] - curves.atoms()[:, 0]) > near, axis=1)
    return values[apart] if apart.any() else values


def _tops(curves: Sequence[Curves], ruler: Ruler) -> Iterator[tuple[Reals, Reals]]:
    """Each one's density, or its band where that is higher and bounded."""
    for each in curves:
        x, y = each.density(ruler)
        sides = np.array([y, *each.density_band(ruler)])
        yield x, np.where(np.isfinite(sides), sides, 0.0).max(axis=0)
