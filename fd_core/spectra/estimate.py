"""A figure with a 90% interval."""

import copy
import html
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Reals

# The operations that carry an interval along, as they are written in a name.
_AFFINE: dict[np.ufunc, str] = {
    np.add: "{} + {}",
    np.subtract: "{} − {}",
    np.multiply: "{} × {}",
    np.divide: "{} / {}",
    np.negative: "−{}",
    np.positive: "{}",
}
_MOST_SHOWN = 6  # Elements of an array that are printed.


class Estimate(np.lib.mixins.NDArrayOperatorsMixin):
    """A figure of the large matrix. `float()` gives its value.

    Scaled or offset by numbers or arrays, it is an Estimate still. In any other arithmetic, such
    as with a second Estimate, it stands for its value.

    Attributes
    ----------
    name : str
        What was estimated.
    value : float or ndarray
        The best estimate.
    low, high : float or ndarray
        A 90% interval, computed when first read and the same on every run.
    note : str
        Why the value is infinite or undefined, or how it was found if not in the usual way.
    """

    __hash__ = object.__hash__

    def __new__(cls, name: str, value: ArrayLike, *args: Any, **keywords: Any) -> "Estimate":
        return super().__new__(EstimateArray if np.ndim(value) else Estimate)

    def __init__(
        self,
        name: str,
        value: ArrayLike,
        interval: Callable[[], tuple[Any, Any]] | None = None,
        note: str = "",
        verdict: Callable[[], object] | None = None,
    ) -> None:
        self.name = name
        self.value = _plain(value)
        self.note = note
        self._find_interval = interval
        self._verdict = verdict

    @cached_property
    def _interval(self) -> tuple[Any, Any]:
        if self._find_interval is None or np.isnan(self.value).all():
            return _plain(self.value), _plain(self.value)
        low, high = self._find_interval()
        return _plain(np.minimum(low, self.value)), _plain(np.maximum(high, self.value))

    @property
    def low(self) -> Any:
        return self._interval[0]

    @property
    def high(self) -> Any:
        return self._interval[1]

    def mapped(self, function: Callable[[Any], Any], name: str = "") -> "Estimate":
        """The Estimate of a monotone function of this figure."""
        value = function(self.value)

        def interval() -> tuple[Any, Any]:
            with np.errstate(invalid="ignore"):  # An open end times zero.
                ends = np.array([function(self.low), value, function(self.high)])
            return np.fmin.reduce(ends), np.fmax.reduce(ends)

        return Estimate(name or self.name, value, interval, self.note, self._verdict)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(each, Estimate) for each in options.get("out", ())):
            del options["out"]  # As for a float, += makes a new one.
        others = [np.asarray(each) for each in inputs if not isinstance(each, Estimate)]
        if (
            ufunc in _AFFINE
            and (method, options, len(others)) == ("__call__", {}, len(inputs) - 1)
            and all(each.dtype.kind in "biuf" for each in others)
            and (ufunc is not np.divide or inputs[0] is self)
        ):
            # Copied, since the interval is found later.
            operands = [each if each is self else np.array(each, float) for each in inputs]
            return self.mapped(
                lambda value: ufunc(*(value if each is self else each for each in operands)),
                _AFFINE[ufunc].format(*map(_written, operands)),
            )
        values = (each.value if isinstance(each, Estimate) else each for each in inputs)
        return getattr(ufunc, method)(*values, **options)

    def __float__(self) -> float:
        return float(self.value)

    def __int__(self) -> int:
        return int(self.value)

    def __round__(self, digits: int | None = None) -> Any:
        return round(float(self), digits)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Reals:
        return np.array(self.value, dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy carries the finished interval and verdict, and not the Model behind them."""
        interval = partial(tuple, self._interval)
        verdict = self._verdict and partial(copy.copy, self._verdict())
        return Estimate, (self.name, self.value, interval, self.note, verdict)

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else str(self)

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "undefined"
        if math.isclose(self.low, self.high, rel_tol=1e-10):
            return f"{self.value:,.6g}"
        value, low, high = (self._rounded(each) for each in (self.value, self.low, self.high))
        return f"{value} (90%: {low} to {high})"

    def __repr__(self) -> str:
        verdict = repr(self._verdict()) if self._verdict else ""
        return "\n".join(filter(None, [f"{self.name}: {self}", self.note, verdict]))

    def _repr_html_(self) -> str:
        note = f"<br><small>{html.escape(self.note)}</small>" if self.note else ""
        verdict = getattr(self._verdict(), "_repr_html_", str)() if self._verdict else ""
        return f"<div>{html.escape(self.name)}: <b>{self}</b>{note}{verdict}</div>"

    def _rounded(self, number: float) -> str:
        """Enough digits to show the interval's width to two, and never fewer than three."""
        width, digits = self.high - self.low, 4
        if math.isfinite(width) and number:
            digits = min(max(math.ceil(math.log10(abs(number) / width)) + 2, 3), 15)
        text = f"{number:,.{digits}g}"
        return (
            f"{float(f'{number:.{digits}g}'):,.0f}" if "e+" in text and abs(number) < 1e9 else text
        )


class EstimateArray(Estimate):
    """An Estimate of arrays. Indexing gives an Estimate, and an array's methods read the values."""

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, key: Any) -> Estimate:
        return self.mapped(lambda values: values[key])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"An Estimate has no attribute {name!r}.")
        return getattr(self.value, name)

    def __str__(self) -> str:
        return np.array2string(
            np.arange(self.size).reshape(self.shape),
            threshold=_MOST_SHOWN,
            edgeitems=_MOST_SHOWN // 2,
            separator="; ",
            formatter={"int": lambda place: str(self[np.unravel_index(place, self.shape)])},
        )


def _plain(value: Any) -> Any:
    return np.array(value, float) if np.ndim(value) else float(value)


def _written(operand: Any) -> str:
    if isinstance(operand, Estimate):
        return f"({operand.name})"
    return "an array" if operand.ndim else f"{operand:g}"
