"""The inputs that both packages are timed on, and the errors of their answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

import fd_core as fd

SAMPLE, LARGE_SAMPLE, SIZE = 1000, 2000, 32_000
POINTS, GRID = 1000, 400
MOST_DRAWS = SIZE // LARGE_SAMPLE - 1


@dataclass(frozen=True)
class Problem:
    """Submatrices of a large matrix, its eigenvalues, and any closed form at `SAMPLE` rows.

    One that `drifts` is decompressed from the submatrix itself, and not from its eigenvalues.
    """

    title: str
    corners: list[np.ndarray]
    truth: np.ndarray | None
    law: fd.Spectrum | None = None
    drifts: bool = False

    def inputs(self, corner: np.ndarray) -> dict[str, Any]:
        matrix = corner[:SAMPLE, :SAMPLE]
        values = scipy.linalg.eigvalsh(matrix)
        width = np.ptp(values)
        # freealg's fit needs a support that holds every eigenvalue: the true one, where it does.
        ends = np.r_[values[0] - 1e-3 * width, values[-1] + 1e-3 * width]
        edges = np.array(self.law.support[0]) if self.law else ends
        return {
            "size": SIZE,
            "points": POINTS,
            "matrix": matrix,
            "large_matrix": corner,
            "eigenvalues": values,
            "sample": matrix if self.drifts else values,
            "support": np.where([edges[0] < values[0], edges[1] > values[-1]], edges, ends),
            "x": np.linspace(values[0] - width / 4, values[-1] + width / 4, GRID),
            "y": np.linspace(-width / 2, width / 2, GRID),
        }

    def error(self, inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> float:
        """The relative error of eigenvalues or a density; for sheets, its median over the grid."""
        if "sheets" in outputs:
            return self._error_of_sheets(inputs, outputs["sheets"])
        if self.truth is None:
            return np.nan
        values = outputs.get("eigenvalues")
        if values is None:
            values = _quantiles(outputs["x"], outputs["density"])
        return (
            fd.metrics.relative_error(values, self.truth) if np.isfinite(values).all() else np.nan
        )

    def _error_of_sheets(self, inputs: Mapping[str, Any], sheets: np.ndarray) -> float:
        """Of the secondary sheet below the axis; with no law, of the principal one."""
        below = inputs["y"] < 0
        z = inputs["x"] + 1j * inputs["y"][below, None]
        if self.law:
            found, truth = sheets[1], self.law.stieltjes(z, branch="secondary")
        else:
            found, truth = sheets[0], fd.empirical.stieltjes(inputs["eigenvalues"], z)
        return float(np.median(np.abs(found[below] / truth - 1)))


def wishart(draws: int) -> Problem:
    """The paper's example, for which "auto" finds a closed form."""
    features = 50_000
    return Problem(
        f"Wishart, {features:,} features",
        [
            fd.ensembles.wishart(SIZE, features, sample_size=LARGE_SAMPLE, seed=seed)
            for seed in range(draws)
        ],
        fd.laws.MarchenkoPastur(SIZE / features).eigenvalues(SIZE),
        fd.laws.MarchenkoPastur(SAMPLE / features),
    )


def two_level_gram(draws: int) -> Problem:
    """A spectrum with no closed form, so that the general solver is timed too."""
    rng = np.random.default_rng(1)
    scales = np.sqrt(np.repeat([1.0, 12], [2700, 300]) / 3000)
    rows = rng.standard_normal((draws * LARGE_SAMPLE, scales.size)) * scales
    # XXᵀ and XᵀX share their non-zero eigenvalues, and the other rows add a Wishart matrix to XᵀX.
    rest = SIZE - len(rows)
    covariance = rest * fd.ensembles.wishart(scales.size, rest, seed=rng) * np.outer(scales, scales)
    nonzero = scipy.linalg.eigvalsh(covariance + rows.T @ rows)
    return Problem(
        f"Gram matrix, {scales.size:,} features of two variances",
        [block @ block.T for block in np.split(rows, draws)],
        np.r_[np.zeros(SIZE - scales.size), nonzero],
    )


def matern(draws: int) -> Problem:
    """A kernel, which needs the measured drift. Its true spectrum would take hours and 8 GB."""
    points = np.random.default_rng(2).random((draws, SAMPLE, 3))
    source = fd.sources.kernel(points[0], "matern32", length=0.2)
    corners = [source.function(each, each) for each in points]
    return Problem("Matérn-3/2 kernel of length 0.2 in the unit cube", corners, None, drifts=True)


def _quantiles(x: np.ndarray, density: np.ndarray) -> np.ndarray:
    """Eigenvalues from a density, treated alike for both packages: missing mass is at zero."""
    cdf = scipy.integrate.cumulative_trapezoid(np.maximum(density, 0), x, initial=0)
    count = round(SIZE * min(cdf[-1], 1)) if np.isfinite(cdf[-1]) else SIZE
    values = np.interp((np.arange(count) + 0.5) / count * cdf[-1], cdf, x)
    return np.r_[np.zeros(SIZE - count), values]
