"""Probes of rows: they mend what a corner cannot see, and spoil nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.metrics import log_error, relative_error

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")


def both(matrix, rows=150):
    return [
        fd.decompress(fd.submatrix(matrix, rows, seed=0, probes=each, progress=False))
        for each in (False, 80)
    ]


def test_probes_see_between_close_neighbours(kernel, tmp_path):
    matrix, truth = kernel("gaussian", 2, 0.03)
    alone, probed = both(matrix)
    assert "probes=True" in alone.trust.reasons[0]
    assert log_error(probed, truth) < min(0.1, log_error(alone, truth))
    estimate, exact = probed.logdet(0.01), np.log(truth + 0.01).sum()
    assert estimate.low <= exact <= estimate.high
    assert estimate.high - estimate.low < 0.15 * np.log1p(truth / 0.01).sum()
    assert estimate.high - estimate.low < (alone.logdet(0.01).high - alone.logdet(0.01).low) / 2
    assert any("80 probed rows measure" in each for each in probed.trust.reasons)

    assert relative_error(probed.model.decompress(150), probed.model.sample.eigenvalues) < 0.1
    fd.save(probed.model, tmp_path / "probed.nc")
    again = fd.load(tmp_path / "probed.nc").decompress().logdet(0.01)
    assert_allclose([again.value, again.low], [estimate.value, estimate.low])


@pytest.mark.parametrize("kind", ["uneven diagonal", "repeated points", "many dimensions"])
def test_probes_never_make_an_answer_clearly_worse(kernel, kind):
    rng = np.random.default_rng(0)
    matrix = (
        kernel("gaussian", 4, 0.4)[0]
        if kind == "many dimensions"
        else kernel("matern12", 3, 0.5)[0]
    )
    rows = rng.integers(1800, size=1200) if kind == "repeated points" else np.arange(1200)
    lengths = np.exp(0.5 * rng.standard_normal(1200) * (kind == "uneven diagonal"))
    matrix = matrix[np.ix_(rows, rows)] * np.outer(lengths, lengths)
    truth, (alone, probed) = np.linalg.eigvalsh(matrix), both(matrix)
    assert log_error(probed, truth) < log_error(alone, truth) + 0.03
    assert relative_error(probed, truth) < relative_error(alone, truth) + 0.03


def test_probes_leave_a_free_matrix_to_its_law():
    matrix = fd.ensembles.wishart(800, 1600, seed=0)
    alone, probed = both(matrix)
    assert_allclose(probed.eigenvalues(), alone.eigenvalues())
    assert any("80 probed rows" in each for each in probed.trust.reasons)


def test_one_call_draws_and_probes_a_kernel():
    x = np.sort(np.random.default_rng(0).uniform(size=6000))
    spectrum = fd.decompress(fd.sources.kernel(x[:, None], "matern12", 1.0))
    assert spectrum.size == 6000
    assert "probed rows" in spectrum.reason
    assert spectrum.logdet().value == pytest.approx(np.log(-np.expm1(-2 * np.diff(x))).sum(), 0.01)


def test_one_call_counts_the_rank_of_few_features():
    features = np.random.default_rng(0).standard_normal((5000, 40)) * np.linspace(1, 3, 40)
    values = fd.decompress(fd.sources.gram(features)).eigenvalues()
    assert not values[:-40].any()
    assert_allclose(values[-40:], np.linalg.eigvalsh(features.T @ features), rtol=0.15)
