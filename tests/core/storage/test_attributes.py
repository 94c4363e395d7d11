"""An attribute comes back from a saved Dataset as it was, or is refused by name."""

import datetime
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fd_core as fd

EVERYWHERE = {
    "text": "naïve λ",
    "count": 2**62,
    "list": [1.5, 2],
    "words": ["a", "b"],
}
ONLY_IN_ZARR = {"flag": True, "none": None, "settings": {"seed": [0]}, "mixed": [1, "a"]}
NOWHERE = {"path": Path("a"), "day": datetime.date(2024, 1, 1), "set": {1}, "keys": {1: 2}, 7: "a"}


def dataset(attrs, variable_attrs=None):
    return xr.Dataset({"a": ("x", [1.0, 2.0], variable_attrs)}, attrs=attrs)


@pytest.mark.parametrize(
    ("name", "attrs"),
    [("a.nc", EVERYWHERE | {"nan": np.nan}), ("a.zarr", EVERYWHERE | ONLY_IN_ZARR)],
)
def test_what_a_format_can_hold_is_kept(name, attrs, tmp_path):
    fd.save(dataset(attrs, attrs), tmp_path / name)
    loaded = fd.load(tmp_path / name)
    np.testing.assert_equal([loaded.attrs, loaded.a.attrs], [attrs, attrs])


@pytest.mark.parametrize(
    ("name", "attrs", "variable_attrs"),
    [
        ("a.nc", ONLY_IN_ZARR | NOWHERE | {"one": ["a"], "nul": "a\0b", "huge": 10**30}, {}),
        ("a.zarr", NOWHERE, {}),
        ("a.nc", {"format": "mine", "checksum": 1}, {"scale_factor": 2.0, "note": None}),
        ("a.zarr", {"indexes": "x"}, {"units": "days since 2020-01-01"}),
    ],
)
def test_the_rest_is_refused_and_the_old_file_stays(name, attrs, variable_attrs, tmp_path):
    fd.save(dataset({"run": 1}), tmp_path / name)
    cases = [(key, dataset({"run": 2, key: value})) for key, value in attrs.items()]
    cases += [(key, dataset({}, {key: value})) for key, value in variable_attrs.items()]
    for key, refused in cases:
        with pytest.raises(fd.InputError, match=f"attribute {key!r}"):
            fd.save(refused, tmp_path / name)
    assert fd.load(tmp_path / name).attrs == {"run": 1}
    assert [each.name for each in tmp_path.iterdir()] == [name]
