"""Dataset variables that are computed when first read."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from fd_core.basics.arrays import Reals


class _Deferred(np.lib.mixins.NDArrayOperatorsMixin):
    """A duck array on NumPy's protocols. Slices and copies wait; anything else computes it."""

    def __init__(self, compute: Callable[[], Reals], shape: tuple[int, ...], dtype: Any) -> None:
        self._compute, self.dtype = compute, np.dtype(dtype)
        self.shape, self.ndim, self.size = shape, len(shape), math.prod(shape)
        self.nbytes = self.size * self.dtype.itemsize

    @cached_property
    def _values(self) -> Reals:
        return np.array(self._compute(), self.dtype)  # Its own copy, which can be written to.

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Reals:
        return np.array(self._values, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return self.__array_function__(getattr(ufunc, method), (), inputs, options)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        return function(*_computed(inputs), **{key: _computed(options[key]) for key in options})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(self._values, name)

    def __len__(self) -> int:
        return len(np.broadcast_to(0, self.shape))

    def __getitem__(self, key: Any) -> Any:
        shape = np.broadcast_to(False, self.shape)[key].shape
        if "_values" in vars(self) or not shape:
            return self._values[key]
        return _Deferred(lambda: self._values[key], shape, self.dtype)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._values[key] = value

    def __deepcopy__(self, memo: Any) -> Any:
        if "_values" in vars(self):
            return self._values.copy()
        return _Deferred(self._compute, self.shape, self.dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self._values,)

    def __repr__(self) -> str:
        return repr(self._values) if "_values" in vars(self) else "<computed when first read>"


def _computed(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_computed, value))
    return np.asarray(value) if isinstance(value, _Deferred) else value


def deferred(
    dims: tuple[str, ...], shape: tuple[int, ...], compute: Callable[[], Reals], dtype: Any = float
) -> xr.Variable:
    """A variable whose values wait until they are read. `compute` should cache them."""
    return xr.Variable(dims, _Deferred(compute, shape, dtype))
