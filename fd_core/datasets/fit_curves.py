"""The fit at the sample's own size, beside the data."""

import numpy as np
import xarray as xr

from fd_core import empirical
from fd_core.datasets import labels
from fd_core.datasets.grid import cell_averages, shared_grid
from fd_core.trust.estimated import EstimatedSpectrum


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
