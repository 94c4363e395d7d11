"""What eigenvectors say: whether a sample's rows are uneven, and which outliers are spikes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.anatomy.evidence import Evidence, coarse_points
from fd_core.models.anatomy.outliers import count_outliers
from fd_core.models.anatomy.repeats import merged
from fd_core.models.anatomy.rows import Rows
from fd_core.sampling.sample import Sample, once_for_a_sample

# Eigenvectors cost more than the eigenvalues did, so a corner of this size is looked at first.
_SCREENED_ROWS = 400
_SIGNIFICANT = 150.0  # A χ². A free matrix gives a few tens at most.
# An eigenvector on fewer rows than this belongs to those rows, and does not grow with the matrix.
_FEWEST_ROWS_OF_A_SPIKE = 4.0
_COHERENT = 0.25  # |G|² over its greatest possible value. Below it, half of G has cancelled.


@dataclass(frozen=True, eq=False)
class Submatrices:
    """The sample's matrices, whose eigenvectors are found only if their rows prove uneven."""

    matrices: tuple[Reals, ...]
    tolerance: float

    @cached_property
    def are_uneven(self) -> bool:
        """Whether the rows differ by more than chance, and by enough to matter."""
        matrix = self.matrices[0]
        if len(matrix) <= _SCREENED_ROWS:
            values, shares = self._solved[0]
        else:
            picked = np.random.default_rng(0).choice(len(matrix), _SCREENED_ROWS, replace=False)
            values, shares = _eigenvalues_and_shares(matrix[np.ix_(picked, picked)])
        values = merged(np.where(np.abs(values) <= self.tolerance, 0, values), self.tolerance)
        low, high = count_outliers(values)
        kept = slice(low, len(values) - high)
        width = np.ptp(values[kept])
        if width <= 4 * self.tolerance:
            return True
        spectra = (values[None, kept] - np.median(values)) / width
        points = coarse_points(spectra[0])
        pulls = 1 / (points[:, None] - spectra)
        # Between two bulks G nearly cancels, and there chance alone makes the rows look unlike.
        coherence = np.abs(pulls.mean(axis=1)) ** 2 / np.mean(np.abs(pulls) ** 2, axis=1)
        points = points[coherence >= min(_COHERENT, np.median(coherence))]
        evidence = Evidence.of(spectra, np.iscomplexobj(matrix), points=points)
        rows = Rows.of(spectra, [shares[:, kept]], evidence.points, np.iscomplexobj(matrix))
        return rows.significance(evidence) > _SIGNIFICANT

    def rows(self, spectra: Reals, first: int, points: Complexes) -> Rows:
        """The rows' view of the bulk `spectra`, which starts at the eigenvalue numbered `first`."""
        shares = [each[:, first : first + spectra.shape[1]] for _, each in self._solved]
        return Rows.of(spectra, shares, points, np.iscomplexobj(self.matrices[0]))

    def variances(self, numbers: Reals) -> Reals:
        """For each of some eigenvectors v, the variance of n_s|vᵢ|² over the rows."""
        return np.mean([np.var(len(each) * each[:, numbers], 0) for _, each in self._solved], 0)

    def are_localised(self, numbers: Reals) -> Reals:
        if not (len(numbers) and self.are_uneven):
            return np.zeros(len(numbers), bool)
        return len(self.matrices[0]) / (1 + self.variances(numbers)) < _FEWEST_ROWS_OF_A_SPIKE

    @cached_property
    def _solved(self) -> list[tuple[Reals, Reals]]:
        return [_eigenvalues_and_shares(each) for each in self.matrices]


@once_for_a_sample
def submatrices_of(sample: Sample) -> Submatrices:
    return Submatrices(sample.matrices, sample.tolerance)


def _eigenvalues_and_shares(matrix: Reals) -> tuple[Reals, Reals]:
    """The eigenvalues, and |v|² by row and eigenvalue."""
    values, vectors = scipy.linalg.eigh(matrix, driver="evd", check_finite=False)
    return values, np.abs(vectors) ** 2
