"""How precise the input is, and so how near zero an eigenvalue must be to count as zero."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals

_DOUBLE = float(np.finfo(float).eps)
_SINGLE = float(np.finfo(np.float32).eps)
_PROBES = 500


@dataclass(frozen=True)
class Precision:
    """The rounding that an array's values show.

    Attributes
    ----------
    epsilon
        The relative precision of its binary format, also where float32 was widened to float64.
    step
        The last decimal place kept, if the values were written with few digits; otherwise 0.
    """

    epsilon: float = _DOUBLE
    step: float = 0.0

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Precision":
        epsilon = max(float(np.finfo(array.dtype).eps), _DOUBLE)
        spread = np.random.default_rng(0).integers(array.size, size=_PROBES)
        probes = array[np.unravel_index(spread, array.shape)]
        if array.ndim == 2:
            probes = np.r_[probes, array.diagonal()[:_PROBES]]
        probes = np.abs(np.r_[probes.real, probes.imag].astype(float))
        probes = probes[(probes > 1e-290) & np.isfinite(probes)]
        if np.all(probes == np.round(probes)) and probes.max(initial=0) < 2**24:
            return cls(epsilon)  # Counts are exact.
        with np.errstate(over="ignore", under="ignore"):
            if np.all(probes.astype(np.float32) == probes):
                epsilon = max(epsilon, _SINGLE)
        return cls(epsilon, _decimal_step(probes))


def _decimal_step(values: Reals) -> float:
    """The place of the last significant digit, if all values have between 3 and 13 of them."""
    decades = 10 ** np.floor(np.log10(values))
    shifted = values / decades * 10.0 ** np.arange(13)[:, None]
    fits = np.abs(shifted - np.round(shifted)) <= 4 * _DOUBLE * shifted
    if not fits[-1].all() or fits[1].all():  # One or two digits are a choice, not a rounding.
        return 0.0
    places = int(fits.all(axis=1).argmax())
    return float(decades[~fits[places - 1]].max() / 10.0**places)


def eigenvalue_tolerance(
    eigenvalues: Reals, precision: Precision, *, solved_here: bool, asymmetry: float = 0.0
) -> float:
    """The rounding error of an eigenvalue.

    A worst-case bound would wipe out the true small eigenvalues of an ill-conditioned matrix.
    So this is the typical error, raised only on evidence: negative eigenvalues that are all
    small enough to be rounding show how large the rounding really is.

    Parameters
    ----------
    solved_here
        Whether the eigenvalues come from our own double-precision solve, so that `precision`
        describes the matrix's entries and not the eigenvalues.
    asymmetry
        The largest difference between an entry and its mirror image.
    """
    largest, lowest = float(np.abs(eigenvalues).max()), float(eigenvalues.min())
    if largest == 0:
        return 0.0
    root = len(eigenvalues) ** 0.5
    frobenius = largest * float(np.linalg.norm(eigenvalues / largest))
    row_norm = frobenius / root
    solver = (_DOUBLE if solved_here else precision.epsilon) * root * largest
    typical = max(solver, 2 * precision.epsilon * row_norm)
    if lowest > (solver if solved_here else _DOUBLE * frobenius):
        return min(typical, lowest / 2)  # Rounding a singular matrix would not leave it definite.
    # Equal entries round alike, so a singular matrix's errors can add up in step.
    coherent = _DOUBLE * len(eigenvalues) * largest
    conceivable = max(
        coherent,
        4 * solver,
        precision.epsilon ** (2 / 3) * row_norm,
        root * (2 * precision.step * solved_here + asymmetry),
    )
    usual = typical if solved_here else precision.epsilon * largest
    if -lowest > min(conceivable, 0.02 * largest):
        return max(usual, _DOUBLE * root * largest)
    # The noise spreads about as far above zero as below it.
    return max(usual, coherent, -2 * lowest)
