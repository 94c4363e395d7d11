"""Time free-decompression beside freealg, and compare its error with other tools'.

    python benchmarks/speed [--draws 5] [--only PART ...] [--figure PATH]

The first run installs freealg from PyPI in benchmarks/.freealg/. Every job runs in a process of
its own, on one thread. Times and errors are medians over independent submatrices, after one run
to warm up. Linux and macOS only. Prints tables in Markdown, and exits 1 if a target is missed.
"""

import argparse
import platform
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import entries
import jobs
import numpy as np
import peer
import problems
import scipy
from meter import Reading, measure, measure_import, read

FIGURE = Path(__file__).parents[1] / "output" / "entries.png"
MOST_MEGABYTES = 500
MATRICES = {"wishart": problems.wishart, "gram": problems.two_level_gram, "kernel": problems.matern}
PARTS = ["import", *MATRICES, "entries"]
HEADER = ["Work", "ms", "Error", "freealg ms", "freealg error", "MB", "Target", "Achieved", "Met"]


@dataclass(frozen=True)
class Row:
    """One line of the table. `achieved` is in the target's terms; NaN counts as a miss."""

    work: str
    ours: Reading
    theirs: Reading
    target: str
    achieved: str
    fast_enough: bool

    @property
    def met(self) -> bool:
        return self.fast_enough and self.ours.megabytes < MOST_MEGABYTES


def faster(work: str, ours: Reading, theirs: Reading, factor: int) -> Row:
    ratio = theirs.seconds / ours.seconds
    return Row(work, ours, theirs, f"{factor}× faster", f"{ratio:.0f}×", ratio >= factor)


def within(work: str, ours: Reading, theirs: Reading, base: Reading, of: str, most: float) -> Row:
    ratio = ours.seconds / base.seconds
    return Row(work, ours, theirs, f"at most {most}× {of}", f"{ratio:.2f}×", ratio <= most)


def beside_its_base(work: str, ours: Reading, theirs: Reading, of: str, most: float) -> Row:
    """For a job that times what it is compared with."""
    base = Reading(np.median([each["base_seconds"] for each in ours.outputs] or np.nan))
    return within(work, ours, theirs, base, of, most)


def rows(problem: problems.Problem, draws: list[Path], freealg: Path) -> Iterator[Row]:
    def ours(job: str) -> Reading:
        return measure(sys.executable, jobs.__file__, job, draws)

    def theirs(job: str) -> Reading:
        return measure(freealg, peer.__file__, job, draws)

    one_size = theirs("decompress")
    for method, factor in (("auto", 200), ("jacobi", 100)):
        flow = ours(method)
        frame = replace(flow, seconds=flow.seconds / jobs.FRAMES)
        yield faster(f'one frame of a flow, "{method}"', frame, one_size, factor)

    whole, none = theirs("eigenvalues"), Reading()
    if problem.drifts:  # It needs the eigenvectors, so they are the measure.
        yield beside_its_base("answer, verdict and intervals", ours("answer"), whole, "`eigh`", 4)
        yield beside_its_base("the same at 10¹² rows", ours("vast_answer"), none, "32,000", 1.5)
        yield beside_its_base("a flow with its band", ours("band"), none, "`eigh`", 12)
    else:
        # freealg.eigvalsh takes only a matrix, so it is let off the cost of diagonalising one.
        net = replace(whole, seconds=whole.seconds - ours("eigvalsh").seconds)
        yield faster("32,000 eigenvalues from 1000", ours("eigenvalues"), net, 10)
        work = "the same from a 2000×2000 matrix"
        yield beside_its_base(work, ours("matrix"), theirs("matrix"), "`eigvalsh`", 1.5)

    work = "log det at 1000 shifts, with intervals"
    yield beside_its_base(work, ours("sweep"), none, "one shift", 3)

    sheets = ours("branches")
    work, seconds = "both branches on a 400×400 grid", sheets.seconds
    yield Row(work, sheets, theirs("branches"), "under 0.25 s", f"{seconds:.2f} s", seconds < 0.25)


def import_row(repeats: int) -> Row:
    # In turns, so that a change in the machine's load falls on both.
    pairs = [
        (measure_import("fd_core"), measure_import("numpy, scipy.optimize, xarray"))
        for _ in range(repeats + 1)
    ]
    ours, base = (min(side, key=lambda each: each.seconds) for side in zip(*pairs, strict=True))
    return within("`import fd_core`", ours, Reading(), base, "numpy, scipy.optimize, xarray", 1.3)


def cells(row: Row, our_error: float = np.nan, their_error: float = np.nan) -> list[str]:
    figures = [
        (1e3 * row.ours.seconds, ",.1f"),
        (our_error, ".2g"),
        (1e3 * row.theirs.seconds, ",.0f"),
        (their_error, ".2g"),
        (row.ours.megabytes, ".0f"),
    ]
    numbers = ["-" if np.isnan(value) else format(value, spec) for value, spec in figures]
    achieved = "failed" if row.ours.failure else row.achieved
    return [row.work, *numbers, row.target, achieved, "yes" if row.met else "NO"]


def print_table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
    """Markdown, padded so that it also reads well in a terminal."""
    widths = [max(map(len, column)) for column in zip(header, *lines, strict=True)]
    for line in (header, ["-" * width for width in widths], *lines):
        print(f"| {' | '.join(map(str.ljust, line, widths))} |")
    print(flush=True)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text() if info.exists() else "")
    return (
        f"{named[1] if named else platform.machine()}, one thread, {platform.system()}; "
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    )


def median_error(problem: problems.Problem, draws: list[Path], reading: Reading) -> float:
    if not reading.outputs:
        return np.nan
    return float(np.median(list(map(problem.error, map(read, draws), reading.outputs))))


def print_times(count: int, parts: Sequence[str]) -> bool:
    done = []
    if "import" in parts:
        done.append(import_row(count))
        print_table(HEADER, [cells(done[0])])
    for name in filter(parts.__contains__, MATRICES):
        problem = MATRICES[name](count)
        print(f"**{problem.title}**\n", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            draws = [Path(folder) / f"{number}.npz" for number in range(count)]
            for path, corner in zip(draws, problem.corners, strict=True):
                np.savez(path, **problem.inputs(corner))
            new = list(rows(problem, draws, peer.interpreter()))
            error = partial(median_error, problem, draws)
            print_table(HEADER, [cells(row, error(row.ours), error(row.theirs)) for row in new])
        done += new
    for row in done:
        for name, reading in (("fd_core", row.ours), ("freealg", row.theirs)):
            if reading.failure:
                print(f"{name} failed on {row.work}: {reading.failure}\n")
    met = sum(row.met for row in done)
    print(f"{met} of {len(done)} rows meet their target within {MOST_MEGABYTES} MB.\n")
    return met == len(done)


def print_entries(draws: int, figure: Path) -> None:
    table = entries.compare(draws)
    wide = table.set_index(["method", "entries", "matrix"]).unstack().sort_index(axis=1, level=1)
    print(f"**Error against entries read, n = {entries.SIZE:,}**\n")
    print_table(
        ["Method", "Entries read / n²", *(f"{matrix}: {error}" for error, matrix in wide.columns)],
        [
            [method, f"{count / entries.SIZE**2:.2g}", *map("{:.2g}".format, errors)]
            for (method, count), errors in wide.iterrows()
        ],
    )
    figure.parent.mkdir(parents=True, exist_ok=True)
    entries.draw(table, figure)
    print(f"The figure is {figure}.", file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--draws", type=int, default=5, help="submatrices of each matrix")
    parser.add_argument(
        "--only",
        nargs="+",
        choices=[*PARTS, "times"],
        default=PARTS,
        help='"times" is all but the last',
    )
    parser.add_argument("--figure", type=Path, default=FIGURE, help="where to save the figure")
    arguments = parser.parse_args()
    if not 1 <= arguments.draws <= problems.MOST_DRAWS:
        parser.error(f"--draws must be from 1 to {problems.MOST_DRAWS}")
    print(f"{machine()}. Medians of {arguments.draws} draws.\n", flush=True)
    parts = arguments.only + PARTS[:-1] * ("times" in arguments.only)
    met = parts == ["entries"] or print_times(arguments.draws, parts)
    if "entries" in parts:
        print_entries(arguments.draws, arguments.figure)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
