"""The files in tests/core/saved stand for those that users hold: they open, and never change."""

import hashlib
import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.models.registry import METHODS
from fd_core.storage import FORMAT_VERSION

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")

SAVED = Path(__file__).parents[1] / "saved"
FORMATS = [SAVED / f"format{n + 1}" for n in range(FORMAT_VERSION)]
FIRST = FORMATS[0]
# A new format adds a line. No line ever changes.
DIGESTS = {
    "format1": "a0b6c224d15917c7bc478369d4e09c7e22ec8a4f73c202b609cc5a52dc64fc39",
    "format2": "7b3fa257e8efbe02c065b88ed9929c7c93e80eb0bc0ece14ddf857689a034b8f",
}


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_no_saved_file_has_been_rewritten(folder):
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*")):
        if (folder / name).is_file():
            digest.update(name.encode() + (folder / name).read_bytes())
    assert digest.hexdigest() == DIGESTS.get(folder.name)


def test_the_script_refuses_a_folder_that_exists(tmp_path):
    with pytest.raises(SystemExit, match="never rewritten"):
        runpy.run_path(SAVED / "regenerate.py")["write"](tmp_path)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_files_of_every_format_still_give_their_answers(folder):
    expected = json.loads((folder / "expected.json").read_text())
    truth = fd.laws.MarchenkoPastur(expected["ratio"]).quantile(expected["levels"])
    for name, quantiles in expected["quantiles"].items():
        spectrum = fd.load(folder / f"{name}.nc").decompress(expected["size"])
        assert_allclose(spectrum.quantile(expected["levels"]), quantiles, rtol=1e-3, err_msg=name)
        assert_allclose(quantiles, truth, atol=0.1, err_msg=name)
    for name, quantiles in expected.get("others", {}).items():
        spectrum = fd.load(folder / f"{name}.nc").decompress(expected["size"])
        assert_allclose(spectrum.quantile(expected["levels"]), quantiles, 1e-3, 1e-9, err_msg=name)
    last = fd.load(folder / "flow.nc").sel(n=expected["size"])
    assert_allclose(np.interp(truth, last.x, last.cdf), expected["levels"], atol=0.02)


def test_every_method_has_a_file_in_todays_format():
    expected = json.loads((FORMATS[-1] / "expected.json").read_text())
    assert set(METHODS) <= set(expected["quantiles"]), "Run tests/core/saved/regenerate.py."


def test_a_released_zarr_store():
    expected = json.loads((FIRST / "expected.json").read_text())
    spectrum = fd.load(FIRST / "meixner.zarr").decompress(expected["size"])
    assert_allclose(spectrum.quantile(expected["levels"]), expected["quantiles"]["meixner"], 1e-6)


def test_released_branches():
    branches = fd.load(FIRST / "branches.nc")
    z = branches.x.values + 1j * branches.y.values[:, None]
    for branch in ("principal", "secondary"):
        truth = fd.laws.MarchenkoPastur(0.25).stieltjes(z, branch)
        assert_allclose(branches.stieltjes.sel(n=400, branch=branch), truth, rtol=0.05)
    assert_allclose(branches.characteristic[:, 0], branches.start)


@pytest.mark.parametrize("name", ["uneven_kernel", "uneven_gram"])
def test_a_released_model_with_uneven_rows_gives_the_figures_that_it_gave(name):
    """Both are 120 rows fitted with "auto", and took their log-determinants from the pivots."""
    record = json.loads((FIRST / "uneven.json").read_text())
    expected, shifts = record["models"][name], record["shifts"]
    spectrum = fd.load(FIRST / f"{name}.nc").decompress(record["size"])
    assert_allclose(spectrum.quantile(record["levels"]), expected["quantiles"], rtol=1e-3)
    assert_allclose([spectrum.logdet(each).value for each in shifts], expected["logdet"], rtol=1e-3)
    dimensions = [spectrum.effective_dimension(each).value for each in shifts if each]
    assert_allclose(dimensions, expected["effective_dimension"], rtol=1e-3)
