"""Checks of the whole numbers that users give."""

import numbers
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError

FEWEST_EIGENVALUES = 16
LARGEST_SIZE = 10**18  # Sizes and row numbers are held as 64-bit integers.


def whole_number(value: Any, name: str, smallest: int, why: str = "") -> int:
    """Return `value` as an int from `smallest` to 10¹⁸. A float such as 1e6 is whole."""
    if getattr(value, "shape", None) == ():
        value = np.asarray(value).item()
    rule = f"{name} must be a whole number from {smallest:,}{why} to 1e18, not {value!r}."
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number:
        raise TypeError(rule)
    if not smallest <= value <= LARGEST_SIZE or value != int(value):
        raise InputError(rule)
    return int(value)


def checked_size(size: Any, smallest: int) -> int:
    """Return the large matrix's size as an int, or say which sizes are possible.

    Parameters
    ----------
    size
        What the user gave.
    smallest
        The sample's size, or 1 where there is no sample.
    """
    if size is None:
        raise InputError(
            "The size of the large matrix is not known. "
            f"Pass size, a whole number of at least {smallest:,}."
        )
    return whole_number(size, "The size", smallest, " (the sample's size)" * (smallest > 1))


def require_enough(count: int) -> None:
    """Refuse a submatrix with too few eigenvalues to estimate anything."""
    if count < FEWEST_EIGENVALUES:
        raise InputError(
            f"Too few eigenvalues: the sample has {count} and the minimum is "
            f"{FEWEST_EIGENVALUES}. Take a larger submatrix; several hundred rows or more is usual."
        )
