"""Matrix Market files, checked where SciPy would misread them in silence."""

import io
import re
from collections.abc import Iterator

import scipy

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.decoding import decoded
from fd_core.files.formats.entry import IN_PART, Entry, held


def is_matrix_market(data: bytes) -> bool:
    return b"%%matrixmarket" in data[:120].replace(b"\0", b"").lower()


def matrix_market(data: bytes) -> Iterator[Entry]:
    text = re.sub(r"\r*\n|\r", "\n", decoded(data)).strip()
    banner, _, rest = text.partition("\n")
    body = re.sub(r"(?m)^[ \t]*(%.*)?\n", "", rest + "\n")
    # SciPy stops reading a number at the first character it does not know, without a word.
    body = re.sub(r"[dD]", "e", body)
    if stray := re.search(r"(?i)[^-+.\de\sinfa]", body):
        line = body[body.rfind("\n", 0, stray.start()) + 1 :].partition("\n")[0]
        raise InputError(
            f"The line {line[:60]!r} has {stray[0]!r}. Matrix Market takes plain numbers with "
            "decimal points, separated by spaces."
        )
    clean = f"{banner}\n{body}".encode()
    rows, columns, count, layout, _, symmetry = scipy.io.mminfo(io.BytesIO(clean))
    require_memory(8 * rows * columns if layout == "array" else 24 * count, "This matrix", IN_PART)
    if layout == "array" and symmetry != "general":
        count = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    if (found := body.count("\n") - 1) < count:  # SciPy would fill a symmetric array with zeros.
        raise InputError(
            f"The file is truncated: it has {found:,} of its {count:,} entries. Copy it again."
        )
    yield held("", scipy.io.mmread(io.BytesIO(clean), spmatrix=False))
