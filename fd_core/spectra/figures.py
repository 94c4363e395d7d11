"""The figures of a matrix of a given size whose eigenvalues follow a Measure."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.basics.errors import InputError
from fd_core.basics.parameters import real_number
from fd_core.spectra.measure import Measure
from fd_core.spectra.shifts import Sweep

# At a square-root edge, the Tracy–Widom position beyond which half an eigenvalue's mass lies.
_TYPICAL = -((3 * np.pi / 4) ** (2 / 3))
# This near to order 1, Rényi's formula loses more to cancellation than Shannon's differs by.
_NEARLY_SHANNON = 1e-8


def ranked(measure: Measure, size: int, ranks: Reals) -> Reals:
    """The eigenvalues with the given ranks, from 0: each is the median of its 1/size of mass."""
    return measure.quantile((ranks + 0.5) / size)


def leading(measure: Measure, size: int, ranks: Reals) -> Reals:
    """The eigenvalues with the given ranks from the top, from 1. NaN past the last."""
    table = measure.table
    values = ranked(measure, size, np.maximum(size - ranks, 0))
    # Outliers are counted directly: at vast sizes their 1/size of mass is lost in rounding.
    locations, masses = table.atoms[table.atoms[:, 0] >= table.x.max(initial=-np.inf)][::-1].T
    place = np.searchsorted(size * np.cumsum(masses), ranks - 0.5)
    values[place < len(locations)] = locations[place[place < len(locations)]]
    return np.where(ranks <= size, values, np.nan)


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
        if nearest > 0 and measure.table.covers(np.zeros(1))[0]:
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


def logdet(measure: Measure, size: int, sweep: Sweep) -> Reals:
    """NaN where the shifted matrix is indefinite, and −∞ where it is singular."""
    return size * _swept(measure, size, sweep, lambda x, shift: np.log(x + shift))


def effective_dimension(measure: Measure, size: int, sweep: Sweep) -> Reals:
    """NaN where the shifted matrix is indefinite."""
    return size * _swept(measure, size, sweep, lambda x, shift: x / (x + shift))


def _swept(measure: Measure, size: int, sweep: Sweep, f: Callable[[Reals, Reals], Reals]) -> Reals:
    """The mean of f(λ, shift) over the eigenvalues, at each shift that leaves none negative."""
    nodes, weights = measure.table.quadrature
    nodes, weights = nodes[weights > 0], weights[weights > 0]
    means, least = sweep.sums(f, nodes, weights), smallest(measure, size)
    is_definite = sweep.shifts + least >= 0
    # Less than half an eigenvalue's mass lies beyond the smallest one.
    grazing = np.isnan(means) & is_definite
    with np.errstate(divide="ignore"):
        means[grazing] = [f(np.maximum(nodes, least), s) @ weights for s in sweep.shifts[grazing]]
    return np.where(is_definite, means, np.nan)


def checked_order(order: Any) -> float:
    is_infinite = isinstance(order, float | np.floating) and order == math.inf
    return math.inf if is_infinite else real_number("order", order, at_least=0)


def checked_share(share: Any) -> float:
    return real_number("share", share, above=0, at_most=1)


def effective_rank(measure: Measure, size: int, order: float) -> float:
    """The exponential of the Rényi entropy of the positive eigenvalues' shares of their sum."""
    values, counts = _positive(measure, size)
    if order == 0 or not values.size:
        return float(counts.sum())
    total = counts @ values
    # No order gives less than the last, though the density reaches past the largest eigenvalue.
    least = max(total / max(largest(measure, size), values[0]), 1.0)
    if order == math.inf:
        return least
    logs = np.log(values) - np.log(total)
    if abs(order - 1) < _NEARLY_SHANNON:
        entropy = -(counts * values / total) @ logs
    else:
        scaled = counts @ np.exp(order * (logs - logs[-1]))
        entropy = np.log(scaled) / (1 - order) + logs[-1] * (order / (1 - order))
    return max(math.exp(entropy), least)


def rank_for(measure: Measure, size: int, share: float) -> float:
    """How many leading eigenvalues, the last of them in part, hold a share of the trace."""
    values, counts = _positive(measure, size)
    # Each sum starts at the end where it is small, and so keeps its digits.
    left_out, kept = np.r_[0, np.cumsum(counts * values)], np.r_[np.cumsum(counts[::-1])[::-1], 0]
    return float(np.interp((1 - share) * left_out[-1], left_out, kept))


def _positive(measure: Measure, size: int) -> tuple[Reals, Reals]:
    """Ascending nodes above zero, and how many eigenvalues each stands for."""
    nodes, weights = measure.table.quadrature
    kept = np.flatnonzero((nodes > 0) & (weights > 0))
    kept = kept[np.argsort(nodes[kept], kind="stable")]
    return nodes[kept], size * weights[kept]


def why_not_finite(measure: Measure, size: int, shift: float) -> str:
    """Why the log-determinant is −∞ or undefined; empty if it is neither."""
    lowest = smallest(measure, size) + shift
    # An atom at zero is not among the negative eigenvalues.
    limit = np.nextafter(-shift, -np.inf) if lowest < 0 else -shift
    share = f"{100 * measure.cdf(np.array([limit]))[0]:.3g}%"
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
