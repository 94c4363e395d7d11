"""What must be true of any answer is true of the default's, on every kind of matrix."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import fd_core as fd
from fd_core.trust.interlacing import breaches

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")

ROWS, SIZE = 150, 1200


def gram(rng, variances, lengths=1.0):
    features = lengths * rng.standard_normal((ROWS, len(variances))) * np.sqrt(variances)
    return features @ features.T / len(variances)


def wigner(rng):
    return fd.ensembles.wigner(ROWS, seed=rng) / np.sqrt(SIZE)


def graph(rng, chances):
    upper = np.triu(rng.random((ROWS, ROWS)) < chances, 1)
    return 1.0 * (upper | upper.T)


def with_hubs(rng):
    weights = 1 + rng.pareto(2.0, ROWS)
    return graph(rng, 0.03 * np.outer(weights, weights))


def laplacian(rng):
    adjacency = graph(rng, 0.1)
    return np.diag(adjacency.sum(axis=1) + rng.binomial(SIZE - ROWS, 0.1, ROWS)) - adjacency


def matern(points, length=0.3):
    r = np.sqrt(3) * cdist(points, points) / length
    return (1 + r) * np.exp(-r)


def gaussian(points, width):
    return np.exp(-cdist(points, points, "sqeuclidean") / width)


KINDS = {
    "Wishart": lambda rng: gram(rng, np.ones(2000)),
    "Wishart, out of rank": lambda rng: gram(rng, np.ones(400)),
    "Wigner": wigner,
    "spiked": lambda rng: gram(rng, np.r_[300, 60, 60, np.ones(1500)]),
    "spiked, both signs": lambda rng: wigner(rng) + gram(rng, [0.1]) - gram(rng, [0.05]),
    "low rank": lambda rng: gram(rng, np.geomspace(1, 30, 60)),
    "rank five": lambda rng: gram(rng, np.ones(5)),
    "power law": lambda rng: gram(rng, np.arange(1.0, 2000) ** -1.5),
    "uneven Gram": lambda rng: gram(rng, np.ones(2000), rng.lognormal(0, 0.3, (ROWS, 1))),
    "noise and a diagonal": lambda rng: wigner(rng) + np.diag(rng.normal(0, 0.5, ROWS)),
    "graph": lambda rng: graph(rng, 0.1),
    "sparse graph": lambda rng: graph(rng, 0.03),
    "graph with hubs": with_hubs,
    "Laplacian": laplacian,
    "rough kernel": lambda rng: np.exp(-cdist(*[rng.random((ROWS, 2))] * 2) / 0.3),
    "Matérn kernel": lambda rng: matern(rng.random((ROWS, 3))),
    "smooth kernel": lambda rng: gaussian(rng.random((ROWS, 2)), 0.3),
    "kernel in 30 dimensions": lambda rng: gaussian(rng.normal(size=(ROWS, 30)), 60),
    "kernel with a ridge": lambda rng: matern(rng.random((ROWS, 2))) + 0.01 * np.eye(ROWS),
    "repeated points": lambda rng: matern(rng.random((400, 3))[rng.integers(400, size=ROWS)]),
}


@cache
def fitted(kind):
    return fd.fit(KINDS[kind](np.random.default_rng(0)))


@pytest.fixture(params=list(KINDS))
def model(request):
    return fitted(request.param)


@pytest.mark.parametrize("size", [ROWS + 30, SIZE])
def test_eigenvalues_interlace_with_the_samples(model, size):
    """To within noise: three ranks and a tenth, and for the largest a tenth of the range."""
    own, values = model.sample.spectra[0], model.decompress(size).eigenvalues()
    allowed = np.minimum(1.1 * np.arange(ROWS) + 3, ROWS - 1).astype(int)
    rounding = model.sample.tolerance
    assert np.all(values[: ROWS - 20] <= own[allowed][:-20] + rounding)
    assert np.all(values[::-1][: ROWS - 20] >= own[::-1][allowed][:-20] - rounding)
    assert values[-1] >= own[-1] - 0.1 * np.ptp(own)
    assert not breaches(model.sample, model.decompress(size).measure, size)


@pytest.mark.parametrize("size", [ROWS + 30, SIZE])
def test_the_mean_eigenvalue_is_the_samples(model, size):
    own = model.sample.spectra[0]
    mean = model.decompress(size).trace(lambda x: x).value / size
    assert mean == pytest.approx(own.mean(), abs=0.005 * np.abs(own).mean())


def test_a_semidefinite_matrix_has_no_negative_eigenvalue(model):
    assert (model.decompress(SIZE).eigenvalues()[0] >= 0) == model.sample.semidefinite


def test_the_log_determinant_falls_smoothly_with_the_noise(model):
    """F = log det(I + K/s) has dF/d(log s) = −d(s), and d(s) falls from n to 0."""
    spectrum = model.decompress(SIZE)
    lowest = min(spectrum.quantile(0.0), 0)
    shifts = np.ptp(model.sample.spectra) * np.geomspace(1e-5, 1, 30)
    total = np.array([spectrum.logdet(s - lowest).value - SIZE * np.log(s) for s in shifts])
    dimensions = -np.diff(total) / np.diff(np.log(shifts))
    assert 0 < dimensions[-1] < dimensions[0] <= SIZE * (1 + 1e-6)
    assert np.all(np.diff(dimensions) <= 1e-6 * SIZE)


def test_the_flow_starts_at_the_sample_and_moves_without_jumps(model):
    spectrum, own = model.decompress(SIZE), model.sample.spectra[0]
    sizes = np.geomspace(ROWS, SIZE, 13).round().astype(int).tolist()
    levels = (np.arange(ROWS) + 0.5) / ROWS
    assert fd.metrics.relative_error(spectrum.frames(sizes)[0].quantile(levels), own) < 0.1
    # A spike grows with the size, by a fifth at each of these steps, and nothing moves faster.
    fine = (np.arange(20 * SIZE) + 0.5) / (20 * SIZE)
    frames = np.array([each.quantile(fine) for each in spectrum.frames(sizes)])
    assert fd.metrics.relative_error(frames[-1], spectrum) < 0.01
    steps = [fd.metrics.relative_error(*pair) for pair in pairwise(frames)]
    assert max(steps) < 0.4


@pytest.mark.parametrize(
    "kind",
    [
        "spiked, both signs",
        "rank five",
        "uneven Gram",
        "Laplacian",
        "smooth kernel",
        "repeated points",
    ],
)
def test_intervals_hold_their_values_and_leak_no_warning(kind):
    spectrum = fitted(kind).decompress(SIZE)
    for estimate in (spectrum.largest(), spectrum.smallest()):
        assert estimate.low <= estimate.value <= estimate.high
    assert 1 <= len(spectrum.trust.reasons) <= 3
