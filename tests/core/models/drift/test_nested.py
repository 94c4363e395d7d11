"""Lists of nested submatrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.metrics import log_error, relative_error


@pytest.fixture(scope="module")
def outputs(kernel):
    """Three nearly dependent outputs for each of 600 points, in blocks, as a network's are."""
    mixing = np.diag([1, 0.5, 1e-5])
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3))).Q
    matrix = np.kron(kernel("matern12", 3, 0.5)[0][:600, :600], turn @ mixing @ turn.T)
    return matrix, np.linalg.eigvalsh(matrix)


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
@pytest.mark.parametrize("form", [np.asarray, np.linalg.eigvalsh])
def test_rows_drawn_in_blocks(outputs, form):
    matrix, truth = outputs
    spectrum = fd.decompress([form(matrix[:m, :m]) for m in (450, 225)], 1800)
    assert spectrum.method == "drift"
    assert log_error(spectrum, truth) < 0.1
    assert log_error(fd.decompress(form(matrix[:450, :450]), 1800), truth) > 0.2


def test_a_kernels_eigenvalues_at_two_sizes(kernel, tmp_path):
    matrix, truth = kernel("matern32", 2, 0.3)
    model = fd.fit([np.linalg.eigvalsh(matrix[:m, :m]) for m in (125, 250, 500)])
    spectrum = model.decompress(1800)
    assert log_error(spectrum, truth) < 0.15
    assert spectrum.logdet(0.01).low <= np.log(truth + 0.01).sum() <= spectrum.logdet(0.01).high
    fd.save(model, tmp_path / "nested.nc")
    again = fd.load(tmp_path / "nested.nc")
    assert [len(each) for each in again.sample.nested] == [125, 250]
    assert_allclose(again.decompress(1800).logdet(0.01).low, spectrum.logdet(0.01).low)


def test_a_classical_law_keeps_its_accuracy():
    matrix = fd.ensembles.wishart(3000, 6000, sample_size=400, seed=0)
    spectrum = fd.decompress([np.linalg.eigvalsh(matrix[:m, :m]) for m in (200, 400)], 3000)
    assert relative_error(spectrum, fd.laws.MarchenkoPastur(0.5)) < 0.02


def test_sizes_too_close_together_are_refused():
    with pytest.raises(fd.InputError, match="too close"):
        fd.fit([np.arange(99.0), np.arange(100.0)])


def test_sizes_of_different_matrices_are_refused():
    with pytest.raises(fd.InputError, match="interlace"):
        fd.fit([np.linspace(1, 2, 200), np.ones((20, 20))])
