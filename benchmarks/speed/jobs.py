"""Our side of the speed comparison."""

import time
from functools import partial

import numpy as np
import scipy.linalg
from meter import serve

import fd_core as fd

FRAMES, SHIFT, VAST = 100, 0.01, 10**12


def seconds(function, *arguments):
    """A job times its base just before its work, since a machine's speed drifts."""
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def flow(inputs, method):
    model = fd.fit(inputs["sample"], method)
    size, points = int(inputs["size"]), int(inputs["points"])
    model.fit.at(size)  # Some laws are fitted only once the size is known.

    def work():
        frames = model.flow(size, FRAMES, points)
        return {"density": frames.density.values[-1], "x": frames.x.values}

    return work


def eigenvalues(inputs):
    values, size = inputs["eigenvalues"], int(inputs["size"])
    return lambda: {"eigenvalues": fd.decompress(values, size).eigenvalues()}


def matrix(inputs):
    corner, size = inputs["large_matrix"], int(inputs["size"])

    base = seconds(scipy.linalg.eigvalsh, corner)

    def work():
        spectrum = fd.decompress(corner, size)
        verdict = spectrum.trust.level
        return {"eigenvalues": spectrum.eigenvalues(), "verdict": verdict, "base_seconds": base}

    return work


def with_intervals(corner, size):
    spectrum = fd.decompress(corner, size)
    figures = spectrum.logdet(SHIFT), spectrum.effective_dimension(SHIFT)
    return {"verdict": spectrum.trust.level, "ends": [(each.low, each.high) for each in figures]}


def answer(inputs):
    corner, size = inputs["matrix"], int(inputs["size"])
    base = seconds(scipy.linalg.eigh, corner)
    return lambda: with_intervals(corner, size) | {"base_seconds": base}


def vast_answer(inputs):
    corner = inputs["matrix"]
    base = seconds(with_intervals, corner, int(inputs["size"]))
    return lambda: with_intervals(corner, VAST) | {"base_seconds": base}


def band(inputs):
    corner, size, points = inputs["matrix"], int(inputs["size"]), int(inputs["points"])
    base = seconds(scipy.linalg.eigh, corner)

    def work():
        frames = fd.fit(corner).flow(size, FRAMES, points)
        ends = frames.density_low.values[-1], frames.density_high.values[-1]
        last = frames.density.values[-1]
        return {"density": last, "x": frames.x.values, "ends": ends, "base_seconds": base}

    return work


def branches(inputs):
    model, x, y = fd.fit(inputs["sample"]), inputs["x"], inputs["y"]
    size = int(inputs["size"])
    model.flow(size, frames=2)  # The fit and its verdict, which other rows time.

    def work():
        sheets = model.branches(size, at=model.sample_size, x=x, y=y).stieltjes.values[:, 0]
        # Leaving a sheet out would be quick.
        if (missing := np.isnan(sheets[1][y < 0]).mean()) > 0.01:
            raise RuntimeError(f"{missing:.0%} of the secondary sheet was not computed.")
        return {"sheets": sheets}

    return work


def sweep(inputs):
    sample, size = inputs["sample"], int(inputs["size"])
    shifts = inputs["eigenvalues"].mean() * np.geomspace(1e-4, 1e2, 1000)

    def with_interval(shift):
        spectrum = fd.decompress(sample, size)
        return {"eigenvalues": spectrum.eigenvalues(), "low": spectrum.logdet(shift).low}

    base = seconds(with_interval, shifts[0])
    return lambda: with_interval(shifts) | {"base_seconds": base}


def eigendecomposition(inputs):
    corner = inputs["matrix"]
    return lambda: {"sample": scipy.linalg.eigvalsh(corner)}


JOBS = {
    "auto": partial(flow, method="auto"),
    "jacobi": partial(flow, method="jacobi"),
    "eigenvalues": eigenvalues,
    "matrix": matrix,
    "answer": answer,
    "vast_answer": vast_answer,
    "band": band,
    "branches": branches,
    "sweep": sweep,
    "eigvalsh": eigendecomposition,
}

if __name__ == "__main__":
    serve(JOBS)
