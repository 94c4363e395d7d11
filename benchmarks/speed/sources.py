"""How time and memory grow when a source, a file or a size is ten times larger.

    python benchmarks/speed/sources.py [WORD ...]

Words pick rows by name. Each measurement runs in a process of its own, on one thread. Memory is
the peak beyond what the process held once its input was built. Files are read from disk, not
from the cache, and need 10 GB in the temporary folder. Linux only. Exits 1 if a row grows faster
than its job needs, a 1000-row sample takes 10 s or 500 MB, or a named kernel takes twice
scikit-learn's time for a block.
"""

import multiprocessing
import os
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy
from meter import ONE_THREAD, peak_megabytes
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics.pairwise import cosine_similarity, rbf_kernel
from threadpoolctl import threadpool_limits

import fd_core as fd

ROWS = 1000
MOST_SECONDS, MOST_MEGABYTES = 10, 500
# Growth is judged with room for caches and logarithms, and from a floor below which it is noise.
SLACK, LEAST_SECONDS, LEAST_MEGABYTES = 2, 0.05, 20
LINE = "{:44}{:>21}{:>16}{:>16}{:>12}{:>12}  {}"

Work = Callable[[], Any]


def draw(source: Any, size: int | None = None, rows: int = ROWS) -> Work:
    return partial(fd.submatrix, source, rows, size, seed=0, progress=False)


def gaussian(left: Any, right: Any) -> Any:
    return np.exp(-scipy.spatial.distance.cdist(left, right, "sqeuclidean") / 8)


def points(count: int) -> Any:
    return np.random.default_rng(0).standard_normal((count, 8))


def kernel(count: int, folder: Path) -> Work:
    given = points(count)
    return lambda: draw(fd.sources.kernel(given, gaussian))()


def probed_kernel(count: int, folder: Path) -> Work:
    source = fd.sources.kernel(points(count)[:, :3], "matern32")
    return partial(fd.submatrix, source, 500, seed=0, probes=True, progress=False)


def gram(count: int, folder: Path) -> Work:
    given = points(count)
    return lambda: draw(fd.sources.gram(given))()


def function(size: int, folder: Path) -> Work:
    return draw(np.minimum.outer, size)


def sample_rows(rows: int, folder: Path) -> Work:
    return draw(fd.sources.kernel(points(10**5), gaussian), rows=rows)


def on_disk(size: int, folder: Path) -> Path:
    """A float32 Hankel matrix in a .npy file, written once and dropped from the cache."""
    path = folder / f"{size}.npy"
    if not path.exists():
        sequence = np.random.default_rng(0).standard_normal(2 * size, np.float32)
        with path.open("wb") as file:
            header = {"descr": "<f4", "fortran_order": False, "shape": (size, size)}
            np.lib.format.write_array_header_1_0(file, header)
            for row in range(size):
                file.write(sequence[row : row + size].tobytes())
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return path


def npy_file(size: int, folder: Path) -> Work:
    return draw(on_disk(size, folder))


def hdf5_file(size: int, folder: Path) -> Work:
    """Its entries are stored in the .npy file, which saves writing them twice."""
    entries, length = on_disk(size, folder), 4 * size**2
    with h5py.File(folder / "a.h5", "w") as file:
        storage = [(entries, entries.stat().st_size - length, length)]
        file.create_dataset("a", (size, size), "<f4", external=storage)
    return draw(folder / "a.h5")


def operator(size: int, folder: Path) -> Work:
    def reverse(vector: Any) -> Any:
        return vector + vector[::-1]

    return draw(scipy.sparse.linalg.LinearOperator((size, size), reverse, dtype=float))


def edge_list(count: int, folder: Path) -> Work:
    edges = np.random.default_rng(0).integers(count // 10, size=(count, 2))
    return lambda: draw(fd.sources.normalised_laplacian(edges))()


def text_file(entries: int, folder: Path) -> Work:
    rows = round(entries**0.5)
    np.savetxt(folder / "a.csv", fd.ensembles.wigner(rows, seed=0), delimiter=",")
    return partial(fd.sources.read, folder / "a.csv")


def model() -> fd.Model:
    return fd.fit(np.linalg.eigvalsh(fd.ensembles.wishart(ROWS, 50 * ROWS, seed=0)))


def figures(size: int, folder: Path) -> Work:
    """The printed summary: four figures, their intervals and the verdict."""
    fitted = model()
    return lambda: repr(fitted.decompress(size))


def flow(size: int, folder: Path) -> Work:
    return partial(model().flow, size)


def eigenvalues(size: int, folder: Path) -> Work:
    return model().decompress(size).eigenvalues


@dataclass(frozen=True)
class Job:
    """`time` and `memory` are the growth that the job itself needs between the two scales."""

    name: str
    prepare: Callable[[int, Path], Work]
    scales: tuple[int, int]
    time: float = 1
    memory: float = 1
    bounded: bool = False


JOBS = [
    Job("Kernel, by points", kernel, (10**6, 10**7), bounded=True),
    Job("Kernel with probes, by points", probed_kernel, (10**5, 10**6), time=10),
    Job("Gram matrix, by feature rows", gram, (10**6, 10**7), bounded=True),
    Job("Function of indices, by size", function, (10**4, 10**12), bounded=True),
    # A disk serves pages, and the chosen entries touch nearly every page of their row.
    Job(".npy file, by rows", npy_file, (5000, 50_000), time=10, bounded=True),
    Job("HDF5 file, by rows", hdf5_file, (5000, 50_000), time=10, bounded=True),
    Job("LinearOperator, by size", operator, (10**5, 10**6), time=10, memory=10),
    Job("Laplacian of an edge list, by edges", edge_list, (10**6, 10**7), time=10, memory=10),
    Job("Kernel, by sample_size", sample_rows, (500, 5000), time=1000, memory=100),
    Job("Reading a CSV file, by entries", text_file, (10**5, 10**6), time=10, memory=10),
    Job("Figures, intervals and verdict, by size", figures, (10**4, 10**12)),
    Job("Flow, by size", flow, (10**4, 10**12)),
    Job("eigenvalues(), by size", eigenvalues, (10**6, 10**7), time=10, memory=10),
]


def measured(job: Job, scale: int, folder: Path) -> tuple[float, float, float]:
    """Processor seconds, elapsed seconds and megabytes."""
    warnings.simplefilter("ignore", fd.TrustWarning)
    draw(fd.sources.kernel(points(100), gaussian), rows=100)()  # Pays for the lazy imports.
    work = job.prepare(scale, folder)
    Path("/proc/self/clear_refs").write_text("5")  # Lowers the recorded peak to what is held now.
    held, processor, clock = peak_megabytes(), time.process_time(), time.perf_counter()
    work()
    return time.process_time() - processor, time.perf_counter() - clock, peak_megabytes() - held


def named_kernels() -> bool:
    """Print each named kernel's time for a block over scikit-learn's. Return whether any missed."""
    widths, worst = (3, 12, 100, 784), 0.0
    print(f"{'Named kernels, over scikit-learn, by features':46}", *(f"{w:6}" for w in widths))
    for name in ("cosine", "gaussian", "matern12", "matern32", "matern52"):
        ratios = []
        for width in widths:
            left, right = np.split(np.random.default_rng(0).standard_normal((1500, width)), [500])
            source = fd.sources.kernel(right, name)
            if name == "cosine":
                theirs = cosine_similarity
            elif name == "gaussian":
                theirs = partial(rbf_kernel, gamma=0.5 / source.length**2)
            else:
                theirs = Matern(source.length, nu=int(name[-2]) / 2)
            blocks = [partial(each, left, right) for each in (source.function, theirs)]
            with threadpool_limits(1):
                times = [min(timeit.repeat(b, timer=time.process_time, number=1)) for b in blocks]
            ratios.append(times[0] / times[1])
        worst = max(worst, *ratios)
        print(f"{name:46}", *(f"{ratio:6.2f}" for ratio in ratios))
    return worst > 2


def main(words: list[str]) -> int:
    os.environ.update(ONE_THREAD)

    def wanted(name: str) -> bool:
        return not words or any(word.lower() in name.lower() for word in words)

    missed = wanted("Named kernels") and named_kernels()
    print(LINE.format("", "scale", "processor, s", "elapsed, s", "MB", "may grow", ""))
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        for job in JOBS:
            if not wanted(job.name):
                continue
            seconds, elapsed, megabytes = zip(
                *(pool.submit(measured, job, each, Path(folder)).result() for each in job.scales),
                strict=True,
            )
            met = (
                seconds[1] <= SLACK * job.time * max(seconds[0], LEAST_SECONDS)
                and megabytes[1] <= SLACK * job.memory * max(megabytes[0], LEAST_MEGABYTES)
                and (
                    not job.bounded or (elapsed[1] < MOST_SECONDS and megabytes[1] < MOST_MEGABYTES)
                )
            )
            missed |= not met
            cells = [
                "{:g} → {:g}".format(*job.scales),
                "{:.2f} → {:.2f}".format(*seconds),
                "{:.2f} → {:.2f}".format(*elapsed),
                "{:.0f} → {:.0f}".format(*megabytes),
                f"{job.time:g}×, {job.memory:g}×",
            ]
            print(LINE.format(job.name, *cells, "met" if met else "MISSED"), flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
