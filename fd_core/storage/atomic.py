"""Write a file so that a failure leaves the old one in place."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fd_core.basics.errors import InputError
from fd_core.files.opening import MissingFileError, PathLike
from fd_core.files.recognition import is_zarr


def writable(path: PathLike) -> Path:
    """The real place to write `path`, or an error that says why it cannot be written."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir():
        raise MissingFileError(f"Cannot write {path}: create the folder {target.parent} first.")
    if target.is_dir() and not (target.suffix == ".zarr" and is_zarr(target)):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file's name.")
    if target.exists() and not (target.is_dir() or target.is_file()):
        raise InputError(f"Cannot write {path}: it is not an ordinary file. Give a file's name.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: you may not write in {target.parent}.")
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path beside `target`, and move it into place if nothing goes wrong."""
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    aside = draft.with_suffix(".old")
    try:
        yield draft
        if target.is_file() and draft.is_file():
            shutil.copymode(target, draft)
        elif target.exists():  # A folder cannot be replaced in one step.
            target.rename(aside)
        os.replace(draft, target)
    finally:
        if aside.exists() and not target.exists():
            aside.rename(target)
        for leftover in (draft, aside):
            if leftover.is_dir():
                shutil.rmtree(leftover)
            else:
                leftover.unlink(missing_ok=True)
