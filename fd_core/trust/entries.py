"""What a sample's entries show that its eigenvalues cannot: a heavy diagonal, sparsity, repeats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.basics.indexing import Indices
from fd_core.models.forecast import Fit
from fd_core.sampling.probe_records import NoProbes
from fd_core.spectra.verdict import Finding, Level, more_rows

_ROWS_READ = 400  # Enough for a median, and quick whatever the sample's size.
# Each pair is where a result becomes doubtful, and where bad.
_DIAGONAL_SHARE = 0.25, 0.6  # Of the variance. A free matrix's is about 2/n_s.
_ENTRIES_IN_A_ROW = 10, 2.5  # Near 2 the sample's graph is little more than separate trees.
_MESH_LIKE = 0.3  # Half the transitivity of points joined in a plane. A sparse random graph has 0.
_UNSEEN = 3.0  # What was never seen may be expected this many times, at 95%: e⁻³ is 0.05.
_FEW_REPEATS = 0.1  # Of the rows. They hold half that share of the eigenvalues at zero.
# Without its repeats a spike keeps its share of the rows. This much less, and it was theirs.
_LOST_WITH_REPEATS = 0.9


@dataclass(frozen=True, eq=False)
class Entries:
    """The checks on a Fit's first submatrix, for a target `size`."""

    fit: Fit
    size: int

    def findings(self) -> Iterator[Finding]:
        if self.shows_no_coupling:
            yield self._uncoupled()
        elif self._can_be_read:
            yield from self._repeated()
            if self.fit.assumes_freeness:
                yield from self._heavy_diagonal()
                yield from self._sparse()

    @cached_property
    def shows_no_coupling(self) -> bool:
        """Whether the sample is diagonal, so that it says nothing of what the other entries are."""
        sample = self.fit.sample
        if not self._extrapolates:
            return False
        if np.ptp(sample.spectra) <= 2 * sample.tolerance:
            return True
        return bool(sample.matrices) and all(map(_is_diagonal, sample.matrices))

    @property
    def hides_the_ends(self) -> bool:
        """Whether a row has so few entries that the ends of the spectrum are out of sight."""
        applies = self._can_be_read and self.fit.assumes_freeness
        return self.shows_no_coupling or (applies and self._entries_in_a_row < _ENTRIES_IN_A_ROW[1])

    @cached_property
    def largest_is_of_repeats(self) -> bool:
        """Whether the sample's largest eigenvalue is that of a few repeated rows."""
        if not (self._can_be_read and self._repeats.size):
            return False
        kept = len(self._distinct) / self.fit.sample.sample_size
        largest = scipy.linalg.eigvalsh(self._distinct, check_finite=False)[-1]
        return bool(largest < _LOST_WITH_REPEATS * kept * self.fit.sample.spectra[0, -1])

    def _uncoupled(self) -> Finding:
        rows = self.fit.sample.sample_size
        hidden = 2 * _UNSEEN * self.size / (len(self.fit.sample.spectra) * rows**2)
        is_level = np.ptp(self.fit.sample.spectra) <= 2 * self.fit.sample.tolerance
        return (
            "doubtful" if is_level and hidden < 1 else "bad",
            "The diagonal carries the whole sample, which so shows nothing of how rows are "
            f"coupled. A row of the large matrix could have {hidden:.2g} entries off the diagonal "
            "on average, of any size, with none of them drawn.",
        )

    def _repeated(self) -> Iterator[Finding]:
        rows, count = self.fit.sample.sample_size, len(self._repeats)
        if not count:
            return
        # A row has a twin among n_s others by chance 1 − e^(−r), and among n by 1 − e^(−αr).
        in_all = 1 - (1 - self._twinned) ** (self.size / rows)
        told = f"{count:,} of the sample's rows are duplicates of others"
        if in_all < _FEW_REPEATS or self._shows_every_kind:
            yield "good", f"{told}."
        else:
            yield (
                "doubtful",
                f"{told}, so up to {in_all:.0%} of all rows have a twin. Twins meet far more often "
                "in the large matrix than here, which moves both ends of its spectrum.",
                "If the repeats are not meant, remove them from the data and sample again.",
            )

    def _heavy_diagonal(self) -> Iterator[Finding]:
        diagonal, eigenvalues = self.fit.sample.matrices[0].diagonal(), self.fit.sample.spectra[0]
        share = np.var(diagonal.real / self._unit) / np.var(eigenvalues / self._unit)
        if share <= _DIAGONAL_SHARE[0]:
            return
        told = (
            f"The diagonal carries {share:.0%} of the sample's spread, and does not grow with size."
        )
        if self.fit.is_default:
            yield "doubtful", f"{told} Its effect is only approximated.", "Check with backtest."
        else:
            level: Level = "bad" if share > _DIAGONAL_SHARE[1] else "doubtful"
            yield level, f"{told} This method lets it grow.", 'Try method="auto".'

    def _sparse(self) -> Iterator[Finding]:
        entries, rows = self._entries_in_a_row, self.fit.sample.sample_size
        if entries >= _ENTRIES_IN_A_ROW[0]:
            return
        # Entries that are there or not come with more rows. A few huge ones stay a few, and
        # a mesh stays a mesh.
        present = np.count_nonzero(self._squares) / len(self._squares)
        needed = (
            rows * _ENTRIES_IN_A_ROW[0] / present if present < _ENTRIES_IN_A_ROW[0] else math.inf
        )
        if needed < self.size and _transitivity(self.fit.sample.matrices[0]) > _MESH_LIKE:
            needed = math.inf
        fills_in = needed < self.size and entries >= 1
        yield (
            "bad" if entries < _ENTRIES_IN_A_ROW[1] and not fills_in else "doubtful",
            f"The rows are very sparse: about {max(entries, 1):.2g} entries carry a typical one, "
            "and the theory needs many.",
            more_rows(needed, rows, self.size),
        )

    @property
    def has_probes(self) -> bool:
        probes = self.fit.sample.probes
        return probes is not None and not isinstance(probes, NoProbes)

    @property
    def _extrapolates(self) -> bool:
        return self.size > self.fit.sample.sample_size and not (
            self.fit.is_exact or self._is_probed
        )

    @property
    def _is_probed(self) -> bool:
        """Whether the fit draws on measurements of the large matrix, and not the corner alone."""
        return self.has_probes and not self.fit.assumes_freeness

    @property
    def _can_be_read(self) -> bool:
        return self._extrapolates and bool(self.fit.sample.matrices) and self._unit > 0

    @cached_property
    def _unit(self) -> float:
        return float(np.ptp(self.fit.sample.spectra[0]))

    @cached_property
    def _repeats(self) -> Indices:
        return repeated_rows(self.fit.sample.matrices[0], self.fit.sample.tolerance)

    @property
    def _twinned(self) -> float:
        return len(np.unique(self._repeats)) / self.fit.sample.sample_size

    @property
    def _shows_every_kind(self) -> bool:
        """Where next to no row is alone, next to none of the large matrix's is new."""
        return self._twinned > 1 - _FEW_REPEATS

    @cached_property
    def _distinct(self) -> Reals:
        matrix = self.fit.sample.matrices[0]
        kept = np.delete(np.arange(len(matrix)), self._repeats[:, 1])
        return matrix[np.ix_(kept, kept)] if self._repeats.size else matrix

    @cached_property
    def _squares(self) -> Reals:
        """Of the entries off the diagonal, in some of the distinct rows."""
        matrix = self.fit.sample.matrices[0] if self._shows_every_kind else self._distinct
        picked = np.arange(0, len(matrix), -(-len(matrix) // _ROWS_READ))
        squares = np.abs(matrix[picked] / self._unit) ** 2
        squares[np.arange(len(picked)), picked] = 0
        return squares

    @cached_property
    def _entries_in_a_row(self) -> float:
        """The participation number: of the median row, or of the heavy rows if that is less."""
        lengths = self._squares.sum(axis=1)
        fourths = np.einsum("ij,ij->i", self._squares, self._squares)
        typical = np.divide(fourths, lengths, out=np.zeros_like(lengths), where=lengths > 0)
        counts = np.divide(lengths, typical, out=np.zeros_like(lengths), where=typical > 0)
        return float(min(np.median(counts), lengths.sum() / typical.sum())) if typical.any() else 0


def repeated_rows(matrix: Reals, tolerance: float) -> Indices:
    """Pairs (row, its copy). Copies may differ by a ridge, up to the size of their coupling."""
    sums = matrix.real.sum(axis=1)
    order = np.argsort(sums, kind="stable")
    pairs = np.column_stack([order[:-1], order[1:]])
    first, second = pairs.T
    diagonal, coupling = matrix.diagonal().real, matrix[first, second].real
    pairs = pairs[
        (np.diff(sums[order]) <= tolerance * math.sqrt(len(matrix)))
        & (np.abs(diagonal[first] - diagonal[second]) <= tolerance)
        & (diagonal[first] > tolerance)
        & (2 * coupling >= diagonal[first])
    ]

    def are_alike(pair: Indices) -> bool:
        return np.delete(np.abs(matrix[pair[0]] - matrix[pair[1]]), pair).max() <= tolerance

    return pairs[np.fromiter(map(are_alike, pairs), bool)]


def _transitivity(matrix: Reals) -> float:
    """The share of paths of two steps, over the entries off the diagonal, that a third closes."""
    upper = scipy.sparse.triu(scipy.sparse.coo_array(matrix != 0), 1).astype(float)
    links = (upper + upper.T).tocsr()
    degrees = links.sum(axis=1)
    return float(((links @ links) * links).sum() / max(degrees @ (degrees - 1), 1))


def _is_diagonal(matrix: Reals) -> bool:
    # The first row settles it at once for a dense matrix.
    return not matrix[0, 1:].any() and np.count_nonzero(matrix) == np.count_nonzero(
        matrix.diagonal()
    )
