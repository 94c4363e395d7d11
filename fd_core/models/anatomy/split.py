"""A sample taken apart into a bulk and outliers, and put together again at another size."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.models.anatomy.assembled import Assembled
from fd_core.models.anatomy.bulk import FAR_FROM_ZERO, SMALLEST_ATOM, Bulk
from fd_core.models.anatomy.outliers import count_certain
from fd_core.models.anatomy.repeats import merged, without_atom
from fd_core.models.anatomy.speeds import (
    STAGES,
    closed_up,
    count_equal,
    lone_speeds,
    outlier_speeds,
)
from fd_core.models.anatomy.submatrices import Submatrices, submatrices_of
from fd_core.sampling.sample import Sample
from fd_core.spectra.measure import Measure

_ROUNDING = 1e-13  # Of the mean: some hundreds of rounding errors, gathered in a solver.


class OutlierCounts(NamedTuple):
    """What decides a Split: the outliers at each end, and how many of the outermost are equal."""

    low: int = 0
    high: int = 0
    equal_low: int = 0
    equal_high: int = 0


# From the ascending eigenvalues, and the matrices if there are any.
Counting = Callable[[Reals, Submatrices | None], OutlierCounts]


def counted(eigenvalues: Reals, submatrices: Submatrices | None) -> OutlierCounts:
    size = len(eigenvalues)
    low, high = only_spikes(*count_certain(eigenvalues), eigenvalues, submatrices)
    bulk = eigenvalues[low : size - high]
    lowest, highest = (
        lone_speeds(end, bulk) for end in (eigenvalues[:low], eigenvalues[size - high :])
    )
    return OutlierCounts(low, high, count_equal(-lowest, size), count_equal(highest, size))


def only_spikes(
    low: int, high: int, eigenvalues: Reals, submatrices: Submatrices | None
) -> tuple[int, int]:
    """Leave in the bulk those next to it that are just a few unusual rows. Take out stray zeros."""
    size = len(eigenvalues)
    if submatrices is not None and np.ptp(eigenvalues[low : size - high]):
        ends = np.arange(low), size - 1 - np.arange(high)
        low, high = (len(np.trim_zeros(1 - submatrices.are_localised(end), "b")) for end in ends)
    zeros = int(np.sum(eigenvalues == 0)) if eigenvalues[0] == 0 else 0
    return (max(low, zeros) if zeros / size <= SMALLEST_ATOM else low), high


@dataclass(frozen=True, eq=False)
class Split:
    """A bulk and its outliers."""

    bulk: Bulk
    outliers: Reals  # The isolated eigenvalues.
    speeds: Reals  # How fast they move; see `outlier_speeds`.
    sample_size: int
    dropped: int  # How many eigenvalues of each submatrix `drop_atom` left out.
    counts: OutlierCounts

    @classmethod
    def of(
        cls, sample: Sample, options: Mapping[str, Any], counting: Counting = counted
    ) -> "Split":
        semidefinite = options["semidefinite"]
        if semidefinite and not sample.semidefinite:
            raise InputError(
                f"semidefinite=True, but the sample has the eigenvalue {sample.spectra.min():.3g}. "
                "Leave the option out, or check the matrix."
            )
        spectra = merged(sample.spectra, sample.tolerance)
        if options["drop_atom"] is not False:
            spectra = without_atom(spectra, options["drop_atom"], sample.tolerance)
        typical = _average(spectra)
        intact = sample.matrices and len(typical) == sample.sample_size
        submatrices = submatrices_of(sample) if intact else None
        counts = counting(typical, submatrices) if options["outliers"] else OutlierCounts()
        low, end = counts.low, len(typical) - counts.high
        outliers = np.r_[typical[:low], typical[end:]]
        bulk = _standardised(
            spectra[:, low:end],
            sample.semidefinite if semidefinite is None else semidefinite,
            sample.is_complex,
        )
        bulk = replace(bulk, noise=sample.noise, submatrices=submatrices, first=low)
        speeds = outlier_speeds(outliers, typical[low:end], sample.sample_size)
        speeds = closed_up(speeds, counts.equal_low, counts.equal_high)
        dropped = sample.sample_size - len(typical)
        return cls(bulk, outliers, speeds, sample.sample_size, dropped, counts)

    @property
    def is_flat(self) -> bool:
        """Whether the bulk is one repeated eigenvalue, which leaves nothing to fit."""
        return not np.ptp(self.bulk.spectra)

    @property
    def outlier_numbers(self) -> Reals:
        """Where the outliers stand among the sample's ascending eigenvalues."""
        first, end = self.bulk.first, self.bulk.first + self.bulk.spectra.shape[1]
        return np.r_[:first, end : self.sample_size - self.dropped]

    def ratio(self, size: int) -> float:
        """The bulk's α: the outliers keep their number, so the bulk gains every new row."""
        return (size - len(self.outliers)) / (self.sample_size - len(self.outliers))

    def size(self, ratio: float) -> float:
        """The inverse of `ratio`."""
        return ratio * (self.sample_size - len(self.outliers)) + len(self.outliers)

    def moved_outliers(self, size: int) -> Reals:
        ratio = size / self.sample_size
        stage = np.interp(-(ratio**-0.5), -STAGES, np.arange(len(STAGES)))
        before = min(int(stage), len(STAGES) - 2)
        speeds = self.speeds[before] + (stage - before) * np.diff(self.speeds, axis=0)[before]
        return self.outliers - self.speeds[0] + ratio * speeds

    def assemble(self, measure: Measure, size: int) -> Assembled:
        """The whole spectrum at `size`, given the bulk's there."""
        bulk = self.bulk
        level = bulk.centre + bulk.scale * bulk.mean
        outliers = self.moved_outliers(size)
        if bulk.floor is not None:
            # One that would turn negative is a close pair of rows, not a spike, and the closest
            # pair closes in as the number of pairs grows. The verdict reports it.
            outliers = np.maximum(outliers, self.outliers * (self.sample_size / size) ** 2)
        whole = Assembled(measure, bulk.centre, bulk.scale, outliers, size, _ROUNDING * abs(level))
        if self.is_flat or not outliers.size or not np.isfinite(anchor := measure.anchor):
            return whole
        # In the sample the outliers pressed on the bulk. As they leave it springs back, by the
        # amount that keeps the mean eigenvalue. Its atom, or else the lowest point, stays put.
        fixed = bulk.centre + bulk.scale * anchor
        if bulk.floor is not None:
            # So that nothing is stretched below zero.
            fixed = min(fixed, outliers.min())
        missing = np.sum(self.outliers - level) / self.sample_size - np.sum(outliers - level) / size
        arms = np.abs(outliers - fixed)
        strain = missing / (abs(level - fixed) * (1 - len(arms) / size) + arms.sum() / size)
        stretch = 1 + strain * np.sign(level - fixed)
        return replace(
            whole,
            centre=fixed + stretch * (bulk.centre - fixed),
            scale=stretch * bulk.scale,
            outliers=outliers + strain * arms,
        )


def _standardised(spectra: Reals, semidefinite: bool, is_complex: bool) -> Bulk:
    """Eigenvalues as a Bulk. A zero nearby stays the origin, to keep small values' digits."""
    width = float(np.ptp(spectra))
    if width == 0:
        level = float(spectra.flat[0])
        floor = -level if semidefinite else None
        return Bulk(np.zeros_like(spectra), level, 1.0, floor, is_complex)
    mean = float(spectra.mean())
    scale = width * float(np.std((spectra - mean) / width))
    centre = 0.0 if semidefinite and mean < FAR_FROM_ZERO * scale else mean
    floor = (0.0 - centre) / scale if semidefinite else None
    return Bulk((spectra - centre) / scale, centre, scale, floor, is_complex)


def _average(spectra: Reals) -> Reals:
    """The mean of the submatrices' sorted eigenvalues, exact where they all agree."""
    return spectra[0] + np.mean(spectra - spectra[0], axis=0)
