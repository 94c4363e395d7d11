"""Split a text file, as people really save it, into a header and rows of cells."""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fd_core.basics.errors import InputError
from fd_core.files.decoding import decoded

# A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment.
_SKIPPED = re.compile(r'\s*(%|```|#(?!N/A|[A-Z/0]+[!?])|"?sep=.\W*$)|[\s,;|]*$|(""[,;\t])+""$')
_QUOTED = re.compile(r'"[^"]*"')
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_ONLY_A_DECIMAL = re.compile(r",0\d|-0,|,\d+[eE]|,\d{9}")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_MISSING = re.compile(r"n/?a|null|none|#.*|[-+.,\d\s]*\d[-+.,\deE\s]*|[-?.]+", re.IGNORECASE)
_SMUDGED = re.compile(r"([^\W\d]+ )?\W*\d*[.,]\d+([eE][-+]?\d+)? ?\D{0,4}")  # "about 1.5", "1.5x"
_WHITESPACE = r"\s+"
# Before 3.1 pandas drops a number's last digits unless asked not to; since then, asking warns.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class Cells:
    """A file's body, indexed by line number, with its columns' names if it gives them.

    A row index that the header leaves unnamed, as pandas and R do, has been dropped.
    """

    body: pd.DataFrame
    names: list[str] | None
    first_cell: str
    lines: list[str]


def as_number(cell: object) -> complex | None:
    """The number that a cell spells, also as Fortran (1D-3) and MATLAB (1+2i) write it."""
    text = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", str(cell).strip())
    text = re.sub(r"(?<=\d)i$", "j", text)
    # Python would also read 1_0, a lone j, and an accountant's negative (1.5) as positive.
    if "_" in text or not re.search(r"\d|inf|nan", text.lower()) or re.match(r"\([^j]*$", text):
        return None
    try:
        return complex(text)
    except ValueError:
        return None


def is_label(cell: str) -> bool:
    """Whether a cell is a word, and not a number, a mistyped number or a missing value."""
    cell = cell.strip()
    mistyped = _MISSING.fullmatch(cell) or _SMUDGED.fullmatch(cell)
    return bool(cell) and as_number(cell) is None and not mistyped


def read_cells(data: bytes, *, edges: bool = False) -> Cells:
    """Parse a delimited file. In a list of `edges` cells may be words, and a comma separates."""
    numbered = [
        (number, line)
        for number, line in enumerate(re.split(r"\r*\n|\r", _unbracketed(decoded(data))), 1)
        if not _SKIPPED.match(line)
    ]
    if not numbered:
        raise InputError("The file is empty: it holds no numbers.")
    line_numbers, lines = (list(column) for column in zip(*numbered, strict=True))
    typical = _typical_line(lines)
    delimiter = _delimiter(typical, lines, edges)
    start = _body_start(lines, _split(typical, delimiter), delimiter)
    if start == len(lines):
        raise InputError(f"The file holds no rows of numbers. It begins {lines[0][:40]!r}.")
    header = _split(lines[start - 1], delimiter) if start else None
    lines, line_numbers = lines[start:], line_numbers[start:]
    if delimiter != "," or '"' in typical:
        lines = _with_decimal_points(lines, line_numbers, delimiter)
    body = _parsed(lines, line_numbers, delimiter)
    return _named(body, header, _split(lines[0], delimiter), lines)


def _unbracketed(text: str) -> str:
    """A printed list or JSON array as one row a line. Any other text is left as it is."""
    if not re.match(r"\s*\[[\s\[]*[-+.\d]", text) or not text.rstrip().endswith("]"):
        return text
    return "\n".join(" ".join(row.split()) for row in re.findall(r"\[([^][]*)\]", text))


def _typical_line(lines: list[str]) -> str:
    """A line from the body: the middle one of those that are mostly digits."""
    spread = lines[:: max(1, len(lines) // 25)]
    numeric = [
        line
        for line in spread
        if len(re.findall(r"\d", line[:999])) > len(re.findall(r"[^\W\deE]", line[:999]))
    ]
    chosen = numeric if len(lines) < 8 or len(numeric) > len(spread) / 2 else spread
    return (chosen or spread)[len(chosen or spread) // 2]


def _delimiter(typical: str, lines: list[str], edges: bool) -> str:
    bare = _QUOTED.sub("0", typical).strip()
    if "\t" in bare and not re.search(r"\d +[-+\d]|\t\s*\t", bare):
        return "\t"
    for delimiter in ";|":
        if delimiter in bare:
            return delimiter
    if "," not in bare:
        return _WHITESPACE
    if edges or not all(map(_COMMA_NUMBER.fullmatch, bare.split())):
        return ","
    if len(bare.split()) > 1:
        return _WHITESPACE
    # Each line is like 12,5: one number with a decimal comma, or two whole numbers.
    numeric = [line.strip() for line in lines if _COMMA_NUMBER.fullmatch(line.strip())]
    if any(_ONLY_A_DECIMAL.search(line) or "," not in line for line in numeric):
        return _WHITESPACE
    firsts = sorted(int(line.split(",")[0]) for line in numeric)
    if firsts in (list(range(len(firsts))), list(range(1, len(firsts) + 1))):
        return ","
    if lines[0].strip() != numeric[0]:
        return "," if "," in lines[0] else _WHITESPACE
    raise InputError(
        f"A line such as {bare!r} could be one number with a decimal comma, or two columns. "
        "Save eigenvalues with decimal points; read a list of edges with fd.sources.adjacency."
    )


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _WHITESPACE:
        line, delimiter = line.strip().replace("\t", " "), " "
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    while len(cells) > 1 and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _body_start(lines: list[str], model: list[str], delimiter: str) -> int:
    """How many leading lines are titles or headers, judged against a row of the body."""
    start = 0
    for count, line in enumerate(lines, 1):
        cells = _split(line, delimiter)
        # R leaves out the header's first cell, above the row names.
        counting = ([str(first + n) for n in range(len(model) - 1)] for first in (0, 1))
        if _is_heading(cells, model) or (cells in counting and not line.endswith(delimiter)):
            start = count
        elif any(cells):
            break
    return start


def _is_heading(cells: list[str], model: list[str]) -> bool:
    if cells == model:
        return False
    labels = [is_label(cell) for cell in cells]
    if len(cells) != len(model):
        return any(labels) and not _SMUDGED.fullmatch(" ".join(cells))
    if len(cells) > 1 and model[0] and (not cells[0] or (labels[0] and not is_label(model[0]))):
        return _could_be_names(cells[1:])  # If not, it is a row of data with a bad first cell.
    words = [label for label, below in zip(labels, model, strict=True) if not is_label(below)]
    return sum(words) > len(words) / 2


def _could_be_names(cells: list[str]) -> bool:
    """Whether cells could name columns: words, distinct whole numbers, or points along an axis."""
    parsed = [as_number(cell.replace(",", ".")) for cell in cells]
    values = np.real([value for value in parsed if value is not None and np.isfinite(value)])
    if len(values) <= len(cells) / 2:
        return True
    if np.all(values == np.round(values)):
        return len(set(values)) == len(values)
    return len(values) > 2 and abs(np.sign(np.diff(values)).sum()) == len(values) - 1


def _with_decimal_points(lines: list[str], line_numbers: list[int], delimiter: str) -> list[str]:
    """Turn decimal commas into points, unless they might separate thousands."""
    if not any("," in line for line in lines):
        return lines
    rows = [_split(line, delimiter) for line in lines]
    found = [
        (number, cell)
        for number, row in zip(line_numbers, rows, strict=True)
        for cell in row
        if ("," in cell or "." in cell) and not is_label(cell)
    ]
    commas = [(number, cell) for number, cell in found if "," in cell]
    if not commas:
        return lines
    mixed = any("." in cell for _, cell in found)
    if mixed or all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise InputError(
            f"Line {commas[0][0]} has {commas[0][1]!r}, where the comma could be a decimal comma "
            "or separate thousands. Save it with decimal points and no thousands separators."
        )
    if delimiter == ",":
        return [_QUOTED.sub(lambda match: match[0].replace(",", "."), line) for line in lines]
    return [line.replace(",", ".") for line in lines]


def _parsed(lines: list[str], line_numbers: list[int], delimiter: str) -> pd.DataFrame:
    if delimiter != _WHITESPACE:
        lines = [line.rstrip(delimiter + " ") for line in lines]
        # pandas takes the width from the first line, whose last value may be missing.
        missing = len(_split(lines[len(lines) // 2], delimiter)) - len(_split(lines[0], delimiter))
        lines[0] += delimiter * missing
    try:
        body = pd.read_csv(
            io.BytesIO("\n".join(lines).encode()),
            sep=delimiter,
            header=None,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **_EXACT,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        body = pd.DataFrame()
    if len(body) != len(lines):
        widths = [len(_split(line, delimiter)) for line in lines]
        for number, line, width in zip(line_numbers, lines, widths, strict=True):
            if line.count('"') % 2:
                raise InputError(f"Line {number} has a quotation mark that is not closed.")
            if width != widths[0]:
                raise InputError(
                    f"Line {number} has {width} values but line {line_numbers[0]} has "
                    f"{widths[0]}. Every row must have the same number."
                )
        raise InputError("The file is not a table of numbers. Save it as .csv or .npy.")
    return body.set_axis(line_numbers)


def _named(
    body: pd.DataFrame, header: list[str] | None, first: list[str], lines: list[str]
) -> Cells:
    """Match the last heading to the columns, and drop empty margins and unnamed indexes."""
    if header and len(header) == body.shape[1] + 1 and not header[0]:
        body = body.reindex(columns=range(len(header)))  # An index, and an empty last column.
    width = body.shape[1]
    if header and len(header) == width - 1 and (width > 2 or not is_label(header[0])):
        header = ["", *header]
    names = header if header and len(header) == width else None
    margin = 0
    while margin < width - 1 and (
        body[margin].isna().all() or (names and re.fullmatch(r"(Unnamed: [\d.]+)?", names[margin]))
    ):
        margin += 1
    first_cell = "" if names or margin >= len(first) else first[margin]
    return Cells(body.iloc[:, margin:], names and names[margin:], first_cell, lines)
