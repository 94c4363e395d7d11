"""Declared options: one description serves checking, the docs and the explorer's controls."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fd_core.basics.errors import InputError


@dataclass(frozen=True)
class Option:
    """One keyword of `fit`. A default of None means "worked out from the data" or "off".

    `low` and `high` bound a number, inclusively. The kind "location" takes a number or a flag.
    """

    name: str
    kind: Literal["choice", "flag", "integer", "number", "interval", "location"]
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf

    def checked(self, value: Any) -> Any:
        """Return `value` as plain Python that JSON can hold, or raise InputError."""
        if value is None:
            return self.default
        if self.kind == "choice" and isinstance(value, str) and value in self.choices:
            return value
        if self.kind in ("flag", "location") and isinstance(value, bool | np.bool_):
            return bool(value)
        if self.kind in ("number", "location") and self._in_range(value):
            return float(value)
        if self.kind == "integer" and self._in_range(value) and value == int(value):
            return int(value)
        if self.kind == "interval" and isinstance(value, tuple | list | np.ndarray):
            ends = list(value) if np.ndim(value) == 1 else []
            if len(ends) == 2 and all(map(self._in_range, ends)) and ends[0] < ends[1]:
                return float(ends[0]), float(ends[1])
        raise InputError(f"The option {self.name} must be {self._expected()}, not {value!r}.")

    def _in_range(self, value: Any) -> bool:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        return is_number and math.isfinite(value) and self.low <= value <= self.high

    def _expected(self) -> str:
        bounds = "".join(
            f", at {word} {bound:g}"
            for word, bound in (("least", self.low), ("most", self.high))
            if math.isfinite(bound)
        )
        return {
            "choice": "one of " + ", ".join(map(repr, self.choices)),
            "flag": "True or False",
            "integer": f"a whole number{bounds}",
            "number": f"a finite number{bounds}",
            "interval": "a pair (low, high) of finite numbers with low < high",
            "location": "True, False or a finite number",
        }[self.kind]


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest real one."""
    known = list(known)
    close = difflib.get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"{name!r} is not {what}.{hint} Choose from: {', '.join(known)}.")


def checked_options(
    method: str, declared: Iterable[Option], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Check the given options and fill in the defaults of the rest."""
    by_name = {option.name: option for option in declared}
    for name in given:
        if name not in by_name:
            raise unknown_name(f'an option of the method "{method}"', name, by_name)
    return {name: option.checked(given.get(name)) for name, option in by_name.items()}
