"""A figure with a 90% interval."""

import copy
import html
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from fd_core.basics.arrays import Reals


class Estimate:
    """A figure of the large matrix. `float()` gives its value.

    Attributes
    ----------
    name : str
        What was estimated.
    value : float
        The best estimate.
    low, high : float
        A 90% interval, computed when first read and the same on every run.
    note : str
        Why the value is infinite or undefined, or how it was found if not in the usual way.
    """

    def __init__(
        self,
        name: str,
        value: float,
        interval: Callable[[], tuple[float, float]] | None = None,
        note: str = "",
        verdict: Callable[[], object] | None = None,
    ) -> None:
        self.name = name
        self.value = float(value)
        self.note = note
        self._find_interval = interval
        self._verdict = verdict

    @cached_property
    def _interval(self) -> tuple[float, float]:
        if self._find_interval is None or math.isnan(self.value):
            return self.value, self.value
        low, high = self._find_interval()
        return min(float(low), self.value), max(float(high), self.value)

    @property
    def low(self) -> float:
        return self._interval[0]

    @property
    def high(self) -> float:
        return self._interval[1]

    def __float__(self) -> float:
        return self.value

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
