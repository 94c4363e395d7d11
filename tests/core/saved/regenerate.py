"""Write one small file of each method, and a flow, in today's format.

    python tests/core/saved/regenerate.py

Files of a released format stand for the files that users hold, so never write them again. If a
change breaks one, raise `storage.FORMAT_VERSION`, keep reading the old format, and run this to
add a folder for the new one. Then give storage/test_saved.py its digest.
"""

import json
import warnings
from pathlib import Path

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
    models = {method: fd.fit(sample, method) for method in METHODS}
    models["with_matrix"] = fd.fit(matrix[:32, :32], "meixner")
    for name, model in models.items():
        fd.save(model, folder / f"{name}.nc")
    fd.save(models["meixner"].flow(frames=3, points=32), folder / "flow.nc")
    quantiles = {
        name: model.decompress(SIZE).quantile(LEVELS).tolist() for name, model in models.items()
    }
    record = {"size": SIZE, "ratio": SIZE / FEATURES, "levels": LEVELS, "quantiles": quantiles}
    (folder / "expected.json").write_text(json.dumps(record, indent=1) + "\n")


if __name__ == "__main__":
    write(Path(__file__).parent / f"format{FORMAT_VERSION}")
