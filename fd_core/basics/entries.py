"""Checks of an array's entries, with errors that say what is wrong and where."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.rounding import Precision
from fd_core.basics.sizes import require_enough

_TILE = 128  # A tile and its mirror image stay in the cache, so transposing is cheap.
_ROUNDINGS = 100  # What a long sum may gather, on the scale of its largest term.


def is_sparse(data: Any) -> bool:
    return hasattr(data, "tocsr") and bool(scipy.sparse.issparse(data))


def comes_from(data: Any, package: str) -> bool:
    """Whether its class, or one that it builds on, is that package's. Nothing is imported."""
    return any(each.__module__.partition(".")[0] == package for each in type(data).__mro__)


def numbers(data: Any, what: str = "The data") -> NDArray[Any]:
    """Return `data` as a dense array of floats in its own precision. It may share memory."""
    if is_sparse(data):
        data = data.toarray()
    if hasattr(data, "detach"):
        data = _from_tensor(data)
    if np.ma.is_masked(data):
        raise InputError(
            f"{what} has a masked entry at {_place(np.ma.getmaskarray(data))}. "
            "Every entry is needed: fill it in, or leave out its row and column."
        )
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"{what} is not an array: {_raggedness(data) or error}.") from None
    if array.dtype.kind == "V" and "float" in array.dtype.name:  # JAX's bfloat16 and its like.
        array = array.astype(np.float32)
    if array.dtype.kind in "OSUT":
        array = _unboxed(array, what)
    if array.dtype.kind in "biu":
        return array.astype(float)
    if array.dtype.kind not in "fc":
        raise TypeError(f"{what} must hold numbers, not values of type {array.dtype}.")
    return array


def require_finite(array: NDArray[Any], what: str, rows: Reals | None = None) -> None:
    """Refuse NaN and infinity. `rows` gives a submatrix's row numbers in its source."""
    bad = ~np.isfinite(array)
    if bad.any():
        kind = "NaN" if np.isnan(array[bad][0]) else "infinity"
        count = int(bad.sum())
        others = f", the first of {count:,} entries that are not finite" * (count > 1)
        raise InputError(
            f"{what} has {kind} at {_place(bad, rows)}{others}. "
            "Every value must be finite: check the step that computed it."
        )


def require_square(shape: tuple[int, ...], what: str = "The matrix") -> None:
    rows, columns = shape
    if rows == columns:
        return
    remedy = (
        "For a data matrix X, pass its Gram matrix X @ X.conj().T, "
        "or draw from it with fd.submatrix(fd.sources.gram(X), sample_size)."
    )
    if min(shape) == 1:
        remedy += " If these are eigenvalues, pass them as a 1-D array (np.ravel)."
    elif columns in (2, 3):
        remedy += " If these are a graph's edges, use fd.sources.adjacency."
    elif columns == rows + 1:
        remedy += " If the first column is an index, leave it out."
    raise InputError(f"{what} is {rows:,} × {columns:,}, which is not square. {remedy}")


def real_eigenvalues(values: NDArray[Any]) -> Reals:
    """Check eigenvalues and return them as float64, without imaginary parts due to rounding."""
    require_enough(values.shape[-1])
    require_finite(values, "The list of eigenvalues")
    if np.iscomplexobj(values):
        bad = np.abs(values.imag) > np.finfo(values.dtype).eps ** 0.5 * np.abs(values).max()
        if bad.any():
            raise InputError(
                f"The eigenvalue at {_place(bad)} is complex, {values[bad][0]:.6g}, but those of "
                "a Hermitian matrix are real. Check the matrix, and use eigvalsh rather than eig."
            )
    return values.real.astype(float)


def hermitian(matrix: NDArray[Any], rows: Reals | None = None) -> tuple[NDArray[Any], float]:
    """Return an exactly Hermitian double-precision copy, and the largest asymmetry removed."""
    require_square(matrix.shape)
    require_enough(len(matrix))
    if np.iscomplexobj(matrix) and not matrix.imag.any():
        matrix = matrix.real
    result = np.empty(matrix.shape, complex if np.iscomplexobj(matrix) else float)
    gaps = np.zeros(len(matrix))
    with np.errstate(invalid="ignore", over="ignore", under="ignore"):
        for top in range(0, len(matrix), _TILE):
            for left in range(top, len(matrix), _TILE):
                i, j = slice(top, top + _TILE), slice(left, left + _TILE)
                tile = matrix[i, j]
                difference = matrix[j, i].T.conj() - tile
                if difference.any():  # Also where an entry is not finite.
                    gaps[i] = np.maximum(gaps[i], np.abs(difference).max(axis=1))
                    # Averaging in the input's precision keeps that precision recognisable.
                    tile = tile + difference / 2
                    if top == left:
                        tile = np.triu(tile) + np.triu(tile, 1).T.conj()
                result[i, j], result[j, i] = tile, tile.T.conj()
    if not np.isfinite(gaps).all():
        require_finite(matrix, "The matrix", rows)
    if gaps.any():
        _require_rounding_only(matrix, gaps, rows)
    result.flags.writeable = False
    return result, float(gaps.max())


def _from_tensor(tensor: Any) -> Any:
    """A tensor, or one of GPyTorch's lazy matrices, in a form that NumPy takes."""
    tensor = (tensor.to_dense() if hasattr(tensor, "to_dense") else tensor).detach()
    if not comes_from(tensor, "torch"):
        return tensor
    if str(tensor.dtype).startswith(("torch.bfloat", "torch.float8")):
        tensor = tensor.float()  # Nothing is lost, and the values still show their rounding.
    return tensor.numpy(force=True)


def _require_rounding_only(matrix: NDArray[Any], gaps: Reals, rows: Reals | None) -> None:
    """Refuse asymmetry in the leading half of the digits. Each row is judged on its own scale."""
    precision = Precision.of(matrix)
    share, scales = precision.epsilon**0.5, np.abs(matrix.diagonal()).astype(float)
    if np.all(gaps <= share * scales):
        return
    scales = np.array([np.abs(row).max() for row in matrix], float)
    # Two near-equal values can round one decimal step apart, but never two.
    floor = min(_ROUNDINGS * precision.epsilon, share) * scales.max() + 1.5 * precision.step
    for i in np.flatnonzero(gaps > share * scales + floor):
        with np.errstate(over="ignore"):
            gap = np.abs(matrix[i] - matrix[:, i].conj())
        excess = gap - share * np.maximum(scales[i], scales) - floor
        if excess.max() > 0:
            j = int(excess.argmax())
            row, column = (i, j) if rows is None else (rows[i], rows[j])
            kind = "Hermitian" if np.iscomplexobj(matrix) else "symmetric"
            remedy = "If that is noise, pass (A + A.conj().T) / 2. For singular values, "
            remedy += "pass the Gram matrix A @ A.conj().T."
            if not (np.tril(matrix, -1).any() and np.triu(matrix, 1).any()):
                remedy = "Only one triangle is filled in: mirror it into the other."
            raise InputError(
                f"The matrix is not {kind}: entry [{row}, {column}] is {matrix[i, j]:.9g} but "
                f"entry [{column}, {row}] is {matrix[j, i]:.9g}, which is beyond rounding. {remedy}"
            )


def _place(bad: NDArray[Any], rows: Reals | None = None) -> str:
    return _spelt_index(np.unravel_index(bad.argmax(), bad.shape), rows)


def _spelt_index(index: tuple[Any, ...], rows: Reals | None = None) -> str:
    return f"index {[int(each if rows is None else rows[each]) for each in index]}"


def _unboxed(array: NDArray[Any], what: str) -> NDArray[Any]:
    """The numbers in an array of Python objects. Text is refused even if it spells a number."""
    if array.ndim == 0:
        raise TypeError(f"{what} must be an array of numbers, not {type(array.item()).__name__}.")
    first_text = None
    for index, value in np.ndenumerate(array):
        is_text = isinstance(value, str | bytes)
        if is_text and first_text is None:
            first_text = index
        try:
            complex(value)
        except (TypeError, ValueError):
            shown = f"the text {str(value)[:40]!r}" if is_text else f"{value!r:.40}"
            raise InputError(
                f"{what} has {shown} at {_spelt_index(index)}, which is not a number. "
                "Leave out labels, and fill in missing values."
            ) from None
    if first_text is not None:
        raise InputError(
            f"{what} has the text {str(array[first_text])!r} at {_spelt_index(first_text)}. "
            "Convert it to numbers first, as with np.asarray(data, float)."
        )
    values = array.astype(complex)
    return values if values.imag.any() else values.real


def _raggedness(data: Any) -> str:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in data]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return f"row {row} has {length} entries but row 0 has {lengths[0]}"
    return ""
