"""Classic netCDF and zarr: named arrays that can be read in part."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fd_core.files.failures import library
from fd_core.files.formats.entry import Entry, held

PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value"}


def netcdf3(path: Path, stack: ExitStack) -> Iterator[Entry]:
    # Given an open file, xarray would read it all; given a path, it maps it.
    dataset = stack.enter_context(xr.open_dataset(path, engine="scipy", decode_times=False))
    for name, variable in dataset.variables.items():
        if variable.dtype.kind in "biufc":
            yield held(str(name), dataset[name], name in dataset.coords)


def zarr_store(path: Path, stack: ExitStack) -> Iterator[Entry]:
    zarr = library("zarr", "a zarr store", "dask")
    root = zarr.open(path, mode="r")
    members = root.members(max_depth=None) if isinstance(root, zarr.Group) else [("", root)]
    for name, item in sorted(members, key=lambda member: member[0]):
        if isinstance(item, zarr.Array) and item.dtype.kind in "biufc":
            dims: Any = getattr(item.metadata, "dimension_names", None)
            dims = dims or item.attrs.get("_ARRAY_DIMENSIONS", ())
            # In version 2, xarray keeps its marker of missing values in zarr's own metadata.
            masked = item.metadata.zarr_format == 2 and np.isfinite(item.fill_value or np.nan)
            if name and dims and (masked or PACKING & set(item.attrs)):
                yield Entry(name, item.shape, partial(_decoded_zarr, path, name), name in dims)
            else:
                yield held(name, item, name in dims)


def _decoded_zarr(path: Path, name: str) -> Any:
    group, _, leaf = name.rpartition("/")
    return xr.open_dataset(path, engine="zarr", group=group, consolidated=False)[leaf]
