"""Product probes are Gauss rules of the large matrix's own spectrum."""

import numpy as np
import pytest
import scipy
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import fd_core as fd
from fd_core.sampling.running import watching

# Signs weigh every eigenvalue of a diagonal matrix equally, so each probe is exact.
VALUES = np.r_[-3, np.zeros(200), np.linspace(0.5, 1, 798), 7]
DIAGONAL = scipy.sparse.diags_array(VALUES)


def in_single_precision(vector):
    return (VALUES * vector).astype(np.float32).astype(float)


@pytest.mark.parametrize(
    "source",
    [
        DIAGONAL,
        DIAGONAL.astype(complex).tocoo(),
        aslinearoperator(DIAGONAL),
        LinearOperator(DIAGONAL.shape, in_single_precision, dtype=float),
    ],
    ids=["sparse", "complex", "operator", "single"],
)
def test_atoms_and_extreme_eigenvalues_are_resolved(source):
    runs = fd.submatrix(source, 16, seed=0, probes=2).probes.recurrences()
    assert len(runs) == 2
    for nodes, weights in (run.gauss_rule() for run in runs):
        found = [1000 * weights[np.abs(nodes - each) < 1e-4].sum() for each in (-3, 0, 7)]
        assert found == pytest.approx([1, 200, 1], rel=1e-4)
        assert weights @ np.cos(nodes) == pytest.approx(np.cos(VALUES).mean(), rel=1e-6)


def test_a_few_distinct_eigenvalues_take_as_few_products():
    found = fd.submatrix(scipy.sparse.diags_array(np.arange(999) % 3.0), 16, probes=True).probes
    assert set(found.steps) == {3}


def spoilt(row, column, value):
    return DIAGONAL + scipy.sparse.coo_array(([value], ([row], [column])), DIAGONAL.shape)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (spoilt(5, 900, 1.0), "not Hermitian"),
        (spoilt(901, 901, np.nan), "NaN or infinity in row 901"),
        (scipy.sparse.coo_array((10**12, 10**12)), "memory.*without probes"),
    ],
    ids=["asymmetric", "nan", "vast"],
)
def test_faults_outside_the_corner_are_explained(source, message):
    fd.submatrix(source, 16, seed=0)
    with pytest.raises(fd.InputError, match=message):
        fd.submatrix(source, 16, seed=0, probes=True)


def test_a_watcher_can_cancel_between_two_products():
    products = []

    def multiply(vector):
        products.append(1)
        return VALUES * vector

    def cancel(label, done, total):
        if len(products) == 30:
            raise TimeoutError

    with watching(cancel), pytest.raises(TimeoutError):
        fd.submatrix(LinearOperator(DIAGONAL.shape, multiply, dtype=float), 16, probes=True)
    assert len(products) == 30
