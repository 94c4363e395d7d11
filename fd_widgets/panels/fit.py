"""The fit at the sample's size: its density against the histogram, and its glue."""

import numpy as np
import traitlets
import xarray as xr

from fd_widgets.charts.live.chart import Chart, Pen, legend
from fd_widgets.charts.live.elements import box
from fd_widgets.charts.rulers import Ruler, View, heights, histogram
from fd_widgets.charts.strokes import kept_in_sight
from fd_widgets.charts.views import curve_view
from fd_widgets.panels.component import Component, require

_DENSITY_PENS = {
    "sample": Pen("sample", width=0, fill="inside", fill_opacity=0.42, label="Sample"),
    "fitted": Pen("fitted", width=2.2, label="Fitted"),
    "atoms": Pen("outlier", width=6, pinned=True, label="Set apart"),
}
_HILBERT_PENS = {
    "empirical": Pen("empirical", width=1.5, label="Sample"),
    "glue": Pen("glue", width=6, opacity=0.45, label="Link"),
    "hilbert": Pen("hilbert", width=1.8, label="Fitted"),
}


class FitCheck(Component):
    """The sample's histogram against the fitted density, and the Hilbert transform and glue.

    Parameters
    ----------
    curves
        The Dataset from `Model.fit_curves`.

    Attributes
    ----------
    log_x : bool or None
        Whether the eigenvalue axis is logarithmic. None decides from the data.
    """

    log_x = traitlets.Bool(None, allow_none=True)

    def __init__(self, curves: xr.Dataset) -> None:
        require(curves, "Model.fit_curves", "density", "hilbert", "glue", "sample_eigenvalues")
        self._density = Chart("Fit to the sample", _DENSITY_PENS)
        self._hilbert = Chart("Pull of the other eigenvalues", _HILBERT_PENS)
        super().__init__("fd-fit", [box("fd-pair", self._density, self._hilbert)])
        self.show(curves)
        self.observe(lambda _: self.show(self._curves), "log_x")

    def show(self, curves: xr.Dataset) -> None:
        """Draw another fit."""
        x, sample = curves.x.values, curves.sample_eigenvalues.values
        view = curve_view(x, curves.density.values, sample, self.log_x)
        atoms, masses = (
            np.asarray(curves.get(f"atom_{each}", ())) for each in ("location", "mass")
        )
        repeated = masses * curves.attrs.get("sample_size", sample.size) >= 1.5
        with self._density.drawing():
            self._curves = curves
            self._density.set_axes(view, "Eigenvalue λ", view.y_label)
            self._density.bars("sample", *histogram(sample, view.x, atoms[repeated]))
            self._density.dots("atoms", kept_in_sight(atoms, view.x), 0.025)
            keys = [("line", "fitted", "Fitted density"), ("area", "sample", "Sample")]
            keys += [("dot", "outlier", "Outliers and repeated eigenvalues")] * bool(atoms.size)
            self._density.legend.value = legend(*keys)
            self._density.plot("fitted", x, heights(curves.density.values, x, view.x))

        lines = {
            "empirical": curves.empirical_hilbert.values,
            "hilbert": curves.hilbert.values,
            "glue": curves.glue.values / 2,
        }
        with self._hilbert.drawing():
            seen = np.concatenate([np.interp(view.x.grid(200), x, y) for y in lines.values()])
            seen = seen[np.isfinite(seen)]
            # Quantiles, because the transform is unbounded beside an atom.
            up = Ruler(*np.quantile(seen, [0.01, 0.99])) if seen.size else Ruler(-1.0, 1.0)
            self._hilbert.set_axes(
                View(view.x, up.padded(0.12)), "Eigenvalue λ", "Mean of 1/(λᵢ − λ)"
            )
            for name, y in lines.items():
                self._hilbert.plot(name, x, y)
        has_glue = np.isfinite(lines["glue"]).any()
        self._hilbert.legend.value = legend(
            ("line", "hilbert", "Fitted"),
            ("line", "empirical", "Sample"),
            *[("bar", "glue", "Link between the branches")] * bool(has_glue),
        )
