import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import jensenshannon

from fd_core import laws, metrics
from fd_core.basics.errors import InputError

ALL = [getattr(metrics, name) for name in metrics.__all__ if name != "spans_decades"]


@pytest.mark.parametrize("seed", range(5))
def test_arrays_of_unequal_length_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    ours, truth = rng.normal(0.3, 2, 137).round(1), rng.normal(size=500).round(2)
    edges = np.r_[-np.inf, np.linspace(truth.min(), truth.max(), 8), np.inf]
    edges[1:-2] -= 1e-12
    edges[-2] += 1e-12
    p, q = (np.histogram(values, edges)[0] / values.size for values in (ours, truth))
    assert metrics.total_variation(ours, truth, 7) == pytest.approx(np.abs(p - q).sum() / 2)
    assert metrics.jensen_shannon(ours, truth, 7) == pytest.approx(jensenshannon(p, q, 2) ** 2)
    distance, gap = stats.wasserstein_distance(ours, truth), stats.ks_2samp(ours, truth).statistic
    assert metrics.wasserstein(ours, truth) == pytest.approx(distance)
    assert metrics.kolmogorov_smirnov(ours, truth) == pytest.approx(gap)


def test_relative_error_is_the_mean_gap_over_the_deviation_about_the_median():
    law = laws.MarchenkoPastur(0.5, size=300)
    truth = np.sort(np.random.default_rng(0).exponential(size=300))
    error = np.abs(law.eigenvalues() - truth).mean() / np.abs(truth - np.median(truth)).mean()
    assert metrics.relative_error(law, truth) == pytest.approx(error, rel=1e-10)
    assert metrics.relative_error([np.median(truth)], truth) == pytest.approx(1)


def test_two_semicircles_against_closed_forms():
    wide, narrow = laws.Wigner(2, size=10**15), laws.Wigner(1, size=10**15)
    crossing = 2 / 5**0.5
    lead = stats.semicircular.cdf(crossing) - stats.semicircular.cdf(crossing / 2)
    assert metrics.wasserstein(wide, narrow) == pytest.approx(4 / (3 * np.pi), rel=1e-6)
    assert metrics.relative_error(wide, narrow) == pytest.approx(1, rel=1e-6)
    assert metrics.kolmogorov_smirnov(wide, narrow) == pytest.approx(lead, rel=1e-6)
    assert metrics.total_variation(wide, narrow, 10_000) == pytest.approx(2 * lead, rel=1e-5)
    np.testing.assert_allclose(metrics.moment_errors(wide, narrow), [0, 3, 0, 15], atol=1e-6)


def test_a_law_against_one_point():
    law = laws.Wigner(1)
    assert metrics.kolmogorov_smirnov(law, [0.5]) == pytest.approx(stats.semicircular.cdf(0.5))
    assert metrics.wasserstein([3], law) == pytest.approx(3)
    assert metrics.total_variation(law, [0.5]) == pytest.approx(1)


def test_atoms_count_with_their_mass():
    ours, truth = laws.MarchenkoPastur(2), laws.MarchenkoPastur(4)
    assert metrics.kolmogorov_smirnov(ours, laws.Wigner(1e-6)) == pytest.approx(0.5)
    assert metrics.total_variation(ours, truth, bins=[-1, 0.01, 10]) == pytest.approx(0.25)


@pytest.mark.parametrize("metric", [metrics.total_variation, metrics.jensen_shannon])
def test_mass_outside_the_truths_range_is_error(metric):
    truth = np.linspace(0, 1, 600)
    assert metric(truth + 2, truth) == pytest.approx(1)
    assert metric(np.r_[truth, truth - 5], truth) > 0.3


@pytest.mark.parametrize("metric", ALL)
def test_computed_zeros_meet_an_atom_at_zero(metric):
    law = laws.MarchenkoPastur(4)
    values = law.eigenvalues(8000) + 1e-15 * np.random.default_rng(0).standard_normal(8000)
    assert np.max(metric(values, law)) < 0.003
    assert np.max(metric(law, values)) < 0.003
    assert np.max(metric(law, law)) < 1e-12


def test_a_narrow_spectrum_far_from_zero_is_not_blurred():
    truth = 1e13 + np.arange(100) / 100
    assert metrics.kolmogorov_smirnov(truth + 0.495, truth) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.wasserstein(np.eye(3), [1]), "eigvalsh"),
        (lambda: metrics.wasserstein([1], [np.nan]), "NaN"),
        (lambda: metrics.relative_error([1], [2, 2]), "all equal"),
        (lambda: metrics.moment_errors([1], [0, 0]), "all zero"),
        (lambda: metrics.total_variation([1], [1, 2], bins=0), "bins"),
        (lambda: metrics.total_variation([1], [1, 2], bins=[2, 1]), "ascending"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_log_error_is_the_mean_distance_in_decades():
    truth = np.geomspace(1e-3, 10, 500)
    assert metrics.log_error(truth * 10 ** np.sin(truth), truth, floor=1e-15) == pytest.approx(
        np.abs(np.sort(np.log10(truth) + np.sin(truth)) - np.log10(truth)).mean()
    )
    assert metrics.log_error([0, 2], [1, 1]) == pytest.approx((6 + np.log10(2)) / 2)
    with pytest.raises(InputError, match="semidefinite"):
        metrics.log_error(truth, truth - 1)


def test_which_spectra_span_decades():
    assert metrics.spans_decades(np.arange(1.0, 300) ** -2)
    assert not metrics.spans_decades(laws.MarchenkoPastur(4))
    assert not metrics.spans_decades(np.arange(1.0, 300) ** -2 - 0.1)
