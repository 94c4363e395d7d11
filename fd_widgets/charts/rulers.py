"""Linear and logarithmic axes, and densities and histograms in their units."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from fd_core.basics.arrays import Reals


@dataclass(frozen=True)
class Ruler:
    """One axis: its range, and how values are spaced along it.

    An "asinh" ruler is linear within `knee` of zero and logarithmic beyond, on both sides.
    A `whole` one counts things, and is read in whole numbers.
    """

    low: float
    high: float
    kind: Literal["linear", "log", "asinh"] = "linear"
    knee: float = 1.0
    whole: bool = False

    @classmethod
    def of(cls, grid: Reals) -> "Ruler":
        """The ruler along which an ascending grid is about evenly spaced."""
        low, high, steps = float(grid[0]), float(grid[-1]), np.diff(grid)
        if steps.max() < 2 * steps.min():
            return cls(low, high)
        if low > 0:
            return cls(low, high, "log")
        growth = np.abs(np.diff(np.log(steps))).max()
        return cls(low, high, "asinh", float(steps.min() / growth))

    @property
    def log(self) -> bool:
        return self.kind == "log"

    @property
    def span(self) -> tuple[float, float]:
        """The places of the two ends."""
        return float(self.place(self.low)), float(self.place(self.high))

    def described(self) -> dict[str, Any]:
        """The spacing, as the scripts take it."""
        return {"kind": self.kind, "knee": float(self.knee), "whole": self.whole}

    def place(self, values: Any) -> Reals:
        """Where values lie along the axis: NaN for one that a log axis cannot show."""
        values = np.asarray(values, float)
        if self.kind == "log":
            return np.log10(np.where(values > 0, values, np.nan))
        return np.arcsinh(values / self.knee) if self.kind == "asinh" else values

    def value(self, places: Any) -> Reals:
        """The inverse of `place`."""
        places = np.asarray(places, float)
        if self.kind == "log":
            return 10.0**places
        return self.knee * np.sinh(places) if self.kind == "asinh" else places

    def grid(self, points: int) -> Reals:
        """Values that look evenly spaced, from end to end."""
        return self.value(np.linspace(*self.span, points))

    def between(self, first: float, last: float) -> "Ruler":
        """The same spacing from one place to another."""
        return replace(self, low=float(self.value(first)), high=float(self.value(last)))

    def padded(self, fraction: float) -> "Ruler":
        first, last = self.span
        margin = fraction * (last - first) if last != first else 0.5 * abs(first) or 0.5
        return self.between(first - margin, last + margin)


@dataclass(frozen=True)
class View:
    """The two axes of a density plot."""

    x: Ruler
    y: Ruler

    @property
    def y_label(self) -> str:
        return "Density per decade" if self.x.log else "Density"


def ruler_for(values: Reals) -> Ruler:
    """One that holds the finite values, and is logarithmic if they span more than two decades."""
    values = values[np.isfinite(values)]
    if not values.size:
        return Ruler(0.0, 1.0)
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-9 * abs(high):  # A constant, but for rounding.
        low = high
    return Ruler(low, high, "log" if 0 < 100 * low < high else "linear").padded(0.06)


def heights(density: Any, x: Any, ruler: Ruler) -> Reals:
    """A density as it is drawn. On a log axis that is per decade, so that area is still mass."""
    density = np.asarray(density, float)
    return density * np.log(10) * np.maximum(x, 0) if ruler.log else density


def histogram(eigenvalues: Any, ruler: Ruler, atoms: Any = ()) -> tuple[Reals, Reals]:
    """Bin edges (as values) and heights, in the units of `heights`, of the eigenvalues in view.

    Eigenvalues out of view, or on one of `atoms`, count in the total but are in no bin.
    """
    eigenvalues = np.asarray(eigenvalues, float)
    first, last = ruler.span
    places = ruler.place(eigenvalues)
    shown = (places >= first) & (places <= last)
    for location in np.asarray(ruler.place(atoms)).ravel():
        shown &= ~(np.abs(places - location) <= 1e-9 * (last - first))
    places = places[shown]
    if places.size == 0 or np.ptp(places) <= 1e-9 * (last - first):
        return ruler.grid(2), np.zeros(1)
    lower, upper = np.quantile(places, [0.25, 0.75])
    freedman_diaconis = 2 * (upper - lower) / places.size ** (1 / 3)
    width = max(0.7 * freedman_diaconis, np.ptp(places) / 120)
    counts, edges = np.histogram(places, max(int(np.ptp(places) / width), 8))
    return ruler.value(edges), counts / (eigenvalues.size * np.diff(edges))


def nearest(grid: Any, values: Any) -> Any:
    """The index in an ascending grid of the point nearest to each value."""
    grid = np.asarray(grid, float)
    return np.searchsorted(grid[:-1] + np.diff(grid) / 2, values)
