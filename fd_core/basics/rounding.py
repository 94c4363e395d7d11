"""How precise the input is, and so how near zero an eigenvalue must be to count as zero."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fd_core.basics.arrays import Reals

_DOUBLE = float(np.finfo(float).eps)
_SINGLE = float(np.finfo(np.float32).eps)
# The significant bits of bfloat16 and of float16.
_HALF_BITS = (8, 11)
# Enough entries that some use every digit that the array has.
_EXAMINED = 500
# Fewer distinct values than this may well have been chosen, and not rounded.
_VARIED = 16
# The most significant digits that are told from chance, in each format.
_MOST_DIGITS = {_DOUBLE: 13, _SINGLE: 6}
# Below this, dividing by a value's power of ten underflows.
_TINY = 1e-290
# Negative eigenvalues past this share of the largest are never put down to rounding.
_MOST_ROUNDING = 0.02
# Noise makes many small eigenvalues negative. Fewer than this may be the matrix's own.
_SCATTERED = 8


@dataclass(frozen=True)
class Precision:
    """The rounding that an array's values show.

    Attributes
    ----------
    epsilon
        The relative precision of its binary format, also where a shorter format was widened.
    step
        The last decimal place kept, if the values were written with few digits; otherwise 0.
    """

    epsilon: float = _DOUBLE
    step: float = 0.0

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Precision":
        epsilon = max(float(np.finfo(array.dtype).eps), _DOUBLE)
        spread = np.random.default_rng(0).integers(array.size, size=_EXAMINED)
        values = array[np.unravel_index(spread, array.shape)]
        if array.ndim == 2:
            values = np.r_[values, array.diagonal()[:_EXAMINED]]
        with np.errstate(over="ignore", under="ignore"):
            values = np.unique(np.abs(np.r_[values.real, values.imag].astype(float)))
            values = values[(values > _TINY) & np.isfinite(values)]
            is_single = np.all(values.astype(np.float32) == values)
        if half := _half_precision(values):
            return cls(max(epsilon, half))
        if np.all(values == np.round(values)) and values.max(initial=0) < 2 / _SINGLE:
            return cls(epsilon)  # Counts are exact.
        step = _decimal_step(values, _DOUBLE)
        if not is_single:
            return cls(epsilon, step)
        if not step and len(values) >= _VARIED:
            step = _decimal_step(values, _SINGLE)
        return cls(max(epsilon, _SINGLE), step)


def _half_precision(values: Reals) -> float:
    """The epsilon of the 16-bit format that distinct values were rounded to, or 0.

    Half of all rounded values need the last bit. Of exact ones, such as counts over 256, few do.
    """
    fractions, are_counts = np.frexp(values)[0], np.all(values == np.round(values))
    for bits in _HALF_BITS:
        digits = fractions * 2**bits
        if len(values) < _VARIED or (are_counts and values.max() <= 2 ** (bits + 1)):
            break
        if np.all(digits % 1 == 0) and np.mean(digits % 2) > 1 / 3:
            return 2.0 ** (1 - bits)
    return 0.0


def _decimal_step(values: Reals, epsilon: float) -> float:
    """The place of the last significant digit of distinct values, if they are short; else 0."""
    decades = 10 ** np.floor(np.log10(values))
    shifted = values / decades * 10.0 ** np.arange(_MOST_DIGITS[epsilon])[:, None]
    fits = np.abs(shifted - np.round(shifted)) <= (epsilon + 3 * _DOUBLE) * shifted
    chosen = fits[0].all() or (fits[1].all() and len(values) < _VARIED)
    if chosen or not fits[-1].all():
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
        # A computed entry may have lost a third of its digits.
        _effective_epsilon(eigenvalues, precision) ** (2 / 3) * row_norm,
        root * (2 * precision.step * solved_here + asymmetry),
    )
    usual = typical if solved_here else precision.epsilon * largest
    if -lowest > min(conceivable, _MOST_ROUNDING * largest):
        # Zeros crowd within the error. A density that merely crosses zero is as thick beyond it.
        within, nearby = (np.count_nonzero(np.abs(eigenvalues) <= k * usual) for k in (1, 3))
        return max(usual * (within > nearby / 2), _DOUBLE * root * largest)
    # The noise spreads about as far above zero as below it.
    return max(usual, coherent, -2 * lowest)


def _effective_epsilon(eigenvalues: Reals, precision: Precision) -> float:
    """At least float32's, if many eigenvalues scatter to both sides of zero.

    Scaling or centring a float32 matrix in float64 leaves no other trace of where it came from.
    """
    below = np.count_nonzero(eigenvalues < 0)
    above = np.count_nonzero((eigenvalues > 0) & (eigenvalues < -2 * eigenvalues.min()))
    is_scattered = below >= _SCATTERED and above >= below / 2
    return max(precision.epsilon, _SINGLE * is_scattered)
