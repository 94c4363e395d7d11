"""What a cell spells, and a table of cells, whichever format it came from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.decoding import IN_PART

# The kinds of cell. A WHOLE number is written in digits alone; a FAULTY one is mistyped.
WHOLE, NUMBER, BLANK, MISSING, FAULTY, LABEL = range(6)

CELL_BYTES = 48  # A value, a kind and a pointer, twice while they are joined, and the result.
STRING_BYTES = 80  # What Python takes for a short string in a list, beside its letters.
EXACT_DIGITS = 15  # A double holds any whole number of this many.

_LONGEST_NUMBER = 80  # Longer cells meet no pattern, whose time could grow with the square.
_BATCH = 20_000
_TRUTH = {"true": 1.0, "false": 0.0}
_MISSING = re.compile(r"n/?a|<na>|nan|null|none|#(n/a|[a-z/0]+[!?])|[-?.]+", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-.]\d\d?[-.]\d{4}")
_MISTYPED = re.compile(r"[-+.,\s]*\d[-+.,\deE\s]*")
_SMUDGED = re.compile(r"([^\W\d]+ )?\W*\d*[.,]\d+([eE][-+]?\d+)? ?\D{0,4}")  # "about 1.5", "1.5x"
# Fortran writes 1.5D-3, and leaves the letter out of an exponent of three digits: 1.5-100.
FORTRAN = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)|(?<=[\d.])(?=[-+]\d{3}(?![\w.]))")


def parsed(cell: str) -> tuple[complex, int]:
    """A cell's value, which is NaN if it spells no number, and its kind."""
    if not cell:
        return np.nan, BLANK
    if len(cell) > _LONGEST_NUMBER:
        return np.nan, LABEL if any(map(str.isalpha, cell)) else FAULTY
    if _MISSING.fullmatch(cell):
        return np.nan, MISSING
    if (value := _number(cell)) is not None:
        return value, WHOLE if cell.lstrip("+-").isdigit() else NUMBER
    faulty = (_MISTYPED.fullmatch(cell) or is_smudged(cell)) and not _DATE.match(cell)
    return np.nan, FAULTY if faulty else LABEL


def kind_of(cell: str) -> int:
    return parsed(cell)[1]


def is_smudged(text: str) -> bool:
    """Whether text is a number with a word or a sign attached."""
    return len(text) <= _LONGEST_NUMBER and bool(_SMUDGED.fullmatch(text))


def resembles(label: str, other: str) -> bool:
    """Whether two labels differ only in their digits, as PC1 and PC20 do."""
    stems = {re.sub(r"\d+", "0", each[:_LONGEST_NUMBER]) for each in (label, other)}
    return label != other and len(stems) == 1


def _number(cell: str) -> complex | None:
    if cell[0].isalpha() and cell.lower() not in ("inf", "infinity"):
        return _TRUTH.get(cell.lower())
    # Python would also read 1_0, a lone -j, and an accountant's negative (1.5) as positive.
    if "_" in cell or cell in ("+j", "-j") or (cell[0] == "(" and "j" not in cell):
        return None
    text = FORTRAN.sub("e", cell) if "." in cell or "d" in cell.lower() else cell
    try:
        value = complex(re.sub(r"(?<=\d)i$", "j", text))  # MATLAB and R write 1+2i.
    except ValueError:
        return None
    return value if value.imag else value.real


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as three arrays of one shape, so that no row or column costs more than its cells.

    Attributes
    ----------
    words
        A cell's spelling where its value does not tell it; otherwise None.
    lines, places
        The number of each row and of each column in the file, from 1.
    """

    values: NDArray[Any]
    kinds: NDArray[np.uint8]
    words: NDArray[np.object_]
    lines: NDArray[Any]
    places: NDArray[Any]
    names: list[str] | None = None

    @classmethod
    def of(
        cls, rows: Iterable[list[str]], lines: Any, *, edges: bool = False, held: float = 0
    ) -> "Table":
        """Parse rows, and pad short ones with blanks. `held` bytes are in use already.

        In a list of `edges`, 007 and 1e3 may be names, and keep their spelling.
        """
        widths: list[int] = []
        batches = []
        for cells in _batches(rows, widths):
            batches.append(_parsed_batch(cells, edges))
            held += CELL_BYTES * len(cells) + STRING_BYTES * np.count_nonzero(batches[-1][2])
            require_memory(held, "This table", IN_PART)
        flat = [np.concatenate(each) for each in zip(*batches, strict=True)]
        batches.clear()
        shape = len(widths), max(widths)
        if min(widths) == shape[1]:
            arrays = [each.reshape(shape) for each in flat]
        else:
            _refuse_stray_row(np.array(widths), lines)
            filled = np.arange(shape[1]) < np.array(widths)[:, None]
            arrays = []
            for blank in (np.nan, BLANK, None):
                arrays.append(np.full(shape, blank, flat[0].dtype))
                arrays[-1][filled] = flat.pop(0)
        values, kinds, words = arrays
        return cls(values, kinds, words, np.asarray(lines), np.arange(1, shape[1] + 1))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __getitem__(self, key: tuple[Any, Any]) -> "Table":
        """Some rows and columns: a slice of one, and a slice or a selection of the other."""
        rows, columns = key
        names = self.names and np.array(self.names, object)[columns].tolist()
        arrays = self.values[key], self.kinds[key], self.words[key]
        return Table(*arrays, self.lines[rows], self.places[columns], names)

    def under_first_row(self) -> "Table":
        """The same table, with its first row taken as the columns' names."""
        names = [self.spelling(0, place) for place in range(self.shape[1])]
        return replace(self[1:, :], names=names)

    def spelling(self, row: int, column: int) -> str:
        word, value = self.words[row, column], self.values[row, column].real
        return word or ("" if np.isnan(value) else f"{value:.{EXACT_DIGITS}g}")

    def has_fractions(self, column: int) -> bool:
        values = self.values[:, column]
        return bool(np.any((values != np.round(values.real)) & (self.kinds[:, column] == NUMBER)))

    def identifiers(self, columns: list[int]) -> NDArray[Any]:
        """Columns that name things: all as numbers, or all as text. A blank is NaN or None."""
        values, kinds, words = (each[:, columns] for each in (self.values, self.kinds, self.words))
        if kinds.max() < FAULTY and not np.any((kinds == WHOLE) & (np.abs(values) >= 2**53)):
            return values.real
        plain = pd.isna(words) & (kinds <= NUMBER)
        words[plain] = [f"{value:.17g}" for value in values[plain].real]
        if np.all(kinds == WHOLE):
            return np.array([list(map(int, row)) for row in words], object)
        return words

    def numbers(self, chosen: NDArray[np.bool_] | None = None) -> NDArray[Any]:
        """The values of all the cells or the chosen ones, or an error at the first with none."""
        bad = ~np.isfinite(self.values) & (True if chosen is None else chosen)
        if not bad.any():
            values = self.values if chosen is None else self.values[chosen]
            real = not np.iscomplexobj(values) or not values.imag.any()
            return np.ascontiguousarray(values.real if real else values)
        row, column = np.unravel_index(bad.argmax(), bad.shape)
        where = f"Line {self.lines[row]}, column {self.places[column]}"
        if self.kinds[row, column] == BLANK:
            raise InputError(f"{where} is empty: a value is missing (NaN), or the row is short.")
        cell = self.words[row, column] or str(self.values[row, column])
        raise InputError(
            f"{where} has {cell[:40]!r}, which is not a finite number. Correct it, or "
            'remove text from the table; to read one column, name it, as in "file.csv:NAME".'
        )


def _batches(rows: Iterable[list[str]], widths: list[int]) -> Iterator[list[str]]:
    """The cells in runs that do not depend on the table's shape. Each row's width is noted."""
    cells: list[str] = []
    for row in rows:
        widths.append(len(row))
        cells += row
        if len(cells) >= _BATCH:
            yield from (cells[start : start + _BATCH] for start in range(0, len(cells), _BATCH))
            cells = []
    yield cells


def _parsed_batch(cells: list[str], edges: bool) -> tuple[NDArray[Any], ...]:
    values = np.fromiter(map(_float, cells), float, len(cells))
    kinds, words = np.full(len(cells), NUMBER, np.uint8), np.full(len(cells), None)
    whole = np.flatnonzero(values == np.round(values)).tolist()
    kinds[[place for place in whole if cells[place].lstrip("+-").isdigit()]] = WHOLE
    spelt = ~(abs(values) < 10**EXACT_DIGITS) & (kinds == WHOLE) | ~np.isfinite(values)
    if edges:
        spelt |= (kinds != WHOLE) | np.array([cell[:1] == "0" != cell for cell in cells], bool)
    for place in np.flatnonzero(spelt).tolist():
        words[place] = cells[place] or None
    if odd := np.flatnonzero(np.isnan(values)).tolist():
        meanings = {cell: parsed(cell) for cell in {cells[place] for place in odd}}
        found = np.array([meanings[cells[place]][0] for place in odd])
        values = values.astype(found.dtype, copy=False)
        values[odd], kinds[odd] = found, [meanings[cells[place]][1] for place in odd]
    return values, kinds, words


def _float(cell: str) -> float:
    try:
        return np.nan if "_" in cell else float(cell)
    except ValueError:
        return np.nan


def _refuse_stray_row(widths: NDArray[Any], lines: Any) -> None:
    """Padding may double the cells, as a triangle's does. One long row could square them."""
    if widths.max() > 3 * widths.mean():
        raise ragged(widths, lines)


def ragged(widths: NDArray[Any], lines: Any) -> InputError:
    usual = np.argsort(widths, kind="stable")[len(widths) // 2]
    stray = np.argmax(widths != widths[usual])
    return InputError(
        f"Line {lines[stray]} has {widths[stray]:,} values but line {lines[usual]} has "
        f"{widths[usual]:,}. Every row must have the same number."
    )
