"""Say why a file could not be read: its own damage, or something that this machine lacks."""

import errno
import importlib
import lzma
import os
import struct
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError

# What the format libraries raise on a damaged file.
_DAMAGE = (
    *(OSError, ValueError, EOFError, LookupError, TypeError, RuntimeError, OverflowError),
    *(SyntaxError, tokenize.TokenError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    struct.error,
)
# Libraries in C report it in words alone.
_NO_MEMORY = ("memory allocation failed", "allocate memory", "out of memory", "bad_alloc")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Put the file's name on an error, and turn a library's complaint into a plain one."""
    try:
        with np.errstate(all="ignore"):  # What is not finite is refused later, with its place.
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (MemoryError, *_DAMAGE) as error:
        if cause := _outside_cause(error):
            raise InputError(f"{path}: {cause}") from None
        raise InputError(
            f"{path}: The file cannot be read; it may be truncated or damaged "
            f"({str(error)[:300]}). Copy or save it again."
        ) from error


@contextmanager
def foreign_parser() -> Iterator[None]:
    """Run a parser that may fail in any way on a damaged file, and warns of what we do not read."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (MemoryError, *_DAMAGE):
        raise
    except Exception as error:
        raise ValueError(f"{type(error).__name__}: {error}") from error


def library(module: str, what: str, extra: str = "formats") -> Any:
    """Import an optional dependency, or say how to get it."""
    package = module.partition(".")[0]
    try:
        importlib.import_module(package)
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"Reading {what} needs the package {package} ({error}). "
            f'Run "pip install {package}", or install our "{extra}" extra.'
        ) from None


def _outside_cause(error: BaseException) -> str | None:
    number, words = getattr(error, "errno", None), str(error).lower()
    if (
        isinstance(error, MemoryError)
        or number == errno.ENOMEM
        or any(map(words.count, _NO_MEMORY))
    ):
        return (
            "The system ran out of memory, or of address space, while reading it. Free some, raise "
            "any limit such as ulimit -v, or save it as HDF5, which fd.submatrix reads in part."
        )
    if isinstance(error, PermissionError):
        return "You do not have permission to read it, or another program holds it open."
    if isinstance(error, BlockingIOError):
        return "Another program has it open for writing. Close it there first."
    if number in (errno.EMFILE, errno.ENFILE, errno.EIO):
        return f"The system could not read it: {os.strerror(number)}."
    if "codec not available" in words or "unknown codec" in words:
        return f"It is compressed by a codec that is not installed ({error}). Install that one."
    return None
