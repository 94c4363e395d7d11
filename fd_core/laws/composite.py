"""Laws of sums and products of free matrices."""

import numpy as np
from numpy.typing import ArrayLike

from fd_core.basics.errors import InputError
from fd_core.basics.parameters import point_masses, real_number
from fd_core.basics.sizes import whole_number
from fd_core.laws.classical import MarchenkoPastur
from fd_core.laws.law import Law
from fd_core.models.exact.deformed_wigner import DeformedForm
from fd_core.models.exact.fuss_catalan import LARGEST_ORDER, FussCatalanForm
from fd_core.models.exact.poisson import PoissonForm


class CompoundPoisson(Law):
    """The free compound Poisson law, with R(w) = λ Σ wⱼ tⱼ/(1 − tⱼ w).

    It is the law of XTXᵀ/n for an n × λn matrix X and a diagonal T. If λ < 1, an atom at zero has
    mass 1 − λ.

    Parameters
    ----------
    rate
        λ, which is positive.
    jumps, weights
        The values tⱼ on the diagonal of T, of either sign, and their shares wⱼ, which sum to 1.
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    rate: float
    jumps: tuple[float, ...]
    weights: tuple[float, ...]

    def __init__(
        self, rate: float, jumps: ArrayLike, weights: ArrayLike, *, size: int | None = None
    ) -> None:
        rate = real_number("rate", rate, above=0)
        jumps, weights = point_masses("jumps", jumps, weights)
        if not jumps.any():
            raise InputError("Every jump is zero, and so is the matrix. Give one that is not.")
        measure = PoissonForm(0.0, (rate * weights * jumps)[jumps != 0], jumps[jumps != 0])
        given = {"jumps": tuple(jumps.tolist()), "weights": tuple(weights.tolist())}
        super().__init__(measure, size, rate=rate, **given)

    def _decompressed(self, alpha: float, size: int | None) -> Law:
        jumps = np.multiply(self.jumps, alpha)
        return CompoundPoisson(self.rate / alpha, jumps, self.weights, size=size)


class DeformedWigner(Law):
    """The law of a Wigner matrix plus a randomly rotated matrix with a few distinct eigenvalues.

    Point masses cannot be decompressed, so this law can be only as far as the semicircle hides
    them: see `largest_alpha`. Its submatrices, `decompressed(alpha)` with α < 1, always exist.

    Parameters
    ----------
    locations, weights
        Those eigenvalues, and their shares, which sum to 1.
    radius
        The semicircle's, as for `Wigner`.
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    locations: tuple[float, ...]
    weights: tuple[float, ...]
    radius: float

    def __init__(
        self,
        locations: ArrayLike,
        weights: ArrayLike,
        radius: float = 2.0,
        *,
        size: int | None = None,
    ) -> None:
        locations, weights = point_masses("locations", locations, weights)
        radius = real_number("radius", radius, above=0)
        given = {"locations": tuple(locations.tolist()), "weights": tuple(weights.tolist())}
        measure = DeformedForm(locations, weights, radius * radius / 4)
        super().__init__(measure, size, **given, radius=radius)


class FussCatalan(Law):
    """The law of YYᵀ, where Y is a product of s square matrices with entries of variance 1/n.

    Its moments are C((s + 1)k, k)/(sk + 1), and its support is from 0 to (s + 1)ˢ⁺¹/sˢ.

    Parameters
    ----------
    order
        s, a whole number from 1 to 20. Order 1 is `MarchenkoPastur(1)`.
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    order: int

    def __init__(self, order: int, *, size: int | None = None) -> None:
        real_number("order", order, at_least=1, at_most=LARGEST_ORDER)
        order = whole_number(order, "order", 1)
        measure = FussCatalanForm(order) if order > 1 else MarchenkoPastur(1).measure
        super().__init__(measure, size, order=order)

    def _decompressed(self, alpha: float, size: int | None) -> Law:
        if self.order == 1:
            return MarchenkoPastur(alpha, size=size)
        return super()._decompressed(alpha, size)
