"""The smoothest probabilities that agree with linear measurements."""

from collections.abc import Sequence

import numpy as np

from fd_core.basics.arrays import Reals

_RELAXATION = 30.0  # The smoothing's fall between stages, each of which starts the next.
_UNSEEN = 1e-3  # A direction this weak can change χ² by a millionth.
_NEWTON_STEPS, _HALVINGS = 40, 30  # Far more than a convex problem needs from a warm start.
# The gain left at which Newton's method stops: for an answer, and for a stage on the way.
_SOLVED, _NEAR = 1e-12, 1e-2


def entropy_path(design: Reals, prior: Reals, smoothings: Sequence[float] | Reals) -> Reals:
    """For each descending smoothing s, the p that minimises |design p|²/2 + s × KL(p, prior).

    The probabilities are the prior times exp(−designᵀy). Newton's method finds y from the convex
    dual, starting from a smoothing so strong that the problem is easy.
    """
    _, strengths, directions = np.linalg.svd(design, full_matrices=False)
    design = (strengths[:, None] * directions)[strengths > min(_UNSEEN, strengths[0] / 2)]
    log_prior = np.log(np.maximum(prior, 1e-300))

    def dual(y: Reals, weight: float) -> tuple[float, Reals]:
        logits = log_prior - y @ design
        powers = np.exp(logits - logits.max())
        return weight * (y @ y) / 2 + logits.max() + np.log(powers.sum()), powers / powers.sum()

    y = np.zeros(len(design))
    stiffest = max(np.sum((design @ dual(y, 1)[1]) ** 2), smoothings[0])
    stages = int(np.log(stiffest / smoothings[0]) / np.log(_RELAXATION))
    path = []
    for weight in np.r_[smoothings[0] * _RELAXATION ** np.arange(stages, 0, -1), smoothings]:
        value, p = dual(y, weight)
        for _ in range(_NEWTON_STEPS):
            mean = design @ p
            spread = (design - mean[:, None]) * np.sqrt(p)
            gradient = weight * y - mean
            step = np.linalg.solve(spread @ spread.T + weight * np.eye(len(y)), gradient)
            if gradient @ step < (_SOLVED if weight <= smoothings[0] else _NEAR):
                break
            for length in 0.5 ** np.arange(_HALVINGS):
                tried, p_tried = dual(y - length * step, weight)
                if tried <= value - length * (gradient @ step) / 4:
                    y, value, p = y - length * step, tried, p_tried
                    break
            else:
                break
        path.append(p)
    return np.array(path[stages:])
