"""HDF5: plain, as netCDF-4, and as MATLAB 7.3 lays arrays out in it."""

import importlib
import os
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import xarray as xr

from fd_core.basics.errors import InputError
from fd_core.basics.indexing import take_block
from fd_core.basics.limits import require_memory
from fd_core.files.decoding import IN_PART
from fd_core.files.formats.entry import Entry, validated
from fd_core.files.formats.stores import PACKING


def hdf5(path: Path, stack: ExitStack) -> Iterator[Entry]:
    import h5py

    items = dict(_walk(stack.enter_context(h5py.File(path, "r"))))
    found = [item for item in items.values() if isinstance(item, h5py.HLObject)]
    coordinates = {
        word for item in found for word in str(item.attrs.get("coordinates", "")).split()
    }
    seen = set()
    for name, item in items.items():
        if not isinstance(item, h5py.HLObject):
            yield Entry(name, (), partial(_refuse_broken_link, name, item))
        elif "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            yield Entry(name, shape, partial(_sparse_group, item, shape))
        elif isinstance(item, h5py.Dataset) and _is_numeric(item):
            auxiliary = item in seen or item.is_scale or name.rpartition("/")[2] in coordinates
            seen.add(item)
            yield Entry(name, item.shape, partial(_array, stack, item), auxiliary)


def _walk(file: Any) -> Iterator[tuple[str, Any]]:
    """Each name and its object, or its link if that is broken. h5py's own visit skips links."""
    import h5py

    groups, seen = deque([("", file)]), {file["/"]}
    while groups:
        prefix, group = groups.popleft()
        for key in sorted(each for each in group if not each.startswith("#")):
            link = group.get(key, getlink=True)
            try:
                item = group[key]
            except (KeyError, RuntimeError):
                if not isinstance(link, h5py.SoftLink | h5py.ExternalLink):
                    raise
                item = link
            yield prefix + key, item
            is_folder = isinstance(item, h5py.Group) and "MATLAB_sparse" not in item.attrs
            if is_folder and item not in seen:
                seen.add(item)
                groups.append((f"{prefix}{key}/", item))


def _refuse_broken_link(name: str, link: Any) -> None:
    where = f" in the file {link.filename!r}" if hasattr(link, "filename") else ""
    raise InputError(f"{name!r} is a link to {link.path!r}{where}, which is missing. Restore it.")


def _is_numeric(dataset: Any) -> bool:
    if dataset.shape is None or dataset.attrs.get("MATLAB_class") in (b"char", "char"):
        return False
    if "not a netCDF variable" in str(dataset.attrs.get("NAME", "")):  # A bare dimension.
        return False
    return dataset.dtype.kind in "biufc" or dataset.dtype.names == ("real", "imag")


def _array(stack: ExitStack, dataset: Any) -> Any:
    _require_filters(dataset)
    _require_parts(dataset)
    if PACKING & set(dataset.attrs):  # xarray unpacks it, and turns fill values into NaN.
        group = xr.open_dataset(
            dataset.file.filename,
            engine="h5netcdf",
            group=dataset.parent.name,
            phony_dims="sort",
            decode_times=False,
        )
        return stack.enter_context(group)[dataset.name.rpartition("/")[2]]
    by_columns = "MATLAB_class" in dataset.attrs or "OCTAVE_NEW_FORMAT" in dataset.parent.attrs
    if by_columns and dataset.ndim > 1:
        return _Transposed(dataset)
    return _whole(dataset) if dataset.dtype.names else dataset


def _require_filters(dataset: Any) -> None:
    """HDF5 reports a missing filter as it does a damaged chunk."""
    import h5py

    settings = dataset.id.get_create_plist()
    for number, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            with suppress(ImportError):
                importlib.import_module("hdf5plugin")  # It registers the usual ones.
        if not h5py.h5z.filter_avail(number):
            called = f" ({name.decode(errors='replace')[:60]})" if name else ""
            raise InputError(
                f"It is compressed with HDF5 filter {number}{called}, which is not installed. "
                'Run "pip install hdf5plugin", or save it with gzip.'
            )


def _require_parts(dataset: Any) -> None:
    """HDF5 fills in a virtual dataset's missing parts with zeros, and says nothing."""
    import h5py

    own = dataset.file.filename
    for part in dataset.virtual_sources() if dataset.is_virtual else ():
        folder, name = os.path.dirname(own), own if part.file_name == "." else part.file_name
        places = os.path.join(folder, name), name, os.path.join(folder, os.path.basename(name))
        if file := next(filter(os.path.isfile, places), None):
            with h5py.File(file, "r") as source:
                if source.get(part.dset_name) is not None:
                    continue
        raise InputError(
            f"Part of it is a link to {part.dset_name!r} in the file {part.file_name!r}, "
            "which is missing. Restore it."
        )


class _Transposed:
    """An unread array of MATLAB 7.3, which stores the transpose, and complex numbers as pairs."""

    column_major = True

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self.shape = (*dataset.shape[:-2], dataset.shape[-1], dataset.shape[-2])
        self.dtype = _unpaired(np.empty(0, dataset.dtype)).dtype

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return _whole(self._dataset).swapaxes(-1, -2)

    def __getitem__(self, mesh: Any) -> Any:
        rows, columns = map(np.ravel, mesh)
        return _unpaired(take_block(self._dataset, columns, rows)).T


def _whole(dataset: Any) -> Any:
    require_memory(2 * dataset.nbytes, "This array", IN_PART)
    return _unpaired(dataset[()])


def _unpaired(values: Any) -> Any:
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _sparse_group(group: Any, shape: tuple[int, int]) -> Any:
    if "data" not in group:
        return scipy.sparse.csc_array(shape)
    indices = (_whole(group[name]).astype(np.int64) for name in ("ir", "jc"))
    return validated(scipy.sparse.csc_array((_whole(group["data"]), *indices), shape))
