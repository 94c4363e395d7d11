"""Figures and their intervals, against full eigendecompositions."""

import pickle

import numpy as np
import pytest

import fd_core as fd


def holds(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_intervals_cover_and_are_no_wider_than_the_errors():
    """A quick version of benchmarks/accuracy/intervals.py."""
    hits, widths, errors = [], [], []
    for seed in range(20):
        matrix = fd.ensembles.wishart(600, 1200, seed=seed)
        values, spectrum = np.linalg.eigvalsh(matrix), fd.decompress(matrix[:100, :100], 600)
        pairs = (spectrum.logdet(), np.log(values).sum()), (spectrum.largest(), values[-1])
        hits.append([holds(*pair) for pair in pairs])
        widths.append([estimate.high - estimate.low for estimate, _ in pairs])
        errors.append([estimate.value - truth for estimate, truth in pairs])
    assert np.sum(hits, axis=0).min() >= 15
    assert np.all(np.median(widths, axis=0) < 6 * np.std(errors, axis=0))


def test_an_interval_is_found_late_and_is_the_same_every_time():
    corner = fd.ensembles.wishart(1000, 2000, sample_size=100, seed=0)
    model = fd.fit(corner)
    estimate = model.decompress(1000).largest()
    assert float(estimate) == estimate.value
    assert "_replicates" not in vars(model)
    again = fd.decompress(corner, 1000).largest()
    assert estimate.low == again.low < estimate.value < estimate.high == again.high


@pytest.mark.parametrize("noise", [0.01, 0.1, 1])
def test_the_figures_of_a_gaussian_process(digits, noise):
    samples, truth = digits
    spectra = [fd.decompress(each) for each in samples]
    logdet, dimension = np.log(truth + noise).sum(), np.sum(truth / (truth + noise))
    assert np.median([abs(each.logdet(noise).value - logdet) for each in spectra]) < 0.1 * 1797
    found = [each.trace(lambda x: x / (x + noise)).value for each in spectra]
    assert np.median(np.abs(np.divide(found, dimension) - 1)) < 0.15
    assert holds(spectra[0].logdet(noise), logdet)
    assert holds(spectra[0].effective_dimension(noise), dimension)


def test_a_kernels_smallest_eigenvalue_is_left_open(digits):
    samples, truth = digits
    spectrum = fd.decompress(samples[0])
    assert holds(spectrum.smallest(), truth[0])
    assert holds(spectrum.condition(), truth[-1] / truth[0])
    assert "down to zero" in spectrum.smallest().note


def test_an_indefinite_matrix_has_no_log_determinant_and_says_why():
    spectrum = fd.decompress(fd.ensembles.wigner(150, seed=0), 900)
    assert np.isnan(spectrum.logdet().value)
    assert "not positive definite" in spectrum.logdet().note
    truth = np.log(fd.laws.Wigner(60).eigenvalues(900) + 100).sum()
    assert spectrum.logdet(shift=100).value == pytest.approx(truth, rel=1e-3)


def test_a_laws_own_model_has_no_uncertainty():
    spectrum = fd.laws.MarchenkoPastur(0.1).model(200).decompress(800)
    assert spectrum.largest().low == spectrum.largest().high
    assert spectrum.trust.reasons == ["This is a closed form, not an estimate."]


@pytest.mark.parametrize("form", [repr, lambda result: result._repr_html_()])
def test_results_print_their_figures_and_verdict(form):
    model = fd.fit(fd.ensembles.wishart(1000, 2000, sample_size=100, seed=0))
    spectrum = model.decompress(1000)
    assert f"{spectrum.largest()}" in form(spectrum)
    assert "90%" in form(spectrum.logdet())
    assert "100 rows" in form(model)
    for result in (model, spectrum, spectrum.logdet()):
        assert "good" in form(result)
        assert "within its noise" in form(result)


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_smooth_kernels_interval_allows_for_points_not_yet_drawn():
    x = np.random.default_rng(0).standard_normal(2000)
    kernel = np.exp(-(np.subtract.outer(x, x) ** 2) / 2)
    truth = np.linalg.eigvalsh(kernel)
    estimate = fd.decompress(kernel[:200, :200], 2000).effective_dimension(0.1)
    assert holds(estimate, np.sum(truth / (truth + 0.1)))


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
def test_a_kernels_interval_keeps_to_the_bounds_of_a_determinant(digits):
    estimate = fd.decompress(digits[0][0], 10**8).logdet(0.01)
    assert 1e8 * np.log(0.01) * (1 + 1e-4) < estimate.low < estimate.high < 1e8 * np.log(1.01)


def test_results_can_be_sent_to_another_process_and_used_as_numbers():
    model = fd.fit(fd.ensembles.wishart(1000, 2000, sample_size=100, seed=0))
    spectrum = pickle.loads(pickle.dumps(model)).decompress(1000)
    largest = spectrum.largest()
    assert repr(pickle.loads(pickle.dumps(largest))) == repr(largest)
    assert spectrum.cdf(largest) == pytest.approx(1 - 0.5 / 1000)
    with pytest.raises(TypeError):
        model.options["outliers"] = False
