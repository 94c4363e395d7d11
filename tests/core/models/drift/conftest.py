"""Kernels small enough for a full eigendecomposition."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist

PROFILES = {
    "matern12": lambda r: np.exp(-r),
    "matern32": lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r),
    "gaussian": lambda r: np.exp(-r * r / 2),
}


@pytest.fixture(scope="session")
def kernel():
    """Make a kernel on 1,800 even points of a cube: the matrix, and its eigenvalues."""

    @cache
    def make(name, dimensions, length):
        points = np.random.default_rng(dimensions).random((1800, dimensions))
        matrix = PROFILES[name](cdist(points, points) / length)
        return matrix, np.linalg.eigvalsh(matrix).clip(0)

    return make
