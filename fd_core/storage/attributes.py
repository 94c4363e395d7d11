"""Write a Dataset only if every one of its attributes comes back from the file."""

import tempfile
import warnings
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fd_core.basics.errors import InputError

Write = Callable[[xr.Dataset, Path], None]
Open = Callable[[Path], xr.Dataset]


def write_faithfully(dataset: xr.Dataset, path: Path, write: Write, reopen: Open) -> None:
    """Write, and read the attributes back. Each format and library has its own blind spots."""
    try:
        lost = _lost(dataset, path, write, reopen)
    except Exception:
        # The libraries seldom say which attribute they failed on, so try each alone.
        if not _survives(xr.Dataset({"a": 0.0}), write, reopen):
            raise
        attributes = _attributes(dataset)
        lost = next(
            (each for each in attributes if not _survives(_alone(*each), write, reopen)), None
        )
        if lost is None:
            raise
    if lost:
        owner, name, value = lost
        of = "" if owner is None else f" of {owner!r}"
        raise InputError(
            f"The attribute {name!r}{of}, {value!r:.60}, would not come back from the file as it "
            "is, so nothing was saved. Remove or rename it, or store it as text, with json.dumps."
        )


def _attributes(dataset: xr.Dataset) -> Iterator[tuple[Hashable, Any, Any]]:
    """Each attribute's variable, name and value. The Dataset's own belong to None."""
    yield from ((None, name, value) for name, value in dataset.attrs.items())
    for owner, variable in dataset.variables.items():
        yield from ((owner, name, value) for name, value in variable.attrs.items())


def _lost(dataset: xr.Dataset, path: Path, write: Write, reopen: Open) -> Any:
    write(dataset, path)
    with reopen(path) as stored:
        kept = {(owner, name): value for owner, name, value in _attributes(stored)}
    for owner, name, value in _attributes(dataset):
        if (owner, name) not in kept or not _same(value, kept[owner, name]):
            return owner, name, value
    return None


def _alone(owner: Hashable, name: Any, value: Any) -> xr.Dataset:
    variable = xr.Variable("x", [0.0], {} if owner is None else {name: value})
    return xr.Dataset({"a": variable}, attrs={name: value} if owner is None else {})


def _survives(dataset: xr.Dataset, write: Write, reopen: Open) -> bool:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            with warnings.catch_warnings(action="ignore"):
                return _lost(dataset, Path(folder, "trial"), write, reopen) is None
        except Exception:
            return False


def _same(given: Any, stored: Any) -> bool:
    """Equal in value. A list, a tuple and an array may stand for each other."""
    given, stored = (
        each.tolist() if isinstance(each, np.ndarray | np.generic) else each
        for each in (given, stored)
    )
    if isinstance(given, dict) and isinstance(stored, dict):
        return given.keys() == stored.keys() and all(
            _same(given[key], stored[key]) for key in given
        )
    if isinstance(given, list | tuple) and isinstance(stored, list | tuple):
        return len(given) == len(stored) and all(map(_same, given, stored))
    return bool(given == stored or (given != given and stored != stored))  # NaN is unlike itself.
