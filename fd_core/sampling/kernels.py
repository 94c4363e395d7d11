"""Kernels that are known by name, and the Gram matrix, as blocked matrix products."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals
from fd_core.basics.entries import is_sparse, numbers
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import count_rows, take_rows
from fd_core.sampling.blocks import Pairwise

# Half a million distances fix their median to about one per cent.
_MEDIAN_POINTS = 1000
# Up to here, subtracting coordinates is as quick as a matrix product, and loses nothing.
_FEW_FEATURES = 8
# A squared distance below this share of the squared lengths has lost four digits to cancellation.
_CANCELLED = 1e-4
# This many numbers, and a few temporaries, stay in the processor's cache.
_CACHED = 2**15


def _gaussian(squares: Reals) -> Reals:
    return np.exp(-0.5 * squares)


def _matern12(squares: Reals) -> Reals:
    return np.exp(-np.sqrt(squares))


def _matern32(squares: Reals) -> Reals:
    r = np.sqrt(3 * squares)
    return (1 + r) * np.exp(-r)


def _matern52(squares: Reals) -> Reals:
    r = np.sqrt(5 * squares)
    return (1 + r + 5 / 3 * squares) * np.exp(-r)


# Each is a function of the squared distance, in units of the length.
_PROFILES: dict[str, Callable[[Reals], Reals]] = {
    "gaussian": _gaussian,
    "matern12": _matern12,
    "matern32": _matern32,
    "matern52": _matern52,
}
KERNEL_NAMES = ("cosine", *_PROFILES)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NamedKernel(Pairwise):
    """A kernel with one of `KERNEL_NAMES`. The cosine's `length` is None."""

    name: str
    length: float | None

    def __repr__(self) -> str:
        length = "" if self.length is None else f" of length {self.length:.4g}"
        return f"<Source for fd.submatrix: {self.name} kernel{length} on {self.size:,} points>"


def named_kernel(points: Any, name: str, length: Any) -> NamedKernel:
    """Check the name and the length, which is the median distance if it is None."""
    if name not in KERNEL_NAMES:
        raise InputError(
            f"There is no kernel named {name!r}. Choose one of {', '.join(KERNEL_NAMES)}, "
            "or pass a function of two arrays of points."
        )
    if name == "cosine":
        if length is not None:
            raise InputError("The cosine kernel has no length. Leave it out.")
        return NamedKernel(_cosines, points, name=name, length=None)
    length = median_distance(points) if length is None else _checked_length(length)
    return NamedKernel(_Stationary(_PROFILES[name], length), points, name=name, length=length)


def median_distance(points: Any) -> float:
    """Among the same thousand points on every call. If most coincide, among those that differ."""
    size = count_rows(points)
    if not size:
        raise InputError("There are no points. Pass one point a row.")
    rows = np.sort(np.random.default_rng(0).choice(size, min(size, _MEDIAN_POINTS), replace=False))
    chosen = _vectors(take_rows(points, rows))
    with np.errstate(invalid="ignore", over="ignore"):
        for bad in rows[~np.isfinite(_squared_lengths(chosen))][:1]:
            raise InputError(
                f"Point {bad} has NaN, infinity or a value too large to square. "
                "Fill it in, or leave the point out."
            )
    distances = np.sqrt(_squared_distances(chosen, chosen)[np.triu_indices(len(rows), 1)])
    if not distances.any():
        return 1.0  # Every length gives the same matrix.
    return float(np.median(distances) or np.median(distances[distances > 0]))


def inner_products(left: Any, right: Any) -> NDArray[Any]:
    """The block of X Xᴴ, in double precision."""
    with np.errstate(invalid="ignore", over="ignore"):  # The Sample's checks say where.
        return numbers(_vectors(left) @ _vectors(right).conj().T)


def has_finite_rank(source: Pairwise) -> bool:
    """Whether its rank is at most the number of its points' features."""
    return (
        source.function in (inner_products, _cosines)
        and len(getattr(source.points, "shape", ())) == 2
    )


@dataclass(frozen=True)
class _Stationary:
    profile: Callable[[Reals], Reals]
    length: float

    def __call__(self, left: Any, right: Any) -> Reals:
        with np.errstate(invalid="ignore", over="ignore", under="ignore"):
            block = _squared_distances(_vectors(left), _vectors(right))
            flat = block.reshape(-1)
            for start in range(0, flat.size, _CACHED):
                part = flat[start : start + _CACHED]
                part[:] = self.profile(part * self.length**-2)
        return flat.reshape(block.shape)


def _cosines(left: Any, right: Any) -> NDArray[Any]:
    """A point at the origin has no direction, and gets a row of zeros, as in scikit-learn."""
    left, right = _vectors(left), _vectors(right)
    block = inner_products(left, right)
    with np.errstate(invalid="ignore", over="ignore"):
        for points, scaled in ((left, block.T), (right, block)):
            lengths = np.sqrt(_squared_lengths(points))
            scaled *= np.where(np.isinf(lengths), np.nan, 1 / np.where(lengths, lengths, 1))
    return block


def _checked_length(length: Any) -> float:
    if getattr(length, "shape", None) == ():
        length = length.item()
    rule = f"The length must be a positive number, not {length!r}."
    if not isinstance(length, Real) or isinstance(length, bool):
        raise TypeError(f"{rule} For a length in each dimension, divide the points by them.")
    if not 0 < float(length) * float(length) < math.inf or length < 0:
        raise InputError(rule)
    return float(length)


def _vectors(points: Any) -> Any:
    """One row of double-precision coordinates for each point. Images are flattened."""
    if not is_sparse(points):
        points = numbers(points, "The array of points")
        points = points.reshape(len(points), -1)
    return points.astype(complex if points.dtype.kind == "c" else float, copy=False)


def _squared_lengths(vectors: Any) -> Reals:
    if is_sparse(vectors):
        return np.asarray(vectors.multiply(vectors.conj()).sum(axis=1)).real.ravel()
    return np.vecdot(vectors, vectors).real


def _squared_distances(left: Any, right: Any) -> Reals:
    """By |a|² + |b|² − 2 a·b about the block's own centre, and by |a − b|² where that cancels."""
    a, b, features = left, right, left.shape[1]
    if not is_sparse(left):
        if features <= _FEW_FEATURES and left.dtype.kind == right.dtype.kind == "f":
            return scipy.spatial.distance.cdist(left, right, "sqeuclidean")
        centre = np.nan_to_num(left.mean(axis=0), posinf=0, neginf=0)
        a, b = left - centre, right - centre
    squares = np.ascontiguousarray(inner_products(-2 * a, b).real)
    lengths = _squared_lengths(a)[:, None]
    squares += lengths
    squares += _squared_lengths(b)
    # Close points have nearly equal lengths, so one of the two serves for the test.
    close = np.flatnonzero(squares < 2 * _CANCELLED * lengths)
    step = _CACHED if is_sparse(left) else max(_CACHED // features, 1)
    for start in range(0, len(close), step):
        i, j = np.divmod(close[start : start + step], squares.shape[1])
        squares[i, j] = _squared_lengths(left[i] - right[j])
    return squares
