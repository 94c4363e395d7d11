"""From a file's bytes to plain text, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
from pathlib import Path
from typing import Any

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory

IN_PART = "Save the array as .npy or HDF5, which fd.submatrix reads in part"

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # Full-width forms.
)
_STRAY_SPACE = re.compile(r"(?<!\d)[\xa0\u202f]|[\xa0\u202f](?!\d{3}(?!\d))")


def contents(path: Path) -> bytes:
    """The file's bytes, unpacked if it is compressed, within the memory limit."""
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((each for mark, each in _PACKED.items() if start.startswith(mark)), open)
    data, size = io.BytesIO(), path.stat().st_size
    with opener(path, "rb") as stream:
        while chunk := stream.read(1 << 16):
            data.write(chunk)
            require_memory(5 * max(size, data.tell()), "Parsing this text", IN_PART)
    return data.getvalue()


def decoded(data: bytes) -> str:
    """Decode by the byte-order mark, with plain line ends. A code page affects only labels."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    text = text.rstrip("\x1a\0")
    if re.search(r"[\x00-\x08]", text[:4096]) or "\0" in text:
        raise InputError("This is neither text nor a known binary format. Save it as .npy or .csv.")
    for ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(ending, "\n")
    return plain(text)


def plain(text: str) -> str:
    """Replace typographic signs and spaces by those of a keyboard."""
    if text.isascii():
        return text
    if not _STRAY_SPACE.search(text):  # All that remain separate thousands.
        text = text.replace("\xa0", "").replace("\u202f", "")
    return unicodedata.normalize("NFC", text.translate(_TYPOGRAPHY))
