"""A fit that can be evaluated at any size."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from fd_core.basics.errors import InputError, TrustWarning
from fd_core.basics.sizes import checked_size
from fd_core.datasets import branches, flow, growth
from fd_core.models.fitting import refitted
from fd_core.models.forecast import Fit
from fd_core.models.registry import options_of
from fd_core.sampling.sample import Sample
from fd_core.spectra import printing
from fd_core.spectra.spectrum import USUAL_SHARE, Spectrum
from fd_core.trust.estimated import EstimatedSpectrum


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An immutable fit to a sample. Get one from `fd.fit` or `fd.load`."""

    fit: Fit
    # One slot is enough to share replicates between a spectrum, its flow and its branches.
    _latest: list[EstimatedSpectrum] = field(default_factory=list, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (replace(self.fit),)  # Without its replicates.

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    @property
    def method(self) -> str:
        """The method asked for. A Spectrum's `method` is the one chosen."""
        return self.fit.method

    @property
    def options(self) -> Mapping[str, Any]:
        """Every option of that method, with the defaults filled in."""
        return MappingProxyType(self.fit.options)

    @property
    def sample_size(self) -> int:
        return self.sample.sample_size

    def decompress(self, size: int | None = None) -> Spectrum:
        """The spectrum of the matrix at `size`, which may be left out if the Sample knows it."""
        spectrum = self._at(size)
        if spectrum.is_bad:
            _warn_if_bad("bad", spectrum.trust.reasons[0])
        return spectrum

    def flow(self, size: int | None = None, frames: int = 100, points: int = 1000) -> xr.Dataset:
        """The spectrum at `frames` sizes up to `size`, on one grid of `points` values of x.

        `density` is the average over each grid cell, so that it integrates to the right mass
        however narrow a feature is. `ranked` is eigenvalue against rank. Their bands, `_low` and
        `_high`, are computed when first read. There are fewer frames if fewer whole sizes lie in
        the range.
        """
        return _judged(flow.flow(self._at(size), frames, points))

    def growth(
        self,
        size: int | None = None,
        shift: float = 0.0,
        *,
        order: float = 1,
        share: float = USUAL_SHARE,
        frames: int = 25,
    ) -> xr.Dataset:
        """The figures at `frames` sizes up to `size`: what more data would add.

        The variables are `logdet` and `effective_dimension` at this `shift`, `effective_rank` of
        this `order`, `rank_for` this `share`, `largest`, `smallest` and `condition`. Each has a
        band, `_low` and `_high`, that is computed when first read. Where a figure is undefined it
        is NaN, and its attribute `note` says why.
        """
        return _judged(growth.growth(self._at(size), shift, order, share, frames))

    def branches(
        self,
        size: int | None = None,
        *,
        at: Sequence[int] | int | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        points: int = 400,
        starts: ArrayLike | None = None,
        frames: int = 100,
    ) -> xr.Dataset:
        """Both sheets of the Stieltjes transform on a grid, with the characteristic curves.

        Parameters
        ----------
        size
            The target size, to which the curves run.
        at
            The sizes at which the sheets are evaluated; by default the sample's.
        x, y
            The grid's real and imaginary parts; by default `points` values round the bulk.
        starts, frames
            As for `characteristics`.
        """
        sheets = branches.sheets(self._at(size), at, x, y, points)
        return sheets.assign(self.characteristics(size, starts, frames).data_vars).set_xindex("n")

    def characteristics(
        self, size: int | None = None, starts: ArrayLike | None = None, frames: int = 100
    ) -> xr.Dataset:
        """The curves φ(t, z): where on the sample's sheets the value at (t, z) comes from.

        `starts` are the points z, above the real axis. The steps are the frames of `flow`.
        """
        return branches.characteristics(self._at(size), starts, frames)

    def fit_curves(self, points: int = 500, *, size: int | None = None) -> xr.Dataset:
        """The fitted density, Hilbert transform and glue at the sample's size, beside the data.

        Give the target `size` to see the very fit that `decompress(size)` follows.
        """
        return flow.fit_curves(self._at(size or self.sample_size), points)

    def _at(self, size: int | None) -> EstimatedSpectrum:
        if size is None and self.sample.size is None:
            raise InputError(
                "The large matrix's size is not known. Pass it, as in decompress(data, 32_000)."
            )
        size = checked_size(self.sample.size if size is None else size, self.sample_size)
        spectrum = next((each for each in self._latest if each.size == size), None)
        spectrum = spectrum or EstimatedSpectrum(self.fit, size, partial(refitted, self.fit), self)
        self._latest[:] = [spectrum]
        return spectrum

    def _summary(self) -> printing.Summary:
        spectrum = self._at(self.sample_size)
        changed = [
            f"{option.name}={self.options[option.name]!r}"
            for option in options_of(self.method)
            if self.options[option.name] != option.default
        ]
        copies = len(self.sample.spectra)
        rows = [
            ("sample", f"{self.sample_size:,} rows" + (f" × {copies}" if copies > 1 else "")),
            ("options", ", ".join(changed) or "defaults"),
            ("support", printing.intervals(spectrum.support)),
            ("atoms", printing.atoms(spectrum.atoms, spectrum.size)),
        ]
        notes = [spectrum.reason, "Call decompress(size) for the figures and verdict at a size."]
        return printing.Summary(f'Model "{self.method}"', rows, notes, spectrum.trust)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def _judged(dataset: xr.Dataset) -> xr.Dataset:
    _warn_if_bad(dataset.attrs["trust"], dataset.attrs["trust_reasons"].split("\n")[0])
    return dataset


def _warn_if_bad(level: str, reason: str) -> None:
    if level == "bad":
        warnings.warn(
            f"This result should not be trusted. {reason}", TrustWarning, stacklevel=_caller_depth()
        )


def _caller_depth() -> int:
    """The stack level of the first frame outside the package."""
    package = str(Path(__file__).parent)
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    return depth
