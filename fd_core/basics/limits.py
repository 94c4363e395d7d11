"""The memory limit: a quick refusal in place of a dead kernel."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from fd_core.basics.errors import InputError

_VARIABLE = "FD_MEMORY_LIMIT"
_DEFAULT = "4GB"
_UNITS = {"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "p": 1e15}


def memory_limit() -> float:
    """The most bytes that one step may allocate. Read afresh, so a notebook can change it."""
    text = os.environ.get(_VARIABLE, "").strip() or _DEFAULT
    if text.lower() in ("inf", "none"):
        return float("inf")
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d+)?) *([kmgtp]?)b?", text.lower())
    if not match:
        raise InputError(f'{_VARIABLE} must look like "16GB", "500MB" or "inf", not {text!r}.')
    return float(match[1]) * _UNITS.get(match[2], 1)


def require_memory(n_bytes: float, what: str, alternative: str) -> None:
    """Raise InputError if a step needs more than the limit.

    Parameters
    ----------
    what
        The subject of "... needs 80 GB": "An array of 10,000,000,000 eigenvalues".
    alternative
        A sentence that says what to do instead.
    """
    limit = memory_limit()
    if n_bytes > limit:
        enough = _spelt(1.1 * n_bytes).replace(" ", "")
        raise InputError(
            f"{what} needs {_spelt(n_bytes)} of memory, and the limit is {_spelt(limit)}. "
            f"{alternative.rstrip('.')}. To raise the limit, set the environment variable "
            f'{_VARIABLE}; in Python, os.environ["{_VARIABLE}"] = "{enough}".'
        )


@contextmanager
def out_of_memory_explained(alternative: str) -> Iterator[None]:
    """Turn the system's own refusal, which can come below the limit, into an InputError."""
    try:
        yield
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        raise InputError(f"The system ran out of memory{detail}. {alternative}.") from error


def require_dense(rows: int, count: int = 1, itemsize: int = 8, copies: int = 1) -> None:
    """Refuse `count` dense submatrices that would not fit beside the eigensolver's copy."""
    what = f"A dense {rows:,} × {rows:,} sample"
    require_memory(
        (copies * count + 1) * itemsize * int(rows) ** 2,
        what if count == 1 else f"{what}, {count:,} times over,",
        "Draw a smaller one with fd.submatrix(source, sample_size), or pass only the eigenvalues",
    )


def _spelt(n_bytes: float) -> str:
    for letter, unit in reversed(_UNITS.items()):
        if n_bytes >= unit:
            return f"{float(f'{n_bytes / unit:.3g}'):.15g} {letter.upper()}B"
    return f"{n_bytes:.0f} B"
