"""Error against entries read: free decompression beside the other ways to a spectrum."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import scipy
from matplotlib.figure import Figure

import fd_core as fd

SIZE = 4000
SAMPLE_SIZES = (125, 250, 500, 1000, 2000)
LANCZOS_STEPS, PROBES = (5, 10, 20, 40, 80), 10
SHIFT = 0.1
ERRORS = {
    "eigenvalues": "relative error of the eigenvalues",
    "logdet": f"error of log det(A + {SHIFT} I) / n",
}
FULL = "full eigendecomposition"


def matrices() -> Iterator[tuple[str, np.ndarray]]:
    squared = scipy.spatial.distance.pdist(np.random.default_rng(0).normal(size=(SIZE, 30))) ** 2
    kernel = np.exp(-scipy.spatial.distance.squareform(squared) / np.median(squared))
    yield "Kernel", kernel
    yield "Wishart", fd.ensembles.wishart(SIZE, round(SIZE / 0.64), seed=0)


def compare(draws: int) -> pd.DataFrame:
    """A row for each matrix, method and budget, with the median errors over the draws."""
    rows = []
    for name, matrix in matrices():
        truth = scipy.linalg.eigvalsh(matrix)
        rows.append((name, FULL, SIZE**2, 0.0, 0.0))
        for seed in range(draws):
            for method, entries, values, logdet in estimates(matrix, seed):
                errors = fd.metrics.relative_error(values, truth), abs(logdet - mean_log(truth))
                rows.append((name, method, entries, *errors))
    table = pd.DataFrame(rows, columns=["matrix", "method", "entries", *ERRORS])
    return table.groupby(["matrix", "method", "entries"], as_index=False).median()


def estimates(matrix: np.ndarray, seed: int) -> Iterator[tuple[str, int, np.ndarray, float]]:
    """Each method's name, entries read, eigenvalues and log-determinant per eigenvalue."""
    for rows in SAMPLE_SIZES:
        sample = fd.submatrix(matrix, rows, seed=seed, progress=False)
        with warnings.catch_warnings(action="ignore", category=fd.TrustWarning):
            spectrum = fd.decompress(sample)
        logdet = float(spectrum.logdet(SHIFT)) / SIZE
        yield "free decompression", rows**2, spectrum.eigenvalues(), logdet
        nystrom = np.r_[np.zeros(SIZE - rows), sample.eigenvalues * SIZE / rows]
        yield "Nyström", rows**2, nystrom, mean_log(nystrom)
    diagonals, besides = lanczos(matrix, np.random.default_rng(seed))
    for steps in LANCZOS_STEPS:
        nodes, weights = gauss_rule(diagonals[:, :steps], besides[:, : steps - 1])
        values = nodes[np.searchsorted(np.cumsum(weights), (np.arange(SIZE) + 0.5) / SIZE)]
        # All the probes share each pass over the matrix.
        yield "stochastic Lanczos quadrature", steps * SIZE**2, values, mean_log(nodes, weights)


def mean_log(values: np.ndarray, weights: np.ndarray | None = None) -> float:
    return float(np.average(np.log(values + SHIFT), weights=weights))


def lanczos(matrix: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The Jacobi coefficients of each random sign probe, with full reorthogonalisation."""
    steps = max(LANCZOS_STEPS)
    basis = np.zeros((PROBES, steps + 1, SIZE))
    basis[:, 0] = rng.choice([-1, 1], (PROBES, SIZE)) / np.sqrt(SIZE)
    diagonals, besides = np.empty((2, PROBES, steps))
    for step in range(steps):
        vectors, known = basis[:, step] @ matrix, basis[:, : step + 1]
        diagonals[:, step] = np.vecdot(vectors, basis[:, step])
        for _ in range(2):
            vectors -= np.einsum("pk,pkn->pn", np.vecdot(known, vectors[:, None]), known)
        besides[:, step] = np.linalg.norm(vectors, axis=1)
        basis[:, step + 1] = vectors / besides[:, step, None]
    return diagonals, besides


def gauss_rule(diagonals: np.ndarray, besides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ascending nodes and their weights, averaged over the probes."""
    rules = list(map(scipy.linalg.eigh_tridiagonal, diagonals, besides))
    nodes = np.concatenate([values for values, _ in rules])
    weights = np.concatenate([vectors[0] ** 2 for _, vectors in rules]) / len(rules)
    order = np.argsort(nodes)
    return nodes[order], weights[order]


def draw(table: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey="row")
    for column, (name, rows) in zip(panels.T, table.groupby("matrix"), strict=True):
        column[0].set_title(f"{name} matrix, n = {SIZE:,}")
        column[1].set_xlabel("matrix entries read")
        for axes, error in zip(column, ERRORS, strict=True):
            for method, curve in rows[rows.method != FULL].groupby("method"):
                axes.loglog(curve.entries, curve[error], "o-", label=method)
            axes.axvline(SIZE**2, color="0.3", linestyle="--", label=f"{FULL} (exact)")
            axes.grid(alpha=0.25)
    for axes, label in zip(panels[:, 0], ERRORS.values(), strict=True):
        axes.set_ylabel(label)
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=130)
