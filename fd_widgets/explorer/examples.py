"""The built-in examples. Each body is also what "Copy as code" shows, so it reads as a user's."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np

import fd_core as fd
from fd_widgets.explorer.inputs.origin import Origin
from fd_widgets.explorer.scene import Subject

Example = tuple[Any, int, Any]


def _wishart() -> Example:
    size = 6000
    data = fd.ensembles.wishart(size, 10_000, sample_size=750, seed=0)
    truth = fd.laws.MarchenkoPastur(size / 10_000)
    return data, size, truth


def _singular_wishart() -> Example:
    size = 4000
    data = fd.ensembles.wishart(size, 2500, sample_size=600, seed=0)
    truth = fd.laws.MarchenkoPastur(size / 2500)
    return data, size, truth


def _random_graph() -> Example:
    size = 4000
    data = fd.ensembles.erdos_renyi(size, 0.05, sample_size=600, seed=0)
    truth = fd.laws.Wigner(2 * np.sqrt(size * 0.05 * 0.95))
    return data, size, truth


def _laplace_kernel() -> Example:
    size = 1500
    points = np.random.default_rng(0).standard_normal((size, 12))
    squares = np.sum(points**2, axis=1)
    distances = np.sqrt(np.abs(squares[:, None] + squares - 2 * points @ points.T))
    kernel = np.exp(-distances / 4)
    data = fd.submatrix(kernel, 300, seed=0)
    truth = np.linalg.eigvalsh(kernel)
    return data, size, truth


def _diagonal() -> Example:
    size = 4000
    truth = np.random.default_rng(0).gamma(4, size=size)
    data = np.diag(truth[:500])
    return data, size, truth


EXAMPLES: dict[str, Callable[[], Example]] = {
    "Covariance matrix": _wishart,
    "Covariance matrix that runs out of rank": _singular_wishart,
    "Random graph, with one outlier": _random_graph,
    "Laplace kernel, with many outliers": _laplace_kernel,
    "Diagonal matrix, where the theory fails": _diagonal,
}


def example(name: str) -> Subject:
    build = EXAMPLES[name]
    body = textwrap.dedent("".join(inspect.getsourcelines(build)[0][1:-1]))
    return Subject.of(*build(), Origin(setup=tuple(body.splitlines()), label=f"Example: {name}"))
