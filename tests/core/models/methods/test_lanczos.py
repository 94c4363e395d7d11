import numpy as np
import pytest
import scipy

import fd_core as fd
from fd_core.models.continuation import probes
from fd_core.models.methods.lanczos import LanczosFamily
from fd_core.spectra import krylov

ROWS = 4000


def operator(diagonal, **more):
    return scipy.sparse.linalg.LinearOperator(
        (len(diagonal),) * 2, matvec=lambda vector: diagonal * vector, dtype=diagonal.dtype, **more
    )


@pytest.fixture
def few_probes(monkeypatch):
    monkeypatch.setattr(probes, "_MOST_PROBES", 16)


def test_a_bordered_toeplitz_matrix_gives_its_meixner_law_on_both_sheets():
    law, matrix = fd.laws.Meixner(0.1, 4, 0.6), fd.ensembles.bordered_toeplitz(50, 0.1, 4, 0.6)
    found = krylov.tridiagonalised(matrix.dot, np.eye(50)[0], 5)
    family, z = LanczosFamily.closed(found.diagonal, found.beside), np.array([-5 - 1j, 1 - 0.2j])
    np.testing.assert_allclose(family.at(1.0).below(z), law.stieltjes(z, "secondary"))
    np.testing.assert_allclose(family.at(3).principal(z), law.decompressed(3).stieltjes(z))


def test_reorthogonalisation_leaves_no_ghost_eigenvalues():
    values = np.geomspace(1, 1e6, 60)
    nodes, weights = krylov.of_points(values, np.ones(60), 60).gauss_rule()
    np.testing.assert_allclose(nodes, values, rtol=1e-8)
    np.testing.assert_allclose(weights, 1 / 60, rtol=1e-7)


def test_a_complex_matrix_gives_its_resolvent():
    rng = np.random.default_rng(0)
    half = rng.normal(size=(30, 30)) + 1j * rng.normal(size=(30, 30))
    matrix, start = half + half.conj().T, np.eye(30, dtype=complex)[0]
    nodes, weights = krylov.tridiagonalised(matrix.dot, start, 40).gauss_rule()
    assert weights @ (1 / (nodes - 1j)) == pytest.approx(
        np.linalg.inv(matrix - 1j * np.eye(30))[0, 0]
    )


def test_the_stopping_rule_reaches_its_tolerance_and_no_further():
    values = fd.laws.Wigner(size=2000).eigenvalues()
    truth, depths = fd.empirical.stieltjes(values, 0.5j * values.std()), []
    for tolerance in (1e-2, 1e-6):
        nodes, weights = krylov.of_points(values, np.ones(2000), 100, tolerance).gauss_rule()
        error = abs(weights @ (1 / (nodes - 0.5j * values.std())) / truth - 1)
        assert tolerance / 20 < error < tolerance
        depths.append(len(nodes))
    spectrum = fd.decompress(values, 2000, "lanczos", tolerance=1e-2)
    assert f"matches {2 * depths[0]} moments" in spectrum.reason


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_breakdown_ends_the_recurrence_cleanly():
    values = np.repeat([1.0, 2, 5], 100)
    found = krylov.of_points(values, np.ones(300), 20)
    assert found.broke_down
    np.testing.assert_allclose(found.gauss_rule(), [[1, 2, 5], [1 / 3] * 3])
    assert "the recurrence ends" in fd.decompress(values, 300, "lanczos", steps=20).reason


def test_a_small_matrix_gives_one_answer_however_it_is_held():
    matrix = fd.ensembles.wishart(2000, 6000, sample_size=200, seed=0)
    expected = fd.decompress(matrix, 2000, "lanczos").eigenvalues()
    for form in (scipy.sparse.coo_array, scipy.sparse.linalg.aslinearoperator):
        np.testing.assert_allclose(
            fd.decompress(form(matrix), 2000, "lanczos").eigenvalues(), expected
        )


@pytest.mark.usefixtures("few_probes")
def test_a_large_sparse_matrix_is_decompressed_without_being_made_dense(monkeypatch):
    graph = fd.ensembles.regular_graph(ROWS, 20, seed=0)
    monkeypatch.setenv("FD_MEMORY_LIMIT", "20MB")
    model = fd.fit(graph, "lanczos")
    assert model.sample_size == ROWS
    assert model.sample.eigenvalues[-1] == pytest.approx(20)
    assert model.sample.eigenvalues[-2] < 10
    spectrum = model.decompress(4 * ROWS)
    bulk = spectrum.eigenvalues()[:-1]
    assert fd.metrics.relative_error(bulk, fd.laws.KestenMcKay(20).decompressed(4)) < 0.04
    assert not any("its noise" in each and "misses" in each for each in spectrum.trust.reasons)


@pytest.mark.usefixtures("few_probes")
def test_a_large_operator_is_read_to_the_moments_of_its_spectrum():
    values = np.r_[fd.laws.MarchenkoPastur(0.3, size=ROWS - 2).eigenvalues(), 9, 30]
    sample = probes.read(operator(values))
    # Random signs weigh a diagonal matrix's eigenvalues exactly.
    np.testing.assert_allclose(sample.eigenvalues, values, atol=2e-3)
    assert sample.noise == pytest.approx(np.sqrt(ROWS / 16), rel=0.01)


@pytest.mark.usefixtures("few_probes")
@pytest.mark.parametrize("levels", [[0.0], [3.0], [-1.0, 0, 0, 7]])
def test_an_operator_with_few_distinct_eigenvalues_is_read_exactly(levels):
    values = np.repeat(levels, ROWS // len(levels))
    np.testing.assert_allclose(probes.read(operator(values)).eigenvalues, values, atol=1e-12)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (scipy.sparse.eye_array(ROWS, k=1), "not Hermitian"),
        (operator(np.linspace(1, 2, ROWS) * (1 + 0.1j)), "not Hermitian"),
        (operator(np.r_[np.nan, np.ones(ROWS)]), "NaN"),
        (scipy.sparse.eye_array(ROWS, ROWS + 1), "square"),
    ],
)
def test_a_large_matrix_is_checked_too(matrix, message):
    with pytest.raises(fd.InputError, match=message):
        fd.fit(matrix, "lanczos")
