"""`fd.submatrix` gives a true, uniformly drawn principal submatrix of every kind of source."""

import tracemalloc

import dask.array as da
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from sklearn.gaussian_process.kernels import RBF, WhiteKernel

import fd_core as fd

SIZE, ROWS = 90, 24


def labelled(is_complex=False):
    """A Hermitian matrix whose diagonal holds the row numbers, so a sample shows its rows."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(SIZE, SIZE)) * (rng.random((SIZE, SIZE)) < 0.3)
    upper = np.triu(noise + 1j * noise.T if is_complex else noise, 1)
    return upper + upper.conj().T + np.diag(np.arange(SIZE))


def rows_of(matrix):
    return matrix.diagonal().real.astype(int)


def drawn_rows(size, sample_size, seed):
    return rows_of(fd.submatrix(diagonal_of_rows, sample_size, size, seed).matrices[0])


def diagonal_of_rows(rows, columns):
    return np.where(rows[:, None] == columns, rows[:, None], 0)


class Tensor:
    """Like a CPU tensor that requires gradients: it gives up its array only once detached."""

    def __init__(self, array, attached=True):
        self._array, self._attached, self.shape = array, attached, array.shape

    def detach(self):
        return Tensor(self._array, attached=False)

    def __getitem__(self, key):
        return Tensor(self._array[key], self._attached)

    def __array__(self, dtype=None, copy=None):
        if self._attached:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad.")
        return self._array


def memory_map(matrix, folder):
    np.save(folder / "a.npy", matrix)
    return np.load(folder / "a.npy", mmap_mode="r")


def in_hdf5(matrix, folder):
    return h5py.File(folder / "a.h5", "w", "core", backing_store=False).create_dataset(
        "a", data=matrix
    )


def in_zarr(matrix, folder):
    return zarr.create_array(folder / "a.zarr", data=matrix, chunks=(45, 30))


SOURCES = {
    "dense": lambda a, _: a,
    "fortran": lambda a, _: np.asfortranarray(a),
    "big-endian": lambda a, _: a.astype(a.dtype.newbyteorder(">")),
    "np.matrix": lambda a, _: a.view(np.matrix),
    "lists": lambda a, _: a.tolist(),
    "memory map": memory_map,
    "fortran map": lambda a, folder: memory_map(np.asfortranarray(a), folder),
    "view of a map": lambda a, folder: memory_map(np.pad(a[::-1], 3), folder)[-4:2:-1, 3:-3],
    **{
        name: lambda a, _, name=name: getattr(scipy.sparse, name)(a)
        for name in ("csr_array", "csc_array", "coo_array", "lil_array", "dok_array", "bsr_array")
    },
    "csr_matrix": lambda a, _: scipy.sparse.csr_matrix(a),
    "DataArray": lambda a, _: xr.DataArray(a, dims=("i", "j"), coords={"i": -np.arange(SIZE)}),
    "chunked DataArray": lambda a, _: xr.DataArray(a, dims=("i", "j")).chunk(40),
    "DataFrame": lambda a, _: pd.DataFrame(a, index=np.arange(SIZE)[::-1]),
    "dask": lambda a, _: da.from_array(a, chunks=(40, 25)),
    "zarr": in_zarr,
    "h5py": in_hdf5,
    "tensor": lambda a, _: Tensor(a),
    "operator": lambda a, _: aslinearoperator(a),
    "function": lambda a, _: lambda rows, columns: a[np.ix_(rows, columns)],
    "kernel": lambda a, _: fd.sources.kernel(range(SIZE), lambda x, y: a[np.ix_(x, y)]),
}


@pytest.mark.parametrize("is_complex", [False, True], ids=["real", "complex"])
@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_gives_the_same_true_submatrix(kind, is_complex, tmp_path):
    matrix = labelled(is_complex)
    source = SOURCES[kind](matrix, tmp_path)
    sample = fd.submatrix(source, ROWS, SIZE, seed=3, block_rows=10)
    rows = drawn_rows(SIZE, ROWS, seed=3)
    expected = labelled(is_complex)[np.ix_(rows, rows)]
    assert_array_equal(sample.matrices[0], expected)
    assert_allclose(sample.eigenvalues, np.linalg.eigvalsh(expected), atol=1e-11)
    assert (sample.size, sample.sample_size, sample.is_complex) == (SIZE, ROWS, is_complex)
    assert_array_equal(matrix, labelled(is_complex))


@pytest.mark.parametrize("kind", [kind for kind in SOURCES if kind not in ("function", "kernel")])
def test_every_array_can_also_be_the_sample_itself(kind, tmp_path):
    sample = fd.fit(SOURCES[kind](labelled(), tmp_path), "meixner").sample
    assert_array_equal(sample.matrices[0], labelled())


def test_rows_are_distinct_and_uniform():
    draws = 400
    sample = fd.submatrix(diagonal_of_rows, 16, 64, seed=0, replicates=draws)
    chosen = np.zeros((draws, 64))
    for draw, matrix in zip(chosen, sample.matrices, strict=True):
        draw[rows_of(matrix)] = 1
    assert np.all(chosen.sum(axis=1) == 16)
    scores = (chosen.mean(axis=0) - 1 / 4) / np.sqrt(3 / 16 / draws)
    assert np.abs(scores).max() < 4
    # A random run of neighbours, or a random stride, would pass the test above.
    for gap in (1, 4):
        assert np.mean(chosen[:, gap:] * chosen[:, :-gap]) == pytest.approx(15 / 252, rel=0.1)


def test_rows_reach_all_of_a_vast_matrix():
    rows = drawn_rows(10**15, 300, seed=0)
    assert scipy.stats.kstest(rows / 1e15, "uniform").pvalue > 0.01


def test_only_the_seed_decides_the_rows():
    assert_array_equal(drawn_rows(1000, 20, 5), drawn_rows(1000, 20, np.random.default_rng(5)))
    assert set(drawn_rows(1000, 20, 5)) != set(drawn_rows(1000, 20, 6))
    assert set(drawn_rows(1000, 20, None)) != set(drawn_rows(1000, 20, None))


def test_a_sample_knows_its_size():
    assert fd.decompress(fd.submatrix(fd.ensembles.wigner(400, seed=0), 80, seed=0)).size == 400


def test_a_function_is_asked_for_little_more_than_one_triangle():
    asked = []

    def block(rows, columns):
        asked.append((rows, columns))
        return diagonal_of_rows(rows, columns)

    rows = rows_of(fd.submatrix(block, 200, 10**6, seed=0, block_rows=10).matrices[0])
    assert set(np.concatenate([np.r_[pair] for pair in asked])) == set(rows)
    assert all(np.all(np.diff(indices) > 0) for pair in asked for indices in pair)
    assert sum(len(left) * len(right) for left, right in asked) == 200 * (200 + 10) / 2


def test_an_operator_takes_one_product_for_each_row():
    matrix, products = labelled(), []

    def matvec(vector):
        products.append(vector.shape)
        return matrix @ vector

    fd.submatrix(LinearOperator(matrix.shape, matvec, dtype=float), ROWS, seed=0)
    assert products == [(SIZE,)] * ROWS


def test_dask_computes_each_needed_chunk_once_and_no_other():
    computed = []

    def chunk(block_id=None):
        computed.append(block_id)
        return np.eye(2) * (block_id[0] == block_id[1])

    array = da.map_blocks(chunk, chunks=((2,) * 40,) * 2, meta=np.empty((0, 0)))
    fd.submatrix(array, 16, seed=0, block_rows=3)
    needed = set(drawn_rows(80, 16, seed=0) // 2)
    assert sorted(computed) == sorted((i, j) for i in needed for j in needed)


def gaussian(left, right):
    return np.exp(-scipy.spatial.distance.cdist(left, right, "sqeuclidean"))


POINTS = {
    name: SOURCES[name]
    for name in (
        *("dense", "lists", "memory map", "fortran map", "DataArray", "DataFrame"),
        *("dask", "zarr", "h5py"),
    )
} | {
    "tensor": lambda a, _: Tensor(a, attached=False),
    "path": lambda a, folder: memory_map(a, folder).filename,
}


@pytest.mark.parametrize("kind", POINTS)
def test_kernels_and_gram_matrices_take_points_in_any_array(kind, tmp_path):
    points = np.random.default_rng(0).normal(size=(SIZE, 3))
    given, chosen = POINTS[kind](points, tmp_path), points[drawn_rows(SIZE, ROWS, seed=1)]
    kernel = fd.submatrix(fd.sources.kernel(given, gaussian), ROWS, seed=1, block_rows=7)
    assert_allclose(kernel.matrices[0], gaussian(chosen, chosen), atol=1e-15)
    gram = fd.submatrix(fd.sources.gram(given), ROWS, seed=1, block_rows=7)
    assert_allclose(gram.matrices[0], chosen @ chosen.T, atol=1e-14)
    assert np.count_nonzero(gram.eigenvalues) == 3


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype(np.uint8),
        lambda x: x.astype(np.float16),
        lambda x: x > 100,
        lambda x: x + 1j * x[::-1],
        lambda x: scipy.sparse.coo_array(x.astype(np.uint8)),
    ],
    ids=["uint8", "float16", "bool", "complex", "sparse"],
)
def test_a_gram_matrix_neither_overflows_nor_forgets_to_conjugate(convert):
    features = convert(np.random.default_rng(0).integers(256, size=(20, 50)))
    exact = (features.toarray() if scipy.sparse.issparse(features) else features).astype(complex)
    sample = fd.submatrix(fd.sources.gram(features), 20, seed=0, block_rows=8)
    assert_array_equal(sample.matrices[0], exact @ exact.conj().T)


def test_a_gaussian_process_kernel_keeps_its_noise():
    points, kernel = np.linspace(0, 1, 30)[:, None], RBF(0.3) + WhiteKernel(0.1)
    sample = fd.submatrix(fd.sources.kernel(points, kernel), 30, block_rows=7)
    assert_allclose(sample.matrices[0], kernel(points))


def test_points_need_not_be_vectors():
    words = [set(range(start, 2 * start + 1)) for start in range(20)]

    def overlap(left, right):
        return [[len(a & b) for b in right] for a in left]

    sample = fd.submatrix(fd.sources.kernel(words, overlap), 20, block_rows=6)
    assert_array_equal(sample.matrices[0], overlap(words, words))


def test_a_kernel_that_works_in_place_harms_nothing():
    points = np.linspace(0, 1, 30)

    def in_place(left, right):
        left *= 2
        right *= 2
        return np.minimum.outer(left, right)

    sample = fd.submatrix(fd.sources.kernel(points, in_place), 30, block_rows=4)
    assert_array_equal(points, np.linspace(0, 1, 30))
    assert_array_equal(sample.matrices[0], 2 * np.minimum.outer(points, points))


def test_a_copy_on_write_map_keeps_its_changes(tmp_path):
    np.save(tmp_path / "a.npy", labelled())
    changed = np.load(tmp_path / "a.npy", mmap_mode="c")
    changed *= 2
    assert_array_equal(fd.submatrix(changed, SIZE).matrices[0], 2 * labelled())
    assert_array_equal(changed, 2 * labelled())


@pytest.mark.parametrize(
    "source",
    [
        fd.sources.kernel(np.broadcast_to(1.0, (10**12, 3)), gaussian),
        fd.sources.gram(np.broadcast_to(np.float32(1), (10**12, 3))),
        np.broadcast_to(np.int8(1), (10**9, 10**9)),
        Tensor(np.broadcast_to(np.float32(1), (10**9, 10**9))),
        scipy.sparse.coo_array(([1.0], ([5], [5])), shape=(10**12, 10**12)),
        fd.sources.normalised_laplacian([(0, 10**12 - 1)], size=10**12),
    ],
    ids=["kernel", "gram", "dense", "tensor", "sparse", "laplacian"],
)
def test_memory_does_not_grow_with_the_source(source):
    fd.submatrix(np.eye(16), 16)  # Lazy imports are not part of the measurement.
    tracemalloc.start()
    try:
        fd.submatrix(source, 100, seed=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20 * 8 * 100**2


def one_bad_entry(rows, columns):
    return np.where((rows[:, None] == 17) & (columns == 17), np.nan, 1.0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((diagonal_of_rows, 20), "size of the large matrix is not known"),
        ((diagonal_of_rows, 20, 19), "from 20 .* not 19"),
        ((np.eye(30), 20, 31), "has 30 rows, but size is 31"),
        ((np.eye(30), 31), "only 30 rows"),
        ((np.eye(30), 15), r"from 16 \(the minimum\)"),
        ((np.eye(30), 20.5), "whole number"),
        ((np.eye(30), 20, None, -1), "seed must be"),
        ((np.ones((30, 4)), 20), r"30 × 4.*fd\.sources\.gram"),
        ((np.ones((30, 2)), 20), r"fd\.sources\.adjacency"),
        ((np.ones(30), 20), r"fd\.sources\.kernel"),
        ((lambda rows, columns: rows * 1.0, 20, 99), r"shape \(20,\).*20 × 20 block"),
        ((lambda rows, columns: rows[:, None] - columns, 20, 99), "not symmetric"),
        ((one_bad_entry, 19, 20, 0), r"NaN at index \[17, 17\]"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(fd.InputError, match=message):
        fd.submatrix(*arguments)


@pytest.mark.parametrize("gap", [1, 100])
def test_a_function_that_is_asymmetric_only_at_one_distance_is_caught(gap):
    with pytest.raises(fd.InputError, match="not symmetric"):
        fd.submatrix(lambda rows, columns: columns - rows[:, None] == gap, 300, 300, block_rows=30)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fd.sources.kernel(gaussian, np.ones(30)), "needs a function"),
        (lambda: fd.sources.kernel(3, gaussian), "array or a list"),
        (lambda: fd.fit(diagonal_of_rows), r"fd\.submatrix"),
        (lambda: fd.submatrix(fd.submatrix(np.eye(30), 20), 16), "Sample already"),
        (lambda: fd.submatrix(None, 16), "NoneType"),
    ],
)
def test_the_wrong_kind_of_argument_is_explained(call, message):
    with pytest.raises(TypeError, match=message):
        call()
