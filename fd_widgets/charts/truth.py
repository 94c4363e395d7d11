"""A known spectrum, to draw over an estimate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fd_core import metrics
from fd_core.basics.arrays import Reals
from fd_core.empirical import checked_eigenvalues
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.charts.ranks import quantiles, rank_grid
from fd_widgets.charts.rulers import Ruler, heights, histogram, nearest
from fd_widgets.charts.wording import error_in_words

_QUANTILES = 200_000


@dataclass(frozen=True, eq=False)
class Truth:
    """A law or eigenvalues, and the size of the matrix they belong to."""

    spectrum: Spectrum | Reals
    size: int

    @classmethod
    def of(cls, truth: Any, size: int) -> "Truth | None":
        """Check a user's `truth`. A law with no size of its own has `size`. None stays None."""
        if truth is None or isinstance(truth, Truth):
            return truth
        if isinstance(truth, Spectrum):
            return cls(truth, truth.size or size)
        eigenvalues = checked_eigenvalues(truth)
        return cls(eigenvalues, eigenvalues.size)

    def quantile(self, levels: ArrayLike) -> Reals:
        if isinstance(self.spectrum, Spectrum):
            return self.spectrum.quantile(levels)
        return np.quantile(self.spectrum, np.asarray(levels, float), method="inverted_cdf")

    def ranked(self) -> tuple[Reals, Reals]:
        """Ranks, counted from the largest, and their eigenvalues."""
        ranks = rank_grid(self.size)
        return ranks, self.quantile(1 - (ranks - 0.5) / self.size)

    def outline(self, ruler: Ruler, atoms: Any = ()) -> tuple[Reals, Reals]:
        """Points of a law's density or round a histogram, in the units of `rulers.heights`."""
        if isinstance(self.spectrum, Spectrum):
            ends = np.ravel(self.spectrum.support)
            x = np.unique(np.concatenate([ruler.grid(600), ends, self.spectrum.measure.table.x]))
            x = x[~np.isin(x, ends)] if ends.size else x  # A hard edge is infinitely high.
            return x, heights(self.spectrum.density(x), x, ruler)
        edges, bars = histogram(self.spectrum, ruler, atoms)
        return np.repeat(edges, 2), np.pad(np.repeat(bars, 2), 1)

    def atoms(self) -> Reals:
        """Rows of (location, mass): a law's atoms, or values that many eigenvalues share."""
        if isinstance(self.spectrum, Spectrum):
            return np.reshape(self.spectrum.atoms, (-1, 2))
        unit = 1e-12 * np.abs(self.spectrum).max() or 1.0
        values, counts = np.unique(np.rint(self.spectrum / unit), return_counts=True)
        shared = counts > max(0.02 * self.spectrum.size, 1)
        return np.column_stack([values[shared] * unit, counts[shared] / self.spectrum.size])

    def distance(self, estimate: Spectrum | xr.Dataset) -> str:
        """How far a Spectrum, or a flow's frame of the nearest size, lies from the truth."""
        ours: Spectrum | Reals
        if isinstance(estimate, Spectrum):
            ours, size = estimate, estimate.size
        else:
            frame = estimate.isel(t=int(nearest(estimate.n.values, self.size)))
            size = int(frame.n)
            count = min(size, _QUANTILES)
            ours = quantiles(frame, (np.arange(count) + 0.5) / count)
        other = f" from the estimate at n = {size:,}" if size and size != self.size else ""
        if not isinstance(self.spectrum, Spectrum) and np.ptp(self.spectrum) == 0:
            return f"Wasserstein distance {metrics.wasserstein(ours, self.spectrum):.2g}{other}"
        if metrics.spans_decades(self.spectrum):
            return error_in_words("log", metrics.log_error(ours, self.spectrum)) + other
        return error_in_words("linear", metrics.relative_error(ours, self.spectrum)) + other
