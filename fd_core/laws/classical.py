"""The five classical laws, each a choice of the free Meixner law's four parameters."""

import math

from fd_core.basics.errors import InputError
from fd_core.basics.parameters import real_number
from fd_core.laws.law import Law
from fd_core.spectra.measures.free_meixner import FreeMeixner


class Wigner(Law):
    """The semicircle law, with density 2√(r² − x²)/(πr²).

    Parameters
    ----------
    radius
        r. An n × n matrix with independent entries of variance 1 has r = 2√n.
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    radius: float

    def __init__(self, radius: float = 2.0, *, size: int | None = None) -> None:
        radius = real_number("radius", radius, above=0)
        super().__init__(FreeMeixner(0.0, radius * radius / 4, 0.0, 0.0), size, radius=radius)

    def _decompressed(self, alpha: float, size: int | None) -> Law:
        return Wigner(self.radius * math.sqrt(alpha), size=size)


class MarchenkoPastur(Law):
    """The law of XXᵀ/d for an n × d matrix X, with density √((λ₊ − x)(x − λ₋))/(2πλx).

    The edges are λ± = (1 ± √λ)². If λ > 1, an atom at zero has mass 1 − 1/λ.

    Parameters
    ----------
    ratio
        λ = n/d.
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    ratio: float

    def __init__(self, ratio: float, *, size: int | None = None) -> None:
        ratio = real_number("ratio", ratio, above=0)
        super().__init__(FreeMeixner(1.0, ratio, ratio, 0.0), size, ratio=ratio)

    def _decompressed(self, alpha: float, size: int | None) -> Law:
        return MarchenkoPastur(self.ratio * alpha, size=size)


class KestenMcKay(Law):
    """The law of a random d-regular graph, with density d√(4(d − 1) − x²)/(2π(d² − x²)).

    It decompresses to a `Meixner` law, and at α = d, the limit, to atoms at ±d.

    Parameters
    ----------
    degree
        d, at least 2 and not necessarily whole. 2 gives the arcsine law.
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    degree: float

    def __init__(self, degree: float, *, size: int | None = None) -> None:
        degree = real_number("degree", degree, at_least=2)
        measure = FreeMeixner(0.0, degree, 0.0, -1.0, landmarks=(-degree, degree))
        super().__init__(measure, size, degree=degree)

    def _decompressed(self, alpha: float, size: int | None) -> Law:
        return _as_meixner(self.measure.decompressed(alpha), size)


class Wachter(Law):
    """The law of MANOVA matrices, with density (a + b)√((λ₊ − x)(x − λ₋))/(2πx(1 − x)).

    The edges are λ± = ((√b ± √(a(a + b − 1)))/(a + b))². If a < 1, an atom at 0 has mass 1 − a.
    If b < 1, an atom at 1 has mass 1 − b.

    Parameters
    ----------
    a, b
        The two Wishart matrices' degrees of freedom over their size. a + b is at least 1.
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    a: float
    b: float

    def __init__(self, a: float, b: float, *, size: int | None = None) -> None:
        a, b = real_number("a", a, above=0), real_number("b", b, above=0)
        total = a + b
        if total < 1 - 1e-15:
            raise InputError(f"a + b must be at least 1, not {total}: the pencil is singular.")
        variance, drift = a / total * (b / total) / total, (b - a) / total / total
        measure = FreeMeixner(a / total, variance, drift, -variance / total, landmarks=(0.0, 1.0))
        super().__init__(measure, size, a=a, b=b)

    def _decompressed(self, alpha: float, size: int | None) -> Law:
        return Wachter(self.a / alpha, self.b / alpha, size=size)


class Meixner(Law):
    """The free Meixner law, with density c√(4b − (x − a)²)/(2π((1 − c)x² + acx + bc²)).

    Its mean is 0 and its variance bc. Each real root of the denominator may carry an atom.

    Parameters
    ----------
    a, b
        The support is a ± 2√b, with b > 0.
    c
        Positive. Above 1, the law can be decompressed only as far as α = c/(c − 1).
    size
        The size of the matrix, which `eigenvalues()`, `logdet()` and `trace()` need.
    """

    a: float
    b: float
    c: float

    def __init__(self, a: float, b: float, c: float, *, size: int | None = None) -> None:
        a, b, c = real_number("a", a), real_number("b", b, above=0), real_number("c", c, above=0)
        super().__init__(FreeMeixner(0.0, b * c, a, b * (1 - c)), size, a=a, b=b, c=c)

    def _decompressed(self, alpha: float, size: int | None) -> Law:
        return _as_meixner(self.measure.decompressed(alpha), size)


def _as_meixner(measure: FreeMeixner, size: int | None) -> Law:
    """Name a law of mean 0. At its largest size it is two atoms, which no (a, b, c) describes."""
    if not measure.table.support.size:
        return Law(measure, size)
    b = measure.variance + measure.excess
    return Meixner(measure.drift, b, measure.variance / b, size=size)
