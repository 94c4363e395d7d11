"""Each binary format gives back what was saved, or one plain error."""

import gzip
import json
import pickle
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
import scipy
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from safetensors.numpy import save_file

import fd_core as fd
from fd_core.files.opening import array_names
from fd_core.sampling.convert import as_sample

NOISE = np.random.default_rng(0).normal(size=(20, 20))
REAL = NOISE + NOISE.T
COMPLEX = REAL + 1j * (NOISE - NOISE.T)
VALUES = NOISE[0]


def write_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(f"results/{name}", data=array, compression="gzip")


def write_netcdf(path, engine="h5netcdf", **arrays):
    variables = {
        name: ([f"{name}{axis}" for axis in range(array.ndim)], array)
        for name, array in arrays.items()
    }
    coordinates = {dims[0]: np.arange(len(array)) for dims, array in variables.values()}
    xr.Dataset(variables, coordinates).to_netcdf(path, engine=engine)


def write_matlab_73(path, **arrays):
    """As MATLAB lays it out: HDF5 after a 512-byte banner, transposed, complex as pairs."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            if scipy.sparse.issparse(array):
                group = file.create_group(name)
                group.attrs["MATLAB_sparse"] = array.shape[0]
                group.update(data=array.data, ir=array.indices.astype("u8"), jc=array.indptr)
            else:
                stored = np.ascontiguousarray(np.atleast_2d(array).T)
                pairs = [("real", float), ("imag", float)]
                file[name] = stored.view(pairs) if np.iscomplexobj(stored) else stored
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_zarr(path, **arrays):
    group = zarr.open_group(path, mode="w")
    for name, array in arrays.items():
        group.create_array(name, shape=array.shape, dtype=array.dtype)[...] = array


def write_octave(path, **arrays):
    text = "# Created by Octave 7.3.0\n"
    for name, array in arrays.items():
        rows, kind = np.atleast_2d(array), "complex matrix" if np.iscomplexobj(array) else "matrix"
        text += f"# name: {name}\n# type: {kind}\n# rows: {len(rows)}\n# columns: {rows.shape[1]}\n"
        cell = " ({0.real},{0.imag})" if np.iscomplexobj(array) else " {}"
        text += "".join("".join(map(cell.format, row)) + "\n" for row in rows) + "\n\n"
    path.write_text(text)


def write_matrix_market(path, a):
    with (gzip.open if path.suffix == ".gz" else open)(path, "wb") as file:
        scipy.io.mmwrite(file, a[:, None] if a.ndim == 1 else a, precision=17)


NAMED = {
    "a.npz": np.savez,
    "packed.npz": np.savez_compressed,
    "a.mat": lambda path, **arrays: scipy.io.savemat(path, arrays),
    "packed.mat": lambda path, **arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "four.mat": lambda path, **arrays: scipy.io.savemat(path, arrays, format="4"),
    "struct.mat": lambda path, **arrays: scipy.io.savemat(path, {"S": arrays | {"note": "hi"}}),
    "large.mat": write_matlab_73,
    "a.h5": write_hdf5,
    "a.nc": write_netcdf,
    "classic.nc": lambda path, **arrays: write_netcdf(path, "scipy", **arrays),
    "a.zarr": write_zarr,
    "a.safetensors": lambda path, **arrays: save_file(
        {k: v.copy() for k, v in arrays.items()}, path
    ),
    "a.json": lambda path, **arrays: path.write_text(json.dumps(arrays, default=np.ndarray.tolist)),
    "octave.mat": write_octave,
}
FORMATS = NAMED | {
    "a.npy": lambda path, a: np.save(path, a),
    "a.mtx": write_matrix_market,
    "a.mtx.gz": write_matrix_market,
    **{f"a.txt.{end}": lambda path, a: np.savetxt(path, a) for end in ("gz", "bz2", "xz")},
}
PREFIXES = {"a.h5": "results/", "struct.mat": "S."}


@pytest.fixture
def saved(tmp_path):
    def save(name, a, **others):
        FORMATS[name](tmp_path / name, a=a, **others)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", FORMATS)
def test_a_matrix_is_read_whole_or_sampled(name, saved):
    path = saved(name, REAL)
    assert_array_equal(as_sample(path).matrices[0], REAL)
    assert_array_equal(fd.sources.read(path), REAL)
    expected = fd.submatrix(REAL, 16, seed=0).matrices
    assert_array_equal(fd.submatrix(str(path), 16, seed=0).matrices, expected)


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"classic.nc", "a.json", "a.safetensors"}))
def test_a_complex_matrix(name, saved):
    assert_array_equal(as_sample(saved(name, COMPLEX)).matrices[0], COMPLEX)


@pytest.mark.parametrize("shape", [(20,), (20, 1), (1, 20)])
@pytest.mark.parametrize("name", FORMATS)
def test_eigenvalues(name, shape, saved):
    assert_array_equal(as_sample(saved(name, VALUES.reshape(shape))).eigenvalues, np.sort(VALUES))


@pytest.mark.parametrize("name", FORMATS)
def test_rows_of_features_keep_their_orientation(name, saved):
    for features in (NOISE[:, :3], NOISE):
        sample = fd.submatrix(fd.sources.gram(saved(name, features)), 20)
        assert_allclose(sample.matrices[0], features @ features.T, atol=1e-13)


@pytest.mark.parametrize("name", ["a.mat", "struct.mat", "large.mat", "a.mtx", "sparse.npz"])
def test_a_sparse_matrix_stays_sparse(name, tmp_path):
    matrix = scipy.sparse.csc_array(np.where(REAL > 1, REAL, 0))
    FORMATS.get(name, scipy.sparse.save_npz)(
        tmp_path / name, **{"a" if name in FORMATS else "matrix": matrix}
    )
    assert scipy.sparse.issparse(fd.sources.read(tmp_path / name))
    assert_array_equal(as_sample(tmp_path / name).matrices[0], matrix.toarray())


@pytest.mark.parametrize("name", NAMED)
def test_one_of_several_arrays_is_chosen_by_name(name, saved):
    path, prefix = saved(name, REAL, values=VALUES), PREFIXES.get(name, "")
    assert array_names(path) == [f"{prefix}a", f"{prefix}values"]
    assert_array_equal(as_sample(f"{path}:{prefix}a").matrices[0], REAL)
    assert_array_equal(fd.sources.read(path, f"{prefix}values"), VALUES)
    for given, problem in ((path, "several arrays"), (f"{path}:b", "no array 'b'")):
        with pytest.raises(fd.InputError, match=rf"{problem}.*a \(20 × 20\), {prefix}values \("):
            as_sample(given)


def test_scalars_and_labels_beside_the_array_need_no_name(tmp_path):
    np.savez(tmp_path / "a.npz", K=REAL, n=5000, names=["a", "b"], settings={"seed": 0})
    assert_array_equal(as_sample(tmp_path / "a.npz").matrices[0], REAL)


def test_a_stack_and_a_list_of_files_are_pooled(saved):
    expected = np.array([REAL, 2 * REAL])
    assert_array_equal(as_sample(saved("a.npy", expected)).matrices, expected)
    assert_array_equal(as_sample(saved("a.mat", np.dstack(expected))).matrices, expected)
    paths = [str(saved("a.npy", REAL)), saved("a.h5", 2 * REAL)]
    assert_array_equal(as_sample(paths).matrices, expected)


def test_packed_and_missing_netcdf_values_are_decoded(tmp_path):
    packing = {"a": {"dtype": "int16", "scale_factor": 0.25, "_FillValue": -99}}
    matrix = np.round(REAL * 4) / 4
    dataset = xr.Dataset({"a": (("i", "j"), matrix)})
    dataset.to_netcdf(tmp_path / "a.nc", engine="h5netcdf", encoding=packing)
    assert_array_equal(as_sample(tmp_path / "a.nc").matrices[0], matrix)
    dataset["a"][3, 3] = np.nan
    dataset.to_netcdf(tmp_path / "b.nc", engine="h5netcdf", encoding=packing)
    masking = {"a": {"_FillValue": -99.0}}
    dataset.to_zarr(tmp_path / "b.zarr", encoding=masking, consolidated=False)
    dataset.to_zarr(tmp_path / "c.zarr", encoding=masking, zarr_format=2)
    for name in ("b.nc", "b.zarr", "c.zarr"):
        with pytest.raises(fd.InputError, match=r"NaN at index \[3, 3\]"):
            as_sample(tmp_path / name)


def test_gctas_triangle(tmp_path):
    path, matrix = tmp_path / "a.grm.bin", REAL.astype("<f4")
    matrix[0, 0] = np.frombuffer(b"\x80\x04\x80\x3f", "<f4")[0]  # As a pickle begins.
    matrix[np.tril_indices(20)].tofile(path)
    assert_array_equal(as_sample(path).matrices[0], matrix)
    expected = fd.submatrix(matrix, 16, seed=0).matrices
    assert_array_equal(fd.submatrix(path, 16, seed=0, block_rows=5).matrices, expected)
    (tmp_path / "a.grm.id").write_text("family person\n" * 21)
    with pytest.raises(fd.InputError, match=r"21 people in a\.grm\.id"):
        as_sample(path)


def test_bfloat16_is_widened(tmp_path):
    header = b'{"a": {"dtype": "BF16", "shape": [3], "data_offsets": [0, 6]}}'
    data = np.array([0x3F80, 0xC020, 0x3E20], "<u2").tobytes()
    (tmp_path / "a").write_bytes(len(header).to_bytes(8, "little") + header + data)
    assert fd.sources.read(tmp_path / "a").tolist() == [1, -2.5, 0.15625]


def test_octaves_other_types(tmp_path):
    variables = [
        "c/# type: cell/# rows: 1/# columns: 1",
        "<cell-element>/# type: matrix/# rows: 1/# columns: 2/ 1 2",
        "S/# type: scalar struct/# ndims: 2/ 1 1/# length: 2",
        "note/# type: string/# elements: 1/# length: 2/hi",
        "A/# type: sparse matrix/# nnz: 1/# rows: 2/# columns: 2/1 2 5",
        "d/# type: diagonal matrix/# rows: 2/# columns: 2/3/4",
        "i/# type: int32 matrix/# ndims: 2/ 2 2/ 1/ 2/ 3/ 4",
    ]
    path = tmp_path / "a.mat"
    path.write_text("".join(f"# name: {each}///" for each in variables).replace("/", "\n"))
    found = {
        name: scipy.sparse.coo_array(fd.sources.read(path, name)) for name in array_names(path)
    }
    expected = {"S.A": [[0, 5], [0, 0]], "d": [[3, 0], [0, 4]], "i": [[1, 3], [2, 4]]}
    assert {name: each.toarray().tolist() for name, each in found.items()} == expected


def test_links_in_hdf5(saved, tmp_path):
    target, path = saved("a.h5", REAL), tmp_path / "links.h5"
    layout = h5py.VirtualLayout(REAL.shape, float)
    layout[:] = h5py.VirtualSource("a.h5", "results/a", REAL.shape)
    with h5py.File(target, "r+") as file:
        file.update(latest=h5py.SoftLink("/results/a"), circle=h5py.SoftLink("/"))
    with h5py.File(path, "w") as file:
        file["external"] = h5py.ExternalLink("a.h5", "/results/a")
        file.create_virtual_dataset("virtual", layout)
    links = f"{path}:external", f"{path}:virtual"
    for name in (target, f"{target}:latest", f"{target}:results/a", *links):
        assert_array_equal(fd.sources.read(name), REAL)
    target.unlink()
    for name in links:
        with pytest.raises(fd.InputError, match=r"'a\.h5', which is missing"):
            fd.sources.read(name)


def test_a_missing_filter_is_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        # HDF5 keeps the numbers 256 to 511 for tests.
        data = file.create_dataset("a", (20, 20), float, compression=300, allow_unknown_filter=True)
        data.id.write_direct_chunk((0, 0), b"packed")
    with pytest.raises(fd.InputError, match=r"filter 300.*hdf5plugin"):
        as_sample(tmp_path / "a.h5")


@pytest.mark.parametrize(
    ("package", "name", "data"),
    [
        ("pyarrow", "a.parquet", b"PAR1"),
        ("openpyxl", "a.xlsx", b"?"),
        ("xlrd", "a.xls", b"\xd0\xcf\x11\xe0"),
        ("safetensors", "a.safetensors", b"?"),
        ("networkx", "a.gml", b"graph [ ]"),
        ("networkx", "a.graphml", b"<graphml/>"),
    ],
)
def test_a_missing_library_is_named(package, name, data, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    (tmp_path / name).write_bytes(data)
    with pytest.raises(fd.InputError, match=f"pip install {package}"):
        as_sample(tmp_path / name)


def test_the_contents_decide_the_format_and_a_name_may_hold_a_colon(saved, tmp_path):
    path = saved("a.npy", REAL).rename(tmp_path / "run 12:30 é.csv")
    assert_array_equal(as_sample(path).matrices[0], REAL)


@pytest.mark.parametrize("name", ["a.npy", "a.h5"])
def test_a_large_file_is_read_only_in_part(name, tmp_path):
    shape = (20_000, 20_000)
    if name == "a.npy":
        np.lib.format.open_memmap(tmp_path / name, "w+", np.int8, shape)  # A hole, on most disks.
    else:
        with h5py.File(tmp_path / name, "w") as file:
            file.create_dataset("a", shape, np.int8)
    fd.submatrix(tmp_path / name, 16)  # Lazy imports are not part of the measurement.
    tracemalloc.start()
    try:
        assert fd.submatrix(tmp_path / name, 100).size == 20_000
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()
    with pytest.raises(fd.InputError, match=r"20,000 × 20,000.*fd\.submatrix"):
        fd.fit(tmp_path / name)


def test_a_large_member_of_an_archive_is_mapped(saved, monkeypatch):
    monkeypatch.setattr("fd_core.files.formats.npy._MAPPED_BYTES", 1000)
    for matrix in (COMPLEX, np.asfortranarray(COMPLEX)):
        array = fd.sources.read(saved("a.npz", VALUES, large=matrix), "large")
        assert isinstance(array, np.memmap)
        assert_array_equal(fd.submatrix(array, 20).matrices[0], COMPLEX)


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "a.zarr"])
def test_a_truncated_file_gets_a_plain_error(name, saved):
    path = saved(name, REAL)
    data = path.read_bytes()
    for length in (0, 3, 40, 140, len(data) // 2, len(data) - 60):
        path.write_bytes(data[:length])
        with pytest.raises(fd.InputError, match=name):
            as_sample(path)


class Marker:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Marker(tmp_path / "unpickled")] * 20)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", objects)
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(objects))
    for name in ("a.npy", "a.npz", "a.pkl"):
        with pytest.raises(fd.InputError, match="pickle"):
            as_sample(tmp_path / name)
        with pytest.raises(fd.InputError, match=r"not a file that fd\.save wrote"):
            fd.load(tmp_path / name)
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "neither text nor"),
        ("a.xlsx", b"PK\x05\x06" + bytes(18), r"spreadsheet as \.csv"),
        ("a.mtx", b"2 2 1\n1 1 1.0\n", "must begin with"),
        ("a.mtx", b"%%MatrixMarket matrix array real general\n1 1\n1,5\n", "decimal points"),
    ],
)
def test_other_files_are_explained(name, data, message, tmp_path):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(fd.InputError, match=message):
        as_sample(tmp_path / name)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no file .*absent") as caught:
        fd.fit(tmp_path / "absent.npy")
    assert isinstance(caught.value, fd.InputError)
    with pytest.raises(fd.InputError, match="folder"):
        fd.fit(tmp_path)
