"""Matrix Market files. SciPy believes the header, and misreads in silence a body that differs."""

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.cells import FORTRAN
from fd_core.files.decoding import IN_PART
from fd_core.files.failures import foreign_parser
from fd_core.files.formats.entry import Entry, held

_BANNER = re.compile(r"\s*+%%?\s*+MatrixMarket\b(.*)", re.IGNORECASE)
_CONTENT = re.compile(r"^[ \t]*+([^%\s].*)", re.MULTILINE)
_STRAY = re.compile(r"^(?![ \t]*+%)[-+.\dde \tinfa]*+([^\n%])", re.IGNORECASE | re.MULTILINE)
_VALUES = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
_MIRRORS: dict[str, Any] = {
    "general": None,
    "symmetric": np.positive,
    "hermitian": np.conj,
    "skew-symmetric": np.negative,
}
_ENTRY_BYTES = 120  # Its line as numbers, its place and value, their mirror images, and a sort.


def is_matrix_market(text: str) -> bool:
    return bool(_BANNER.match(text))


def matrix_market(text: str) -> Iterator[Entry]:
    banner = _BANNER.findall(text[:1000])[0]
    layout, field, symmetry = _described(banner)
    shape, count, start = _sizes(text, layout)
    if symmetry != "general" and shape[0] != shape[1]:
        raise InputError(f"The header says {symmetry}, but also {shape[0]:,} × {shape[1]:,}.")
    require_memory(3 * len(text) + _ENTRY_BYTES * text.count("\n"), "This matrix", IN_PART)
    places = 2 * (layout == "coordinate")
    body = _body(text[start:], places + _VALUES[field])
    values = _values(body[:, places:], field)
    if layout == "array":
        yield held("", _dense(values, shape, symmetry))
    else:
        _require_count(len(body), count)
        yield held("", _sparse(body[:, :2], values, shape, symmetry))


def _described(banner: str) -> list[str]:
    words = [*banner.lower().split(), "general"][:4]
    known = ["matrix"], ["coordinate", "array"], list(_VALUES), list(_MIRRORS)
    for word, choices in zip([*words, "", "", ""], known, strict=False):
        if word not in choices:
            raise InputError(
                f"The %%MatrixMarket line has {word!r} in place of {' or '.join(choices)}."
            )
    return words[1:]


def _sizes(text: str, layout: str) -> tuple[tuple[int, int], int, int]:
    """The shape, the number of entries, and where they start."""
    line = _CONTENT.search(text)
    words = line[1].partition("%")[0].split() if line else []
    expected = ["rows", "columns", "entries"][: 3 if layout == "coordinate" else 2]
    if not line or len(words) != len(expected) or not all(w.lstrip("+").isdecimal() for w in words):
        raise InputError(
            f"The line after a Matrix Market header must give its {', '.join(expected)}, "
            f"but it is {' '.join(words)[:60]!r}."
        )
    return (int(words[0]), int(words[1])), int(words[-1]), line.end()


def _body(text: str, width: int) -> Any:
    """The numbers, a row for each line."""
    if not _CONTENT.search(text):
        return np.empty((0, width))
    if re.search(r"\n[^%\n]{1000}", text):
        raise InputError("It has a line of over 1,000 letters. Each entry needs a line of its own.")
    try:
        return _loaded(text)
    except ValueError:
        pass
    if stray := _STRAY.search(text):
        line = text[stray.start() : stray.start() + 60].partition("\n")[0]
        raise InputError(
            f"The line {line!r} has {stray[1]!r}. Matrix Market takes plain numbers with "
            "decimal points, separated by spaces."
        )
    try:
        return _loaded(FORTRAN.sub("e", text))
    except ValueError as error:
        raise InputError(
            f"Its entries are cut short or mistyped: {str(error).partition(';')[0][:200]}."
        ) from None


def _loaded(text: str) -> Any:
    with foreign_parser():
        return np.loadtxt(io.BytesIO(text.encode()), comments="%", ndmin=2)


def _values(columns: Any, field: str) -> Any:
    """Reals under `integer` can mean only one thing. A column too many or too few cannot."""
    expected, found = _VALUES[field], columns.shape[1]
    idle = found == expected + 1 <= 2 and np.all(columns[:, -1] == (field == "pattern"))
    if found != expected and not idle:
        likely = {0: "pattern", 1: "real", 2: "complex"}.get(found)
        remedy = f"If they are right, write {likely} in the header." if likely else "Correct them."
        raise InputError(
            f"The header says {field}, which takes {expected} values for each entry, but the "
            f"lines have {found}. {remedy}"
        )
    if field == "complex":
        return columns[:, 0] + 1j * columns[:, 1]
    return columns[:, 0].copy() if expected else np.ones(len(columns))


def _require_count(found: int, count: int) -> None:
    if found < count:
        raise InputError(
            f"The file is truncated: it has {found:,} of its {count:,} entries. Copy it again."
        )
    if found > count:
        raise InputError(f"The header counts {count:,} entries, but there are {found:,}.")


def _dense(values: Any, shape: tuple[int, int], symmetry: str) -> Any:
    size, mirror = shape[0], _MIRRORS[symmetry]
    if mirror is None or len(values) == size**2:
        _require_count(len(values), size * shape[1])
        matrix = values.reshape(shape, order="F")
        if mirror and not _agree(np.tril(matrix, -1), mirror(np.triu(matrix, 1).T)):
            raise _both_triangles(symmetry)
        return matrix
    skew = symmetry == "skew-symmetric"
    _require_count(len(values), size * (size - 1 if skew else size + 1) // 2)
    matrix, upper = np.zeros(shape, values.dtype), np.tri(size, k=-skew, dtype=bool).T
    matrix[upper], matrix.T[upper] = mirror(values), values
    return matrix


def _sparse(places: Any, values: Any, shape: tuple[int, int], symmetry: str) -> Any:
    wrong = ~((places >= 1) & (places <= np.minimum(shape, 2.0**53)) & (places % 1 == 0))
    if wrong.any():
        row, column = places[wrong.any(axis=1).argmax()]
        raise InputError(
            f"An entry is at row {row:.17g}, column {column:.17g}, but Matrix Market counts from "
            f"1, and the header says {shape[0]:,} × {shape[1]:,}."
        )
    rows, columns = (places.T - 1).astype(np.int32 if max(shape) < 2**31 else np.int64)
    if mirror := _MIRRORS[symmetry]:
        above = rows < columns
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
        values = np.where(above, mirror(values), values)
        if above.any():
            rows, columns, values = _once(rows, columns, values, above, symmetry)
        apart = rows != columns
        rows, columns = np.r_[rows, columns[apart]], np.r_[columns, rows[apart]]
        values = np.r_[values, mirror(values[apart])]
    return scipy.sparse.coo_array((values, (rows, columns)), shape)


def _once(rows: Any, columns: Any, values: Any, above: Any, symmetry: str) -> tuple[Any, Any, Any]:
    """Keep one of an entry and its mirror image. Entries repeated on one side still add up."""
    order = np.lexsort((above, columns, rows))
    rows, columns, values, above = rows[order], columns[order], values[order], above[order]
    moved = (np.diff(rows) != 0) | (np.diff(columns) != 0)
    starts = np.flatnonzero(np.r_[True, moved | (above[1:] != above[:-1])])
    values, first = np.add.reduceat(values, starts), np.r_[True, moved][starts]
    if not _agree(values[~first], values[np.flatnonzero(~first) - 1]):
        raise _both_triangles(symmetry)
    return rows[starts[first]], columns[starts[first]], values[first]


def _agree(values: Any, mirrored: Any) -> bool:
    """Whether they differ by no more than a file written in single precision may."""
    return np.allclose(values, mirrored, 1e-5, 1e-7 * np.abs(values).max(initial=0), True)


def _both_triangles(symmetry: str) -> InputError:
    return InputError(
        f"The header says {symmetry}, but the file has both triangles, and they disagree. "
        "Keep one of them, or write general in the header."
    )
