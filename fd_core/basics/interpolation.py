"""Many values of a function from a few, where it is analytic in its argument's logarithm."""

import math

import numpy as np

from fd_core.basics.arrays import Reals

_WIDEST_PANEL = math.log(1e4)  # So a function that falls as 1/x loses four digits at most.


def in_logarithm(points: Reals, angle: float, accuracy: float) -> tuple[Reals, Reals]:
    """Knots, and the matrix from values there to values at `points`. Empty if it saves nothing.

    The function must be analytic within `angle` of the positive axis. Chebyshev interpolation then
    converges at a known rate, to an `accuracy` against the largest value on each panel.
    """
    logs = np.log(points)
    span = np.ptp(logs) if logs.size else 0.0
    panels = math.ceil(span / _WIDEST_PANEL)
    count = panels and 1 + math.ceil(-math.log(accuracy) / math.asinh(2 * angle * panels / span))
    if not 0 < panels * count < len(points):
        return np.empty(0), np.empty((0, 0))
    place = (logs - logs.min()) * (panels / span)
    panel = np.minimum(place.astype(int), panels - 1)
    knots = np.polynomial.chebyshev.chebpts1(count)
    at_knots, at_points = (
        np.polynomial.chebyshev.chebvander(x, count - 1) for x in (knots, 2 * (place - panel) - 1)
    )
    matrix = np.zeros((len(points), panels, count))
    matrix[np.arange(len(points)), panel] = at_points @ np.linalg.inv(at_knots)
    places = np.arange(panels)[:, None] + (knots + 1) / 2
    return np.exp(logs.min() + places.ravel() * (span / panels)), matrix.reshape(len(points), -1)
