"""Leave out the totals and means that spreadsheets put at a table's edge."""

import re
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.files.cells import NUMBER, Table, resembles

_TOTAL = re.compile(r"\W*((grand|sub)\W?)?(totals?|sum|summe|gesamt|trace|Σ)\b.{0,30}", re.I)
_STATISTICS: dict[str, Any] = {
    "mean": np.mean,
    "average": np.mean,
    "avg": np.mean,
    "median": np.median,
    "min": np.min,
    "minimum": np.min,
    "max": np.max,
    "maximum": np.max,
    "count": np.size,
    "sd": np.std,
    "std": np.std,
    "stdev": np.std,
}
_MOST_SUMMARIES = 8
# A sum of numbers that were rounded afterwards. In ascending order a true outlier also comes
# last, and may be near the sum of the rest, so it must agree more closely.
_ROUNDED, _EXACT = 1e-3, 1e-5


def without_totals(table: Table, *, is_matrix: bool) -> Table:
    """Drop summary rows. In a table that `is_matrix` as it stands, "total" may be a variable."""
    if table.shape[0] < 4:
        return table
    labels = table.words[:, 0] if table.shape[1] > 1 else ()
    edge = {*range(len(labels))[:_MOST_SUMMARIES], *range(len(labels))[-_MOST_SUMMARIES:]}
    totals = [row for row, label in enumerate(labels) if label and _TOTAL.fullmatch(label)]
    others = {row: each for row in edge if (each := _STATISTICS.get(_plain(labels[row])))}
    data = np.ones(table.shape[0], bool)
    data[[*totals, *others]] = False
    if data.sum() <= len(data) / 2:  # Such words are how its rows are named.
        return table
    if data.all():
        return table if is_matrix else _without_bare_sum(table)
    for row in totals[:_MOST_SUMMARIES] * is_matrix:
        others[row] = np.sum
    rest = table.values[data].real
    for row, statistic in others.items():
        # Means are rounded coarsely, and a deviation may be a sample's.
        data[row] = not np.isclose(table.values[row].real, statistic(rest, axis=0), 0.05, 0).any()
    return table[data, :]


def without_total_column(table: Table) -> Table:
    """Drop the sums beside a matrix, or at the end of a row of eigenvalues."""
    rows, columns = table.shape
    if table.names and columns > 2 and _TOTAL.fullmatch(table.names[-1]):
        return table[:, :-1] if rows in (1, columns - 1) else table
    if rows == 1 and columns > 3 and _ends_with_sum(table.values.real.T):
        raise InputError(
            "The last value is the sum of the others, so it may be a total. "
            "Delete it, or move it to the front if it is an eigenvalue."
        )
    return table


def _plain(label: str | None) -> str:
    return (label or "").strip(":. ").lower()


def _without_bare_sum(table: Table) -> Table:
    """A last row that sums the others, though no word that we know says so."""
    if not _ends_with_sum(table.values.real):
        return table
    label, above = table.spelling(-1, 0), table.spelling(-2, 0)
    if table.kinds[-1, 0] > NUMBER and not resembles(label, above):
        return table[:-1, :]
    raise InputError(
        f"Line {table.lines[-1]} is the sum of the lines above it, so it may be a total. "
        "Delete it, or move it to the top if it is data."
    )


def _ends_with_sum(values: Any) -> bool:
    known = np.isfinite(values[-1])
    last, rest = values[-1, known], values[:-1, known]
    ascending = np.all(np.diff(values[:, -1]) >= 0)
    # In 1, 1, 2, 4, ... each value is the sum of those before it, and twice the largest.
    if not np.any(abs(last) > (2.5 if ascending else 1) * abs(rest).max(axis=0)):
        return False
    # Numbers with few decimals each err by up to half the last, and the errors add at random.
    decimals = next((count for count in range(7) if np.all(rest.round(count) == rest)), 0)
    slack = len(np.unique(rest[:, -1])) ** 0.5 * 10.0**-decimals if decimals else 0
    return np.allclose(last, rest.sum(axis=0), _EXACT if ascending else _ROUNDED, slack)
