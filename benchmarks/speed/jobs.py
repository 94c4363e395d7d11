"""Our side of the speed comparison."""

import time
from functools import partial

import numpy as np
import scipy.linalg
from meter import serve

import fd_core as fd

FRAMES = 100


def flow(inputs, method):
    model = fd.fit(inputs["eigenvalues"], method)
    size, points = int(inputs["size"]), int(inputs["points"])

    def work():
        frames = model.flow(size, FRAMES, points)
        return {"density": frames.density.values[-1], "x": frames.x.values}

    return work


def eigenvalues(inputs):
    values, size = inputs["eigenvalues"], int(inputs["size"])
    return lambda: {"eigenvalues": fd.decompress(values, size).eigenvalues()}


def matrix(inputs):
    corner, size = inputs["large_matrix"], int(inputs["size"])

    # Timed just before the work, since the two differ by less than a machine's speed drifts.
    start = time.process_time()
    scipy.linalg.eigvalsh(corner)
    base = time.process_time() - start

    def work():
        spectrum = fd.decompress(corner, size)
        verdict = spectrum.trust.level
        return {"eigenvalues": spectrum.eigenvalues(), "verdict": verdict, "eigvalsh_seconds": base}

    return work


def branches(inputs):
    model, x, y = fd.fit(inputs["eigenvalues"]), inputs["x"], inputs["y"]
    size = int(inputs["size"])

    def work():
        sheets = model.branches(size, at=model.sample_size, x=x, y=y).stieltjes.values[:, 0]
        # Leaving a sheet out would be quick.
        if (missing := np.isnan(sheets[1][y < 0]).mean()) > 0.01:
            raise RuntimeError(f"{missing:.0%} of the secondary sheet was not computed.")
        return {"sheets": sheets}

    return work


def sweep(inputs):
    values, size = inputs["eigenvalues"], int(inputs["size"])
    shifts = values.mean() * np.geomspace(1e-4, 1e2, 1000)

    def with_interval(shift):
        spectrum = fd.decompress(values, size)
        return {"eigenvalues": spectrum.eigenvalues(), "low": spectrum.logdet(shift).low}

    start = time.process_time()
    with_interval(shifts[0])
    base = time.process_time() - start
    return lambda: with_interval(shifts) | {"one_shift_seconds": base}


def eigendecomposition(inputs):
    corner = inputs["matrix"]
    return lambda: {"sample": scipy.linalg.eigvalsh(corner)}


JOBS = {
    "auto": partial(flow, method="auto"),
    "jacobi": partial(flow, method="jacobi"),
    "eigenvalues": eigenvalues,
    "matrix": matrix,
    "branches": branches,
    "sweep": sweep,
    "eigvalsh": eigendecomposition,
}

if __name__ == "__main__":
    serve(JOBS)
