"""The Datasets along x: the spectrum at every size up to a target, and the fit beside the data."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import xarray as xr

from fd_core import empirical
from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.limits import require_memory
from fd_core.datasets import labels
from fd_core.datasets.events import events
from fd_core.datasets.grid import cell_averages, shared_grid
from fd_core.datasets.lazy import deferred
from fd_core.spectra import figures
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import verdict
from fd_core.trust import checks, intervals
from fd_core.trust.estimated import EstimatedSpectrum

_RANKS = 150  # A smooth curve on a logarithmic axis, at the width of a chart.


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
    ranks = np.array(labels.whole_steps(1, sizes[-1], _RANKS))

    def profiles(frames: Sequence[Measure]) -> Reals:
        """The curves that have bands, end to end, so that one pass over the replicates serves."""
        leading = [figures.leading(*frame, ranks) for frame in zip(frames, sizes, strict=True)]
        return np.hstack([cell_averages(frames, x), leading])

    @cache
    def band() -> tuple[Reals, Reals]:
        low, high = intervals.band(spectrum.replicates, sizes, profiles)
        return np.minimum(low, curves), np.maximum(high, curves)

    @cache
    def stieltjes() -> Complexes:
        return np.array([each.above(x + 0j) for each in measures])

    curves = profiles(measures)
    density, ranked = curves[:, : len(x)].copy(), curves[:, len(x) :].copy()
    needs_a_solver = any(each.needs_a_solver for each in measures)
    converged = np.isfinite(stieltjes()) if needs_a_solver else np.ones(density.shape, bool)
    mass = np.array([each.table.mass for each in measures])
    atoms = _padded_atoms(measures)
    trust = verdict([*spectrum.findings, *checks.of_frames(sizes, mass, converged)])
    forecast, found = spectrum.forecast, []
    if forecast.rests_on_the_sample:  # Otherwise the frames only interpolate two measured spectra.
        found = events(sizes, measures, lambda size: forecast.along([size])[0])
    t, n = labels.time_coordinates(sizes, spectrum.fit.sample.sample_size)
    grid, by_rank = ("t", "x"), ("t", "rank")
    dataset = xr.Dataset(
        {
            "density": (grid, density),
            "density_low": deferred(grid, density.shape, lambda: band()[0][:, : len(x)].clip(0)),
            "density_high": deferred(grid, density.shape, lambda: band()[1][:, : len(x)]),
            "ranked": (by_rank, ranked),
            "ranked_low": deferred(by_rank, ranked.shape, lambda: band()[0][:, len(x) :]),
            "ranked_high": deferred(by_rank, ranked.shape, lambda: band()[1][:, len(x) :]),
            "cdf": (grid, np.array([each.cdf(x) for each in measures])),
            "stieltjes": (grid, stieltjes())
            if needs_a_solver
            else deferred(grid, density.shape, stieltjes, complex),
            "converged": (grid, converged),
            "mass": ("t", mass),
            "atom_location": (("t", "atom"), atoms[..., 0]),
            "atom_mass": (("t", "atom"), atoms[..., 1]),
            "edge": labels.edges(measures),
            "event_kind": ("event", np.array([each.kind for each in found], str)),
            "event_n": ("event", np.array([each.n for each in found], np.int64)),
            "event_x": ("event", np.array([each.x for each in found], float)),
            "sample_eigenvalues": ("eigenvalue", spectrum.fit.sample.eigenvalues),
        },
        {"t": t, "n": ("t", n), "x": x, "rank": ranks, "side": ["low", "high"]},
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
            "density": ("x", cell_averages([measure], x)[0]),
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
