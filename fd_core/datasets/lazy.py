"""Dataset variables that are computed when first read."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from fd_core.basics.arrays import Reals


class _Deferred(xr.backends.BackendArray):
    def __init__(self, compute: Callable[[], Reals], shape: tuple[int, ...]) -> None:
        self._compute = compute
        self.shape = shape
        self.dtype = np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, lambda basic: self._compute()[basic]
        )

    def __deepcopy__(self, memo: Any) -> "_Deferred":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return indexing.NumpyIndexingAdapter, (self._compute(),)


def deferred(
    dims: tuple[str, ...], shape: tuple[int, ...], compute: Callable[[], Reals]
) -> xr.Variable:
    """A float variable on xarray's lazy-backend protocol. `compute` should cache its result."""
    return xr.Variable(dims, indexing.LazilyIndexedArray(_Deferred(compute, shape)))
