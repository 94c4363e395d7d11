"""The Lanczos recurrence, which finds the continued fraction of a matrix's spectral measure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.errors import InputError

# A value and its derivative.
Dual = tuple[Any, Any]
# What is left of a vector is rounding alone if it is within this many roundings of zero.
_BREAKDOWN = 100


@dataclass(frozen=True, eq=False)
class Recurrence:
    """A Jacobi matrix's `diagonal`, and the entry `beside` each one, which leads to the next.

    After a breakdown the measure is a finite set of atoms, and the last of `beside` is 0.
    """

    diagonal: Reals
    beside: Reals

    @property
    def broke_down(self) -> bool:
        return bool(self.beside[-1] == 0)

    def gauss_rule(self) -> tuple[Reals, Reals]:
        """The Ritz values, and their weights."""
        return self.ritz_values()[:2]

    def ritz_values(self) -> tuple[Reals, Reals, Reals]:
        """With their weights, and their residuals: an eigenvalue lies that near to each."""
        # Not eigh_tridiagonal, whose driver in older SciPy fails on clusters of Ritz values.
        nodes, vectors = scipy.linalg.eig_banded([self.diagonal, self.beside], lower=True)
        return nodes, vectors[0] ** 2, self.beside[-1] * np.abs(vectors[-1])


def continued_fraction(diagonal: Reals, beside: Reals, point: Dual, tail: Dual) -> Dual:
    """−1/m = z − a₀ − b₀²/(z − a₁ − … b²/tail), at z = `point`."""
    (z, z_slope), (value, slope) = point, tail
    for a, b in zip(diagonal[::-1].tolist(), beside[::-1].tolist(), strict=True):
        inverse = b / value
        value, slope = z - a - b * inverse, z_slope + inverse * inverse * slope
    return value, slope


def tridiagonalised(
    multiply: Callable[[Complexes], Complexes],
    start: Complexes,
    steps: int,
    tolerance: float = 0.0,
    precision: float = float(np.finfo(float).eps),
    kept: int | None = None,
) -> Recurrence:
    """Run up to `steps` steps from `start`.

    It stops at a breakdown, or once |mₚ − mₚ₋₁| < tolerance × |mₚ| half a standard deviation
    above the mean. `precision` is the relative rounding error of `multiply`.

    Each vector is made orthogonal to the last `kept`, or to all. With as few as two, Ritz values
    that have converged come back as copies, but the copies share one weight between them, and the
    quadrature stays true.
    """
    kept = kept or steps
    basis = np.empty((kept, len(start)), start.dtype)
    basis[0] = start / scipy.linalg.norm(start)
    diagonal, beside = np.zeros(steps), np.zeros(steps)
    latest = 0j
    for step in range(steps):
        known = basis[: step + 1]
        current, previous = basis[step % kept], basis[max(step - 1, 0) % kept]
        vector = multiply(current.copy())
        diagonal[step] = np.vdot(current, vector).real
        size = scipy.linalg.norm(vector, check_finite=False)
        scale = max(size, np.abs(diagonal).max(), beside.max())
        vector = vector - diagonal[step] * current - beside[step - 1] * previous
        # What the three terms leave along the basis is rounding, if the matrix is Hermitian.
        overlaps = (known @ vector.conj()).conj()
        _require_hermitian(np.abs(overlaps).max(), np.sqrt(precision) * scale)
        vector -= overlaps @ known
        length = scipy.linalg.norm(vector, check_finite=False)
        if length <= _BREAKDOWN * precision * scale:
            break
        beside[step] = length
        if tolerance:
            earlier, latest = latest, _at_test_point(diagonal[: step + 1], beside[: step + 1])
            if abs(latest - earlier) < tolerance * abs(latest):
                break
        basis[(step + 1) % kept] = vector / length
    return Recurrence(diagonal[: step + 1], beside[: step + 1])


def of_points(values: Reals, weights: Reals, steps: int, tolerance: float = 0.0) -> Recurrence:
    """The recurrence of weighted eigenvalues: that of their matrix, with no random probe."""
    return tridiagonalised(lambda vector: values * vector, np.sqrt(weights), steps, tolerance)


def _at_test_point(diagonal: Reals, beside: Reals) -> complex:
    """mₚ, in units of the standard deviation."""
    a, b = (diagonal - diagonal[0]) / beside[0], beside / beside[0]
    return -1 / continued_fraction(a[:-1], b[:-1], (0.5j, 0), (0.5j - a[-1], 0))[0]


def _require_hermitian(asymmetry: float, rounding: float) -> None:
    if not np.isfinite(asymmetry + rounding):
        raise InputError("A product with the matrix has NaN or infinity in it. Check its entries.")
    if asymmetry > rounding:
        raise InputError(
            "The matrix is not Hermitian: for some vectors, xᴴAy is not the conjugate of yᴴAx. "
            "Pass (A + Aᴴ)/2, or AᴴA for squared singular values."
        )
