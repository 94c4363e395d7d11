"""NumPy's .npy and .npz files, and SciPy's sparse .npz."""

import struct
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.decoding import IN_PART
from fd_core.files.failures import foreign_parser
from fd_core.files.formats.entry import Entry, held, validated

_PICKLED = "It holds Python objects, which are never unpickled. Save a plain numeric array."
_MAPPED_BYTES = 100e6  # Mapping skips an archive's checksum, so smaller arrays are read whole.


def npy(path: Path, stack: ExitStack) -> Iterator[Entry]:
    yield held("", _mapped(path, 0))


def npz(path: Path, stack: ExitStack) -> Iterator[Entry]:
    archive = stack.enter_context(zipfile.ZipFile(path))
    members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
    if any(name.endswith("/data.pkl") for name in archive.namelist()):
        raise InputError(
            "torch.save writes a pickle, which is never opened. Use safetensors or .npy."
        )
    if not members:
        raise InputError(
            "This archive holds no NumPy arrays. Unpack it, or save a spreadsheet as .csv or .xlsx."
        )
    if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
        require_memory(sum(each.file_size for each in members), "This sparse matrix", IN_PART)
        yield held("", validated(scipy.sparse.load_npz(path)))
        return
    for member in members:
        with archive.open(member) as stream:
            shape, _, dtype = _npy_header(stream)
        if dtype.hasobject and len(members) == 1:
            raise InputError(_PICKLED)
        if dtype.kind in "biufc":
            yield Entry(member.filename[:-4], shape, partial(_member, path, archive, member))


def _npy_header(stream: Any) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    with foreign_parser():
        if np.lib.format.read_magic(stream) == (1, 0):
            return np.lib.format.read_array_header_1_0(stream)
        return np.lib.format.read_array_header_2_0(stream)


def _mapped(path: Path, start: int) -> Any:
    """Map the .npy data that begins `start` bytes into a file."""
    with path.open("rb") as file:
        file.seek(start)
        shape, fortran, dtype = _npy_header(file)
        offset = file.tell()
    if dtype.hasobject:
        raise InputError(_PICKLED)
    if 0 in shape:
        return np.empty(shape, dtype)
    return np.memmap(path, dtype, "r", offset, shape, "F" if fortran else "C")


def _member(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    if member.compress_type == zipfile.ZIP_STORED and member.file_size > _MAPPED_BYTES:
        with path.open("rb") as file:
            file.seek(member.header_offset + 26)  # The lengths of the name and the extra field.
            lengths = struct.unpack("<HH", file.read(4))
        return _mapped(path, member.header_offset + 30 + sum(lengths))
    require_memory(member.file_size, "Unpacking this array", IN_PART)
    with archive.open(member) as stream, foreign_parser():
        return np.lib.format.read_array(stream, allow_pickle=False)
