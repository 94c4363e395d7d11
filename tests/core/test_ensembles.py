from functools import partial

import numpy as np
import pytest
from scipy import linalg, sparse, stats

from fd_core import ensembles, laws, metrics
from fd_core.basics.errors import InputError

N = 400
MODELS = {
    "wigner": (partial(ensembles.wigner, N), laws.Wigner(2 * N**0.5)),
    "wishart": (partial(ensembles.wishart, N, 1000), laws.MarchenkoPastur(0.4)),
    "singular wishart": (partial(ensembles.wishart, N, 50), laws.MarchenkoPastur(8)),
    "wachter": (partial(ensembles.wachter, N, 1000, 600), laws.Wachter(2.5, 1.5)),
    "wachter with atoms": (partial(ensembles.wachter, N, 240, 320), laws.Wachter(0.6, 0.8)),
    "haar_sum": (partial(ensembles.haar_sum, N, 2), laws.KestenMcKay(4)),
    "haar_projection": (partial(ensembles.haar_projection, N, 2.5), laws.KestenMcKay(2.5)),
    "rotated": (
        partial(ensembles.rotated, laws.Meixner(1, 2, 0.6).eigenvalues(N)),
        laws.Meixner(1, 2, 0.6),
    ),
    "regular_graph": (partial(ensembles.regular_graph, N, 3), laws.KestenMcKay(3)),
    "erdos_renyi": (partial(ensembles.erdos_renyi, N, 0.1), laws.Wigner(2 * (0.09 * N) ** 0.5)),
}


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_symmetric_seeded_and_follows_its_law(name):
    draw, law = MODELS[name]
    matrix = dense(draw(seed=0))
    np.testing.assert_array_equal(matrix, matrix.T)
    np.testing.assert_array_equal(matrix, dense(draw(seed=0)))
    assert not np.array_equal(matrix, dense(draw(seed=1)))
    assert metrics.kolmogorov_smirnov(linalg.eigvalsh(matrix), law) < 0.015


def haar(size, rng):
    return stats.ortho_group.rvs(size, random_state=rng)


def plain_wishart(rng, features):
    x = rng.standard_normal((6, features))
    return x @ x.T


def plain_wachter(rng):
    first, second = plain_wishart(rng, 2), plain_wishart(rng, 7)
    q = haar(6, rng)
    return q * linalg.eigvalsh(first, first + second) @ q.T


def plain_haar_sum(rng):
    total = haar(6, rng) + haar(6, rng)
    return total + total.T


def plain_rotated(rng, values):
    q = np.linalg.qr(rng.standard_normal((len(values), 3)))[0]
    return q.T * values @ q


SIGNS, LONG = np.repeat([-3.0, 3.0], 9), np.geomspace(1e-9, 1, 2100)
DEFINITIONS = {
    "wishart": (partial(ensembles.wishart, 6, 4), lambda rng: plain_wishart(rng, 4) / 4),
    "wachter": (partial(ensembles.wachter, 6, 2, 7), plain_wachter),
    "haar_sum": (partial(ensembles.haar_sum, 6, 2), plain_haar_sum),
    "projection": (partial(ensembles.haar_projection, 6, 3), partial(plain_rotated, values=SIGNS)),
    "rotated": (partial(ensembles.rotated, LONG), partial(plain_rotated, values=LONG)),
}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_corner_is_distributed_as_one_cut_from_the_models_definition(name):
    """At so small a size, a degree of freedom too many or a wrong sign shows."""
    shortcut, definition = DEFINITIONS[name]
    rng = np.random.default_rng(0)
    ours = np.array([shortcut(sample_size=3, seed=rng) for _ in range(600)])
    plain = np.array([definition(rng)[:3, :3] for _ in range(600)])
    for statistic in (
        lambda corners: corners[:, 0, 0],
        lambda corners: corners[:, 2, 2],
        lambda corners: corners[:, 0, 2],
        lambda corners: np.linalg.eigvalsh(corners)[:, -1],
    ):
        assert stats.ks_2samp(statistic(ours), statistic(plain)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("draw", "variance"),
    [
        (partial(ensembles.wigner, 10**12), 200),
        (partial(ensembles.wishart, 10**12, 2 * 10**12), 1e-10),
        (partial(ensembles.wachter, 10**12, 10**12, 10**12), 2e-10 / 8),
        (partial(ensembles.haar_sum, 10**12, 2), 2e-10 * 4),
        (partial(ensembles.haar_projection, 10**12, 3), 2e-10 * 3),
        (partial(ensembles.erdos_renyi, 10**12, 0.5), 200 / 2),
    ],
)
def test_a_corner_of_a_matrix_too_large_to_form(draw, variance):
    corner = dense(draw(sample_size=200, seed=0))
    assert linalg.eigvalsh(corner).var() == pytest.approx(variance, rel=0.04)


def test_rotation_keeps_the_eigenvalues():
    values = np.geomspace(1e-6, 1, 50)
    np.testing.assert_allclose(linalg.eigvalsh(ensembles.rotated(values, seed=0)), values, 1e-8)


@pytest.mark.parametrize(
    ("size", "degree"), [(1, 0), (2, 1), (5, 2), (9, 4), (10, 9), (40, 19), (40, 31), (5000, 3)]
)
def test_a_regular_graph_is_simple_and_regular(size, degree):
    for seed in range(5):
        graph = ensembles.regular_graph(size, degree, seed=seed)
        assert np.all(graph.data == 1)
        assert not graph.diagonal().any()
        assert np.all(graph.sum(axis=0) == degree)
    rows = (size + 1) // 2
    corner = ensembles.regular_graph(size, degree, sample_size=rows, seed=seed)
    assert (corner != graph[:rows, :rows]).nnz == 0


def test_a_certain_edge_joins_every_pair_once():
    np.testing.assert_array_equal(ensembles.erdos_renyi(7, 1).toarray(), 1 - np.eye(7))


def test_the_toeplitz_matrix_has_the_meixner_law_at_its_first_coordinate():
    matrix, z = ensembles.bordered_toeplitz(200, 0.1, 4, 0.6).toarray(), 0.5 + 1j
    resolvent = np.linalg.inv(matrix - z * np.eye(200))
    assert resolvent[0, 0] == pytest.approx(laws.Meixner(0.1, 4, 0.6).stieltjes(z), rel=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ensembles.wigner(10, sample_size=11), "at most the size"),
        (lambda: ensembles.wigner(2.5), "whole number"),
        (lambda: ensembles.wigner(10**6), "smaller sample_size"),
        (lambda: ensembles.wishart(10, 0), "features"),
        (lambda: ensembles.wachter(10, 4, 5), "singular"),
        (lambda: ensembles.haar_projection(10, 1.5), "at least 2"),
        (lambda: ensembles.erdos_renyi(10, 1.5), "at most 1"),
        (lambda: ensembles.erdos_renyi(10**9, 0.1), "memory"),
        (lambda: ensembles.regular_graph(5, 3), "even"),
        (lambda: ensembles.regular_graph(4, 4), "below the size"),
    ],
)
def test_impossible_parameters_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
