"""A saved Model keeps its probes, of every kind."""

import dataclasses

import h5py
import numpy as np
import pytest
import scipy

import fd_core as fd

MATRIX = fd.ensembles.wishart(90, 300, seed=0)
SOURCES = {"rows": MATRIX, "products": scipy.sparse.csr_array(MATRIX), "none": -MATRIX}


def saved(kind, path):
    sample = fd.submatrix(SOURCES[kind], 30, seed=0, probes=4)
    fd.save(fd.fit(sample, "meixner"), path)
    return sample.probes


@pytest.mark.parametrize("name", ["model.nc", "model.zarr"])
@pytest.mark.parametrize("kind", SOURCES)
def test_probes_come_back_as_they_were(kind, name, tmp_path):
    expected, found = saved(kind, tmp_path / name), fd.load(tmp_path / name).sample.probes
    assert found.kind == kind
    np.testing.assert_equal(dataclasses.asdict(found), dataclasses.asdict(expected))


def test_altered_probes_are_noticed(tmp_path):
    saved("rows", tmp_path / "model.nc")
    with h5py.File(tmp_path / "model.nc", "r+") as file:
        file.attrs["probes"] = file.attrs["probes"].replace('"pool_size": 60', '"pool_size": 61')
    with pytest.raises(fd.InputError, match="changed since"):
        fd.load(tmp_path / "model.nc")
