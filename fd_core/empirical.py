"""Transforms of a list of eigenvalues, with no model behind them."""

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.entries import is_sparse, numbers, require_finite
from fd_core.basics.errors import InputError

__all__ = ["hilbert", "stieltjes"]

_BLOCK = 2**18  # Pairs of point and eigenvalue held in memory at once.
# An attribute that marks a Model, a Spectrum or a Sample, and the way to its eigenvalues.
_HOLDERS = {
    "decompress": "decompress(size).eigenvalues()",
    "measure": "eigenvalues()",
    "spectra": "eigenvalues",
}


def stieltjes(eigenvalues: ArrayLike, z: ArrayLike) -> Complexes:
    """The empirical Stieltjes transform, m(z) = mean of 1/(λ − z).

    Parameters
    ----------
    eigenvalues
        A 1-D array, in any order.
    z
        Complex points, of any shape. The result is NaN where one equals an eigenvalue.
    """
    values = checked_eigenvalues(eigenvalues)
    return _mean_over(values, numbers(z, "z").astype(complex), np.reciprocal)


def hilbert(eigenvalues: ArrayLike, x: ArrayLike, width: float | None = None) -> Reals:
    """The Hilbert transform, Re m(x + i0), of the eigenvalues smoothed by Gaussians.

    Parameters
    ----------
    eigenvalues
        A 1-D array, in any order.
    x
        Real points, of any shape.
    width
        The Gaussians' standard deviation. By default each of the n eigenvalues has its own,
        half the distance to its √n-th nearest neighbour, so that every scale is resolved.
        A width of 0 gives the principal value of the bare sum.
    """
    values = checked_eigenvalues(eigenvalues)
    points = numbers(x, "x")
    if np.iscomplexobj(points):
        raise InputError("The Hilbert transform takes real points. Use stieltjes for complex ones.")
    if width is None:
        widths = neighbour_distance(values, values, math.isqrt(values.size) + 1) / 2
    elif isinstance(width, Real) and 0 <= float(width) < math.inf:
        widths = np.full(values.size, float(width))
    else:
        raise InputError(f"The width must be finite and at least 0, or None, not {width!r}.")
    scale = math.sqrt(2) * widths

    def kernel(offset: Reals) -> Reals:
        terms = np.where(scale > 0, 2 * scipy.special.dawsn(offset / scale) / scale, 1 / offset)
        return np.where(offset == 0, 0.0, terms)

    return _mean_over(values, points.astype(float), kernel)


def neighbour_distance(ascending: Reals, x: Reals, count: int) -> Reals:
    """The distance from each point to its `count`-th nearest value in `ascending`."""
    count = min(count, ascending.size)
    # The nearest values form a run, whose midpoint is one of the two either side of x.
    first, last = ascending[: ascending.size - count + 1], ascending[count - 1 :]
    after = np.searchsorted(first / 2 + last / 2, x)
    runs = np.clip([after - 1, after], 0, first.size - 1)
    return np.maximum(x - first[runs], last[runs] - x).min(axis=0)


def checked_eigenvalues(eigenvalues: ArrayLike) -> Reals:
    """Return the values ascending in float64, or raise if they are not a spectrum."""
    if held := next(filter(partial(hasattr, eigenvalues), _HOLDERS), None):
        raise TypeError(
            f"An array of eigenvalues is needed here, not a {type(eigenvalues).__name__}. "
            f"Pass its {_HOLDERS[held]}."
        )
    if is_sparse(eigenvalues):
        raise InputError("This is a sparse matrix. Pass numpy.linalg.eigvalsh(matrix.toarray()).")
    values = numbers(eigenvalues, "The array of eigenvalues")
    if np.iscomplexobj(values):
        raise TypeError(
            "Eigenvalues must be real numbers, not complex. numpy.linalg.eigvalsh gives real ones."
        )
    if values.ndim != 1 or not values.size:
        raise InputError(
            f"Eigenvalues must be a non-empty 1-D array, not one of shape {values.shape}. "
            "For a matrix, pass numpy.linalg.eigvalsh(matrix)."
        )
    require_finite(values, "The array of eigenvalues")
    return np.sort(values.astype(float))


def _mean_over(values: Reals, points: Any, kernel: Callable[[Any], Any]) -> Any:
    """The mean of kernel(λ − point) over the values, a block of points at a time."""
    flat = points.ravel()
    means = np.empty_like(flat)
    step = max(1, _BLOCK // values.size)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for start in range(0, flat.size, step):
            block = slice(start, start + step)
            means[block] = kernel(values - flat[block, None]).mean(axis=1)
    return means.reshape(points.shape)[()]
