"""Split text, as people really save it, into a table."""

import csv
import re
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.cells import LABEL, STRING_BYTES, Table, kind_of
from fd_core.files.decoding import IN_PART
from fd_core.files.headings import headings, named, trimmed

# A spreadsheet's #N/A or #DIV/0! is a missing value, not a comment.
_SKIPPED = re.compile(r'[^\S\t]*+$|\s*+(\| ?:?---|%|```|"?#(?!N/A|[A-Z/0]+[!?])|"?sep=.\W*$)')
_QUOTED = re.compile(r'"[^"]*"')
_WRAPPED = re.compile(r'(?<![^,;\t\n])"[^"]{1,200}"(?![^,;\t\n])')
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_ONLY_A_DECIMAL = re.compile(r",0\d|-0,|,\d+[eE]|,\d{9}")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_WHITESPACE = " "
_PUNCTUATION = ' \t,;|"'
_GLANCE = 1000  # So many letters of a line tell how it is written.


def text_table(text: str, edges: bool) -> Table:
    """Parse delimited text. In a list of `edges` cells may be words, and a comma separates."""
    # The file's bytes, its text and its lines are all held, and so is one line's cells.
    held = 3 * sys.getsizeof(text) + 2 * STRING_BYTES * text.count("\n")
    require_memory(held, "Parsing this text", IN_PART)
    lines = _unwrapped(_unbracketed(text)).split("\n")
    numbers = np.flatnonzero([not _SKIPPED.match(line) for line in lines])
    lines = [_with_weight(lines[each]) if edges else lines[each] for each in numbers]
    longest = max(lines, key=len, default="")
    held += 2 * STRING_BYTES * sum(map(longest.count, ",;|\t "))
    require_memory(held, "Parsing this text", IN_PART)
    return lines_table(lines, numbers + 1, None, edges, held)


def lines_table(
    lines: list[str], numbers: np.ndarray, delimiter: str | None, edges: bool, held: float
) -> Table:
    """Parse numbered lines. A `delimiter` is given for a sheet, and found for text."""
    filled = [line for line in lines if line.strip(_PUNCTUATION)]
    if not filled:
        raise InputError("The file is empty: it holds no numbers.")
    typical, sheet = _typical_line(filled), delimiter is not None
    delimiter = delimiter or _delimiter(typical, filled, edges)
    split = partial(_split, delimiter=delimiter)
    if len(filled) < len(lines):  # Only an empty row of the full width can be missing values.
        empty = [""] * len(split(typical))
        kept = np.flatnonzero(
            [bool(each.strip(_PUNCTUATION)) or split(each) == empty for each in lines]
        )
        lines, numbers = [lines[each] for each in kept], numbers[kept]
    start, header_rows = headings(lines, typical, split)
    lines, numbers = lines[start:], numbers[start:]
    commas = (delimiter != "," or '"' in typical) and _has_decimal_commas(lines, numbers, delimiter)

    def rows() -> Iterator[list[str]]:
        for number, line in zip(numbers, lines, strict=True):
            if '"' in line and line.count('"') % 2 and re.search(r'(^|[\s,;|])"', line):
                raise InputError(f"Line {number} has a quotation mark that is not closed.")
            yield [cell.replace(",", ".") for cell in split(line)] if commas else split(line)

    table = Table.of(rows(), numbers, edges=edges, held=held)
    return trimmed(named(table, header_rows), sheet=sheet)


def _unbracketed(text: str) -> str:
    """A printed list or array as one row a line. Any other text is left as it is."""
    if not re.match(r"\s*+\[[\s\[]*+[-+.\d]", text) or not text.rstrip().endswith("]"):
        return text
    if "..." in text:
        raise InputError('This printed array leaves out entries, as "...". Save it with np.save.')
    return "\n".join(row[1].replace("\n", " ") for row in re.finditer(r"\[([^][]*+)\]", text))


def _unwrapped(text: str) -> str:
    """Join a quoted cell that a spreadsheet wrapped over lines."""
    return _WRAPPED.sub(lambda cell: cell[0].replace("\n", " "), text) if '"' in text else text


def _with_weight(line: str) -> str:
    """NetworkX ends each line with the edge's attributes, as a dictionary."""
    if not line.rstrip().endswith("}") or not (brace := re.search(r"[ \t,]\{", line)):
        return line
    weight = re.search(r"'weight': (?:np\.\w+\()?([^,})]+)", line)
    return line[: brace.start() + 1] + (weight[1] if weight else "1.0")


def _spread(lines: list[str]) -> list[str]:
    return lines[:: max(1, len(lines) // 25)]


def _typical_line(lines: list[str]) -> str:
    """A line from the body: the middle one of those that are mostly digits."""
    spread = _spread(lines)
    numeric = [
        line
        for line in spread
        if len(re.findall(r"\d", line[:_GLANCE])) > len(re.findall(r"[^\W\deE]", line[:_GLANCE]))
    ]
    chosen = numeric if len(lines) < 8 or len(numeric) > len(spread) / 2 else spread
    return (chosen or spread)[len(chosen or spread) // 2]


def _delimiter(typical: str, lines: list[str], edges: bool) -> str:
    bare = _QUOTED.sub("0", typical).strip()
    if "\t" in bare:
        # Tabs that only align columns come in runs, of any length.
        even = np.mean([line.count("\t") == typical.count("\t") for line in _spread(lines)]) > 0.8
        if not re.search(r"\d ++[-+\d]", bare) and (even or not re.search(r"\t *+\t", bare)):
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
    if not numeric or any(_ONLY_A_DECIMAL.search(line) or "," not in line for line in numeric):
        return _WHITESPACE if numeric else ","
    firsts = np.sort([float(line.split(",")[0]) for line in numeric])
    if firsts[0] in (0, 1) and np.all(np.diff(firsts) == 1):
        return ","
    if lines[0].strip() != numeric[0]:
        return "," if "," in lines[0] else _WHITESPACE
    raise InputError(
        f"A line such as {bare[:40]!r} could be one number with a decimal comma, or two columns. "
        "Save eigenvalues with decimal points; read a list of edges with fd.sources.adjacency."
    )


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        if delimiter == _WHITESPACE:
            return line.split()
        return list(map(str.strip, line.split(delimiter)))
    if delimiter == _WHITESPACE:
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"The line that begins {line[:40]!r} has an endless cell.") from None
    return list(map(str.strip, cells))


def _has_decimal_commas(lines: list[str], numbers: np.ndarray, delimiter: str) -> bool:
    """Whether commas in cells are decimal. If they might separate thousands, it is an error."""
    if not any("," in line for line in lines):
        return False
    first, points, thousands = None, False, True
    for number, line in zip(numbers, lines, strict=True):
        for cell in _split(line, delimiter):
            if "," in cell and (_COMMA_NUMBER.fullmatch(cell) or kind_of(cell) != LABEL):
                first = first or (number, cell)
                thousands = thousands and bool(_THOUSANDS.fullmatch(cell))
            points = points or ("." in cell and kind_of(cell) != LABEL)
    if first and (points or thousands):
        raise InputError(
            f"Line {first[0]} has {first[1][:40]!r}, where the comma could be a decimal comma "
            "or separate thousands. Save it with decimal points and no thousands separators."
        )
    return first is not None
