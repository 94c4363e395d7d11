"""Find a graph's edges in a table."""

import re

import numpy as np
import pandas as pd

from fd_core.basics.errors import InputError
from fd_core.files.cells import LABEL, NUMBER, Table
from fd_core.files.headings import unnamed_count
from fd_core.files.tables import INDEX_NAMES, counts
from fd_core.files.totals import without_totals

_END_NAMES = re.compile(r"(source|target|src|dst|from|to|node|vertex|id)[\w ]{0,8}", re.IGNORECASE)
_END_PAIRS = (("source", "target"), ("from", "to"), ("src", "dst"))


def edge_columns(names: list[str]) -> list[int]:
    """The places of the two ends and then the weight, as far as the columns' names tell them."""
    names = [name.lower() for name in names]
    weight = [names.index("weight")] if "weight" in names else []
    ends = next((list(map(names.index, pair)) for pair in _END_PAIRS if {*pair} <= {*names}), [])
    if ends and weight:
        return ends + weight
    return ends + [place for place in range(len(names)) if place not in ends + weight] + weight


def table_edges(table: Table) -> pd.DataFrame:
    """The rows of an edge list, by line number, without a header, an index or notes."""
    if table.names is None and _has_header_above_names(table):
        table = table.under_first_row()
    if table.names:
        index = unnamed_count(table) or table.names[0].lower() in INDEX_NAMES
        if table.shape[1] - index >= 2:
            table = table[:, int(index) :]
        table = table[:, edge_columns(table.names or [])]
    elif table.shape[1] == 3 and counts(table.values[:, 0]):
        raise InputError(
            "The first of three columns counts the rows, so it could be an index or a node. "
            "Add a header: index,source,target or source,target,weight."
        )
    if table.names and table.shape[0] > 2:
        notes = (table.kinds == LABEL).any(axis=0) & (table.kinds > NUMBER).all(axis=0)
        notes[:2] = False
        table = table[:, ~notes]
    if table.shape[1] not in (2, 3):
        return pd.DataFrame(table.values)  # Its shape is what is wrong with it.
    if table.shape[1] == 3 and table.spelling(-1, 1) == "":
        table = without_totals(table, is_matrix=False)
    edges = pd.DataFrame(table.identifiers([0, 1]), table.lines)
    if table.shape[1] == 3:
        edges[2] = table[:, 2:].numbers().ravel()
    return edges


def _has_header_above_names(table: Table) -> bool:
    """Whether named nodes come after a header like "source,target", or pandas' "0,1"."""
    if min(table.shape) < 2:
        return False
    first = [table.spelling(0, place) for place in (0, 1)]
    if first == ["0", "1"]:
        usual = bool(np.all(table.kinds[-1, :2] == LABEL))
    else:
        named = all(map(_END_NAMES.fullmatch, first))
        usual = named and not _END_NAMES.fullmatch(table.spelling(-1, 0))
    return usual and not any(np.any(table.words[1:, :2] == name) for name in first)
