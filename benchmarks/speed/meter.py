"""Times one job in a process of its own. It needs only NumPy, so it runs beside either package."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}

# A job prepares from the inputs, untimed, and returns the work: a call that gives named arrays.
Job = Callable[[Mapping[str, Any]], Callable[[], dict[str, Any]]]


@dataclass(frozen=True)
class Reading:
    """A job's median processor time, its process's peak memory, and its outputs for each draw."""

    seconds: float = np.nan
    megabytes: float = np.nan
    outputs: Sequence[Mapping[str, Any]] = ()
    failure: str = ""


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would also count the parent's memory.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(python: str | Path, worker: str, job: str, draws: Sequence[Path]) -> Reading:
    """Run one of the jobs that the script `worker` serves, on each file of inputs."""
    with tempfile.TemporaryDirectory() as folder:
        process = _run([python, worker, job, folder, *draws])
        if process.returncode:
            lines = process.stderr.strip().splitlines()
            return Reading(failure=lines[-1] if lines else f"exit status {process.returncode}")
        outputs = [read(Path(folder) / path.name) for path in draws]
    seconds = np.median([each.pop("seconds") for each in outputs])
    return Reading(float(seconds), float(max(each.pop("megabytes") for each in outputs)), outputs)


def serve(jobs: Mapping[str, Job]) -> None:
    """The worker's side of `measure`."""
    job, folder, *draws = sys.argv[1:]
    # The first draw runs twice, since its first run pays for lazy imports and compilation.
    for path in map(Path, [draws[0], *draws]):
        with np.load(path) as inputs:
            work = jobs[job](inputs)
        start = time.process_time()
        outputs = work()
        seconds = time.process_time() - start
        np.savez(Path(folder) / path.name, seconds=seconds, megabytes=peak_megabytes(), **outputs)


def read(path: Path) -> dict[str, Any]:
    with np.load(path) as stored:
        return dict(stored)


def measure_import(modules: str) -> Reading:
    """Import `modules` in a new interpreter."""
    program = (
        f"import time; start = time.process_time(); import {modules}\n"
        "seconds = time.process_time() - start\n"
        f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
        "import meter; print(seconds, meter.peak_megabytes())"
    )
    process = _run([sys.executable, "-c", program])
    process.check_returncode()
    seconds, megabytes = map(float, process.stdout.split())
    return Reading(seconds, megabytes)


def _run(command: list[Any]) -> subprocess.CompletedProcess[str]:
    environment = os.environ | ONE_THREAD | {"MPLBACKEND": "agg"}
    return subprocess.run(command, env=environment, capture_output=True, text=True)
