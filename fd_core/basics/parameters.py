"""The parameters that laws and ensembles take."""

import math
import numbers
from typing import Any

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError

Seed = int | np.random.Generator | np.random.SeedSequence | None
_SUM_ERROR = 1e-6  # Weights in single precision sum to 1 this closely.


def real_number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> float:
    """Return `value` as a finite float within the bounds, or raise an error that names it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    number = float(value)
    if math.isfinite(number) and number > above and at_least <= number <= at_most:
        return number
    bounds = {"above": above, "at least": at_least, "at most": at_most}
    limits = [f"{word} {bound:.15g}" for word, bound in bounds.items() if math.isfinite(bound)]
    raise InputError(f"{name} must be {', '.join(['a finite number', *limits])}, not {value}.")


def point_masses(name: str, values: Any, weights: Any) -> tuple[Reals, Reals]:
    """The distinct `values` that have any weight, ascending, and the weight of each."""
    values, weights = np.atleast_1d(values, weights)
    for what, array in ((name, values), ("weights", weights)):
        if array.dtype.kind not in "iuf":
            raise TypeError(f"{what} must hold real numbers, not {array.tolist()!r}.")
    if values.ndim > 1 or values.shape != weights.shape or not np.isfinite(values).all():
        raise InputError(f"{name} must be a list of finite numbers, with one weight for each.")
    if not (np.all(weights >= 0) and abs(weights.sum() - 1) < _SUM_ERROR):
        raise InputError(
            f"weights must be shares that sum to 1, none negative, not {weights}. "
            "Divide counts by their total."
        )
    distinct, index = np.unique(values[weights > 0].astype(float), return_inverse=True)
    shares = np.bincount(index, weights[weights > 0])
    return distinct, shares / math.fsum(shares)
