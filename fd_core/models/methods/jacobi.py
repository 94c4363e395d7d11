"""The "jacobi" method, the paper's Algorithm 1: a Jacobi series, continued by a glue function."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.errors import InputError
from fd_core.basics.options import Option
from fd_core.models.continuation import glue, support
from fd_core.models.continuation.characteristics import is_principal, label
from fd_core.models.continuation.continued import ContinuedFamily, only_noise_is_left
from fd_core.models.continuation.glue import Glue
from fd_core.models.continuation.jacobi_series import DAMPING, JacobiSeries, smoothed
from fd_core.models.continuation.support import Interval
from fd_core.models.protocol import Bulk, Candidate, Method

_WIDEST_SEAM = 0.1  # Relative to m. Decompression magnifies a jump between the sheets.
_MOST_POLES = 3  # Unless asked for. One more than any classical law has.

_Start = tuple[Interval, Complexes]  # A support, and the glue's rates on it.

SERIES_OPTIONS = (
    Option("degree", "integer", None, "The series' degree. By default 1.2 ∛n.", low=2, high=200),
    Option("alpha", "number", 0.5, "The weight's exponent at the upper edge.", low=-0.9, high=10),
    Option("beta", "number", 0.5, "The weight's exponent at the lower edge.", low=-0.9, high=10),
    Option(
        "kernel",
        "choice",
        "none",
        "Project a kernel estimate of the density in place of the eigenvalues.",
        ("none", "gaussian", "beta"),
    ),
    Option(
        "bandwidth",
        "number",
        None,
        "The kernel's standard deviation over the support's width. By default 0.25/√n.",
        low=1e-4,
        high=1,
    ),
    Option("damping", "choice", "none", "The filter against Gibbs oscillations.", tuple(DAMPING)),
    Option("regularisation", "number", 0.0, "The Tikhonov penalty γ on high orders.", low=0),
    Option("positive", "flag", True, "Constrain the series to be positive, with unit mass."),
)
GLUE_OPTIONS = (
    Option("poles", "integer", None, "The glue's poles. By default, chosen.", low=0, high=6),
    Option(
        "numerator",
        "integer",
        None,
        "The degree of the glue's numerator, within 1 of poles. By default, chosen.",
        low=1,
        high=7,
    ),
    Option(
        "seamless",
        "flag",
        None,
        "Replace the series by the density that the glue fits exactly, so that the sheets meet. "
        "By default, unless another option shapes the series.",
    ),
)


@dataclass(frozen=True, eq=False)
class SeamlessFamily(ContinuedFamily):
    """The density whose Hilbert transform is exactly half the glue; see `Glue` for the fields."""

    kind = "seamless"
    rates: Reals
    numerator: Reals

    @cached_property
    def glue(self) -> Glue:
        return Glue(self.rates, self.numerator)

    @property
    def poles(self) -> Reals:
        return self.glue.poles

    def reciprocal(self, v: Complexes) -> tuple[Complexes, Complexes]:
        return self.glue.reciprocal(v)


@dataclass(frozen=True, eq=False)
class JacobiFamily(SeamlessFamily):
    """The series' transform m on the principal sheet, and G − m on the secondary one."""

    kind = "jacobi"
    alpha: float
    beta: float
    coefficients: Reals

    @cached_property
    def series(self) -> JacobiSeries:
        return JacobiSeries(self.alpha, self.beta, self.coefficients)

    @cached_property
    def seamless(self) -> SeamlessFamily:  # type: ignore[override]
        return SeamlessFamily(self.low, self.high, self.rates, self.numerator)

    @cached_property
    def problems(self) -> tuple[str, ...]:  # type: ignore[override]
        v = np.exp(1j * np.linspace(0, np.pi, 202)[1:-1])
        m = self.series.transform(v.conj())[0]
        weights = np.abs(m.imag) * v.imag
        jump = 2 * (m + 1 / self.glue.reciprocal(v)[0]).real
        seam = np.sqrt(weights @ jump**2 / (weights @ np.abs(m) ** 2))
        if seam <= _WIDEST_SEAM:
            return ()
        return (
            f"The glue function leaves a jump of {seam:.0%} between the two sheets. Try more "
            'poles, a smoother series, or method="auto".',
        )

    def reciprocal(self, v: Complexes) -> tuple[Complexes, Complexes]:
        second, w = ~is_principal(v), 1 / v
        m, slope = self.series.transform(np.where(second, v, w))
        slope = np.where(second, slope, -w * w * slope)
        if second.any():
            v, w = v[second], w[second]
            (near, near_slope), (far, far_slope) = self.glue.reciprocal(v), self.glue.reciprocal(w)
            m[second] = -1 / near - 1 / far - m[second]
            slope[second] = near_slope / near**2 - far_slope * (w / far) ** 2 - slope[second]
        return -1 / m, slope / m**2


def fit(bulk: Bulk, **options: Any) -> list[Candidate]:
    """One candidate for each form of the glue that the options leave open."""
    if options["bandwidth"] is not None and options["kernel"] == "none":
        raise InputError('A bandwidth needs a kernel. Pass kernel="gaussian" or kernel="beta".')
    seamless = options["seamless"]
    if seamless is None:
        seamless = all(options[each.name] == each.default for each in SERIES_OPTIONS)
    least = 2 * max(_MOST_POLES + 1, options["poles"] or 0, options["numerator"] or 0)
    degree = options["degree"] or max(least, round(1.2 * bulk.spectra.size ** (1 / 3)))
    fixed = options["support"] and support.given(bulk, options["support"])

    def candidate(start: _Start, terms: int, poles: int, paired: bool) -> tuple[Candidate, _Start]:
        interval, rates = _located(bulk, *start, terms, poles, movable=not fixed, paired=paired)
        series = _series(bulk, interval, degree, options)
        fitted = glue.fitted_glue(series.moments(degree), terms, rates)
        fields = (*interval, fitted.rates, fitted.numerator)
        description = f"a Jacobi series of degree {degree} and a glue of type [{terms}/{poles}]"
        description += " with complex poles" * paired
        # The glue carries the decompression, so it is what the evidence must judge.
        found = SeamlessFamily(*fields).offered(bulk, "jacobi", description, terms + poles + 1)
        if not seamless:
            whole = JacobiFamily(*fields, series.alpha, series.beta, series.coefficients)
            found = replace(found, family=whole)
        return found, (interval, rates)

    starts: list[_Start] = [(fixed or support.extremes(bulk), np.empty(0))]
    real: list[Candidate] = []
    paired: list[Candidate] = []
    for terms, poles in _types(options["numerator"], options["poles"], degree):
        start = next(each for each in reversed(starts) if len(each[1]) <= poles)
        found, start = candidate(start, terms, poles, False)
        real.append(found)
        starts.append(start)
        if poles >= 2 and only_noise_is_left(bulk, found):
            break
        if poles >= 2 and not paired:
            # A pair can mimic any peak, so it counts only if it explains the whole sample.
            found, _ = candidate(start, terms, poles, True)
            paired = [found] * only_noise_is_left(bulk, found)
    return real + paired


def _types(numerator: int | None, poles: int | None, degree: int) -> list[tuple[int, int]]:
    """The glue's possible degrees, of numerator and denominator, simplest first."""
    most = max(_MOST_POLES, poles or 0, (numerator or 0) - 1)
    types = [
        (terms, count)
        for count in range(most + 1)
        for terms in range(max(count - 1, 1), count + 2)
        if poles in (None, count) and numerator in (None, terms)
    ]
    # Of two equally rich types the one with more poles comes first: it survives more growth.
    types.sort(key=lambda each: (sum(each), each[0]))
    if not types:
        raise InputError(
            f"numerator={numerator} does not suit poles={poles}: the glue is a line plus simple "
            "poles, so the two differ by at most 1. Leave either out."
        )
    if sum(types[0]) - 1 > degree:
        raise InputError(
            f"A series of degree {degree} cannot determine a glue of type "
            f"[{types[0][0]}/{types[0][1]}]. Raise the degree to {sum(types[0]) - 1}, or ask "
            "for fewer poles."
        )
    return [each for each in types if sum(each) - 1 <= degree]


def _series(bulk: Bulk, interval: Interval, degree: int, options: dict[str, Any]) -> JacobiSeries:
    bandwidth = options["bandwidth"] or 0.25 / np.sqrt(bulk.spectra.size)
    t, weights = smoothed(support.points(bulk, interval), options["kernel"], bandwidth)
    series = JacobiSeries.projected(
        t, weights, options["alpha"], options["beta"], degree, options["regularisation"]
    ).damped(options["damping"])
    return series.made_positive() if options["positive"] else series


def _located(
    bulk: Bulk,
    interval: Interval,
    rates: Reals,
    terms: int,
    poles: int,
    *,
    movable: bool,
    paired: bool,
) -> _Start:
    """The support on which a glue of this type best explains the sample, and its rates there."""
    evidence = bulk.evidence
    target, powers = evidence.whiten(evidence.values), np.arange(1, terms + 1)

    def residuals(ends: Interval, trial: Reals) -> Reals:
        w = 1 / label(support.mapped(evidence.points, ends))[:, None]
        columns = w**powers / ((ends[1] - ends[0]) / 4 * (1 - w * trial).prod(axis=1)[:, None])
        return glue.best_numerator(evidence.whiten(columns), target)[1]

    if paired:
        rates = glue.best_pair(lambda trial: residuals(interval, trial))
    rates = glue.with_more_poles(rates, poles, lambda trial: residuals(interval, trial))
    if not movable:
        return interval, rates
    ends, angles = support.refined(
        interval,
        glue.angles_of(rates),
        lambda ends, free: residuals(ends, glue.rates_of(free, rates)),
    )
    return ends, glue.rates_of(angles, rates)


METHOD = Method(
    "jacobi", fit, (SeamlessFamily, JacobiFamily), (support.OPTION, *SERIES_OPTIONS, *GLUE_OPTIONS)
)
