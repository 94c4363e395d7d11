"""What the entries show is named for what it is, and a fair sample is left alone."""

import numpy as np
import pytest
import scipy
from scipy.spatial.distance import cdist

import fd_core as fd
from fd_core.trust import order
from fd_core.trust.entries import repeated_rows

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")


def told(spectrum):
    return " ".join(spectrum.trust.reasons)


def gaussian(points, width):
    return np.exp(-cdist(points, points, "sqeuclidean") / width)


@pytest.mark.parametrize("rows", [100, 600])
def test_a_sample_with_no_edge_or_a_few_does_not_claim_to_know_the_ends(rows):
    graph = fd.sources.adjacency(np.random.default_rng(0).integers(10**5, size=(10**5, 2)), 10**5)
    sample = fd.submatrix(graph, rows, seed=1)
    assert sample.matrices[0].any() == (rows == 600)
    spectrum = fd.decompress(sample)
    ends = scipy.sparse.linalg.eigsh(graph, 2, which="BE", tol=1e-2, return_eigenvectors=False)
    assert spectrum.trust.level == "bad"
    assert "probes=True" in spectrum.trust.reasons[0]
    assert spectrum.smallest().low <= ends.min() <= spectrum.smallest().high
    assert spectrum.largest().low <= ends.max() <= spectrum.largest().high


def test_equal_eigenvalues_are_good_only_at_their_own_size():
    assert fd.decompress(np.ones(100), 100).trust.level == "good"
    assert fd.decompress(np.ones(100), 500).trust.level == "doubtful"
    assert fd.decompress(np.ones(100), 10**6).trust.level == "bad"


def test_sparse_rows_are_told_how_many_would_do_and_heavy_tails_are_not():
    sparse = fd.decompress(fd.ensembles.erdos_renyi(4000, 0.02, sample_size=200, seed=0), 4000)
    assert sparse.trust.level == "doubtful"
    needed = told(sparse).split("Take about ")[1].split()[0]
    assert int(needed) == pytest.approx(10 / 0.02, rel=0.15)
    heavy = np.triu(np.random.default_rng(0).standard_t(1.2, (200, 200)), 1)
    assert fd.decompress(heavy + heavy.T, 4000).trust.reasons[0].endswith("needs many.")


def test_a_mesh_is_bad_and_more_rows_are_no_remedy():
    points = np.random.default_rng(0).random((200, 2))
    trust = fd.decompress(1.0 * (cdist(points, points) < 0.06) - np.eye(200), 4000).trust
    assert trust.level == "bad"
    assert trust.reasons[0].endswith("needs many.")


@pytest.mark.parametrize("method", ["auto", "levy"])
def test_repeated_rows_are_named_and_the_largest_eigenvalue_is_covered(method):
    features = np.random.default_rng(0).standard_normal((800, 1600)) / 40
    features[:160] = features[160:320]
    matrix = features @ features.T
    spectrum = fd.decompress(fd.submatrix(matrix, 200, seed=0), method=method)
    assert spectrum.trust.level != "good"
    assert "duplicates" in told(spectrum)
    assert "sparse" not in told(spectrum)
    assert spectrum.largest().low <= np.linalg.eigvalsh(matrix)[-1] <= spectrum.largest().high


@pytest.mark.parametrize("ridge", [0, 0.1])
def test_repeats_are_found_under_a_ridge_and_close_points_are_not_repeats(ridge):
    points = np.random.default_rng(0).random((100, 2))
    points[[70, 80, 90]] = points[[3, 3, 5]]
    points[60] = points[7] + 1e-6
    pairs = repeated_rows(gaussian(points, 0.1) + ridge * np.eye(100), 1e-12)
    assert len(pairs) == 3
    assert set(pairs.ravel()) == {3, 5, 70, 80, 90}


def by_class(count):
    rng = np.random.default_rng(2)
    return gaussian(
        rng.normal(size=(5, 50))[np.arange(count) // 100] + rng.normal(size=(count, 50)), 200
    )


def order_of(matrix):
    return " ".join(
        text
        for _, *texts in order.findings(fd.Sample(np.linalg.eigvalsh(matrix), (matrix,)))
        for text in texts
    )


def test_a_corner_of_sorted_data_is_flagged_and_our_own_sorted_draw_is_not():
    matrix = by_class(500)
    spectrum = fd.decompress(matrix[:150, :150], 500)
    assert spectrum.trust.level != "good"
    assert "not in random order" in told(spectrum)
    assert "nested" not in told(spectrum)
    drawn = fd.submatrix(matrix, 200, seed=0)
    assert "not in random order" in order_of(drawn.matrices[0])
    assert not list(order.findings(drawn))


def test_rows_sorted_by_length_are_flagged():
    rng = np.random.default_rng(0)
    features = rng.standard_normal((150, 400)) * np.linspace(1, 1.2, 150)[:, None]
    assert "not in random order" in order_of(features @ features.T)


@pytest.mark.parametrize("length", [2, 10])
def test_rows_in_blocks_are_told_to_pass_nested_sizes(length):
    rng = np.random.default_rng(0)
    features = np.repeat(rng.standard_normal((300 // length, 200)), length, axis=0)
    features += rng.standard_normal(features.shape)
    said = order_of(features @ features.T)
    assert f"blocks of {length}," in said
    assert "[smaller, larger]" in said


def test_rows_in_random_order_are_never_flagged():
    rng = np.random.default_rng(0)
    lengths = rng.lognormal(size=200)
    matrices = [
        by_class(200),
        fd.ensembles.wishart(200, 300, seed=0) * np.outer(lengths, lengths),
        gaussian(rng.random((200, 1)), 1e-3),
        np.asarray(fd.ensembles.erdos_renyi(200, 0.02, sample_size=200, seed=0) @ np.eye(200)),
    ]
    for matrix in matrices:
        for rows in (16, 40, 120) * 8:
            picked = rng.permutation(200)[:rows]
            assert not order_of(matrix[np.ix_(picked, picked)])
