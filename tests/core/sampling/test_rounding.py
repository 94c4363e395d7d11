"""Rounding that is coarser than an array's type is seen, and exact values are not taken for it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fd_core.sampling.convert import as_sample


def to_bits(values, bits):
    fractions, powers = np.frexp(values)
    return np.ldexp(np.round(fractions * 2**bits), powers - bits)


ROUNDINGS = {
    "bfloat16": lambda a: to_bits(a, 8),
    "large bfloat16": lambda a: to_bits(a * 2.0**20, 8),
    "float16": lambda a: a.astype(np.float16).astype(float),
    "float16 in float32": lambda a: a.astype(np.float16).astype(np.float32),
    "two decimals": lambda a: a.round(2),
    "decimals in float32": lambda a: a.round(3).astype(np.float32),
    "float32, scaled since": lambda a: a.astype(np.float32).astype(float) / 3,
}


@pytest.mark.parametrize("kind", ROUNDINGS)
def test_a_rounded_matrix_of_low_rank_keeps_its_rank_and_sign(kind):
    features = np.random.default_rng(0).normal(size=(200, 40))
    features /= np.linalg.norm(features, axis=1, keepdims=True)
    sample = as_sample(ROUNDINGS[kind](features @ features.T))
    assert sample.semidefinite
    assert np.count_nonzero(sample.eigenvalues) == 40


@pytest.mark.parametrize(
    "entries",
    [
        lambda rng: rng.choice([-1 / 32, 1 / 32], (200, 200)),
        lambda rng: rng.binomial(256, 0.2, (200, 200)) / 256,
        lambda rng: rng.integers(128, 256, (200, 200)).astype(float),
        lambda rng: rng.integers(-99, 100, (200, 200)) / 100,
    ],
    ids=["signs", "shares", "counts", "cents"],
)
def test_short_exact_values_lose_no_eigenvalue(entries):
    upper = np.triu(entries(np.random.default_rng(0)))
    matrix = upper + np.triu(upper, 1).T
    assert_allclose(as_sample(matrix).eigenvalues, np.linalg.eigvalsh(matrix), atol=1e-9)


def test_coarse_rounding_puts_no_atom_at_zero_in_a_density_that_crosses_it():
    noise = np.random.default_rng(0).normal(size=(400, 400))
    matrix = to_bits(noise + noise.T + 5, 8)
    assert_allclose(as_sample(matrix).eigenvalues, np.linalg.eigvalsh(matrix), atol=1e-9)
