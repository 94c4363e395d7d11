"""Saved files give back the same answers, or a clear error; a failed save loses nothing."""

import os

import h5py
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import fd_core as fd
from fd_core.models.registry import METHODS
from fd_core.storage import FORMAT_VERSION
from fd_core.storage.models import as_dataset

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")

MATRIX = fd.ensembles.wishart(120, 1200, seed=0)


@pytest.fixture(scope="module")
def model():
    return fd.fit(MATRIX, "meixner")


@pytest.fixture
def path(model, tmp_path):
    fd.save(model, tmp_path / "model.nc")
    return tmp_path / "model.nc"


def assert_same(loaded, model):
    assert (loaded.method, loaded.options) == (model.method, model.options)
    for name, value in vars(model.sample).items():
        assert_array_equal(getattr(loaded.sample, name), value, strict=True)
    spectrum, expected = loaded.decompress(300), model.decompress(300)
    assert_array_equal(spectrum.eigenvalues(), expected.eigenvalues())
    assert (spectrum.method, spectrum.reason) == (expected.method, expected.reason)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_round_trips_without_refitting(method, tmp_path, monkeypatch):
    model = fd.fit(MATRIX + 0.05, method)  # The constant adds an outlier.
    fd.save(model, tmp_path / "model.nc")
    with monkeypatch.context() as patch:
        patch.setitem(vars(METHODS[method]), "fit", None)
        loaded = fd.load(tmp_path / "model.nc")
    assert_same(loaded, model)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (np.linalg.eigvalsh(MATRIX), {"outliers": False, "semidefinite": False}),
        (np.r_[np.linalg.eigvalsh(MATRIX), np.ones(30)], {"drop_atom": 1.0}),
        (MATRIX + 0.1j * (np.triu(MATRIX) - np.tril(MATRIX)), {}),
        (1e-30 * MATRIX.astype(np.float32), {}),
        (fd.submatrix(MATRIX, 40, seed=0, replicates=2), {}),
        (fd.Sample(np.linalg.eigvalsh(MATRIX), size=10**18 - 1, noise=2.5), {}),
        (np.zeros((20, 20)), {}),
        (np.ones((20, 20)), {}),
    ],
    ids=["options", "atom", "complex", "float32", "pooled", "vast", "zeros", "ones"],
)
def test_every_kind_of_sample_round_trips(data, options, tmp_path):
    model = fd.fit(data, "meixner", **options)
    fd.save(model, tmp_path / "model.nc")
    assert_same(fd.load(tmp_path / "model.nc"), model)


def test_the_intervals_and_the_verdict_come_back_too(model, path):
    assert repr(fd.load(path).decompress(600)) == repr(model.decompress(600))


@pytest.mark.parametrize("name", ["model.zarr", "modèle 1"])
def test_a_model_under_any_name_can_be_loaded_or_fitted_again(name, model, tmp_path):
    fd.save(model, tmp_path / name)
    assert_same(fd.load(str(tmp_path / name)), model)
    assert_same(fd.fit(tmp_path / name, "meixner"), model)


@pytest.fixture(scope="module")
def datasets(model):
    return {
        "flow": model.flow(600, frames=3, points=32),
        "branches": model.branches(600, at=[120, 600], points=16, frames=3),
    }


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
@pytest.mark.parametrize("name", ["flow", "branches"])
def test_datasets_round_trip(name, suffix, datasets, tmp_path):
    dataset, path = datasets[name], tmp_path / f"a{suffix}"
    before = dataset.copy(deep=True)
    for _ in range(2):  # The second time replaces a file with what was loaded from it.
        fd.save(fd.load(path) if path.exists() else dataset, path)
        xr.testing.assert_identical(fd.load(path), before)
    xr.testing.assert_identical(dataset, before)
    assert fd.load(path).sel(n=590, method="nearest").n == 600
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("name", ["flow", "branches"])
def test_datasets_round_trip_through_xarray_alone(name, datasets, tmp_path):
    datasets[name].to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    datasets[name].to_zarr(tmp_path / "a.zarr", zarr_format=2)
    for path, engine in ((tmp_path / "a.nc", "h5netcdf"), (tmp_path / "a.zarr", "zarr")):
        loaded = xr.load_dataset(path, engine=engine).set_xindex("n")
        xr.testing.assert_identical(loaded, datasets[name])


def test_a_truncated_file(path):
    data = path.read_bytes()
    for length in (0, 3, 8, 500, len(data) // 2, len(data) - 1):
        path.write_bytes(data[:length])
        with pytest.raises(fd.InputError, match=r"model\.nc: .*truncated or damaged"):
            fd.load(path)


def test_a_changed_byte_is_noticed(path, model):
    data = path.read_bytes()
    eigenvalue = model.sample.spectra[0, 5]
    score = repr(float(model.fit.candidates[0].score)).encode()
    for old, new in (
        (eigenvalue.tobytes(), np.nextafter(eigenvalue, 1).tobytes()),
        (score, b"9" * len(score)),
        (b"OHDR", b"OHDX"),  # The mark of an HDF5 header.
    ):
        path.write_bytes(data.replace(old, new))
        with pytest.raises(fd.InputError, match="truncated or damaged"):
            fd.load(path)


def test_a_zarr_store_that_lost_a_chunk(datasets, tmp_path):
    fd.save(datasets["flow"], tmp_path / "a.zarr")
    (tmp_path / "a.zarr" / "density" / "0.0").unlink()
    with pytest.raises(fd.InputError, match="truncated or damaged"):
        fd.load(tmp_path / "a.zarr")


def test_a_newer_format(path):
    with h5py.File(path, "r+") as file:
        file.attrs.update(format_version=FORMAT_VERSION + 1, written_by="99.0")
    for read in (fd.load, fd.fit):
        with pytest.raises(fd.InputError, match=r"newer version \(99\.0\).*Upgrade"):
            read(path)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("method", lambda _: "unheard of"),
        ("candidates", lambda text: text.replace('"kind": "', '"kind": "new ')),
        ("candidates", lambda text: text.replace('"fields": {', '"fields": {"new": 1, ')),
        ("candidates", lambda text: text.replace('"description"', '"renamed"')),
        ("options", lambda text: text.replace('"outliers"', '"renamed"')),
        ("scale", lambda scale: 1.001 * scale),
    ],
)
def test_a_fit_from_another_version_is_refused_but_its_sample_is_not_lost(
    name, change, model, tmp_path, monkeypatch
):
    path, dataset = tmp_path / "model.nc", as_dataset(model)
    dataset.attrs[name] = change(dataset.attrs[name])
    monkeypatch.setattr("fd_core.storage.files.as_dataset", lambda _: dataset)
    fd.save(model, path)
    with pytest.raises(fd.InputError, match=r"another version.*fd\.fit"):
        fd.load(path)
    assert_array_equal(fd.fit(path, "meixner").sample.matrices[0], MATRIX)


def test_other_files_are_not_loaded(tmp_path):
    xr.Dataset({"a": ("i", MATRIX[0])}).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    with pytest.raises(fd.InputError, match=r"Give data files to fd\.fit"):
        fd.load(tmp_path / "a.nc")
    with pytest.raises(FileNotFoundError, match="no file"):
        fd.load(tmp_path / "absent.nc")


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
@pytest.mark.parametrize(("name", "writer"), [("a.nc", "to_netcdf"), ("a.zarr", "to_zarr")])
def test_a_failed_save_leaves_the_old_file(name, writer, failure, model, tmp_path, monkeypatch):
    fd.save(model, tmp_path / name)
    write = getattr(xr.Dataset, writer)

    def write_and_fail(*arguments, **options):
        write(*arguments, **options)
        raise failure

    monkeypatch.setattr(xr.Dataset, writer, write_and_fail)
    with pytest.raises(failure):
        fd.save(fd.fit(np.eye(20)), tmp_path / name)
    assert os.listdir(tmp_path) == [name]
    assert_same(fd.load(tmp_path / name), model)


@pytest.mark.skipif(os.name != "posix", reason="It needs links and permission bits.")
def test_saving_keeps_a_link_and_the_files_permissions(path, tmp_path):
    path.chmod(0o600)
    (tmp_path / "link.nc").symlink_to(path)
    fd.save(fd.fit(np.eye(20)), tmp_path / "link.nc")
    assert fd.load(path).sample_size == 20
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_spectrum_is_saved_as_its_model(tmp_path):
    spectrum = fd.decompress(fd.ensembles.wishart(60, 900, seed=0), 600)
    fd.save(spectrum, tmp_path / "a.nc")
    assert np.array_equal(
        fd.load(tmp_path / "a.nc").decompress().eigenvalues(), spectrum.eigenvalues()
    )


def test_what_cannot_be_saved_is_explained(model, tmp_path):
    with pytest.raises(TypeError, match="Save the Model"):
        fd.save(fd.laws.Wigner(size=600), tmp_path / "a.nc")
    with pytest.raises(fd.InputError, match="create the folder"):
        fd.save(model, tmp_path / "absent" / "a.nc")
    (tmp_path / "notes.zarr").mkdir()
    with pytest.raises(fd.InputError, match="it is a folder"):
        fd.save(model, tmp_path / "notes.zarr")
    assert os.listdir(tmp_path) == ["notes.zarr"]
