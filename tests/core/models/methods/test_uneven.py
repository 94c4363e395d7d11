"""The correction for rows that differ, against plain free decompression and the truth."""

import numpy as np
import pytest

import fd_core as fd
from fd_core.metrics import relative_error

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")


def errors(corner, truth):
    return [relative_error(fd.decompress(corner, len(truth), m), truth) for m in ("auto", "levy")]


def test_a_graph_laplacian():
    adjacency = fd.ensembles.erdos_renyi(1600, 0.1, seed=0).toarray()
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    corrected, plain = errors(laplacian[:400, :400], np.linalg.eigvalsh(laplacian))
    assert corrected < 0.15 < 0.3 < plain


def test_rows_of_unequal_length(gram):
    lengths = np.random.default_rng(1).uniform(0.7, 1.3, 1600)
    corrected, plain = errors(*gram(np.ones(2400), 400, 1600, lengths=lengths))
    assert corrected < 0.12
    assert corrected < plain / 2


def test_the_flow_starts_from_the_samples_own_spectrum(digits):
    sample = digits[0][0]
    first = fd.fit(sample).flow(frames=4, points=300).isel(t=0)
    observed = np.searchsorted(sample.eigenvalues, first.x) / 300
    assert np.abs(first.cdf - observed).max() < 0.04


@pytest.mark.parametrize("seed", range(4))
def test_a_free_matrix_gives_the_same_answer_as_its_eigenvalues(seed):
    truth = np.random.default_rng(seed).beta(0.5, 0.8, 1200)
    corner = fd.ensembles.rotated(truth, sample_size=300, seed=seed)
    from_values = fd.decompress(np.linalg.eigvalsh(corner), 1200)
    assert relative_error(fd.decompress(corner, 1200), from_values) < 1e-6


@pytest.mark.parametrize("rows", [200, 500])
def test_the_rank_of_uneven_features_is_found(gram, rows):
    lengths = np.random.default_rng(1).uniform(0.7, 1.3, 2000)
    corner, _ = gram(np.geomspace(1, 20, 350), rows, 2000, lengths=lengths)
    spectrum = fd.decompress(corner, 2000)
    assert np.sum(spectrum.eigenvalues() > 0) == pytest.approx(350, rel=0.25 if rows < 350 else 0)
    assert spectrum.logdet().value == -np.inf


def test_the_isolated_nodes_of_a_sparse_graphs_sample_do_not_stay():
    adjacency = fd.ensembles.erdos_renyi(1600, 0.005, seed=0).toarray()
    assert errors(adjacency[:320, :320], np.linalg.eigvalsh(adjacency))[0] < 0.15
