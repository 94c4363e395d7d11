"""The distribution of a matrix's eigenvalues at one size."""

import math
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
from fd_core.spectra.shifts import Sweep, checked_shifts
from fd_core.spectra.verdict import CLOSED_FORM, Trust, verdict

Figure = Callable[[Measure, int], Any]
USUAL_SHARE = 0.9  # Of the trace, wherever a rank is reported unasked.
_BLOCK = 1 << 16  # Eigenvalues found at once, which bounds the work arrays.
_COUNTING_ERROR = 1e-9  # Relative. A count this little over a whole number is that number.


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

    def logdet(self, shift: ArrayLike = 0.0) -> Estimate:
        """log det(A + shift × I). If that is −∞ or undefined, the Estimate's `note` says why.

        An array of shifts gives an Estimate of arrays, for little more than the cost of one.
        """
        shifts, size = checked_shifts(shift), self._known_size()
        name = f"log det(A + {_written(shifts)} I)" if shifts.any() else "log-determinant"
        note = figures.why_not_finite(self.measure, size, shifts.min()) if shifts.size else ""
        return self._estimate(name, partial(figures.logdet, sweep=Sweep(shifts)), note)

    def effective_dimension(self, shift: ArrayLike) -> Estimate:
        """tr A(A + shift × I)⁻¹, the degrees of freedom of ridge or Gaussian-process regression.

        An array of shifts gives an Estimate of arrays.
        """
        shifts = checked_shifts(shift)
        least = shifts.min(initial=np.inf)
        if least <= 0 or figures.smallest(self.measure, self._known_size()) + least <= 0:
            raise InputError(
                f"The effective dimension needs a positive shift that makes A + shift × I positive "
                f"definite, and {least:g} does not. Pass the noise variance or ridge penalty."
            )
        name = f"effective dimension at {'each' if shifts.ndim else 'shift'} {_written(shifts)}"
        return self._estimate(name, partial(figures.effective_dimension, sweep=Sweep(shifts)))

    def effective_rank(self, order: float = 1) -> Estimate:
        """The exponential of the Rényi entropy of λ/Σλ, for a semidefinite matrix.

        Parameters
        ----------
        order
            From 0 to `inf`. 0 gives the rank, 1 the Vendi score, 2 the participation ratio
            (Σλ)²/Σλ², and `inf` the trace over the largest eigenvalue.
        """
        order = figures.checked_order(order)
        self._require_semidefinite("The effective rank")
        figure = partial(figures.effective_rank, order=order)
        estimate = self._estimate(f"effective rank of order {order:g}", figure)
        return estimate.mapped(lambda rank: np.clip(rank, 0, self._known_size()))

    def rank_for(self, share: float) -> Estimate:
        """How many leading eigenvalues of a semidefinite matrix hold this `share` of its trace."""
        share = figures.checked_share(share)
        self._require_semidefinite("The rank for a share of the trace")
        name = f"rank for {100 * share:.10g}% of the trace"
        return self._estimate(name, partial(figures.rank_for, share=share)).mapped(
            lambda rank: np.clip(np.ceil(rank * (1 - _COUNTING_ERROR)), 0, self._known_size())
        )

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

    def _require_semidefinite(self, subject: str) -> None:
        lowest = self.smallest().value
        if lowest < 0:
            raise InputError(
                f"{subject} needs a positive semidefinite matrix, and this one is indefinite: "
                f"{100 * self.cdf(np.nextafter(0, -1)):.3g}% of its eigenvalues are negative, down "
                f"to {lowest:.3g}. Use a kernel or Gram matrix, or build a figure of |λ| with "
                "trace(f)."
            )

    def _known_size(self) -> int:
        if self.size is None:
            raise InputError("This law has no size, which that figure needs. Give it size=n.")
        return self.size

    def _summary(self) -> printing.Summary:
        rows = [
            ("support", printing.intervals(self.support)),
            ("atoms", printing.atoms(self.atoms, self.size)),
        ]
        if self.size is None:
            return printing.Summary(type(self).__name__, rows)
        estimates = [self.logdet(), self.largest(), self.smallest(), self.condition()]
        if estimates[2].value >= 0:
            estimates += [self.effective_rank(), self.rank_for(USUAL_SHARE)]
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


def _written(shifts: Reals) -> str:
    return "shift" if shifts.ndim else f"{shifts:g}"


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
