"""Matrices whose whole spectrum is known, with five random submatrices of each."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import eigvalsh, toeplitz
from scipy.spatial.distance import pdist, squareform
from scipy.stats import norm

import fd_core as fd
from fd_core.basics.arrays import Reals

# No answer this far off may be called "good".
WRONG = 0.2
DRAWS = 5
Rng = np.random.Generator
Problem = tuple[Reals, Reals]  # The stacked submatrices, and the true eigenvalues.
CACHE = Path(tempfile.gettempdir()) / "fd-accuracy"


def corners(matrix: Reals, rows: int, rng: Rng) -> Problem:
    picks = [rng.choice(len(matrix), rows, replace=False) for _ in range(DRAWS)]
    return np.array([matrix[np.ix_(pick, pick)] for pick in picks]), eigvalsh(matrix)


def rotated(quantile: Callable[[Reals], Reals], rows: int, size: int, rng: Rng) -> Problem:
    truth = quantile((np.arange(size) + 0.5) / size)
    draws = [fd.ensembles.rotated(truth, sample_size=rows, seed=rng) for _ in range(DRAWS)]
    return np.array(draws), truth


def wishart(rows: int, size: int, features: int, rng: Rng) -> Problem:
    draws = [fd.ensembles.wishart(size, features, sample_size=rows, seed=rng) for _ in range(DRAWS)]
    law = fd.laws.MarchenkoPastur(size / features)
    return np.array(draws), law.quantile((np.arange(size) + 0.5) / size)


def complex_wigner(rows: int, size: int, rng: Rng) -> Problem:
    halves = rng.standard_normal((DRAWS, rows, rows, 2)) @ [0.5, 0.5j]
    truth = fd.laws.Wigner(2 * np.sqrt(size)).quantile((np.arange(size) + 0.5) / size)
    return halves + halves.conj().swapaxes(1, 2), truth


def gram(variances: Reals, rows: int, size: int, rng: Rng, uneven: float = 0.0) -> Problem:
    """Rows of independent features; `uneven` is the spread of the rows' log-lengths."""
    features = rng.standard_normal((size, len(variances)))
    features *= np.exp(uneven * rng.standard_normal((size, 1)))
    return corners((features * variances) @ features.T / len(variances), rows, rng)


def complex_gram(rows: int, size: int, rng: Rng) -> Problem:
    features = rng.standard_normal((size, 2 * size, 2)) @ [1, 1j]
    variances = rng.uniform(0.2, 5, 2 * size)
    return corners((features * variances) @ features.conj().T / size, rows, rng)


def kernel(points: Callable[[Rng], Reals], power: int, rows: int, rng: Rng) -> Problem:
    distances = pdist(points(rng)) ** power
    return corners(np.exp(-squareform(distances) / np.median(distances)), rows, rng)


def digits(rng: Rng) -> Reals:
    from sklearn.datasets import load_digits

    return load_digits().data


def patches(rng: Rng) -> Reals:
    from sklearn.datasets import load_sample_image
    from sklearn.feature_extraction.image import extract_patches_2d

    found = extract_patches_2d(
        load_sample_image("china.jpg"), (6, 6), max_patches=3000, random_state=0
    )
    return found.reshape(len(found), -1) + rng.uniform(size=(len(found), 108))


def cloud(dimensions: int, rng: Rng) -> Reals:
    return rng.standard_normal((3000, dimensions))


def noise(size: int, rng: Rng) -> Reals:
    half = rng.standard_normal((size, size))
    return (half + half.T) / np.sqrt(2 * size)


def hessian(rng: Rng) -> Problem:
    """A Gauss–Newton term of low rank, plus indefinite noise."""
    jacobian = rng.standard_normal((3000, 1000)) / np.arange(1, 1001) ** 0.3
    return corners(jacobian @ jacobian.T / 100 + 0.3 * noise(3000, rng), 400, rng)


def noise_and_diagonal(spread: float, rng: Rng) -> Problem:
    return corners(noise(3000, rng) + np.diag(spread * rng.standard_normal(3000)), 400, rng)


def heavy_tails(rng: Rng) -> Problem:
    upper = np.triu(rng.standard_t(1.5, (3000, 3000)), 1)
    return corners(upper + upper.T, 400, rng)


def graph(chances: Callable[[Rng], Reals], rng: Rng, laplacian: bool = False) -> Problem:
    upper = np.triu(rng.random((3000, 3000)) < chances(rng), 1)
    adjacency = (upper | upper.T).astype(float)
    return corners(np.diag(adjacency.sum(1)) - adjacency if laplacian else adjacency, 500, rng)


def communities(rng: Rng) -> Reals:
    groups = rng.integers(4, size=3000)
    return np.where(groups[:, None] == groups, 0.15, 0.02)


def hubs(rng: Rng) -> Reals:
    weights = 1 + rng.pareto(1.8, 3000)
    return 0.008 * np.outer(weights, weights)


def bulks(*parts: tuple[float, float, float]) -> Callable[[Reals], Reals]:
    """The quantiles of semicircles, each given as (share, centre, radius)."""
    shares, centres, radii = np.array(parts).T

    def quantile(p: Reals) -> Reals:
        part = np.searchsorted(np.cumsum(shares), p)
        within = (p - (np.cumsum(shares) - shares)[part]) / shares[part]
        return centres[part] + radii[part] * fd.laws.Wigner(1).quantile(np.clip(within, 0, 1))

    return quantile


_RANKS = np.arange(1.0, 6001)
CASES: dict[str, Callable[[Rng], Problem]] = {
    "Wishart": partial(wishart, 1000, 32_000, 50_000),
    "Wishart, small sample": partial(wishart, 100, 1000, 2000),
    "Wishart, ratio 1000": partial(wishart, 1000, 1_000_000, 3_000_000),
    "Wishart, out of rank": partial(wishart, 300, 30_000, 2000),
    "Wigner, complex": partial(complex_wigner, 200, 200_000),
    "Gram, complex": partial(complex_gram, 200, 1500),
    "Gram, three levels": partial(gram, np.repeat([1.0, 6, 40], [4000, 800, 100]), 400, 3000),
    "Gram, power law 1": partial(gram, 1 / _RANKS, 300, 3000),
    "Gram, power law 2": partial(gram, 1 / _RANKS**2, 300, 3000),
    "Gram, low rank": partial(gram, 1 / _RANKS[:150] ** 0.7, 400, 3000),
    "Gram, spiked": partial(gram, np.r_[900, 200, 40, np.ones(4000)], 200, 3000),
    "Gram, uneven rows": partial(gram, np.ones(4000), 400, 3000, uneven=0.3),
    "Gaussian kernel, digits": partial(kernel, digits, 2, 300),
    "Laplace kernel, digits": partial(kernel, digits, 1, 300),
    "Gaussian kernel, 10 dimensions": partial(kernel, partial(cloud, 10), 2, 400),
    "Gaussian kernel, 100 dimensions": partial(kernel, partial(cloud, 100), 2, 400),
    "Laplace kernel, 5 dimensions": partial(kernel, partial(cloud, 5), 1, 400),
    "Gaussian kernel, image patches": partial(kernel, patches, 2, 400),
    "Laplace kernel, image patches": partial(kernel, patches, 1, 400),
    "Hessian": hessian,
    "Rotated uniform": partial(rotated, lambda p: 2 * p - 1, 500, 4000),
    "Rotated exponential": partial(rotated, lambda p: -np.log1p(-p), 500, 4000),
    "Rotated normal": partial(rotated, norm.ppf, 500, 10_000),
    "Rotated projection": partial(rotated, lambda p: 1.0 * (p > 0.7), 400, 4000),
    "Two bulks, ratio 2": partial(rotated, bulks((0.5, -2, 1), (0.5, 3, 0.5)), 500, 1000),
    "Two bulks, ratio 8": partial(rotated, bulks((0.625, 1, 0.5), (0.375, 5, 1)), 1000, 8000),
    "Two bulks, ratio 30": partial(rotated, bulks((0.7, 0, 1), (0.3, 5, 1.5)), 500, 15_000),
    "Three bulks": partial(rotated, bulks((0.3, -4, 1), (0.4, 0, 1), (0.3, 6, 1)), 800, 3200),
    "Graph, four communities": partial(graph, communities),
    "Graph, mean degree 6": partial(graph, lambda rng: np.array(0.002)),
    "Graph, with hubs": partial(graph, hubs),
    "Graph Laplacian": partial(graph, lambda rng: np.array(0.05), laplacian=True),
    "Noise and a weak diagonal": partial(noise_and_diagonal, 0.2),
    "Noise and a strong diagonal": partial(noise_and_diagonal, 1.0),
    "Heavy-tailed entries": heavy_tails,
    "Banded": lambda rng: corners(toeplitz(0.8 ** np.arange(3000)), 400, rng),
}


def load(name: str) -> Problem:
    """Build a case, or read it from the temporary folder if it was built before."""
    path = CACHE / f"{name}.npz"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        samples, truth = CASES[name](np.random.default_rng(list(name.encode())))
        np.savez(path, samples=samples, truth=truth)
    with np.load(path) as stored:
        return stored["samples"], stored["truth"]
