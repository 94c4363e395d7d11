"""Edge lists, against matrices built by hand and spectra known in closed form."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal

import fd_core as fd
from fd_core.sources import adjacency, normalised_laplacian

EDGES = [(0, 2), (2, 1), (3, 2), (0, 1), (4, 3)]
WEIGHTS = [0.5, 2.0, 1.5, 3.0, 0.25]
NAMED = [("abcde"[i], "abcde"[j]) for i, j in EDGES]
FRAME = pd.DataFrame(EDGES, columns=["source", "target"])


def by_hand(weights=(1,) * 5):
    matrix = np.zeros((5, 5))
    for (i, j), weight in zip(EDGES, weights, strict=True):
        matrix[i, j] = matrix[j, i] = weight
    return matrix


def lines(template, edges=EDGES):
    return "".join(template.format(*edge) + "\n" for edge in edges)


@pytest.mark.parametrize(
    "edges",
    [
        EDGES,
        NAMED,
        set(EDGES),
        iter(EDGES),
        np.array(EDGES, np.uint8),
        np.array(EDGES, float) + 1,
        np.array(EDGES) * 10**15,
        EDGES + EDGES + [edge[::-1] for edge in EDGES],
        FRAME,
        nx.Graph(EDGES),
        nx.Graph(EDGES).to_directed(),
        scipy.sparse.csr_array(by_hand()),
        scipy.sparse.coo_array(np.triu(by_hand())),
    ],
    ids=lambda edges: type(edges).__name__,
)
def test_edges_in_any_form(edges):
    assert_array_equal(adjacency(edges).toarray(), by_hand())


@pytest.mark.parametrize(
    "text",
    [
        lines("{} {}"),
        lines("{},{}"),
        lines("{};{}"),
        lines("{} {}", NAMED),
        "# Undirected graph\n# FromNodeId\tToNodeId\n" + lines("{}\t{}"),
        "source,target\n" + lines("{},{}"),
        "source,target\n" + lines("{},{}", NAMED),
        "Protein A,Protein B\n" + lines("{},{}"),
        lines("node{} node{}"),
        FRAME.to_csv(),
        FRAME.reset_index().to_csv(index=False),
        pd.DataFrame(EDGES).to_csv(),
        pd.DataFrame(NAMED).to_csv(index=False),
        lines("{} {} {{}}"),
        "%%MatrixMarket matrix coordinate pattern symmetric\n5 5 5\n"
        + lines("{} {}", np.add(EDGES, 1)),
    ],
)
def test_edge_files(text, tmp_path):
    (tmp_path / "edges.txt").write_text(text)
    assert_array_equal(adjacency(tmp_path / "edges.txt").toarray(), by_hand())


def test_edges_in_binary_files(tmp_path):
    np.save(tmp_path / "edges.npy", EDGES)
    np.savez(tmp_path / "graph.npz", edges=EDGES, degrees=np.ones(5))
    scipy.sparse.save_npz(tmp_path / "sparse.npz", scipy.sparse.csr_array(by_hand()))
    for name in ("edges.npy", "graph.npz:edges", "sparse.npz"):
        assert_array_equal(adjacency(tmp_path / name).toarray(), by_hand())


def test_weights(tmp_path):
    frame = FRAME.assign(weight=WEIGHTS)
    frame.to_csv(tmp_path / "a.csv", sep=";", decimal=",")
    frame.to_csv(tmp_path / "b.csv", sep=" ", header=False, index=False)
    weighted = [(*edge, weight) for edge, weight in zip(EDGES, WEIGHTS, strict=True)]
    (tmp_path / "c.txt").write_text(lines("{} {} {{'year': 1, 'weight': {}}}", weighted))
    gephi = frame.assign(Type="Undirected", Id=range(5)).rename(columns=str.title)
    gephi[["Id", "Source", "Target", "Type", "Weight"]].to_csv(tmp_path / "d.csv", index=False)
    frame.to_excel(tmp_path / "e.xlsx")
    frame.to_json(tmp_path / "f.json")
    frame.set_index("source").to_parquet(tmp_path / "g.parquet")
    (tmp_path / "h.csv").write_text(frame.to_csv(index=False) + "Total,,7.25\n")
    shuffled = frame[["weight", "source", "target"]]
    for edges in (frame, shuffled, frame.to_numpy(), weighted, *tmp_path.iterdir()):
        assert_array_equal(adjacency(edges).toarray(), by_hand(WEIGHTS))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (nx.DiGraph(EDGES), "is directed: .* between 0 and 1, and 4 more pairs"),
        (scipy.sparse.coo_array((np.ones(5), np.transpose(EDGES)), (5, 5)), "is directed"),
        ([*EDGES, (2, 0)], "looks directed: .* between 0 and 1, and 3 more"),
        (nx.MultiGraph([*EDGES, (2, 0)]), r"parallel edges between 0 and 2\."),
        (nx.MultiGraph(2 * EDGES), "parallel edges between 0 and 1, and 4 more"),
        ([*NAMED, NAMED[0]], r"parallel edges between a and c\."),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_graph_that_is_changed_gets_a_warning(edges, message):
    with pytest.warns(UserWarning, match=message) as caught:
        assert_array_equal(adjacency(edges).toarray(), by_hand())
    assert len(caught) == 1


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_graphml_and_gml(write, tmp_path):
    path = tmp_path / "graph"
    graph = nx.gnp_random_graph(20, 0.3, seed=0)
    for left, right, facts in graph.edges(data=True):
        facts["weight"] = left + right / 7
    graph.add_node(20)
    write(graph, path)
    assert_array_equal(adjacency(path).toarray(), nx.to_numpy_array(graph))
    assert_array_equal(fd.submatrix(path, 21).matrices[0], nx.to_numpy_array(graph))
    assert_array_equal(fd.fit(path, "meixner").sample.matrices[0], nx.to_numpy_array(graph))
    for changed, message in (
        (nx.DiGraph(NAMED), "directed"),
        (nx.MultiGraph(2 * NAMED), "parallel"),
    ):
        write(changed, path)
        with pytest.warns(UserWarning, match=message):
            assert_array_equal(adjacency(path).toarray(), by_hand())


@pytest.mark.parametrize(
    "nodes", [np.arange(5) + 2**62, np.array(["007", "1d3", "1e3", "7", "abc"])]
)
def test_nodes_that_are_alike_as_floats_stay_apart(nodes, tmp_path):
    frame = pd.DataFrame(nodes[np.array(EDGES)], columns=FRAME.columns)
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_json(tmp_path / "a.json", orient="records")
    for path in tmp_path.iterdir():
        assert_array_equal(adjacency(path).toarray(), by_hand())


def test_a_few_repeats_in_a_long_list_need_no_warning():
    path = [(node, node + 1) for node in range(99)]
    expected = np.eye(100, k=1) + np.eye(100, k=-1)
    assert_array_equal(adjacency([*path, (0, 1), (5, 4)]).toarray(), expected)


def test_a_loop_counts_once():
    assert_array_equal(adjacency([(0, 0), (0, 1)]).toarray(), [[1, 1], [1, 0]])
    expected = [[0.5, -(0.5**0.5)], [-(0.5**0.5), 1]]
    assert_allclose(normalised_laplacian([(0, 0), (0, 1)]).toarray(), expected)


def test_isolated_nodes_are_rows_of_zeros():
    expected = np.zeros((5, 5))
    expected[np.ix_([1, 3], [1, 3])] = [[1, -1], [-1, 1]]
    assert_allclose(normalised_laplacian([(1, 3)], size=5).toarray(), expected)
    assert_allclose(normalised_laplacian([(1, 3, 2), (0, 4, 0)], size=5).toarray(), expected)


def test_a_cycles_spectra():
    cycle = [(node, (node + 1) % 40) for node in range(40)]
    cosines = np.cos(2 * np.pi * np.arange(40) / 40)
    for matrix, exact in ((adjacency, 2 * cosines), (normalised_laplacian, 1 - cosines)):
        assert_allclose(fd.submatrix(matrix(cycle), 40).eigenvalues, np.sort(exact), atol=1e-13)


def test_the_laplacian_agrees_with_scipys():
    laplacian = normalised_laplacian(FRAME.assign(weight=WEIGHTS))
    expected = scipy.sparse.csgraph.laplacian(by_hand(WEIGHTS), normed=True)
    assert_allclose(laplacian.toarray(), expected, atol=1e-15)


def test_a_laplacians_sample_uses_the_whole_graphs_degrees():
    complete = np.transpose(np.triu_indices(101, 1))
    sample = fd.submatrix(normalised_laplacian(complete), 20, seed=0)
    assert_allclose(sample.matrices[0], 1.01 * np.eye(20) - 0.01)


@pytest.mark.parametrize(
    ("edges", "size", "message"),
    [
        ([], None, "no edges"),
        (np.transpose(EDGES), None, "Transpose it"),
        (by_hand(), None, "SciPy sparse array"),
        ([(0, 1, 1.0), (1, 0, 2.0)], None, "between 0 and 1 has two weights, 1.0 and 2.0"),
        ([(0, 1, np.nan)], None, r"weights has NaN at index \[0\]"),
        ([(0, 1, -1.0)], None, "weights of at least 0"),
        ([(0.5, 1, 2)], None, "weight last"),
        ([(0, 1), (2, None)], None, "row 1 lacks a node"),
        (EDGES, 4, "from 5"),
    ],
)
def test_bad_edges_are_explained(edges, size, message):
    with pytest.raises(fd.InputError, match=message):
        normalised_laplacian(edges, size)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("place", [(0, 0), (0, 1), (0, 2), (-1, 0), (-1, 2)])
def test_an_edge_with_a_gap_is_not_dropped(place, header, tmp_path):
    for ends in (EDGES[1:], NAMED[1:]):
        frame = pd.DataFrame(ends, columns=FRAME.columns, dtype=object).assign(weight=WEIGHTS[1:])
        frame.iloc[place] = None
        frame.to_csv(tmp_path / "a.csv", header=header, index=False)
        with pytest.raises(fd.InputError, match=r"lacks a node|is empty"):
            adjacency(tmp_path / "a.csv")


def test_a_column_that_may_be_an_index_is_not_guessed_at(tmp_path):
    FRAME.to_csv(tmp_path / "edges.csv", header=False)
    with pytest.raises(fd.InputError, match="could be an index or a node"):
        adjacency(tmp_path / "edges.csv")
