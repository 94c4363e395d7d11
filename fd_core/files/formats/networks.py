"""GraphML and GML, as NetworkX reads them."""

import re
from collections.abc import Iterator
from typing import Any

from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.files.failures import foreign_parser, library
from fd_core.files.formats.entry import Entry

_BYTES_A_LETTER = 50  # A parse tree, and then a dictionary for each node and edge.


def is_graphml(text: str) -> bool:
    return text[:200].lstrip().startswith("<") and "<graphml" in text[:5000]


def is_gml(text: str) -> bool:
    return bool(re.search(r"^[ \t]*+graph\s*+\[", text[:2000], re.MULTILINE))


def graphml(text: str) -> Iterator[Entry]:
    networkx = _networkx(text, "GraphML")
    with foreign_parser():
        graph = networkx.parse_graphml(text)
    default = graph.graph.get("edge_default", {}).get("weight", 1)
    yield _entry(networkx.relabel_nodes(graph, _renaming(graph, list(graph))), default)


def gml(text: str) -> Iterator[Entry]:
    networkx = _networkx(text, "GML")
    # NetworkX refuses parallel edges that the file does not announce.
    text = re.sub(r"(?m)^[ \t]*+multigraph\s++[01]", "", text)
    text = re.sub(r"(?m)^[ \t]*+graph\s*+\[", "graph [ multigraph 1 ", text, count=1)
    with foreign_parser():
        graph = networkx.parse_gml(text, label=None)
    labels = [label for _, label in graph.nodes(data="label")]
    yield _entry(networkx.relabel_nodes(graph, _renaming(graph, labels)), 1)


def _renaming(graph: Any, names: list[Any]) -> dict[Any, Any]:
    """Nodes by their names, so that they sort as in the graph that was saved: 2 before 10."""
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        return {}
    numbered = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in names)
    return dict(zip(graph, map(int, names) if numbered else names, strict=True))


def _networkx(text: str, what: str) -> Any:
    require_memory(_BYTES_A_LETTER * len(text), "This graph", "Save it as a list of edges")
    return library("networkx", what)


def _entry(graph: Any, default: Any) -> Entry:
    for *_, facts in graph.edges(data=True):
        # GML files often call the weight "value".
        value = facts["value"] if isinstance(facts.get("value"), int | float) else default
        weight = facts.get("weight", facts.get("Weight", value))
        try:
            facts["weight"] = float(weight)
        except (TypeError, ValueError):
            raise InputError(f"An edge has the weight {weight!r:.40}, not a number.") from None
    return Entry("", (len(graph), len(graph)), lambda: graph)
