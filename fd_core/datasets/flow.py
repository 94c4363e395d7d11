"""The Datasets along x: the spectrum at every size up to a target, and the fit beside the data."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import xarray as xr

from fd_core import empirical
from fd_core.basics.arrays import Reals
from fd_core.basics.limits import require_memory
from fd_core.datasets import labels
from fd_core.datasets.grid import cell_averages, shared_grid
from fd_core.datasets.lazy import deferred
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import verdict
from fd_core.trust import checks, intervals
from fd_core.trust.estimated import EstimatedSpectrum


def flow(spectrum: EstimatedSpectrum, frames: int, points: int) -> xr.Dataset:
    points = labels.checked_count("points", points, 16)
    sizes = labels.frame_sizes(spectrum, frames)
    require_memory(
        64 * len(sizes) * points,
        f"A flow of {len(sizes):,} frames and {points:,} points",
        "Ask for fewer frames or points.",
    )
    measures = spectrum.frames(sizes)
    x = shared_grid(measures, points)
    density = np.array([cell_averages(each, x) for each in measures])
    stieltjes = np.array([each.above(x + 0j) for each in measures])
    converged = np.isfinite(stieltjes)
    mass = np.array([each.table.mass for each in measures])
    atoms = _padded_atoms(measures)
    trust = verdict([*spectrum.findings, *checks.of_frames(sizes, mass, converged)])

    @cache
    def band() -> Reals:
        low, high = intervals.band(spectrum.replicates, sizes, partial(cell_averages, x=x))
        return np.array([np.minimum(low, density), np.maximum(high, density)])

    t, n = labels.time_coordinates(sizes, spectrum.fit.sample.sample_size)
    grid = ("t", "x")
    dataset = xr.Dataset(
        {
            "density": (grid, density),
            "density_low": deferred(grid, density.shape, lambda: band()[0]),
            "density_high": deferred(grid, density.shape, lambda: band()[1]),
            "cdf": (grid, [each.cdf(x) for each in measures]),
            "stieltjes": (grid, stieltjes),
            "converged": (grid, converged),
            "mass": ("t", mass),
            "atom_location": (("t", "atom"), atoms[..., 0]),
            "atom_mass": (("t", "atom"), atoms[..., 1]),
            "edge": labels.edges(measures),
            "sample_eigenvalues": ("eigenvalue", spectrum.fit.sample.eigenvalues),
        },
        {"t": t, "n": ("t", n), "x": x, "side": ["low", "high"]},
        labels.attributes(spectrum, trust),
    )
    return dataset.set_xindex("n")


def fit_curves(spectrum: EstimatedSpectrum, points: int) -> xr.Dataset:
    (measure,) = spectrum.forecast.along([spectrum.fit.sample.sample_size])
    x = shared_grid([measure], labels.checked_count("points", points, 16))
    on_cut = measure.table.covers(x)
    glue = np.full(len(x), np.nan)
    glue[on_cut] = measure.glue(x[on_cut])
    eigenvalues = spectrum.fit.sample.eigenvalues
    return xr.Dataset(
        {
            "density": ("x", cell_averages(measure, x)),
            "hilbert": ("x", measure.above(x + 0j).real),
            "empirical_hilbert": ("x", empirical.hilbert(eigenvalues, x)),
            "glue": ("x", glue),
            "atom_location": ("atom", measure.table.atoms[:, 0]),
            "atom_mass": ("atom", measure.table.atoms[:, 1]),
            "sample_eigenvalues": ("eigenvalue", eigenvalues),
        },
        {"x": x},
        labels.attributes(spectrum, spectrum.trust),
    )


def _padded_atoms(measures: Sequence[Measure]) -> Reals:
    """(location, mass) by frame and atom, largest last, so that an outlier keeps its column."""
    most = max(len(each.table.atoms) for each in measures)
    atoms = np.zeros((len(measures), most, 2))
    for row, measure in zip(atoms, measures, strict=True):
        row[most - len(measure.table.atoms) :] = measure.table.atoms
    return atoms
