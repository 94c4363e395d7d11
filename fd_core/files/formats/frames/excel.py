"""Excel's workbooks. A sheet is read as its text would be, with titles, labels and totals."""

import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from fd_core.basics.limits import require_memory
from fd_core.basics.sizes import FEWEST_EIGENVALUES
from fd_core.files.cells import CELL_BYTES, STRING_BYTES
from fd_core.files.decoding import IN_PART, plain
from fd_core.files.failures import foreign_parser, library
from fd_core.files.formats.entry import Entry
from fd_core.files.text import lines_table

_SEPARATORS = str.maketrans('\t\n\r"', "    ")


def is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def xlsx(path: Path, stack: ExitStack) -> Iterator[Entry]:
    openpyxl = library("openpyxl", "an Excel workbook")
    with zipfile.ZipFile(path) as archive:
        require_memory(2 * sum(each.file_size for each in archive.infolist()), "This book", IN_PART)
    # Given a path, openpyxl would judge the file by its suffix.
    with path.open("rb") as file, foreign_parser():
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # Some programs record too small a range.
        return iter(
            _entries((each.title, each.sheet_state != "visible", each.values) for each in sheets)
        )


def xls(path: Path, stack: ExitStack) -> Iterator[Entry]:
    xlrd = library("xlrd", "an Excel 97 workbook")
    require_memory(20 * path.stat().st_size, "This book", IN_PART)

    def rows(sheet: Any) -> Iterator[list[Any]]:
        for row in sheet.get_rows():
            # An error's value is its code, and all other numbers are floats.
            cells = ("#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value for cell in row)
            yield [
                int(cell) if isinstance(cell, float) and cell % 1 == 0 else cell for cell in cells
            ]

    with foreign_parser(), xlrd.open_workbook(path, StringIO(), ragged_rows=True) as book:
        return iter(_entries((each.name, each.visibility, rows(each)) for each in book.sheets()))


def _entries(sheets: Iterable[tuple[str, bool, Iterable[Any]]]) -> list[Entry]:
    entries, held = [], 0
    for name, hidden, rows in sheets:
        lines, numbers, width, count = [], [], 0, 0
        for number, row in enumerate(rows, 1):
            cells = ["" if cell is None else str(cell).translate(_SEPARATORS) for cell in row]
            if line := plain("\t".join(cells)).rstrip():
                lines.append(line)
                numbers.append(number)
                width = max(width, line.count("\t") + 1)
                count += sum(any(map(str.isdigit, cell[:2])) for cell in cells)
                held += STRING_BYTES + 2 * len(line)
                require_memory(held + CELL_BYTES * width * len(lines), "This sheet", IN_PART)
        if lines:
            lines = [line + "\t" * (width - 1 - line.count("\t")) for line in lines]
            load = partial(lines_table, lines, np.array(numbers), "\t", held=held)
            notes = bool(hidden) or count < FEWEST_EIGENVALUES
            entries.append(Entry(name, (len(lines), width), load, notes, tabular=True))
    return entries
