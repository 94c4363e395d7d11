"""Save and load Models and Datasets, with a format version and no pickle."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.failures import reading
from fd_core.files.opening import MissingFileError, PathLike
from fd_core.files.recognition import is_zarr
from fd_core.model import Model
from fd_core.sampling.sample import Sample
from fd_core.spectra.spectrum import Spectrum
from fd_core.storage.atomic import replacing, writable
from fd_core.storage.attributes import write_faithfully
from fd_core.storage.models import as_dataset, stored_model, stored_sample
from fd_core.trust.estimated import EstimatedSpectrum
from fd_core.version import __version__

FORMAT_VERSION = 2
_MODEL, _DATASET = "free-decompression model", "free-decompression dataset"
_OWN_ATTRIBUTES = ("format", "format_version", "written_by", "indexes", "checksum")
_UPGRADE = "Upgrade free-decompression to read it."
_FOREIGN = "This is not a file that fd.save wrote. Give data files to fd.fit."


def save(result: Model | Spectrum | xr.Dataset, path: PathLike) -> None:
    """Write a Model, or one of its Datasets, for `load` to read.

    The file is netCDF-4, or a zarr store if `path` ends in ".zarr". It replaces an existing
    file only once it is complete. Saving a flow computes its bands. A Spectrum is saved as the
    Model that it came from, with its size if the Sample had none. An attribute that the format
    cannot keep is refused by name.
    """
    if isinstance(result, EstimatedSpectrum):
        dataset, kind = as_dataset(result.model), _MODEL
        dataset.attrs.setdefault("size", result.size)
    elif isinstance(result, Model):
        dataset, kind = as_dataset(result), _MODEL
    elif isinstance(result, xr.Dataset):
        _require_free_names(result.attrs)
        dataset, kind = result.compute().drop_encoding(), _DATASET
    else:
        raise TypeError(
            f"save(result, path) takes a Model, its Spectrum or a Dataset, not "
            f"{type(result).__name__}. "
            "Save the Model from fd.fit: it gives the spectrum at every size."
        )
    indexed = [str(name) for name in dataset.xindexes if name not in dataset.dims]
    dataset = dataset.assign_attrs(
        format=kind,
        format_version=FORMAT_VERSION,
        written_by=__version__,
        indexes=" ".join(indexed),
    )
    dataset.attrs["checksum"] = _checksum(dataset)
    write = _write_zarr if Path(path).suffix == ".zarr" else _write_netcdf
    with replacing(writable(path)) as draft:
        write_faithfully(dataset, draft, write, _open)


def load(path: PathLike) -> Any:
    """Read what `save` wrote: a Model, or a Dataset on which `sel(n=...)` works again."""
    with _contents(path) as dataset:
        return stored_model(dataset) if dataset.attrs["format"] == _MODEL else _indexed(dataset)


def load_sample(path: PathLike) -> Sample:
    """The Sample of a saved Model, even if this version cannot use its fit."""
    with _contents(path) as dataset:
        return stored_sample(dataset)


def is_saved_model(path: PathLike) -> bool:
    """Whether `path` is a Model that `save` wrote, of any format version. It never raises."""
    file = Path(os.path.expanduser(path))
    try:
        if (file / ".zattrs").is_file():
            return bool(json.loads((file / ".zattrs").read_text()).get("format") == _MODEL)
        return _is_hdf5(file) and _MODEL in str(_hdf5_attributes(file).get("format"))
    except (OSError, ValueError, KeyError, RuntimeError, TypeError):
        return False


@contextmanager
def _contents(path: PathLike) -> Iterator[xr.Dataset]:
    """Yield a saved file's contents, and put its name on any error in making sense of them."""
    file = Path(path).expanduser()
    if not file.exists():
        raise MissingFileError(f"There is no file {str(file)!r} (looking from {os.getcwd()}).")
    with reading(file):
        if not (is_zarr(file) or _is_hdf5(file)):
            raise InputError(_FOREIGN)
        with _open(file) as stored:
            _require_known_format(stored.attrs)
            require_memory(2 * stored.nbytes, "Loading this file", "Open it lazily with xarray")
            dataset = stored.load().drop_encoding()
        if dataset.attrs.pop("checksum") != _checksum(dataset):
            raise ValueError("its contents have changed since it was saved")
        yield dataset


def _require_free_names(attrs: Mapping[str, Any]) -> None:
    """A file of ours that xarray opened has these already. Any others are the user's."""
    taken = [name for name in _OWN_ATTRIBUTES if name in attrs]
    if taken and str(attrs.get("format")) not in (_MODEL, _DATASET):
        raise InputError(f"The file needs the attribute {taken[0]!r} for itself. Rename yours.")


def _write_zarr(dataset: xr.Dataset, path: Path) -> None:
    # Version 2 is the one in which strings and consolidated metadata are standard.
    dataset.to_zarr(path, mode="w-", zarr_format=2, consolidated=True)  # type: ignore[call-overload]


def _write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    dataset.to_netcdf(path, engine="h5netcdf")
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _checksum(dataset: xr.Dataset) -> str:
    """A digest of the numbers. HDF5 does not notice a changed one, nor zarr a lost chunk."""
    digest = hashlib.sha256()
    for name in sorted(dataset.variables, key=str):
        values = dataset[name].values
        if values.dtype.kind in "biufc":
            values = np.where(np.isnan(values), np.nan, values)  # NaN has many spellings.
            digest.update(values.astype("<c16" if np.iscomplexobj(values) else "<f8").tobytes())
    if dataset.attrs["format"] == _MODEL:
        digest.update(f"{dataset.attrs['options']}{dataset.attrs['candidates']}".encode())
        digest.update(dataset.attrs.get("probes", "").encode())
    return digest.hexdigest()


def _is_hdf5(file: Path) -> bool:
    """Whether the file starts as HDF5 does, or was cut off before that could be told."""
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return b"\x89HDF".startswith(stream.read(4))


def _hdf5_attributes(file: Path) -> dict[str, Any]:
    import h5py

    with h5py.File(file, "r") as stored:
        return dict(stored.attrs)


def _open(file: Path) -> xr.Dataset:
    if file.is_dir():
        return xr.open_dataset(file, engine="zarr", consolidated=False)
    _hdf5_attributes(file)  # If they are damaged, h5netcdf prints a traceback as well as raising.
    # The engine is named because netCDF4 would read complex numbers as pairs.
    return xr.open_dataset(file, engine="h5netcdf", phony_dims="sort")


def _require_known_format(attrs: Mapping[str, Any]) -> None:
    if attrs.get("format") not in (_MODEL, _DATASET):
        raise InputError(_FOREIGN)
    if attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"It was saved by a newer version ({attrs.get('written_by')}) in format "
            f"{attrs['format_version']}; this is {__version__}, which reads up to format "
            f"{FORMAT_VERSION}. {_UPGRADE}"
        )


def _indexed(dataset: xr.Dataset) -> xr.Dataset:
    for name in dataset.attrs["indexes"].split():
        dataset = dataset.set_xindex(name)
    for name in _OWN_ATTRIBUTES:
        dataset.attrs.pop(name, None)
    return dataset
