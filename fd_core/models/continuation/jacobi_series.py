"""A density on [−1, 1] as a Jacobi series: its projection, its filters and its transform."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.continuation.glue import horner

_KERNEL_CELLS = 512  # Binning makes the cost independent of the number of eigenvalues.
_FLOOR = 1e-3  # Of the series over its weight, so that it stays positive between grid points.
_POSITIVITY_ROUNDS = 30  # Bounds the time. A dip that is left is reported as a problem.
_GROWTH = 1e3  # The most that a polynomial may magnify rounding off the cut.

# Each filter takes k/(K + 1) and K + 1.
DAMPING: dict[str, Callable[[Reals, int], Reals]] = {
    "none": lambda s, n: np.ones_like(s),
    "jackson": lambda s, n: (1 - s) * np.cos(np.pi * s) + np.sin(np.pi * s) / np.tan(np.pi / n) / n,
    "lanczos": lambda s, n: np.sinc(s),
    "fejer": lambda s, n: 1 - s,
    "parzen": lambda s, n: np.where(s <= 0.5, 1 - 6 * s**2 * (1 - s), 2 * (1 - s) ** 3),
}


def second_kind_moments(t: Reals, weights: Reals, degree: int) -> Reals:
    """Σ weights × Uₖ(t), for the Chebyshev polynomials of the second kind up to `degree`."""
    moments = np.empty(degree + 1)
    before, current, twice = np.zeros_like(t), weights, 2 * t
    for k in range(degree + 1):
        moments[k] = current.sum()
        before, current = current, twice * current - before
    return moments


def smoothed(t: Reals, kernel: str, bandwidth: float) -> tuple[Reals, Reals]:
    """A kernel estimate as nodes and weights. Each point keeps its mass within [−1, 1].

    `bandwidth` is the kernel's standard deviation in mid-interval, over the interval's width.
    """
    if kernel == "none":
        return t, np.full(len(t), 1 / len(t))
    u = (np.arange(_KERNEL_CELLS) + 0.5) / _KERNEL_CELLS
    place = np.interp((t + 1) / 2, u, np.arange(_KERNEL_CELLS))
    left = np.minimum(place.astype(int), _KERNEL_CELLS - 2)
    shares = np.bincount(np.r_[left, left + 1], np.r_[left + 1 - place, place - left], len(u))
    if kernel == "gaussian":
        logs = -0.5 * (np.subtract.outer(u, u) / bandwidth) ** 2
    else:
        logs = (np.outer(u, np.log(u)) + np.outer(1 - u, np.log1p(-u))) / (4 * bandwidth**2)
    return 2 * u - 1, shares @ scipy.special.softmax(logs, axis=1) / len(t)


@dataclass(frozen=True, eq=False)
class JacobiSeries:
    """ρ(t) = (1 − t)^alpha (1 + t)^beta Σ ψₖ Pₖ(t), with ψ the `coefficients`."""

    alpha: float
    beta: float
    coefficients: Reals

    @classmethod
    def projected(
        cls, t: Reals, weights: Reals, alpha: float, beta: float, degree: int, penalty: float = 0
    ) -> "JacobiSeries":
        """The Galerkin projection of weighted points, with a Tikhonov `penalty` γ."""
        to_chebyshev, norms = _basis(alpha, beta, degree)
        moments = to_chebyshev @ (weights @ chebyshev.chebvander(t, degree))
        orders = np.arange(degree + 1) / (degree + 1)
        return cls(alpha, beta, moments / (norms + penalty * orders**2))

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def damped(self, name: str) -> "JacobiSeries":
        count = self.degree + 1
        factors = DAMPING[name](np.arange(count) / count, count)
        return replace(self, coefficients=self.coefficients * factors)

    def made_positive(self) -> "JacobiSeries":
        """The nearest series of the same mass that is positive on a fine grid.

        Each round adds the lowest point of every dip to the places that are constrained.
        """
        series, held = self, np.empty(0)
        grid = np.cos(np.linspace(0, np.pi, 200 * self.degree))
        for _ in range(_POSITIVITY_ROUNDS):
            values = chebyshev.chebval(grid, series._polynomial) / self.coefficients[0]
            beside = np.r_[np.inf, values, np.inf]
            dips = (values < _FLOOR / 2) & (values <= np.minimum(beside[:-2], beside[2:]))
            if not dips.any():
                break
            held = np.r_[held, grid[dips]]
            series = self._held_up(held)
        return series

    def _held_up(self, points: Reals) -> "JacobiSeries":
        """Solve the least-distance problem as its dual, a non-negative least-squares one.

        High orders are the noisy ones, so they are the cheapest to move. ψ₀, the mass, is fixed.
        """
        to_chebyshev, norms = _basis(self.alpha, self.beta, self.degree)
        values = chebyshev.chebvander(points, self.degree) @ to_chebyshev.T
        shortfall = _FLOOR * self.coefficients[0] - values @ self.coefficients
        freedom = np.arange(self.degree + 1) / np.sqrt(norms) / self.degree
        system = np.vstack([(values * freedom).T, shortfall])
        system /= np.linalg.norm(system, axis=0)
        target = np.r_[np.zeros(self.degree + 1), 1]
        miss = system @ scipy.optimize.nnls(system, target, maxiter=50 * len(points))[0] - target
        return replace(self, coefficients=self.coefficients - freedom * miss[:-1] / miss[-1])

    def moments(self, degree: int) -> Reals:
        """∫ Uₖ(t) ρ(t) dt for k up to `degree`."""
        nodes, weights = _gauss_rule(self.alpha, self.beta, (degree + self.degree) // 2 + 1)
        weights = weights * chebyshev.chebval(nodes, self._polynomial)
        return second_kind_moments(nodes, weights, degree)

    def transform(self, w: Complexes) -> tuple[Complexes, Complexes]:
        """m and dm/dw at w = J(z), for |w| ≤ 1: exact to rounding up to and on the cut.

        For any density m = −2 Σ E[Uₖ] wᵏ⁺¹. With square-root edges that sum ends. Otherwise it
        is slow near the cut, and there the weight's own transform takes over.
        """
        near = np.abs(w) > self._reach
        if not near.any():
            return horner(self._power_series, w)
        m, slope = np.empty_like(w), np.empty_like(w)
        m[~near], slope[~near] = horner(self._power_series, w[~near])
        m[near], slope[near] = self._near_the_cut(w[near])
        return m, slope

    @property
    def _has_root_edges(self) -> bool:
        return self.alpha == self.beta == 0.5

    @property
    def _reach(self) -> float:
        return np.inf if self._has_root_edges else _GROWTH ** (-1 / max(self.degree, 8))

    @cached_property
    def _power_series(self) -> Reals:
        terms = self.degree if self._has_root_edges else 6 * max(self.degree, 8)
        return np.r_[0, -2 * self.moments(terms)]

    @cached_property
    def _polynomial(self) -> Reals:
        """p = Σ ψₖ Pₖ in the Chebyshev basis."""
        return self.coefficients @ _basis(self.alpha, self.beta, self.degree)[0]

    @cached_property
    def _polynomials(self) -> Reals:
        """Columns p, r, p′ and r′, where r(z) = ∫ weight(t) (p(t) − p(z))/(t − z) dt."""
        p, degree = self._polynomial, self.degree
        moments = second_kind_moments(*_gauss_rule(self.alpha, self.beta, degree + 1), degree)
        r = np.array([2 * p[k + 1 :] @ moments[: degree - k] for k in range(degree + 1)])
        r[0] /= 2
        return np.column_stack([p, r, *(np.r_[chebyshev.chebder(each), 0] for each in (p, r))])

    def _near_the_cut(self, w: Complexes) -> tuple[Complexes, Complexes]:
        """m = p·Q₀ + r, with Q₀ the Jacobi function of the second kind."""
        a, b = self.alpha, self.beta
        mass = _basis(a, b, self.degree)[1][0]
        z, plus, minus = (w + 1 / w) / 2, (1 + w) ** 2 / (2 * w), -((1 - w) ** 2) / (2 * w)
        argument = 2 / plus
        if np.iscomplexobj(w):
            # On the cut only w knows which side is meant.
            argument.imag = np.copysign(np.maximum(np.abs(argument.imag), 1e-300), w.imag)
        q = -mass * scipy.special.hyp2f1(1, b + 1, a + b + 2, argument) / plus
        q_slope = ((b - a - (a + b) * z) * q - (a + b + 1) * mass) / (plus * minus)
        p, r, p_slope, r_slope = chebyshev.chebval(z, self._polynomials)
        return p * q + r, (p_slope * q + p * q_slope + r_slope) * (1 - 1 / w**2) / 2


@lru_cache(maxsize=32)
def _gauss_rule(alpha: float, beta: float, count: int) -> tuple[Reals, Reals]:
    with np.errstate(divide="ignore", invalid="ignore"):  # SciPy's own 0/0 at alpha + beta = −1.
        return scipy.special.roots_jacobi(count, alpha, beta)


@lru_cache(maxsize=16)
def _basis(alpha: float, beta: float, degree: int) -> tuple[Reals, Reals]:
    """Each Pₖ as a row of Chebyshev coefficients, and the squared norms."""
    orders = np.arange(degree + 1)

    def values(t: Reals) -> Reals:
        return scipy.special.eval_jacobi(orders, alpha, beta, t[:, None])

    points = chebyshev.chebpts1(degree + 1)
    nodes, weights = _gauss_rule(alpha, beta, degree + 1)
    return chebyshev.chebfit(points, values(points), degree).T, weights @ values(nodes) ** 2
