"""Real spikes are found and placed, and a plain edge gives none."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigvalsh_tridiagonal

import fd_core as fd
from fd_core.models.anatomy.outliers import count_certain, count_outliers
from fd_core.storage import models


def wishart(rows, features, rng, spike=1.0):
    """Eigenvalues, from the bidiagonal model of Dumitriu and Edelman."""
    rank = min(rows, features)
    main = np.sqrt(rng.chisquare(max(rows, features) - np.arange(rank)))
    beside = np.sqrt(rng.chisquare(np.arange(rank - 1, 0, -1)))
    main[0] *= np.sqrt(spike)
    values = eigvalsh_tridiagonal(main**2 + np.r_[0, beside**2], main[:-1] * beside)
    return np.r_[np.zeros(rows - rank), values / features]


def with_a_phantom():
    rng = np.random.default_rng(0)
    samples = (wishart(300, 400, rng) for _ in range(1000))
    return next(each for each in samples if count_outliers(each)[1])


def test_plain_samples_seldom_have_an_outlier():
    rng = np.random.default_rng(0)
    shapes = [(rows, int(rows * each)) for rows in (80, 200) for each in (0.5, 1, 1.5, 4, 1e4)]
    found = [any(count_certain(wishart(*shape, rng))) for shape in shapes for _ in range(80)]
    assert np.mean(found) < 1 / 200


@pytest.mark.parametrize("features", [300, 3000])
def test_a_spike_of_twice_the_critical_strength_is_found(features):
    rng, spike = np.random.default_rng(0), 1 + 2 * np.sqrt(300 / features)
    found = [count_certain(wishart(300, features, rng, spike)) == (0, 1) for _ in range(20)]
    assert np.mean(found) >= 0.9


def test_an_eigenvalue_that_strays_from_the_edge_is_not_carried_off():
    largest = fd.decompress(with_a_phantom(), 2400).largest()
    assert largest.value == pytest.approx((1 + np.sqrt(6)) ** 2, rel=0.03)


@pytest.mark.parametrize("sign", [1, -1])
def test_thirty_equal_spikes(sign):
    rng, size = np.random.default_rng(0), 30_000
    scales = np.sqrt(np.r_[np.full(30, 40.0), np.ones(400)])
    ends = []
    for _ in range(5):
        features = scales * rng.standard_normal((300, 430))
        values = sign * np.linalg.eigvalsh(features @ features.T)
        ends.append(np.abs(fd.decompress(values, size).eigenvalues()).max())
    assert np.median(ends) == pytest.approx(40 * size * (1 + np.sqrt(30 / size)) ** 2, rel=0.03)


def test_a_file_keeps_the_outliers_that_its_fit_left_out(monkeypatch):
    """One of format 1 stored no counts, and was fitted without its phantom."""
    values = with_a_phantom()
    with monkeypatch.context() as patch:
        patch.setattr("fd_core.models.anatomy.split.count_certain", count_outliers)
        model = fd.fit(values)
    expected, dataset = model.decompress(2400).eigenvalues(), models.as_dataset(model)
    assert expected[-1] > 1.1 * fd.decompress(values, 2400).largest().value
    dataset.attrs["format_version"] = 2
    assert_allclose(models.stored_model(dataset).decompress(2400).eigenvalues(), expected)
    del dataset.attrs["outliers"]
    dataset.attrs["format_version"] = 1
    assert_allclose(models.stored_model(dataset).decompress(2400).eigenvalues(), expected)
