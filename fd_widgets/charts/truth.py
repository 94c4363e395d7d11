"""A known spectrum, to draw over an estimate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from fd_core import metrics
from fd_core.basics.arrays import Reals
from fd_core.empirical import checked_eigenvalues
from fd_core.spectra.spectrum import Spectrum
from fd_widgets.charts.rulers import Ruler, heights, histogram, nearest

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

    def quantile(self, levels: list[float]) -> Reals:
        if isinstance(self.spectrum, Spectrum):
            return self.spectrum.quantile(levels)
        return np.quantile(self.spectrum, levels)

    def outline(self, ruler: Ruler, atoms: Any = ()) -> tuple[Reals, Reals]:
        """Points of a law's density or round a histogram, in the units of `views.heights`."""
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
            ours, size = _eigenvalues(frame), int(frame.n)
        other = f" from the estimate at n = {size:,}" if size and size != self.size else ""
        if not isinstance(self.spectrum, Spectrum) and np.ptp(self.spectrum) == 0:
            return f"Wasserstein distance {metrics.wasserstein(ours, self.spectrum):.2g}{other}"
        error = metrics.relative_error(ours, self.spectrum)
        return f"relative Wasserstein distance {error:.2g}{other}"


def _eigenvalues(frame: xr.Dataset) -> Reals:
    """A frame's quantiles, with each atom exactly in its place: the grid is coarse out there."""
    count = min(int(frame.n), _QUANTILES)
    x, locations, masses = frame.x.values, frame.atom_location.values, frame.atom_mass.values
    continuous = frame.cdf.values - (locations <= x[:, None]) @ masses
    nodes = np.sort(np.r_[x, locations, np.nextafter(locations, -np.inf)])
    cdf = np.interp(nodes, x, continuous) + (locations <= nodes[:, None]) @ masses
    return np.interp((np.arange(count) + 0.5) / count, cdf, nodes)
