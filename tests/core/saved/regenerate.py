"""Write one small file of each method, and a flow, in today's format.

    python tests/core/saved/regenerate.py

Files of a released format stand for the files that users hold, so never write them again. If a
change breaks one, raise `storage.FORMAT_VERSION`, keep reading the old format, and run this to
add a folder for the new one. Then give storage/test_saved.py its digest.
"""

import json
import warnings
from pathlib import Path

import numpy as np

import fd_core as fd
from fd_core.models.registry import METHODS
from fd_core.storage import FORMAT_VERSION

ROWS, SIZE, FEATURES = 200, 400, 1600
LEVELS = [0.1, 0.3, 0.5, 0.7, 0.9]


def write(folder: Path) -> None:
    if folder.exists():
        raise SystemExit(f"{folder} exists, and is never rewritten. Raise the format version.")
    folder.mkdir()
    warnings.simplefilter("ignore", fd.TrustWarning)
    matrix = fd.ensembles.wishart(ROWS, FEATURES, seed=0)
    sample = fd.Sample(fd.submatrix(matrix, ROWS).eigenvalues, size=SIZE)
    models = {method: fd.fit(sample, method) for method in METHODS if method != "drift"}
    models["drift"] = fd.fit(matrix[:100, :100], "drift")
    models["with_matrix"] = fd.fit(matrix[:32, :32], "meixner")
    for name, model in models.items():
        fd.save(model, folder / f"{name}.nc")
    fd.save(models["meixner"].flow(frames=3, points=32), folder / "flow.nc")
    quantiles = {
        name: model.decompress(SIZE).quantile(LEVELS).tolist() for name, model in models.items()
    }
    record = {"size": SIZE, "ratio": SIZE / FEATURES, "levels": LEVELS, "quantiles": quantiles}
    record["others"] = write_others(folder)
    (folder / "expected.json").write_text(json.dumps(record, indent=1) + "\n")


def write_others(folder: Path) -> dict:
    """A kernel with and without probes, a graph with its own, and a law: what each one gave."""
    rng = np.random.default_rng(0)
    kernel = fd.sources.kernel(rng.random((SIZE, 2)), "matern32", 0.3)
    graph = fd.sources.adjacency(np.c_[np.arange(SIZE), np.roll(np.arange(SIZE), 1)])
    models = {
        "kernel": fd.fit(fd.submatrix(kernel, 60, seed=0)),
        "nested": fd.fit([fd.submatrix(kernel, m, seed=0).eigenvalues for m in (40, 80)], "drift"),
        "probed_kernel": fd.fit(fd.submatrix(kernel, 60, seed=0, probes=12)),
        "probed_graph": fd.fit(fd.submatrix(graph, 40, seed=0, probes=4)),
        "law": fd.laws.CompoundPoisson(8, [1, 3], [0.5, 0.5]).model(ROWS),
    }
    for name, model in models.items():
        fd.save(model, folder / f"{name}.nc")
    return {name: each.decompress(SIZE).quantile(LEVELS).tolist() for name, each in models.items()}


if __name__ == "__main__":
    write(Path(__file__).parent / f"format{FORMAT_VERSION}")
