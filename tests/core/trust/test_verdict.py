"""Each way that the theory fails is named, and where it holds the verdict is good."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.spatial.distance import cdist

import fd_core as fd

RNG = np.random.default_rng(0)
HEAVY = np.triu(RNG.standard_t(1.2, (300, 300)), 1)
WISHART = fd.ensembles.wishart(1600, 3200, sample_size=200, seed=0)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (np.diag(RNG.uniform(-1, 2, 200)), "diagonal carries"),
        (np.diag(np.r_[np.zeros(97), 1, 2, 3]), "diagonal carries"),
        (fd.ensembles.erdos_renyi(3000, 0.002, sample_size=400, seed=0), "very sparse"),
        (HEAVY + HEAVY.T, "very sparse"),
        (np.r_[np.ones(60), np.linalg.eigvalsh(fd.ensembles.wigner(540, seed=0))], "drop_atom"),
    ],
    ids=["diagonal", "a few entries", "sparse", "heavy tails", "inner atom"],
)
def test_a_bad_verdict_names_its_cause_and_warns(data, cause):
    with pytest.warns(fd.TrustWarning) as caught:
        trust = fd.decompress(data, 3000).trust
    assert trust.level == "bad"
    assert any(cause in reason for reason in trust.reasons)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_banded_matrix_is_not_called_good():
    sample = fd.submatrix(toeplitz(0.8 ** np.arange(2000)), 300, seed=0)
    assert fd.decompress(sample).trust.level != "good"


def test_a_sample_too_small_for_the_ratio_is_told_what_would_do():
    assert fd.decompress(WISHART, 1600).trust.level == "good"
    trust = fd.decompress(fd.ensembles.wigner(100, seed=0), 10**6).trust
    assert trust.level == "doubtful"
    assert "too small" in trust.reasons[0]
    assert "Take about" in trust.reasons[0]


def test_eigenvalues_alone_are_told_what_went_unchecked():
    def says_so(data):
        return any("could not be checked" in r for r in fd.decompress(data, 1600).trust.reasons)

    assert says_so(np.linalg.eigvalsh(WISHART))
    assert not says_so(WISHART)


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_forced_method_that_fits_but_extrapolates_wrongly_is_caught():
    noise = fd.ensembles.wigner(1600, sample_size=300, seed=0) / 40
    trust = fd.decompress(noise + np.diag(0.32 * RNG.standard_normal(300)), 6000, "levy").trust
    assert trust.level != "good"
    assert any("corrects for this matrix's uneven rows" in reason for reason in trust.reasons)


def test_a_pairwise_covariance_is_told_of_its_negative_eigenvalues():
    rng = np.random.default_rng(0)
    seen = 1.0 * (rng.random((900, 600)) > 0.3)
    data = rng.normal(size=seen.shape) * seen
    matrix = (data.T @ data) / (seen.T @ seen)
    assert "semidefinite=False" in " ".join(fd.decompress(matrix[:150, :150], 600).trust.reasons)
    freed = fd.decompress(matrix[:150, :150], 600, semidefinite=False)
    assert freed.cdf(0) == pytest.approx(np.mean(np.linalg.eigvalsh(matrix) < 0), abs=0.04)


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_kernels_eigenvalues_alone_are_told_to_pass_nested_sizes(dimensions):
    points = np.random.default_rng(0).random((200, dimensions))
    r = cdist(points, points) * 3**0.5 / 0.2
    trust = fd.decompress(np.linalg.eigvalsh((1 + r) * np.exp(-r)), 2000).trust
    assert trust.level != "good"
    assert " ".join(trust.reasons).count("fd.decompress([smaller, larger], size)") == 1
    assert "semidefinite" not in " ".join(trust.reasons)


def test_a_square_wishart_matrix_spans_decades_and_is_good():
    values = np.linalg.eigvalsh(fd.ensembles.wishart(300, 300, seed=0))
    assert fd.decompress(values, 3000).trust.level == "good"


def test_a_wide_log_determinant_is_not_good(gram):
    spectrum = fd.decompress(gram(np.exp(-np.arange(600) / 40), 120, 600)[0], 600, "levy")
    assert spectrum.logdet().high - spectrum.logdet().low > 600 * np.log(6)
    assert spectrum.trust.level == "doubtful"
    assert "log-determinant could be anywhere" in spectrum.trust.reasons[0]


@pytest.mark.parametrize("size", [1600, 2800, 4500])
def test_the_verdict_on_a_wishart_matrix_draws_no_replicates(size, monkeypatch):
    monkeypatch.delattr("fd_core.models.free.fit.replicates")
    assert fd.decompress(WISHART, size).trust.level == "good"


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_named_method_that_breaks_interlacing_says_so():
    points = np.random.default_rng(0).random((200, 3))
    values = np.linalg.eigvalsh(np.exp(-cdist(points, points) / 0.2))
    spectrum = fd.decompress(values, 220, "meixner", outliers=False)
    assert spectrum.eigenvalues()[-1] < 0.6 * values[-1]
    assert any("breaks interlacing" in reason for reason in spectrum.trust.reasons)


def test_probes_are_the_remedy_only_where_they_apply():
    def reasons(matrix, **probes):
        sample = fd.submatrix(matrix, 30, seed=0, **probes)
        return " ".join(fd.decompress(sample).trust.reasons)

    wigner = fd.ensembles.wigner(200, seed=0)
    assert "probes=True" in reasons(WISHART)
    assert "probes" not in reasons(wigner)
    assert "was not probed" in reasons(wigner, probes=True)
    assert "probes" not in " ".join(fd.decompress(WISHART[:30, :30], 200).trust.reasons)
    good = fd.decompress(fd.submatrix(wigner, 100, seed=0, probes=True)).trust
    assert good.level == "good"
    assert "was not probed" in good.reasons[0]


def test_an_answer_that_rests_on_a_correction_and_is_right_is_doubtful_and_not_bad():
    rng = np.random.default_rng(0)
    matrix = fd.ensembles.wigner(900, seed=0) / 30 + np.diag(rng.standard_normal(900))
    spectrum = fd.decompress(matrix[:200, :200], 900)
    assert fd.metrics.relative_error(spectrum, np.linalg.eigvalsh(matrix)) < 0.15
    assert spectrum.trust.level == "doubtful"
    assert "diagonal carries" in spectrum.trust.reasons[0]
