"""The paper benchmark's parts that need recorded spectra, run on stand-ins with a known answer."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import fd_core as fd

FOLDER = Path(__file__).parents[1] / "benchmarks" / "paper"

# The benchmark also tabulates fits that do not suit these spectra.
pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")


@pytest.fixture
def benchmark(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setenv("FD_REFERENCE_DATA", str(tmp_path))
    return runpy.run_path(str(FOLDER / "__main__.py"))


def semicircles(sizes, free):
    """A free matrix's radius grows as the root of its size."""
    return {
        f"n{size}": fd.laws.Wigner((size / sizes[0]) ** 0.5 if free else 1).eigenvalues(size)
        for size in sizes
    }


@pytest.mark.parametrize("free", [True, False])
def test_the_log_ntk_target_is_met_only_by_spectra_that_grow_freely(benchmark, tmp_path, free):
    np.savez(tmp_path / "log_ntk.npz", **semicircles((2048, *benchmark["NTK_SIZES"]), free))
    assert list(benchmark["log_ntk"](tmp_path).values()) == [free]


@pytest.mark.parametrize("free", [True, False])
def test_the_facebook_target_is_met_only_by_spectra_that_grow_freely(benchmark, tmp_path, free):
    spectra = semicircles((4096, 22_470), free)
    spectra["n4096"] = np.sort(np.append(fd.laws.Wigner(1).eigenvalues(4000), np.zeros(96)))
    np.savez(tmp_path / "facebook_laplacian.npz", **spectra)
    assert list(benchmark["facebook"](tmp_path).values()) == [free]
