"""A probed Matérn-3/2 kernel in the unit cube, beside the time of its own evaluations.

    python benchmarks/speed/million.py [named] [scikit-learn]

The work is `fd.decompress(source)`, its verdict, and a log-determinant with its interval. Times are
processor time on one thread. Exits 1 if a million points take 1 GB or twice their evaluations, or
if time grows faster than the number of points.
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from meter import peak_megabytes
from sklearn.gaussian_process.kernels import Matern
from threadpoolctl import threadpool_limits

import fd_core as fd

LENGTH, SHIFT = 0.2, 0.01
WARM_UP, SIZES = 2000, (10**5, 10**6)
MOST_MEGABYTES, MOST_RATIO = 1000, 2
KERNELS = {
    "named": fd.sources.kernel(np.zeros((1, 3)), "matern32", length=LENGTH).function,
    "scikit-learn": Matern(LENGTH, nu=1.5),
}


@dataclass
class Timed:
    """A kernel that adds up its own entries and time."""

    function: Callable[[np.ndarray, np.ndarray], np.ndarray]
    seconds: float = 0.0
    entries: int = 0

    def __call__(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        start = time.thread_time()
        block = self.function(left, right)
        self.seconds += time.thread_time() - start
        self.entries += block.size
        return block


def run(name: str, size: int) -> tuple[float, Timed, str]:
    """The whole time, the kernel's part of it, and the answer."""
    kernel, points = Timed(KERNELS[name]), np.random.default_rng(0).random((size, 3))
    start = time.process_time()
    source = fd.sources.kernel(points, kernel)
    spectrum = fd.decompress(fd.submatrix(source, 1000, seed=0, probes=True, progress=False))
    logdet = spectrum.logdet(SHIFT)
    answer = (
        f"{logdet.value:,.0f} ({logdet.low:,.0f} to {logdet.high:,.0f}), {spectrum.trust.level}"
    )
    return time.process_time() - start, kernel, answer


def main(names: list[str]) -> int:
    warnings.simplefilter("ignore", fd.TrustWarning)
    run("named", WARM_UP)
    print("| Kernel | Points | Entries | Seconds | Of them the kernel's | Ratio | MB | log det |")
    print("|---" * 8 + "|")
    met = True
    for name in names or KERNELS:
        times = []
        for size in SIZES:
            seconds, kernel, answer = run(name, size)
            times.append(seconds)
            print(
                f"| {name} | {size:,} | {kernel.entries:.2g} | {seconds:.1f} | {kernel.seconds:.1f}"
                f" | {seconds / kernel.seconds:.1f} | {peak_megabytes():.0f} | {answer} |",
                flush=True,
            )
        met &= seconds <= MOST_RATIO * kernel.seconds and times[1] / times[0] <= SIZES[1] / SIZES[0]
    return int(not met or peak_megabytes() >= MOST_MEGABYTES)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main(sys.argv[1:]))
