"""A sample with product probes: measured at the source's size, and carried to the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.errors import InputError
from fd_core.models.forecast import REPLICATES, Fit, Forecast, Refit
from fd_core.models.products import floor
from fd_core.models.products.between import LEVELS, Passage, Stage, distance, of_eigenvalues
from fd_core.models.products.tally import Tally
from fd_core.sampling.probe_records import ProductProbes
from fd_core.sampling.sample import Sample, with_probes
from fd_core.spectra import figures
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.histogram import Histogram
from fd_core.spectra.verdict import Finding

_WITHIN = 0.85  # A 90% interval reaches the extremes of a tilt if only this share lies within them.
_FEWEST_PROBES = 4  # Fewer say too little of their own spread to give an interval.
# Nothing measures the pace between two sizes. This is the doubt in the logit of the progress.
_LEAD = 0.7
# Past the source's size, an extrapolation takes over gradually until this many times it.
_HANDOVER = 2
# The probes' noise, as a share of the spread, at which the verdict is doubtful.
_NOISY = 0.05
# If more eigenvalues than this share are unresolved near zero, their shape is the sample's guess.
_UNRESOLVED = 0.05
# An interpolation that may be wrong by this share of the spread is of no use.
_USELESS = 0.3


@dataclass(frozen=True, eq=False)
class ProductForecast(Forecast):
    """Its `passages` lead from the sample's size to the source's, and perhaps beyond."""

    passages: tuple[Passage, ...]

    @property
    def rests_on_the_sample(self) -> bool:
        return False

    def along(self, sizes: Sequence[int]) -> Sequence[Measure]:
        return [_at(self.passages, size) for size in sizes]

    def characteristic(self, z: Complexes, size: int, measure: Measure) -> Complexes:
        return z + (1 - self.passages[0].first.size / size) / measure.above(z)


@dataclass(frozen=True, eq=False)
class ProductFit(Fit[ProductForecast]):
    """`plain` fits a sample that has no probes, for what the products did not measure."""

    probes: ProductProbes
    source_size: int
    plain: Refit

    def forecast(self, size: int) -> ProductForecast:
        beyond = self._beyond(size) if size > self.source_size else None
        return self._forecast(size, self._measured, beyond)

    def replicates(self, size: int) -> list[ProductForecast | None]:
        if len(self.probes.steps) < _FEWEST_PROBES:
            return [None] * REPLICATES
        rng = np.random.default_rng(0)
        leads = _LEAD * scipy.special.ndtri(
            rng.permutation(np.arange(REPLICATES) + 0.5) / REPLICATES
        )
        if size <= self.source_size:
            return [
                self._forecast(size, *each)
                for each in zip(self._redrawn, [None] * REPLICATES, leads, strict=True)
            ]
        further = self._extrapolator.replicates(self._beyond(size).size)
        return [
            beyond and self._forecast(size, measured, beyond, lead)
            for measured, beyond, lead in zip(self._redrawn, further, leads, strict=False)
        ]

    def findings(self, forecast: ProductForecast, refit: Refit) -> Iterator[Finding]:
        size, own = forecast.size, self.source_size
        if size == self.sample.sample_size:
            yield "good", "At the sample's size, these are the sample's own eigenvalues."
            return
        if size > own:
            yield (
                "doubtful",
                f"Products measured the matrix at its own size, {own:,}. Size {size:,} is "
                "extrapolated from there as for a free matrix, which a sparse one is not.",
                "Probe a source of that size to measure it.",
            )
            yield from self._extrapolator.findings(self._beyond(size), self.plain)
        elif size < own:
            yield (
                "bad" if forecast.passages[0].doubt(size) > _USELESS else "doubtful",
                f"Size {size:,} is interpolated between the sample and the spectrum that products "
                f"measured at {own:,}.",
                "Probe a submatrix of that size to measure it.",
            )
        else:
            yield (
                "good",
                f"The spectrum at size {own:,} was measured, by {self.probes}. A flow's earlier "
                "frames are interpolated between it and the sample.",
            )
        yield from self._of_the_probes()

    @property
    def assumes_freeness(self) -> bool:
        return False

    @property
    def is_singular(self) -> bool:
        return False  # The products show whether it is, and a sparse graph's sample misleads.

    @property
    def floor_is_unresolved(self) -> bool:
        return self._unresolved > 0

    def _of_the_probes(self) -> Iterator[Finding]:
        if len(self.probes.steps) < _FEWEST_PROBES:
            yield (
                "doubtful",
                f"Fewer than {_FEWEST_PROBES} probes give no intervals.",
                "Ask for more.",
            )
        elif (noise := self._noise()) > _NOISY:
            yield (
                "doubtful",
                f"The probes disagree: their noise is {noise:.0%} of the eigenvalues' spread.",
                "Four times as many would halve it.",
            )
        if self._unresolved > _UNRESOLVED:
            yield (
                "doubtful",
                f"The products did not resolve the smallest {self._unresolved:.0%} of the "
                f"eigenvalues, below {self._tally.floors[0]:.2g}. Their mean is measured, and "
                "their spread extrapolated from the sample.",
                "Use a shift above that value, or probe entries, as with fd.sources.kernel.",
            )
        elif self._tally.unsigned > _UNRESOLVED:
            yield (
                "good",
                f"About {self._tally.unsigned:.0%} of the eigenvalues are too near zero for the "
                "products to tell their signs.",
            )

    def _noise(self) -> float:
        values = self._measured.quantile(LEVELS)
        return float(np.median([distance(each.quantile(LEVELS), values) for each in self._redrawn]))

    def _forecast(
        self, size: int, measured: Histogram, beyond: Forecast | None, lead: float = 0.0
    ) -> ProductForecast:
        own = Stage(self.source_size, measured)
        passages = [Passage(self._start, own, lead)]
        reason = f"Lanczos quadrature of the large matrix, from {self.probes}."
        if beyond is not None:
            passages.append(Passage(own, Stage(beyond.size, beyond.measure), lead))
            reason += f" Past its size, {self.source_size:,}: {beyond.reason}"
        return ProductForecast(size, _at(passages, size), "probes", reason, tuple(passages))

    def _beyond(self, size: int) -> Forecast:
        try:
            return self._extrapolator.at(max(size, _HANDOVER * self.source_size))
        except InputError:  # The law may end before the handover does.
            return self._extrapolator.at(size)

    @cached_property
    def _start(self) -> Stage:
        return Stage(
            self.sample.sample_size, of_eigenvalues(self.sample.spectra[0], self.sample.tolerance)
        )

    @cached_property
    def _tally(self) -> Tally:
        locations, masses = self._start.measure.table.atoms.T
        repeated = locations[np.round(masses * self.sample.sample_size) > 1]
        return Tally.of(self.probes, self.source_size, repeated)

    @cached_property
    def _unresolved(self) -> float:
        """The share of eigenvalues below the floor."""
        if not self._tally.floors.size:
            return 0.0
        return floor.share_below(
            self._tally.histogram(self._tally.even_shares), self._tally.floors[0]
        )

    @cached_property
    def _guess(self) -> Measure | None:
        """What the sample alone says, where that is needed and to be had."""
        if self._unresolved <= _UNRESOLVED:
            return None
        try:
            return self.plain(with_probes(self.sample, None)).at(self.source_size).measure
        except InputError:
            return None

    def _averaged(self, shares: Reals, tilt: float = 0.0) -> Histogram:
        measured, floors = self._tally.histogram(shares, tilt), self._tally.floors
        if not (floors.size and floor.share_below(measured, floors[0])):
            return measured
        if self._guess is not None:
            measured = floor.shaped_like(measured, floors[0], self._guess)
        return floor.tilted(measured, floors, tilt)

    @cached_property
    def _measured(self) -> Histogram:
        return self._averaged(self._tally.even_shares)

    @cached_property
    def _redrawn(self) -> list[Histogram]:
        """Bootstrap averages, each of so few probes that their 90% range is Student's."""
        rng, freedom = np.random.default_rng(0), len(self.probes.steps) - 1
        draws = round(
            freedom * (scipy.special.ndtri(0.95) / scipy.special.stdtrit(freedom, 0.95)) ** 2
        )
        shares = rng.multinomial(draws, self._tally.even_shares, REPLICATES) / draws
        tilts = np.clip(np.linspace(-1, 1, REPLICATES) / _WITHIN, -1, 1)
        return [self._averaged(*each) for each in zip(shares, tilts, strict=True)]

    @cached_property
    def _extrapolator(self) -> Fit:
        size = self.source_size
        values = figures.ranked(self._measured, size, np.arange(size))
        noise = float(np.sqrt(1 + size / len(self.probes.steps)))
        return self.plain(Sample(values, noise=noise))


def _at(passages: Sequence[Passage], size: int) -> Measure:
    return next(each for each in passages if size <= each.last.size).at(size)
