"""Tell a file's format from its first bytes, or else from its suffix."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from fd_core.basics.errors import InputError
from fd_core.files.decoding import contents, decoded
from fd_core.files.formats.entry import Entry
from fd_core.files.formats.frames.excel import is_workbook, xls, xlsx
from fd_core.files.formats.frames.json_text import is_json, json_entries
from fd_core.files.formats.frames.parquet import parquet
from fd_core.files.formats.gcta import grm
from fd_core.files.formats.hdf import hdf5
from fd_core.files.formats.market import is_matrix_market, matrix_market
from fd_core.files.formats.mat import matlab, matlab_4
from fd_core.files.formats.networks import gml, graphml, is_gml, is_graphml
from fd_core.files.formats.npy import npy, npz
from fd_core.files.formats.octave import is_octave, octave
from fd_core.files.formats.stores import netcdf3, zarr_store
from fd_core.files.formats.tensors import safetensors
from fd_core.files.text import text_table

Reader = Callable[[Path, ExitStack], Iterator[Entry]]

_SIGNATURES: tuple[tuple[bytes, Reader], ...] = (
    (b"\x93NUMPY", npy),
    (b"\x89HDF", hdf5),
    (b"MATLAB 7.", hdf5),
    (b"MATLAB 5", matlab),
    (b"CDF\x01", netcdf3),
    (b"CDF\x02", netcdf3),
    (b"PAR1\x15", parquet),
    (b"\xd0\xcf\x11\xe0", xls),
)
_BY_SUFFIX: dict[str, Reader] = {
    ".npy": npy,
    ".npz": npz,
    ".nc": hdf5,
    ".h5": hdf5,
    ".hdf5": hdf5,
    ".parquet": parquet,
    ".safetensors": safetensors,
    ".xlsx": xlsx,
}
_TEXTS = (
    (is_matrix_market, matrix_market),
    (is_octave, octave),
    (is_graphml, graphml),
    (is_gml, gml),
    (is_json, json_entries),
)


def entries_of(file: Path, stack: ExitStack) -> list[Entry]:
    """What a file holds. `stack` closes whatever they keep open."""
    return list(_reader(file)(file, stack))


def is_zarr(folder: Path) -> bool:
    return any((folder / marker).is_file() for marker in ("zarr.json", ".zgroup", ".zarray"))


def _reader(file: Path) -> Reader:
    if file.is_dir():
        if not is_zarr(file):
            raise InputError("This is a folder. Give a file in it.")
        return zarr_store
    with file.open("rb") as stream:
        start = stream.read(16)
    if not start:
        raise InputError("The file is empty.")
    if file.name.lower().endswith(".grm.bin"):  # Bare numbers, which may begin like anything.
        return grm
    if start[5:9] == b"\0\0\0{":  # The length of a JSON header, and its first letter.
        return safetensors
    if re.match(rb"\x80[\x02-\x05]", start):
        raise InputError("This is a pickle, and those are never opened. Save the array as .npy.")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return xlsx if is_workbook(file) else npz
    if start.startswith(b"Octave-1-"):
        raise InputError('This is Octave\'s own binary format. Save it with save("-v7", ...).')
    suffix = file.suffix.lower()
    # Version 4 starts with a small integer. Any other .mat is Octave's text, or `save -ascii`.
    binary = suffix == ".mat" and b"\0\0" in (start[:2], start[2:4])
    by_suffix = matlab_4 if binary else _BY_SUFFIX.get(suffix, _text)
    return next((each for mark, each in _SIGNATURES if start.startswith(mark)), by_suffix)


def _text(file: Path, stack: ExitStack) -> Iterator[Entry]:
    text = decoded(contents(file))
    for recognises, reader in _TEXTS:
        if recognises(text):
            return reader(text)
    if ".mtx" in file.suffixes:
        raise InputError("A Matrix Market file must begin with its %%MatrixMarket line.")
    return iter([Entry("", (), partial(text_table, text), tabular=True)])
