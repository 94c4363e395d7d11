import tracemalloc

import numpy as np
import pytest
from scipy import integrate, sparse, stats

from fd_core import empirical, laws
from fd_core.basics.errors import InputError


def test_stieltjes_is_the_resolvents_mean_trace():
    matrix = np.random.default_rng(0).standard_normal((30, 30))
    matrix += matrix.T
    z = np.array([[1j, 2 - 0.1j], [40, -3 + 1e-3j]])
    traces = [np.trace(np.linalg.inv(matrix - each * np.eye(30))) / 30 for each in z.flat]
    values = empirical.stieltjes(np.linalg.eigvalsh(matrix), z)
    np.testing.assert_allclose(values, np.reshape(traces, z.shape), rtol=1e-10)


def test_hilbert_is_the_principal_value_of_the_smoothed_density():
    centres, width, x = np.array([-1.0, 0.2, 0.3]), 0.4, 0.1

    def density(t):
        return stats.norm.pdf(t, centres, width).mean()

    truth = integrate.quad(density, -9, 9, weight="cauchy", wvar=x)[0]
    assert empirical.hilbert(centres, x, width) == pytest.approx(truth, rel=1e-8)


def test_the_default_width_resolves_bulks_of_very_different_scales():
    bulk = stats.semicircular.ppf((np.arange(4000) + 0.5) / 4000)
    x = np.linspace(-0.8, 0.8, 9)
    values = empirical.hilbert(np.r_[1e-6 * bulk, 1e3 + bulk], 1e-6 * x)
    np.testing.assert_allclose(1e-6 * values, -x, atol=0.002)


def test_an_atom_keeps_its_pole():
    np.testing.assert_array_equal(empirical.hilbert(np.ones(50), [0, 1, 3]), [1, 0, -0.5])


@pytest.mark.parametrize("count", [1, 2, 7, 40, 99])
def test_neighbour_distance_agrees_with_sorting(count):
    rng = np.random.default_rng(count)
    values, x = np.sort(rng.standard_cauchy(40).round(1)), 5 * rng.standard_normal(200)
    truth = np.sort(np.abs(x[:, None] - values))[:, min(count, 40) - 1]
    np.testing.assert_allclose(empirical.neighbour_distance(values, x, count), truth)


def test_memory_does_not_grow_with_the_number_of_pairs():
    tracemalloc.start()
    empirical.stieltjes(np.arange(5000), 1j + np.arange(2000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000 * 2000 * 16 / 10


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((np.eye(3), 0), InputError, "eigvalsh"),
        (([], 0), InputError, "non-empty"),
        (([1, np.nan], 0), InputError, "NaN"),
        (([1j, 2], 0), TypeError, "real numbers"),
        ((np.ma.masked_greater([1, 2, 300], 9), 0), InputError, "masked"),
        ((sparse.eye_array(10**6), 0), InputError, "sparse matrix"),
        ((laws.Wigner(2, size=9), 0), TypeError, r"Wigner. Pass its eigenvalues\(\)"),
        ((laws.Wigner(2).model(20), 0), TypeError, "Model. Pass its decompress"),
        ((laws.Wigner(2).model(20).sample, 0), TypeError, "Sample. Pass its eigenvalues"),
        (([1, 2], 0, "wide"), InputError, "width"),
        (([1, 2], 1j), InputError, "real points"),
        (([1, 2], 0, -1), InputError, "width"),
    ],
)
def test_bad_input_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        empirical.hilbert(*arguments)
