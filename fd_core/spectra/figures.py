"""The figures of a matrix of a given size whose eigenvalues follow a Measure."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.spectra.measure import Measure

# At a square-root edge, the Tracy–Widom position beyond which half an eigenvalue's mass lies.
_TYPICAL = -((3 * np.pi / 4) ** (2 / 3))


def ranked(measure: Measure, size: int, ranks: Reals) -> Reals:
    """The eigenvalues with the given ranks, from 0: each is the median of its 1/size of mass."""
    return measure.quantile((ranks + 0.5) / size)


def smallest(measure: Measure, size: int, position: float = _TYPICAL) -> float:
    """`position` is its place in Tracy–Widom units, if it lies at the edge of a density."""
    edge, typical = measure.table.extent[0], float(ranked(measure, size, np.zeros(1))[0])
    if edge >= 0 and typical > 0:
        # In logarithms, since chance does not take a semidefinite matrix below zero.
        return typical * float(np.exp((position / _TYPICAL - 1) * (1 - edge / typical)))
    return typical + (position / _TYPICAL - 1) * (typical - edge)


def largest(measure: Measure, size: int, position: float = _TYPICAL) -> float:
    table = measure.table
    edge = table.extent[1]
    # An outlier is read directly: at vast sizes its 1/size of mass is lost in rounding.
    if table.atoms.size and table.atoms[-1, 0] == edge and table.atoms[-1, 1] * size >= 0.5:
        return edge
    typical = float(ranked(measure, size, np.array([size - 1.0]))[0])
    return typical + (position / _TYPICAL - 1) * (typical - edge)


def condition(measure: Measure, size: int, position: float = _TYPICAL) -> float:
    """The largest eigenvalue in magnitude over the smallest."""
    low, high = smallest(measure, size, position), largest(measure, size, position)
    if low >= 0 or high <= 0:
        nearest = min(abs(low), abs(high))
    else:
        split = np.round(size * measure.cdf(np.zeros(1))[0])
        neighbours = ranked(measure, size, np.clip(split + np.array([-1, 0]), 0, size - 1))
        nearest = np.abs(neighbours).min()
        if measure.table.covers(np.zeros(1))[0]:
            # Inside a density it is anywhere within half a spacing, and typically a quarter.
            nearest = np.ptp(neighbours) / 4 * np.exp(0.7 * (_TYPICAL - position))
    return max(abs(low), abs(high)) / nearest if nearest > 0 else np.inf


def trace(measure: Measure, size: int, function: Callable[[Any], Any]) -> float:
    nodes, weights = measure.table.quadrature
    with np.errstate(all="ignore"):
        try:
            values = np.broadcast_to(function(nodes.copy()), nodes.shape)
        except (TypeError, ValueError):
            # A function of one number, such as math.log.
            values = np.array([function(node) for node in nodes])
        if np.iscomplexobj(values):
            raise InputError("trace(f) needs a real f. Take its real and imaginary parts in turn.")
        return float(size * (weights @ values))


def logdet(measure: Measure, size: int, shift: float) -> float:
    """NaN for an indefinite matrix, and −∞ for a singular one."""
    if smallest(measure, size) + shift < 0:
        return np.nan
    nodes, weights = measure.table.quadrature
    # Less than half an eigenvalue's mass lies beyond the smallest one.
    values = np.maximum(nodes, smallest(measure, size)) if nodes.min() + shift <= 0 else nodes
    with np.errstate(divide="ignore"):
        return float(size * (weights[weights > 0] @ np.log(values[weights > 0] + shift)))


def why_not_finite(measure: Measure, size: int, shift: float) -> str:
    """Why the log-determinant is −∞ or undefined; empty if it is neither."""
    lowest = smallest(measure, size) + shift
    share = f"{100 * measure.cdf(np.array([-shift]))[0]:.3g}%"
    if lowest < 0:
        return (
            f"The matrix is not positive definite: {share} of its eigenvalues are negative, "
            f"down to {lowest:.3g}. Pass a shift above {shift - lowest:.3g}, or use "
            "trace(lambda x: np.log(abs(x))) for the logarithm of the determinant's magnitude."
        )
    if lowest == 0:
        return (
            f"The matrix is singular: {share} of its eigenvalues are zero, since it runs "
            "out of rank. With a positive shift the log-determinant is finite."
        )
    return ""
