"""A deferred variable waits until it is read, and then is like any other."""

import pickle

import numpy as np
import pytest
import xarray as xr

import fd_core as fd
from fd_core.datasets.lazy import deferred

VALUES = np.random.default_rng(0).normal(size=(4, 6))
EAGER = xr.Dataset({"a": (("t", "x"), VALUES)}, {"t": np.arange(4.0), "x": np.arange(6.0)})


def lazy(compute=lambda: VALUES):
    return EAGER.assign(a=deferred(("t", "x"), VALUES.shape, compute))


def test_looking_slicing_and_copying_compute_nothing():
    calls = []
    dataset = lazy(lambda: calls.append(1) or VALUES)
    part = dataset.copy(deep=True).sel(t=1.2, method="nearest").isel(x=[4, 1])
    assert "a" in repr(dataset) + repr(dataset.a) + dataset._repr_html_()
    assert (dataset.nbytes, part.a.shape, calls) == (EAGER.nbytes, (2,), [])
    assert part.a.values.tolist() == VALUES[1, [4, 1]].tolist()


@pytest.mark.parametrize(
    "use",
    [
        lambda data: 2 * data - np.exp(data),
        lambda data: data.where(data > 0).mean("t").round(2),
        lambda data: data.integrate("x"),
        lambda data: data.interp(x=[0.5]),
        lambda data: data.transpose().astype("f4"),
        lambda data: data.isel(t=[0, 2], x=[1, 3, 5]),
        lambda data: data.isel(t=1, x=2),
        lambda data: data.rolling(x=2).max().cumsum("t").quantile(0.3),
        lambda data: data.stack(both=["t", "x"]).sortby("a"),
        lambda data: xr.concat([data, data], "run"),
        lambda data: data.to_dataframe().to_xarray(),
        lambda data: data.chunk(t=2).sum().compute(),
        lambda data: pickle.loads(pickle.dumps(data)),
    ],
)
def test_it_behaves_as_a_plain_variable(use):
    xr.testing.assert_identical(use(lazy()), use(EAGER))


def test_writing_changes_one_copy_alone():
    dataset = lazy()
    copy = dataset.copy(deep=True)
    dataset.a[0, 0] = 7
    dataset["a"] *= 2
    assert (dataset.a[0, 0], copy.a[0, 0]) == (14, EAGER.a[0, 0])


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_it_is_saved(name, tmp_path):
    fd.save(lazy(), tmp_path / name)
    xr.testing.assert_identical(fd.load(tmp_path / name), EAGER)
