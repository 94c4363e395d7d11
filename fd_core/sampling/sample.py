"""The checked eigenvalues of one or more principal submatrices."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Literal, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import scipy
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals
from fd_core.basics.entries import hermitian, numbers, real_eigenvalues
from fd_core.basics.errors import InputError
from fd_core.basics.rounding import Precision, eigenvalue_tolerance
from fd_core.basics.sizes import checked_size
from fd_core.sampling.probe_records import Probes

# Eigenvalues printed with four or five digits still match their matrix.
_MATCH = 1e-4
# Nested sizes that differ by less than this factor differ more by chance than by drift.
_LEAST_STEP = 1.1

Found = TypeVar("Found")


class _Checked(tuple[Any, ...]):
    """Matrices that are exactly Hermitian, match their spectra, and belong to no caller."""


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """One or more equally sized random principal submatrices of a large Hermitian matrix.

    `fd.submatrix` makes one. `Sample(eigenvalues, size=n)` makes one by hand, with the usual
    checks. Its arrays are read-only copies.

    Attributes
    ----------
    spectra
        One row of ascending float64 eigenvalues for each submatrix. Values within `tolerance`
        of zero are exactly zero.
    matrices
        The submatrices as dense, exactly Hermitian arrays; empty if only eigenvalues were given.
    size
        The size of the large matrix, where it is known.
    tolerance
        The rounding error of an eigenvalue, in the matrix's units and the input's precision.
        Worked out from the eigenvalues if left at 0.
    noise
        How many times noisier `spectra` are than exact eigenvalues: above 1 where they were
        estimated from random probes.
    probes
        What `fd.submatrix(..., probes=True)` measured of the large matrix, or why it could not.
    drawn_from
        Set by `fd.submatrix`: the rows are a fair draw, in ascending order, from a source that
        probes would read by its "entries" or by its "products" with vectors.
    nested
        The ascending eigenvalues of smaller submatrices, if a list of several sizes was given.
    """

    spectra: Reals
    matrices: tuple[Any, ...] = ()
    size: int | None = None
    tolerance: float = 0.0
    noise: float = 1.0
    probes: Probes | None = None
    drawn_from: Literal["entries", "products"] | None = None
    nested: tuple[Reals, ...] = ()

    def __post_init__(self) -> None:
        given = numbers(self.spectra, "The list of eigenvalues")
        if given.ndim not in (1, 2) or not given.size:
            raise InputError(
                "A Sample takes eigenvalues, one row for each submatrix, "
                f"not an array of shape {given.shape}."
            )
        spectra = np.atleast_2d(real_eigenvalues(given))
        if len(spectra) == spectra.shape[1] and np.any(np.diff(spectra) < 0):
            raise InputError(
                "A Sample takes eigenvalues, and this square array looks like a matrix. Pass a "
                "matrix straight to fd.fit or fd.decompress; if it is not one, sort each row."
            )
        spectra.sort()
        if not 0 <= self.tolerance < math.inf:
            raise InputError(f"The tolerance must be finite and at least 0, not {self.tolerance}.")
        if not 1 <= self.noise < math.inf:
            raise InputError(f"The noise must be finite and at least 1, not {self.noise}.")
        if self.probes is not None and (not isinstance(self.probes, Probes) or self.size is None):
            raise InputError("Probes come from fd.submatrix(..., probes=True), and need a size.")
        if self.drawn_from not in (None, "entries", "products"):
            raise InputError("drawn_from is set by fd.submatrix. Leave it out.")
        tolerance = float(self.tolerance)
        if not tolerance:
            precision = Precision.of(given)
            tolerance = max(
                eigenvalue_tolerance(row, precision, solved_here=False) for row in spectra
            )
        matrices = tuple(self.matrices)
        if not isinstance(self.matrices, _Checked):
            matrices = tuple(hermitian(_matrix(each))[0] for each in matrices)
            _require_match(spectra, matrices, tolerance)
        if 0 < np.abs(spectra).max() < np.finfo(float).tiny:
            raise InputError("The eigenvalues underflow. Multiply the matrix by a constant first.")
        spectra = np.where(np.abs(spectra) <= tolerance, 0.0, spectra)
        nested = tuple(_smaller(each, spectra, tolerance) for each in self.nested)
        for array in (spectra, *matrices, *nested):
            array.flags.writeable = False
        size = None if self.size is None else checked_size(self.size, spectra.shape[1])
        object.__setattr__(self, "spectra", spectra)
        object.__setattr__(self, "matrices", matrices)
        object.__setattr__(self, "nested", nested)
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "tolerance", tolerance)
        object.__setattr__(self, "noise", float(self.noise))

    def __repr__(self) -> str:
        count, rows = self.spectra.shape
        kind = f"{rows:,} × {rows:,}" if self.matrices else f"{rows:,} eigenvalues"
        repeats = f"{count} submatrices, each " * (count > 1)
        source = f", from size {self.size:,}" if self.size else ""
        ends = f"[{self.spectra.min():.4g}, {self.spectra.max():.4g}]"
        probes = "" if self.probes is None else f", {self.probes}"
        kind += "".join(f", {len(each):,} nested" for each in self.nested)
        return f"<Sample: {repeats}{kind}{source}, spectrum in {ends}{probes}>"

    @property
    def sample_size(self) -> int:
        """The number of rows of each submatrix, n_s."""
        return int(self.spectra.shape[1])

    @property
    def eigenvalues(self) -> Reals:
        """The eigenvalues of all the submatrices together, ascending."""
        return np.sort(self.spectra, axis=None)

    @property
    def semidefinite(self) -> bool:
        """Whether no eigenvalue is negative beyond rounding."""
        return bool(self.spectra.min() >= 0)

    @property
    def is_complex(self) -> bool:
        """Whether the entries are known to be complex, which halves the eigenvalues' noise."""
        return any(np.iscomplexobj(matrix) for matrix in self.matrices)


def once_for_a_sample(compute: Callable[[Sample], Found]) -> Callable[[Sample], Found]:
    """Keep a costly result from one fit to the next. It must not refer to the Sample itself."""
    known: WeakKeyDictionary[Sample, Found] = WeakKeyDictionary()

    @wraps(compute)
    def remembered(sample: Sample) -> Found:
        if sample not in known:
            known[sample] = compute(sample)
        return known[sample]

    return remembered


def solved(matrix: NDArray[Any], rows: Reals | None = None) -> Sample:
    """Check one dense matrix and find its eigenvalues. `rows` number its entries in errors."""
    exact, asymmetry = hermitian(matrix, rows)
    # The transpose has the same eigenvalues, and is already in LAPACK's order.
    values = scipy.linalg.eigvalsh(exact.T, check_finite=False)
    if not np.isfinite(values).all():
        raise InputError("The matrix's eigenvalues overflow. Divide it by a constant first.")
    tolerance = eigenvalue_tolerance(
        values, Precision.of(matrix), solved_here=True, asymmetry=asymmetry
    )
    return Sample(values, _Checked([exact]), None, tolerance)


def pooled(samples: Sequence[Sample], size: int | None = None) -> Sample:
    """Join Samples of one large matrix. Matrices are kept only if all have them.

    Those of the greatest size are pooled, and the others are nested in them. Probes are those of
    the first Sample that has any.
    """
    sizes = sorted({each.size for each in samples if each.size is not None})
    if size is None and len(sizes) > 1:
        raise InputError(f"Pool samples of one matrix only: these come from sizes {sizes}.")
    rows = max(each.sample_size for each in samples)
    nested = [each.spectra.mean(axis=0) for each in samples if each.sample_size < rows]
    nested += [spectrum for each in samples for spectrum in each.nested]
    samples = [each for each in samples if each.sample_size == rows]
    complete = all(each.matrices for each in samples)
    return Sample(
        np.concatenate([each.spectra for each in samples]),
        _Checked(matrix for each in samples for matrix in each.matrices if complete),
        sizes[0] if size is None and sizes else size,
        max(each.tolerance for each in samples),
        max(each.noise for each in samples),
        next((each.probes for each in samples if each.probes is not None), None),
        samples[0].drawn_from if all(each.drawn_from for each in samples) else None,
        tuple(sorted(nested, key=len)),
    )


def as_drawn(sample: Sample, by_products: bool) -> Sample:
    """The same Sample, known to be our own draw from a source."""
    drawn_from: Literal["entries", "products"] = "products" if by_products else "entries"
    return replace(sample, matrices=_Checked(sample.matrices), drawn_from=drawn_from)


def with_probes(sample: Sample, probes: Probes | None) -> Sample:
    """The same Sample with other probes, or none. Its matrices are not copied."""
    return replace(sample, matrices=_Checked(sample.matrices), probes=probes)


def _smaller(eigenvalues: Any, spectra: Reals, tolerance: float) -> Reals:
    rows, low, high = spectra.shape[1], spectra.min() - tolerance, spectra.max() + tolerance
    values = real_eigenvalues(numbers(eigenvalues, "A nested list of eigenvalues"))
    if values.ndim != 1 or len(values) * _LEAST_STEP > rows:
        raise InputError(
            f"Sizes of {len(values):,} and {rows:,} are too close to show a drift. Pass nested "
            "submatrices with about half the rows in the smaller, or several of one size to pool."
        )
    # Its ends may stray a little if it was drawn afresh, but not its middle.
    if not low <= np.median(values) <= high or np.ptp(values) > 2 * (high - low):
        raise InputError(
            f"The {len(values):,} eigenvalues, from {values.min():.3g} to {values.max():.3g}, do "
            f"not interlace with the {rows:,}, from {spectra.min():.3g} to {spectra.max():.3g}. "
            "Pass submatrices of one matrix, on the same scale and not divided by its own size."
        )
    return np.sort(np.where(np.abs(values) <= tolerance, 0.0, values))


def _matrix(data: Any) -> NDArray[Any]:
    matrix = numbers(data, "The matrix")
    if matrix.ndim != 2:
        raise InputError("A Sample's matrices must be a tuple of 2-D arrays, such as (A,).")
    return matrix


def _require_match(spectra: Reals, matrices: tuple[Any, ...], tolerance: float) -> None:
    """Compare the first two moments, which catches a mix-up without a second eigensolve."""
    if not matrices:
        return
    count, rows = spectra.shape
    remedy = "Pass the matrices alone to fd.fit or fd.decompress."
    if len(matrices) != count or any(len(matrix) != rows for matrix in matrices):
        raise InputError(f"These spectra need {count} matrices of {rows} rows each. {remedy}")
    for values, matrix in zip(spectra, matrices, strict=True):
        slack = 2 * tolerance + _MATCH * np.abs(values).max()
        # BLAS's norm of a vector does not overflow or underflow.
        norms = scipy.linalg.norm(values), scipy.linalg.norm(matrix.ravel())
        means = values.mean(), matrix.diagonal().real.mean()
        if abs(means[0] - means[1]) > slack or abs(norms[0] - norms[1]) > slack * rows**0.5:
            raise InputError(f"The spectra are not the eigenvalues of the matrices. {remedy}")
