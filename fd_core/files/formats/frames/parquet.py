"""Parquet tables, with a pandas index or a column of vectors if they have one."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.cells import BLANK, CELL_BYTES, NUMBER, STRING_BYTES, WHOLE, Table
from fd_core.files.decoding import IN_PART
from fd_core.files.failures import foreign_parser, library
from fd_core.files.formats.entry import Entry

_BATCH_ROWS = 2048  # Some megabytes of embeddings.


def parquet(path: Path, stack: ExitStack) -> Iterator[Entry]:
    arrow = library("pyarrow", "Parquet")
    with foreign_parser(), library("pyarrow.parquet", "Parquet").ParquetFile(path) as file:
        stored = arrow.Table.from_batches(_within_the_limit(file), file.schema_arrow)
        stored.validate(full=True)
    names, columns = stored.column_names, stored.columns
    nested = [arrow.types.is_nested(column.type) for column in columns]
    for name, column in zip(names, columns, strict=True):
        inner = getattr(column.type, "value_type", None)
        if arrow.types.is_nested(column.type) and inner and arrow.types.is_primitive(inner):
            shape = len(column), len(column[0].as_py() or ()) if len(column) else 0
            yield Entry(name, shape, partial(_vectors, name, column.combine_chunks()))
    index = (stored.schema.pandas_metadata or {}).get("index_columns", [])
    flat = [
        (name, each) for name, each, left in zip(names, columns, nested, strict=True) if not left
    ]
    if flat and len(stored):
        flat.sort(key=lambda pair: pair[0] not in index)  # pandas stores its index last.
        load = partial(_table, arrow.types, flat, index)
        yield Entry("", (len(stored), len(flat)), load, any(nested), tabular=True)


def _within_the_limit(file: Any) -> Iterator[Any]:
    """Batches of rows, counted as they come: pyarrow aborts on a damaged column's own counts."""
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    row = sum(
        CELL_BYTES + 2 * STRING_BYTES * (column.physical_type == "BYTE_ARRAY")
        for column in file.schema
    )
    total = sum(group.total_byte_size + group.num_rows * row for group in groups)
    require_memory(total, "This table", IN_PART)
    for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
        total += 2 * batch.nbytes  # As read, and once joined.
        require_memory(total, "This table", IN_PART)
        yield batch


def _vectors(name: str, column: Any) -> Any:
    lengths = column.value_lengths().to_numpy(zero_copy_only=False)
    if column.null_count or len(set(lengths)) != 1:
        raise InputError(f"The rows of {name!r} are not all there, or not all equally long.")
    return column.flatten().to_numpy(zero_copy_only=False).reshape(len(column), -1)


def _table(types: Any, columns: list[tuple[str, Any]], index: list[Any], edges: bool) -> Table:
    shape = len(columns[0][1]), len(columns)
    values, words = np.empty(shape, order="F"), np.full(shape, None)
    kinds, lines = np.empty(shape, np.uint8), np.arange(1, shape[0] + 1)
    for place, (_, column) in enumerate(columns):
        whole = types.is_integer(column.type)
        if whole or types.is_floating(column.type):
            values[:, place] = column.to_numpy()
            kinds[:, place] = np.where(
                np.isnan(values[:, place]), BLANK, WHOLE if whole else NUMBER
            )
            if not (whole and np.any(abs(values[:, place]) >= 2**53)):
                continue
        cells = ([""] if cell is None else [str(cell).strip()] for cell in column.to_pylist())
        part = Table.of(cells, lines, edges=edges)
        values = values.astype(np.result_type(values, part.values), copy=False)
        for whole_array, own in ((values, part.values), (kinds, part.kinds), (words, part.words)):
            whole_array[:, place] = own.ravel()
    # An index is dropped as an unnamed column is. Among edges, a named one may be an end.
    names = [
        "" if name in index and (not edges or name.startswith("__index")) else name
        for name, _ in columns
    ]
    return Table(values, kinds, words, lines, np.arange(1, shape[1] + 1), names)
