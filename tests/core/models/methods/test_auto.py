"""The default method against full eigendecompositions and closed forms."""

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

import fd_core as fd
from fd_core.metrics import relative_error
from fd_core.models.methods import levy


def two_bulks(size):
    semicircle = fd.laws.Wigner(1)
    low, high = (semicircle.eigenvalues(size * share // 8) for share in (5, 3))
    return np.r_[1 + low / 2, 5 + high]


def test_a_wishart_matrix_and_its_log_determinant():
    truth = fd.laws.MarchenkoPastur(0.64).eigenvalues(32_000)
    spectra = [
        fd.decompress(fd.ensembles.wishart(32_000, 50_000, sample_size=1000, seed=seed), 32_000)
        for seed in range(5)
    ]
    assert np.median([relative_error(each, truth) for each in spectra]) < 0.003
    assert np.median([abs(each.logdet().value / -13_610.3 - 1) for each in spectra]) < 0.005
    assert {each.trust.level for each in spectra} == {"good"}


@pytest.mark.parametrize(
    ("variances", "bar"),
    [
        (np.repeat([1.0, 12], [1800, 200]), 0.05),
        (1 / np.arange(1.0, 3001), 0.1),
        (np.r_[300, 90, np.ones(2000)], 0.04),
    ],
    ids=["two levels", "power law", "spiked"],
)
def test_gram_matrices(gram, variances, bar):
    corner, truth = gram(variances, 300, 1500)
    spectrum = fd.decompress(corner, 1500)
    assert relative_error(spectrum, truth) < bar
    assert spectrum.trust.level == "good"
    assert spectrum.eigenvalues()[0] >= 0
    assert spectrum.eigenvalues().mean() == pytest.approx(corner.trace() / 300, rel=2e-3)


def test_two_bulks_go_to_the_inverse_method_and_the_result_says_so():
    truth = two_bulks(2400)
    spectrum = fd.decompress(fd.ensembles.rotated(truth, sample_size=600, seed=0), 2400)
    assert relative_error(spectrum, truth) < 0.06
    assert spectrum.method == "inverse"
    assert "maximum-entropy" in spectrum.reason
    assert "χ²" in spectrum.reason


def test_noise_is_not_taken_for_jumps_that_make_a_far_target_too_peaked():
    truth = scipy.stats.nct(6, 2).ppf((np.arange(4000) + 0.5) / 4000) - 3
    samples = [fd.ensembles.rotated(truth, sample_size=300, seed=seed) for seed in range(3)]
    spectra = [fd.decompress(np.linalg.eigvalsh(each), 4000) for each in samples]
    assert np.mean([fd.metrics.total_variation(each, truth) for each in spectra]) < 0.04


def test_complex_entries():
    half = np.random.default_rng(0).standard_normal((200, 200, 2)) @ [0.5, 0.5j]
    spectrum = fd.decompress(half + half.conj().T, 5000)
    assert relative_error(spectrum, fd.laws.Wigner(2 * np.sqrt(5000))) < 0.02


def test_spikes_are_single_eigenvalues_at_the_right_place(gram):
    corner, truth = gram(np.r_[2000, 500, np.ones(1000)], 400, 1600)
    locations, masses = np.transpose(fd.decompress(corner, 1600).atoms[-2:])
    assert_allclose(locations, truth[-2:], rtol=3 * np.sqrt(2 / 400))
    assert_allclose(masses, 1 / 1600)


def test_a_gram_matrix_runs_out_of_rank_at_the_right_size():
    spectrum = fd.decompress(fd.ensembles.wishart(4000, 1000, sample_size=400, seed=0), 4000)
    ((location, mass),) = spectrum.atoms
    assert (location, mass) == (0, pytest.approx(0.75, abs=0.005))
    assert spectrum.logdet().value == -np.inf
    assert "out of rank" in spectrum.logdet().note


@pytest.mark.parametrize("jitter", [0, 3.0])
def test_a_sample_that_shows_the_rank_keeps_it_exactly(gram, jitter):
    corner, truth = gram(np.geomspace(1, 30, 80), 250, 1500)
    values = fd.decompress(corner + jitter * np.eye(250), 1500).eigenvalues()
    assert np.sum(values > jitter + 1e-9) == 80
    assert_allclose(values[:-80], jitter, atol=1e-12)
    assert relative_error(values - jitter, truth) < 0.08


def test_a_singular_sample_gives_a_singular_matrix(digits):
    rows = np.r_[:297, :3]
    spectrum = fd.decompress(digits[0][0].matrices[0][np.ix_(rows, rows)], 1800)
    assert spectrum.eigenvalues()[0] >= 0
    assert (spectrum.smallest().value, spectrum.logdet().value) == (0, -np.inf)
    assert spectrum.condition().value == np.inf


def test_pooling_tightens_the_answer_and_its_interval():
    corners = [fd.ensembles.wishart(2000, 4000, sample_size=100, seed=seed) for seed in range(9)]
    law, pooled = fd.laws.MarchenkoPastur(0.5), fd.decompress(corners, 2000)
    singles = [fd.decompress(each, 2000) for each in corners]
    assert relative_error(pooled, law) < np.median([relative_error(s, law) for s in singles])
    assert (
        pooled.logdet().high - pooled.logdet().low
        < (singles[0].logdet().high - singles[0].logdet().low) / 1.5
    )


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_a_kernels_answer_scales_with_it(digits, scale):
    kernel = digits[0][0].matrices[0]
    scaled = fd.decompress(scale * kernel, 1797).eigenvalues()
    assert_allclose(scaled / scale, fd.decompress(kernel, 1797).eigenvalues(), rtol=1e-3)


def test_a_spectrum_over_twelve_decades_is_fitted():
    rng = np.random.default_rng(0)
    variances = np.arange(1.0, 2001) ** -4.5
    features = rng.standard_normal((1200, 2000)) * np.sqrt(variances)
    truth = np.linalg.svd(features, compute_uv=False)[::-1] ** 2
    spectrum = fd.decompress(features[:300] @ features[:300].T, 1200)
    ranks = [-50, -150, -300, -450]
    assert_allclose(spectrum.eigenvalues()[ranks], truth[ranks], rtol=0.3)


@pytest.mark.parametrize("ridge", [1e-3, 1e-9])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_atom_that_the_sample_shows_stays_where_it_is(ridge, sign):
    corner = fd.ensembles.wishart(1500, 100, sample_size=150, seed=0) + ridge * np.eye(150)
    ((location, mass),) = fd.decompress(sign * corner, 1500).atoms
    assert location == pytest.approx(sign * ridge, rel=1e-4)
    assert mass == pytest.approx(14 / 15, abs=0.002)


@pytest.mark.parametrize("features", [400, 100])
def test_a_difference_of_gram_matrices(features):
    rows = np.random.default_rng(0).standard_normal((1500, features))
    matrix = (rows * np.resize([1, 1, 1, -1], features)) @ rows.T
    spectrum = fd.decompress(matrix[:150, :150], 1500)
    assert relative_error(spectrum, np.linalg.eigvalsh(matrix)) < 0.1


def test_a_ridge_shifts_a_gram_matrix_that_runs_out_of_rank():
    corners = [fd.ensembles.wishart(3000, 400, sample_size=300, seed=seed) for seed in range(5)]
    truth = fd.laws.MarchenkoPastur(7.5).eigenvalues(3000) + 1
    errors = [relative_error(fd.decompress(c + np.eye(300), 3000), truth) for c in corners]
    assert np.median(errors) < 0.03


def test_spikes_of_one_strength_close_up():
    ratios, hits = [], 0
    for seed in range(10):
        features = np.random.default_rng(seed).standard_normal((20_000, 25))
        truth = np.linalg.eigvalsh(features.T @ features)[-1]
        largest = fd.decompress(features[:300] @ features[:300].T, 20_000).largest()
        ratios.append(largest.value / truth)
        hits += largest.low <= truth <= largest.high
    assert np.median(ratios) == pytest.approx(1, abs=0.08)
    assert hits >= 7


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_kernel_that_is_almost_the_identity():
    points = np.random.default_rng(1).standard_normal((150, 30))
    kernel = np.exp(-squareform(pdist(points, "sqeuclidean")) / 5)
    assert fd.decompress(kernel, 1500).quantile(0.5) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("decay", [0, 1, 2])
def test_no_levy_law_beats_the_bound_on_which_its_fit_is_skipped(decay):
    features = np.random.default_rng(decay).normal(size=(150, 500)) * np.arange(1, 501) ** (
        -decay / 2
    )
    bulk = fd.fit(np.linalg.eigvalsh(features @ features.T)).fit.split.bulk
    best = min(each.score for each in levy.fit(bulk))
    assert best / 4 < levy.least_score(bulk) <= best
