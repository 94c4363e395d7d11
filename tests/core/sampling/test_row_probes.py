"""Row probes measure what they say, by direct solves, within their entries and memory."""

import dataclasses
import pickle
import re
import tracemalloc

import dask.array as da
import h5py
import numpy as np
import pandas as pd
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.gaussian_process.kernels import Matern, WhiteKernel

import fd_core as fd
from fd_core.sampling.probe_records import NoProbes
from fd_core.sampling.running import watching

SIZE, ROWS = 450, 40
POINTS = np.random.default_rng(0).random((SIZE, 2))
LAPLACE = np.exp(-cdist(POINTS, POINTS))
LENGTHS = np.exp(np.random.default_rng(1).normal(size=SIZE))
UNEVEN = LAPLACE * np.outer(LENGTHS, LENGTHS)
PHASES = np.exp(1j * np.arange(SIZE))


def probed(source, size=None, probes=6, **options):
    return fd.submatrix(source, ROWS, size, seed=0, probes=probes, **options).probes


def corner_rows(size=SIZE):
    return np.sort(np.random.default_rng(0).choice(size, ROWS, replace=False))


def variance(matrix, row, given, shift):
    coupling = matrix[given, row]
    block = matrix[np.ix_(given, given)] + shift * np.eye(len(given))
    return (matrix[row, row] - coupling.conj() @ np.linalg.solve(block, coupling)).real


def assert_same(found, expected, **tolerances):
    for field in dataclasses.fields(expected):
        if field.name != "rounding":
            assert_allclose(getattr(found, field.name), getattr(expected, field.name), **tolerances)


@pytest.mark.parametrize(
    "matrix",
    [LAPLACE, UNEVEN, UNEVEN * np.outer(PHASES, PHASES.conj())],
    ids=["level", "uneven", "complex"],
)
def test_every_figure_equals_a_direct_solve(matrix):
    found, corner = probed(matrix, probes=3), corner_rows()
    assert list(found.neighbours) == [25, 50, 100, 200]
    assert_allclose(found.diagonal, matrix.diagonal()[found.rows].real)
    for number, row in enumerate(found.rows):
        order = np.argsort(-(np.abs(matrix[row]) ** 2) / matrix.diagonal().real)[1:]
        for level, size in enumerate(found.neighbours):
            near = [variance(matrix, row, order[:size], s) for s in found.shifts[::26]]
            assert_allclose(found.variances[number, level, ::26], near, rtol=1e-8)
        for level, measured in enumerate(found.joint_variances[number]):
            both = np.union1d(order[: found.neighbours[level]], corner)
            assert_allclose(measured, [variance(matrix, row, both, s) for s in found.joint_shifts])
        alone = variance(matrix, row, corner, found.joint_shifts[5])
        assert found.spreads[number] ** 2 == pytest.approx(alone)


@pytest.mark.parametrize("count", [30, 100, 500])
def test_weighted_means_are_those_of_all_the_rows(count):
    matrix = UNEVEN[:150, :150]
    found, pool = probed(matrix, probes=count), np.setdiff1d(np.arange(150), corner_rows(150))
    assert len(set(found.rows) & set(pool)) == min(count, 110)
    assert found.weights.sum() == pytest.approx(1)
    shift = found.joint_shifts[5]
    logs = np.log1p(np.array([variance(matrix, i, corner_rows(150), shift) for i in pool]) / shift)
    assert_allclose(found.weights @ np.log1p(found.spreads**2 / shift), logs.mean(), 1.5 / count)
    assert found.neighbours[-1] < 150 / 2


def stored(kind, folder):
    np.save(folder / "c.npy", UNEVEN)
    np.save(folder / "f.npy", np.asfortranarray(UNEVEN))
    with h5py.File(folder / "a.h5", "w") as file:
        file["a"] = UNEVEN
    return {
        "dask": lambda: da.from_array(UNEVEN, chunks=(200, 150)),
        "zarr": lambda: zarr.create_array(folder / "a.zarr", data=UNEVEN, chunks=(200, 150)),
        "frame": lambda: pd.DataFrame(UNEVEN),
        "rule": lambda: lambda rows, columns: UNEVEN[np.ix_(rows, columns)],
        "gram": lambda: fd.sources.gram(np.linalg.cholesky(UNEVEN)),
    }.get(kind, lambda: folder / kind)()


@pytest.mark.parametrize(
    "kind", ["c.npy", "f.npy", "a.h5", "dask", "zarr", "frame", "rule", "gram"]
)
def test_every_source_gives_the_same_probes(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("fd_core.sampling.blocks._SWEEP_ROWS", 150)
    assert_same(probed(stored(kind, tmp_path), SIZE, block_rows=2), probed(UNEVEN), rtol=1e-7)


def by_value(a, b):
    return np.exp(-cdist(a, b)) + (0.1 * np.eye(len(a)) if np.array_equal(a, b) else 0)


def by_identity(a, b):
    return np.exp(-cdist(a, b)) + (0.1 * np.eye(len(a)) if a is b else 0)


@pytest.mark.parametrize("function", [by_value, by_identity, Matern(nu=0.5) + WhiteKernel(0.1)])
def test_noise_that_is_added_only_for_the_same_arguments_is_kept(function):
    sample, expected = (
        fd.submatrix(source, ROWS, seed=0, probes=6, block_rows=16)
        for source in (fd.sources.kernel(POINTS, function), LAPLACE + 0.1 * np.eye(SIZE))
    )
    assert_allclose(sample.matrices[0], expected.matrices[0])
    assert_same(sample.probes, expected.probes)


def test_a_point_repeated_k_times_has_the_variance_s_over_k_at_most():
    found = probed(fd.sources.kernel(np.repeat(POINTS[:90], 5, axis=0), "matern12"))
    assert np.all(found.variances <= 1.01 * found.shifts / 4)
    assert_allclose(found.variances[..., 66] / found.shifts[66], 1 / 4, rtol=1e-3)


def test_single_precision_gives_bounds_and_no_poles():
    smooth = np.exp(-cdist(POINTS, POINTS, "sqeuclidean"))
    found = probed(smooth.astype(np.float32))
    assert 1e-8 < found.rounding < 1e-5
    assert np.all(np.diff(found.variances) <= 1e-7)
    assert np.all(found.joint_variances[..., -1] < 1e-5)


def test_the_corner_is_the_same_with_probes_and_without():
    plain, full = (fd.submatrix(LAPLACE, ROWS, seed=0, replicates=2, probes=p) for p in (False, 2))
    assert_array_equal(plain.matrices, full.matrices)
    assert plain.probes is None
    assert "2 probed rows" in repr(full)
    assert not full.probes.variances.flags.writeable
    assert_same(pickle.loads(pickle.dumps(full)).probes, full.probes)


@pytest.mark.parametrize(
    ("size", "rows", "count"), [(17, 16, True), (700, 600, 90), (3000, 300, 400)]
)
def test_no_more_entries_are_read_than_promised(size, rows, count):
    asked = []

    def brownian(left, right):
        asked.append(len(left) * len(right))
        return np.minimum.outer(left, right) + 1.0

    found = fd.submatrix(brownian, rows, size, seed=0, probes=count).probes
    assert len(found.rows) == count
    assert sum(asked) <= 1000 * size + 5e6


def test_a_large_matrix_is_probed_within_the_memory_limit(monkeypatch):
    source = fd.sources.kernel(np.linspace(0, 1, 200_000), "matern12")
    probed(LAPLACE, probes=1)  # Lazy imports are not part of the measurement.
    monkeypatch.setenv("FD_MEMORY_LIMIT", "30MB")
    tracemalloc.start()
    try:
        found = probed(source, probes=20)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6
    # On a line this kernel is a Markov chain, so the two next points say all that can be said.
    assert_allclose(found.variances[..., -1], np.tanh(1 / 199_999 / source.length), rtol=1e-4)


def locally_indefinite(rows, columns):
    gaps = np.abs(rows[:, None] - columns)
    return 1.0 * (gaps == 0) + 0.9 * (gaps == 1)


@pytest.mark.parametrize(
    ("source", "size", "reason"),
    [
        (LAPLACE - np.eye(SIZE), None, "negative eigenvalues.*LinearOperator"),
        (locally_indefinite, 20_000, r"neighbours of row \d+ have the eigenvalue -0\."),
        (LAPLACE[:ROWS, :ROWS], None, "whole matrix"),
        (0 * LAPLACE, None, "no usable scale"),
    ],
    ids=["indefinite", "only nearby", "whole", "zero"],
)
def test_where_probes_do_not_apply_the_sample_says_why(source, size, reason):
    found = probed(source, size)
    assert isinstance(found, NoProbes)
    assert re.search(reason, found.reason)


def test_nan_or_a_failure_midway_names_the_rows():
    def with_nan(rows, columns):
        return np.where((rows[:, None] == 54_321) | (columns == 54_321), np.nan, 1.0)

    def failing(rows, columns):
        return np.ones((len(rows), len(columns))) * (1 // int(54_321 not in columns))

    with pytest.raises(fd.InputError, match=r"NaN where rows \d+ and 54321 cross"):
        probed(with_nan, 10**6)
    with pytest.raises(fd.InputError, match=r"rows \[\d+.* columns 5\d{4} to 5\d{4}.*ZeroDivision"):
        probed(failing, 10**6, block_rows=8)


@pytest.mark.parametrize(
    ("probes", "error", "message"),
    [
        (-1, fd.InputError, "whole"),
        ("yes", TypeError, "True or False"),
        (5000, fd.InputError, "at most"),
    ],
)
def test_a_bad_number_of_probes_is_explained(probes, error, message):
    with pytest.raises(error, match=message):
        probed(fd.sources.kernel(np.arange(10**5), "gaussian"), probes=probes)


def test_a_watcher_sees_each_stage_through_and_can_cancel():
    seen = {}

    def cancel(label, done, total):
        if label == "Neighbourhoods" and done:
            raise TimeoutError

    with watching(lambda label, done, total: seen.update({label: done / total})):
        probed(LAPLACE)
    assert seen.keys() >= {"Blocks", "Rows", "Neighbourhoods"}
    assert set(seen.values()) == {1}
    with watching(cancel), pytest.raises(TimeoutError):
        probed(LAPLACE)
    assert len(probed(LAPLACE).rows) == 6
