"""Named kernels equal scikit-learn's, also where the quick formula for a distance cancels."""

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.metrics.pairwise import cosine_similarity

import fd_core as fd
from fd_core.sampling.kernels import KERNEL_NAMES

REFERENCES = {
    "cosine": lambda _: cosine_similarity,
    "gaussian": RBF,
    "matern12": lambda length: Matern(length, nu=0.5),
    "matern32": lambda length: Matern(length, nu=1.5),
    "matern52": lambda length: Matern(length, nu=2.5),
}


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def whole(source):
    return fd.submatrix(source, source.size, block_rows=25).matrices[0]


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize("features", [3, 40])
@pytest.mark.parametrize("name", KERNEL_NAMES)
def test_each_name_gives_scikit_learns_kernel_at_the_median_distance(name, features, form):
    points = normal(60, features)
    points[7] = 0
    source, median = fd.sources.kernel(form(points), name), np.median(pdist(points))
    assert (source.name, source.length) == (
        name,
        None if name == "cosine" else pytest.approx(median),
    )
    assert_allclose(whole(source), REFERENCES[name](median)(points), atol=1e-14)


@pytest.mark.parametrize("offset", [0, 2.0**30])
@pytest.mark.parametrize("features", [2, 30])
def test_close_repeated_and_distant_points_lose_no_digits(features, offset):
    centres = np.repeat(normal(10, features), 6, axis=0)
    points = (
        offset
        + centres
        + normal(60, features) * np.tile([0, 0, 1e-9, 1e-6, 1e-3, 0.1], 10)[:, None]
    )
    sample = fd.submatrix(fd.sources.kernel(points, "matern12", 2), 60, block_rows=25)
    assert_allclose(sample.matrices[0], Matern(2, nu=0.5)(points), rtol=0, atol=1e-13)
    assert_array_equal(sample.matrices[0].diagonal(), 1)
    assert sample.semidefinite


@pytest.mark.parametrize(
    ("convert", "coordinates"),
    [
        (lambda x: x[:, 0], lambda x: x[:, :1]),
        (lambda x: x.reshape(-1, 3, 4).astype(np.uint8), np.asarray),
        (lambda x: x[:, :6] + 1j * x[:, 6:], np.asarray),
        (np.ndarray.tolist, np.asarray),
    ],
    ids=["line", "images", "complex", "lists"],
)
def test_points_of_any_shape_and_type(convert, coordinates):
    points = np.random.default_rng(0).integers(256, size=(30, 12))
    source = fd.sources.kernel(convert(points), "gaussian", 200)
    assert_allclose(whole(source), RBF(200)(coordinates(points)), atol=1e-14)


def test_the_median_distance_is_repeatable_and_representative():
    points = np.linspace(0, 1, 10**6)
    first, second = (fd.sources.kernel(points, "matern32").length for _ in range(2))
    assert first == second == pytest.approx(1 - 0.5**0.5, rel=0.04)


def test_mostly_repeated_points_still_have_a_length():
    assert fd.sources.kernel(np.r_[np.zeros(90), np.full(10, 3.0)], "gaussian").length == 3
    assert_array_equal(whole(fd.sources.kernel(np.ones((20, 12)), "gaussian")), 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((normal(30, 2), "rbf"), "no kernel named 'rbf'.*gaussian"),
        ((normal(30, 2), "gaussian", 0), "positive"),
        ((normal(30, 2), "gaussian", -1), "positive"),
        ((normal(30, 2), "gaussian", np.nan), "positive"),
        ((normal(30, 2), "cosine", 1), "no length"),
        ((normal(30, 2), RBF(), 1), "Only a named kernel"),
        ((np.r_[normal(30), np.nan], "gaussian"), "Point 30 has NaN"),
        ((np.empty((0, 2)), "gaussian"), "no points"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(fd.InputError, match=message):
        fd.sources.kernel(*arguments)
