"""netCDF, HDF5 and zarr: trees of named arrays that can be read in part."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fd_core.files.formats.entry import Entry, held
from fd_core.files.formats.mat import TransposedArray, read_whole, sparse_group

_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value"}


def netcdf3(path: Path, stack: ExitStack) -> Iterator[Entry]:
    # Given an open file, xarray would read it all; given a path, it maps it.
    dataset = stack.enter_context(xr.open_dataset(path, engine="scipy", decode_times=False))
    for name, variable in dataset.variables.items():
        if variable.dtype.kind in "biufc":
            yield held(str(name), dataset[name], name in dataset.coords)


def hdf5(path: Path, stack: ExitStack) -> Iterator[Entry]:
    """Plain HDF5, netCDF-4 and MATLAB 7.3."""
    import h5py

    file = stack.enter_context(h5py.File(path, "r"))
    items: dict[str, Any] = {}
    file.visititems(items.__setitem__)
    coordinates = " ".join(str(item.attrs.get("coordinates", "")) for item in items.values())
    for name, item in items.items():
        if name.startswith("#") or "MATLAB_sparse" in item.parent.attrs:
            continue
        if "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            yield Entry(name, shape, partial(sparse_group, item, shape))
        elif isinstance(item, h5py.Dataset) and _is_numeric(item):
            auxiliary = item.is_scale or name.rpartition("/")[2] in coordinates.split()
            yield Entry(name, item.shape, partial(_hdf5_array, path, stack, item), auxiliary)


def _is_numeric(dataset: Any) -> bool:
    if dataset.shape is None or dataset.attrs.get("MATLAB_class") in (b"char", "char"):
        return False
    if "not a netCDF variable" in str(dataset.attrs.get("NAME", "")):  # A bare dimension.
        return False
    return dataset.dtype.kind in "biufc" or dataset.dtype.names == ("real", "imag")


def _hdf5_array(path: Path, stack: ExitStack, dataset: Any) -> Any:
    if _PACKING & set(dataset.attrs):  # xarray unpacks it, and turns fill values into NaN.
        group = xr.open_dataset(
            path,
            engine="h5netcdf",
            group=dataset.parent.name,
            phony_dims="sort",
            decode_times=False,
        )
        return stack.enter_context(group)[dataset.name.rpartition("/")[2]]
    if "MATLAB_class" in dataset.attrs and dataset.ndim > 1:
        return TransposedArray(dataset)
    return read_whole(dataset) if dataset.dtype.names else dataset


def zarr_store(path: Path, stack: ExitStack) -> Iterator[Entry]:
    import zarr

    root = zarr.open(path, mode="r")
    members = root.members(max_depth=None) if isinstance(root, zarr.Group) else [("", root)]
    for name, item in sorted(members, key=lambda member: member[0]):
        if isinstance(item, zarr.Array) and item.dtype.kind in "biufc":
            dims: Any = getattr(item.metadata, "dimension_names", None)
            dims = dims or item.attrs.get("_ARRAY_DIMENSIONS", ())
            # In version 2, xarray keeps its marker of missing values in zarr's own metadata.
            masked = item.metadata.zarr_format == 2 and np.isfinite(item.fill_value or np.nan)
            if name and dims and (masked or _PACKING & set(item.attrs)):
                yield Entry(name, item.shape, partial(_decoded_zarr, path, name), name in dims)
            else:
                yield held(name, item, name in dims)


def _decoded_zarr(path: Path, name: str) -> Any:
    group, _, leaf = name.rpartition("/")
    return xr.open_dataset(path, engine="zarr", group=group, consolidated=False)[leaf]
