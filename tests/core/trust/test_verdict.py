"""Each way that the theory fails is named, and where it holds the verdict is good."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

import fd_core as fd

RNG = np.random.default_rng(0)
HEAVY = np.triu(RNG.standard_t(1.2, (300, 300)), 1)
WISHART = fd.ensembles.wishart(1600, 3200, sample_size=200, seed=0)
LENGTHS = np.exp(0.3 * RNG.standard_normal(200))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (np.diag(RNG.uniform(-1, 2, 200)), "diagonal carries"),
        (np.diag(np.r_[np.zeros(97), 1, 2, 3]), "diagonal carries"),
        (fd.ensembles.erdos_renyi(3000, 0.002, sample_size=400, seed=0), "very sparse"),
        (HEAVY + HEAVY.T, "very sparse"),
        (WISHART * np.outer(LENGTHS, LENGTHS) - np.eye(200), "uneven rows"),
        (np.r_[np.ones(60), np.linalg.eigvalsh(fd.ensembles.wigner(540, seed=0))], "drop_atom"),
    ],
    ids=["diagonal", "a few entries", "sparse", "heavy tails", "uneven", "inner atom"],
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
