"""A row's variance given other rows, v(s) = Kᵢᵢ − kᴴ(K_N + sI)⁻¹k, at many shifts at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals
from fd_core.basics.indexing import Indices

# Rounding moves eigenvalues about as far up as down. A shift this many times the most negative
# one keeps well clear of the poles that it makes.
_CLEARANCE = 4
_LAPACK_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Corner:
    """The eigenvalues and eigenvectors of the rows that every probe is given."""

    values: Reals
    vectors: NDArray[Any]
    rounding: float

    @classmethod
    def of(cls, matrix: NDArray[Any]) -> "Corner":
        values, vectors = np.linalg.eigh(matrix)
        return cls(np.maximum(values, 0), vectors, max(-float(values[0]), 0.0))

    def variances(self, coordinates: NDArray[Any], diagonal: Reals, shifts: Reals) -> Reals:
        """Of each row given the corner alone. `coordinates` is K[rows, corner] @ vectors."""
        inverses = 1 / (self.values[:, None] + _cleared(shifts, self.rounding))
        return np.maximum(diagonal[:, None] - squared(coordinates) @ inverses, 0)

    def joint_variances(
        self, block: NDArray[Any], coordinates: NDArray[Any], shifts: Reals, sizes: Indices
    ) -> Reals:
        """Of a block's first row, given the corner and the next `sizes` rows: (size, shift).

        Where rounding defeats the factorisation, the answer is the bound that always holds, Kᵢᵢ.
        """
        # With the probed row last, the factor's last row shows what each neighbour adds.
        order = np.roll(np.arange(len(block)), -1)
        block, coordinates = map(np.asfortranarray, (block[order][:, order], coordinates[order]))
        name = "herk" if np.iscomplexobj(block) or np.iscomplexobj(coordinates) else "syrk"
        (downdate,) = scipy.linalg.get_blas_funcs([name], (block, coordinates))
        (cholesky,) = scipy.linalg.get_lapack_funcs(["potrf"], (block, coordinates))
        found = np.full((len(sizes), len(shifts)), block[-1, -1].real)
        for column, shift in enumerate(_cleared(shifts, self.rounding)):
            whitened = coordinates * (self.values + shift) ** -0.5
            rest = downdate(-1.0, whitened, 1.0, block, lower=True)
            alone = rest[-1, -1].real
            rest.flat[:: len(rest) + 1] += shift
            factor, failed = cholesky(rest, lower=True, clean=False, overwrite_a=True)
            if not failed:
                found[:, column] = alone - np.r_[0, np.cumsum(squared(factor[-1, :-1]))][sizes]
        return np.maximum(found, 0)


def tridiagonal(block: NDArray[Any]) -> Reals:
    """The diagonal, and the entries beside it, of a similar matrix with the same first vector."""
    (reduce,) = scipy.linalg.get_lapack_funcs(
        ["hetrd" if np.iscomplexobj(block) else "sytrd"], (block,)
    )
    _, diagonal, beside, _, _ = reduce(block, lower=True, lwork=_LAPACK_BLOCK * len(block))
    return np.array([diagonal, np.r_[beside, 0]])


def lowest_eigenvalue(form: Reals) -> float:
    """Of a `tridiagonal` form."""
    diagonal, beside = form[0], form[1, :-1]
    return float(scipy.linalg.eigvalsh_tridiagonal(diagonal, beside, "i", (0, 0))[0])


def first_variances(forms: Reals, shifts: Reals, rounding: Reals) -> Reals:
    """Of each `tridiagonal` form's first row given the rest, by its continued fraction."""
    shifts = _cleared(shifts, rounding[:, None])
    variances = np.zeros_like(shifts)
    for diagonal, beside in forms.T[::-1, :, :, None]:
        variances = diagonal - beside * (beside / (variances + shifts))
    return np.maximum(variances, 0)


def squared(values: NDArray[Any]) -> Reals:
    """|values|², without the square root that `abs` takes."""
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values * values


def _cleared(shifts: Reals, rounding: Any) -> Reals:
    return np.maximum(shifts, _CLEARANCE * rounding)
