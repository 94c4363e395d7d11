"""The parameters that laws and ensembles take."""

import math
import numbers
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError

Seed = int | np.random.Generator | np.random.SeedSequence | None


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
