"""Turn a list of edges into a sparse symmetric matrix."""

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from fd_core.basics.arrays import Reals
from fd_core.basics.entries import is_sparse, numbers, require_finite, require_square
from fd_core.basics.errors import InputError
from fd_core.basics.indexing import Indices
from fd_core.basics.sizes import whole_number
from fd_core.files.edges import edge_columns
from fd_core.files.opening import edges_in
from fd_core.files.tables import without_index

# Up to this share of a bare list's pairs may be repeated or reversed by accident, as when edges
# are sampled or two lists are joined, without making it another kind of graph.
_STRAY = 0.05


@dataclass(frozen=True, eq=False)
class Graph:
    """Each undirected edge once, between nodes `low` ≤ `high`, which are places in `rows`.

    `rows` lists only the nodes that have an edge, so isolated ones take no memory.
    """

    low: Indices
    high: Indices
    weights: Reals
    rows: Indices
    size: int

    @classmethod
    def of(cls, edges: Any, size: int | None) -> "Graph":
        edges, known_size, directed = _listed_edges(edges)
        size = known_size if size is None else size
        table = _edge_table(edges)
        ends, labels = _numbered(table)
        rows = np.arange(len(labels))
        if size is not None:
            size = whole_number(size, "The size", len(labels), " (the nodes that the edges name)")
            if labels.dtype.kind in "iu" and labels[0] >= 0 and labels[-1] < size:
                rows = labels
        low, high, weights, ways = _distinct(ends, _weights(table), labels)
        for change in _changes(low, high, ways, labels, directed):
            warnings.warn(change, stacklevel=3)
        return cls(low, high, weights, rows, size or len(labels))

    def adjacency(self) -> Any:
        return self._symmetric(self.weights, np.zeros(len(self.rows)))

    def normalised_laplacian(self) -> Any:
        """I − D^(−1/2) A D^(−1/2), with a row of zeros for an isolated node."""
        if self.weights.min() < 0:
            raise InputError(
                "A normalised Laplacian needs weights of at least 0, but one is "
                f"{self.weights.min():g}. Use their absolute values, or fd.sources.adjacency."
            )
        degrees = np.bincount(self.low, self.weights, len(self.rows))
        degrees += np.bincount(self.high, self.weights * (self.low != self.high))
        scales = np.where(degrees > 0, degrees, np.inf) ** -0.5
        return self._symmetric(-self.weights * scales[self.low] * scales[self.high], degrees > 0)

    def _symmetric(self, values: Reals, diagonal: Reals) -> Any:
        """A COO array with one value on each edge, plus a diagonal."""
        apart = self.low != self.high
        diagonal = diagonal + np.bincount(self.low[~apart], values[~apart], len(self.rows))
        rows = self.rows.astype(np.int32 if self.size < 2**31 else np.int64)
        low, high, values = rows[self.low[apart]], rows[self.high[apart]], values[apart]
        filled = np.flatnonzero(diagonal)
        places = np.r_[low, high, rows[filled]], np.r_[high, low, rows[filled]]
        entries = np.r_[values, values, diagonal[filled]]
        return scipy.sparse.coo_array((entries, places), shape=(self.size, self.size))


def _weights(table: pd.DataFrame) -> Reals:
    if table.shape[1] == 2:
        return np.broadcast_to(1.0, len(table))
    weights = numbers(table.iloc[:, 2], "The column of weights")
    require_finite(weights, "The column of weights")
    if np.iscomplexobj(weights):
        raise InputError("The weights of an undirected graph must be real.")
    return weights.astype(float, copy=False)


def _distinct(ends: Indices, weights: Reals, labels: Any) -> tuple[Indices, Indices, Reals, Any]:
    """Each edge's lower end, higher end and weight, and how often it is listed each way round."""
    pairs = ends.min(axis=0) * len(labels) + ends.max(axis=0)
    order = np.argsort(pairs)
    pairs, weights = pairs[order], weights[order]
    repeats = pairs[1:] == pairs[:-1]
    for clash in np.flatnonzero(repeats & (weights[1:] != weights[:-1]))[:1]:
        left, right = labels[np.sort(ends[:, order[clash]])]
        lighter, heavier = sorted(weights[clash : clash + 2])
        raise InputError(
            f"The edge between {left} and {right} has two weights, {lighter} and {heavier}. "
            "The graph must be undirected: combine them into one."
        )
    first = np.flatnonzero(np.r_[True, ~repeats])
    down = (ends[0] > ends[1])[order]
    ways = np.add.reduceat([~down, down], first, axis=1, dtype=np.int32)
    low, high = np.divmod(pairs[first], len(labels))
    return low, high, weights[first], ways


def _changes(
    low: Indices, high: Indices, ways: Any, labels: Any, directed: bool | None
) -> Iterator[str]:
    """Say how the simple undirected graph differs from the one that was given.

    A bare list may give every edge once, or both ways, or equally often, and mean one graph.
    """

    def between(pairs: Any) -> str:
        first, others = pairs.argmax(), np.count_nonzero(pairs) - 1
        more = f", and {others:,} more pairs" if others else ""
        return f"between {labels[low[first]]} and {labels[high[first]]}{more}"

    one_way, both_ways = (ways.min(axis=0) == 0) & (low != high), ways.min(axis=0) > 0
    mixed = min(one_way.mean(), both_ways.mean()) > _STRAY
    if one_way.any() and (mixed if directed is None else directed):
        yield (
            f"The graph {'is' if directed else 'looks'} directed: edges run only one way "
            f"{between(one_way)}. Each is taken as undirected. To choose otherwise, make the "
            "graph undirected first."
        )
    repeats = ways.max(axis=0)
    parallel = repeats > (repeats.min() if directed is None else 1)
    if parallel.mean() > (_STRAY if directed is None else 0):
        yield (
            f"The graph has parallel edges {between(parallel)}. Each pair counts once. To count "
            "every edge, sum them into weights first."
        )


def _listed_edges(graph: Any) -> tuple[Any, int | None, bool | None]:
    """A graph's edges and, where its form tells them, its size and whether it is directed."""
    if isinstance(graph, str | os.PathLike):
        graph = edges_in(graph)
    if is_sparse(graph):
        require_square(graph.shape, "The adjacency matrix")
        stored = graph.tocoo(copy=True)
        stored.sum_duplicates()
        stored.eliminate_zeros()
        # One triangle is a way to store an undirected graph.
        directed = bool(np.any(stored.row < stored.col) and np.any(stored.row > stored.col))
        table = pd.DataFrame({0: stored.row, 1: stored.col, 2: stored.data})
        return table, graph.shape[0], directed
    if hasattr(graph, "number_of_nodes") and hasattr(graph, "is_multigraph"):  # NetworkX
        return graph.edges(data="weight", default=1), graph.number_of_nodes(), graph.is_directed()
    if isinstance(graph, Mapping):
        raise TypeError("Give the edges as rows of (node, node) or (node, node, weight).")
    return graph, None, None


def _edge_table(edges: Any) -> pd.DataFrame:
    if isinstance(edges, pd.DataFrame):
        table = without_index(edges)
        table = table.iloc[:, edge_columns(list(map(str, table.columns)))]
    else:
        table = pd.DataFrame(np.asarray(edges) if hasattr(edges, "__array__") else list(edges))
    if table.empty:
        raise InputError("The graph has no edges, so all its eigenvalues are zero.")
    if table.shape[1] not in (2, 3):
        raise InputError(
            "A list of edges has a row (node, node) or (node, node, weight) for each edge, but "
            f"this has shape {table.shape}."
            + " Transpose it." * (len(table) in (2, 3))
            + " Give an adjacency matrix as a SciPy sparse array." * (len(table) == table.shape[1])
        )
    return table


def _numbered(table: pd.DataFrame) -> tuple[Any, Any]:
    """Each edge's two row numbers, and the label of each row."""
    missing = table.iloc[:, :2].isna().any(axis=1)
    if missing.any():
        raise InputError(f"The edge in row {missing.idxmax()} lacks a node. Give both its ends.")
    ends = pd.concat([table.iloc[:, 0], table.iloc[:, 1]], ignore_index=True)
    if ends.dtype.kind == "f" and (ends % 1 != 0).any():
        raise InputError(
            f"Nodes are whole numbers or names, but one is {ends[ends % 1 != 0].iloc[0]}. "
            "Put the two nodes first, and the weight last."
        )
    if ends.dtype.kind == "f" and ends.abs().max() < 2**53:
        ends = ends.astype(np.int64)
    if ends.dtype.kind == "O":  # One column may have been read as numbers, the other as text.
        ends = ends.astype(str).str.strip()
    codes, labels = pd.factorize(ends, sort=True)
    return codes.astype(np.int64, copy=False).reshape(2, -1), np.asarray(labels)
