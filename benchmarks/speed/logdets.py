"""Kernels' log-determinants: our error and time beside FLODANCE's and Vecchia's.

    python -m venv RIVALS && RIVALS/bin/pip install detkit gpboost
    python benchmarks/speed/logdets.py RIVALS/bin/python [--draws 3]

Each tool runs as a black box in a process of its own, on one thread, and starts from the points.
The error is a share of log det(I + K/s), whose true value is from a Cholesky factorisation. Draws
are orders of the same points, and the table has their medians.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import logdet_jobs
import numpy as np
import scipy
from meter import measure
from threadpoolctl import threadpool_limits

import fd_core as fd

SIZE, SHIFT = 8000, 0.01


def kernels() -> Iterator[tuple[str, np.ndarray, str, float]]:
    """Each one's title, points, name and length."""
    rng = np.random.default_rng(0)
    yield "Matérn-3/2, 3 dimensions", rng.random((SIZE, 3)), "matern32", 0.2
    yield "Matérn-3/2, 10 dimensions", rng.random((SIZE, 10)), "matern32", 1.0
    yield "Gaussian, 30 dimensions", rng.standard_normal((SIZE, 30)), "gaussian", 30**0.5


def exact(points: np.ndarray, name: str, length: float) -> float:
    matrix = fd.sources.kernel(points, name, length=length).function(points, points)
    matrix.flat[:: len(matrix) + 1] += SHIFT
    factor, _ = scipy.linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    return 2 * np.log(factor.diagonal()).sum()


def compare(points: np.ndarray, name: str, length: float, rivals: str, count: int) -> None:
    start = time.process_time()
    truth = exact(points, name, length)
    print(f"| Cholesky | 0 | {time.process_time() - start:.2f} |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        draws = [Path(folder) / f"{number}.npz" for number in range(count)]
        for seed, path in enumerate(draws):
            shuffled = np.random.default_rng(seed).permutation(points)
            np.savez(path, points=shuffled, name=name, length=length, shift=SHIFT)
        for python, jobs in ((sys.executable, logdet_jobs.OURS), (rivals, logdet_jobs.RIVALS)):
            for job in jobs:
                reading = measure(python, logdet_jobs.__file__, job, draws)
                misses = [abs(each["logdet"] - truth) for each in reading.outputs]
                error = np.median(misses or np.nan) / (truth - len(points) * np.log(SHIFT))
                shown = reading.failure or f"{error:.2%}"
                print(f"| {job} | {shown} | {reading.seconds:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rivals", help="the Python of an environment with detkit and gpboost")
    parser.add_argument("--draws", type=int, default=3, help="orders of the points")
    arguments = parser.parse_args()
    for title, *kernel in kernels():
        print(f"\n**{title}**\n\n| Tool | Error | Seconds |\n|---|---|---|")
        compare(*kernel, arguments.rivals, arguments.draws)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
