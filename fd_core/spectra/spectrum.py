"""The distribution of a matrix's eigenvalues at one size."""

import math
import numbers
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.errors import InputError
from fd_core.basics.limits import require_memory
from fd_core.basics.options import unknown_name
from fd_core.spectra import figures, printing
from fd_core.spectra.estimate import Estimate
from fd_core.spectra.measure import Measure
from fd_core.spectra.verdict import CLOSED_FORM, Trust, verdict

Figure = Callable[[Measure, int], float]
_BLOCK = 1 << 16  # Eigenvalues found at once, which bounds the work arrays.


class Spectrum:
    """A density plus atoms. Get one from `decompress`, or from `fd_core.laws`.

    Attributes
    ----------
    size : int
        The number of eigenvalues, n. None for a law that has not been given a size.
    method, reason : str
        The method that produced it, and why that one was chosen.
    """

    method = "exact"
    reason = "A closed form."

    def __init__(self, measure: Measure, size: int | None = None) -> None:
        self.measure = measure
        self.size = size

    @property
    def support(self) -> list[tuple[float, float]]:
        """The intervals (low, high) that carry the density."""
        return [(low, high) for low, high in self.measure.table.support.tolist()]

    @property
    def atoms(self) -> list[tuple[float, float]]:
        """Point masses (location, mass). An isolated eigenvalue has mass 1/size."""
        return [(location, mass) for location, mass in self.measure.table.atoms.tolist()]

    @property
    def trust(self) -> Trust:
        """The verdict on this result."""
        return verdict([CLOSED_FORM])

    def density(self, x: ArrayLike) -> Reals:
        """The density ρ(x), without the atoms."""
        return _pointwise(self.measure.density, x, "x", float)

    def cdf(self, x: ArrayLike) -> Reals:
        """The share of eigenvalues at or below x."""
        return _pointwise(self.measure.cdf, x, "x", float)

    def quantile(self, p: ArrayLike) -> Reals:
        """The smallest x with cdf(x) ≥ p."""
        if np.any(np.less(p, 0)) or np.any(np.greater(p, 1)):
            raise InputError("p must lie between 0 and 1. For a percentile, divide by 100.")
        return _pointwise(self.measure.quantile, p, "p", float)

    def stieltjes(self, z: ArrayLike, branch: str = "principal") -> Complexes:
        """m(z) = ∫ dμ(x)/(x − z); on the real axis, the limit from above.

        The "secondary" branch continues it through the support into Im z < 0.
        """
        if branch not in ("principal", "secondary"):
            raise unknown_name("a branch", branch, ["principal", "secondary"])
        if branch == "secondary" and not self.measure.has_second_sheet:
            raise InputError(
                f'This spectrum (method "{self.method}") has no second sheet. If the sample has a '
                'density, fit with method="levy" or "meixner" to get one.'
            )
        return _pointwise(getattr(self.measure, branch), z, "z", complex, at_infinity=0)

    def hilbert(self, x: ArrayLike) -> Reals:
        """The principal value of ∫ dμ(y)/(y − x)."""
        return _pointwise(
            lambda points: self.measure.above(points + 0j).real, x, "x", float, at_infinity=0
        )

    def eigenvalues(self) -> Reals:
        """All `size` eigenvalues, ascending, the same on every call."""
        size = self._known_size()
        require_memory(
            8 * size,
            f"An array of {size:,} eigenvalues",
            "Use quantile(p), logdet() or trace(f), which cost the same at every size.",
        )
        values = np.empty(size)
        for first in range(0, size, _BLOCK):
            ranks = np.arange(first, min(first + _BLOCK, size))
            values[first : first + _BLOCK] = figures.ranked(self.measure, size, ranks)
        return values

    def logdet(self, shift: float = 0.0) -> Estimate:
        """log det(A + shift × I). If that is −∞ or undefined, the Estimate's `note` says why."""
        shift = checked_shift(shift)
        name = f"log det(A + {shift:g} I)" if shift else "log-determinant"
        note = figures.why_not_finite(self.measure, self._known_size(), shift)
        return self._estimate(name, partial(figures.logdet, shift=shift), note)

    def effective_dimension(self, shift: float) -> Estimate:
        """tr A(A + shift × I)⁻¹, the degrees of freedom of ridge or Gaussian-process regression."""
        shift = checked_shift(shift)
        if shift <= 0 or figures.smallest(self.measure, self._known_size()) + shift <= 0:
            raise InputError(
                f"The effective dimension needs a positive shift that makes A + shift × I positive "
                f"definite, and {shift:g} does not. Pass the noise variance or ridge penalty."
            )
        figure = partial(figures.trace, function=lambda x: x / (x + shift))
        return self._estimate(f"effective dimension at shift {shift:g}", figure)

    def trace(self, f: Callable[[Any], Any]) -> Estimate:
        """tr f(A), the sum of f over the eigenvalues."""
        if not callable(f):
            raise TypeError(f"trace needs a function, such as np.sqrt, not {type(f).__name__}.")
        estimate = self._estimate("tr f(A)", partial(figures.trace, function=f))
        if not math.isfinite(estimate.value):
            low, high = self.measure.table.extent
            estimate.note = f"f is not finite on all of the spectrum, from {low:.3g} to {high:.3g}."
        return estimate

    def largest(self) -> Estimate:
        """The largest eigenvalue."""
        return self._estimate("largest eigenvalue", figures.largest, at_edge=True)

    def smallest(self) -> Estimate:
        """The smallest (most negative) eigenvalue."""
        return self._estimate("smallest eigenvalue", figures.smallest, at_edge=True)

    def condition(self) -> Estimate:
        """The condition number: the largest eigenvalue in magnitude over the smallest."""
        estimate = self._estimate("condition number", figures.condition, at_edge=True)
        if math.isinf(estimate.value):
            estimate.note = "The matrix is singular: it has eigenvalues at zero."
        return estimate

    def _estimate(
        self, name: str, figure: Figure, note: str = "", at_edge: bool = False
    ) -> Estimate:
        return Estimate(name, figure(self.measure, self._known_size()), note=note)

    def _known_size(self) -> int:
        if self.size is None:
            raise InputError("This law has no size, which that figure needs. Give it size=n.")
        return self.size

    def _summary(self) -> printing.Summary:
        rows = [
            ("support", printing.intervals(self.support)),
            ("atoms", printing.atoms(self.atoms)),
        ]
        if self.size is None:
            return printing.Summary(type(self).__name__, rows)
        estimates = [self.logdet(), self.largest(), self.smallest(), self.condition()]
        return printing.Summary(
            f"Spectrum of {self.size:,} eigenvalues",
            [(each.name, str(each)) for each in estimates] + rows,
            [estimates[0].note, self.reason],
            self.trust,
        )

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def checked_shift(shift: Any) -> float:
    shift = shift.value if isinstance(shift, Estimate) else shift
    if not isinstance(shift, numbers.Real) or not math.isfinite(shift):
        raise InputError(f"shift must be one finite real number, not {shift!r}.")
    return float(shift)


def _pointwise(
    function: Callable[[Any], Any],
    argument: ArrayLike,
    name: str,
    dtype: type,
    at_infinity: float | None = None,
) -> Any:
    """Apply a function of 1-D arrays to an argument of any shape. NaN gives NaN."""
    points = np.asarray(argument)
    if points.dtype.kind not in ("biufc" if dtype is complex else "biuf"):
        kind = "numbers" if dtype is complex else "real numbers"
        raise TypeError(f"{name} must hold {kind}, not {points.dtype}.")
    flat: Reals = points.astype(dtype).ravel()
    values: Reals = np.full(flat.shape, np.nan, dtype)
    usable = ~np.isnan(flat)
    if at_infinity is not None:
        values[np.isinf(flat)] = at_infinity
        usable = np.isfinite(flat)
    values[usable] = function(flat[usable])
    return values.reshape(points.shape)[()]
