"""The "inverse" method: the smoothest large spectrum whose submatrices look like the sample."""

from dataclasses import dataclass

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.models.flexible.entropy import entropy_path
from fd_core.models.protocol import Bulk, Candidate, Family, Method, Postponed
from fd_core.spectra.measure import Measure
from fd_core.spectra.measures.compressed import Compressed, hat_transforms

_NODES = 100  # More than the evidence has values, so that it limits the detail, not the grid.
# The weights of entropy against χ²/2.
_SMOOTHINGS = 4.0 * 3.0 ** np.arange(6, -1, -1)
_PARAMETERS = 7  # Above every parametric law, which so wins a tie.
_BEST_RATIO = 8  # Where it is charged least; see `_parameters`.
# What it is charged besides, in parameters: for a near target, for each doubling of a far one, and
# for long tails. These are judgements: a lower χ² there does not mean a better answer.
_IF_NEAR, _IF_FAR, _IF_LONG_TAILED = 10, 1.5, 10
_MARGIN = 1.05  # The grid reaches this far past where the sample's extremes could go.
_EXACT = 100  # For each eigenvalue: the weight of the mean, which is known exactly.
# χ² may rise for smoothness by this factor, and by this much over the ratio.
_LOSS, _LOSS_IF_NEAR = 1.05, 16
_NO_MASS = 1e-6  # In each tail, which the refined grid leaves out.
_REACH = 0.3  # It resolves separate bulks up to a ratio of this times √n_s.
_DESCRIPTION = "a maximum-entropy density"


@dataclass(frozen=True, eq=False)
class Recovered(Family):
    """A density recovered at `ratio`. Smaller sizes are its compressions."""

    kind = "recovered"
    nodes: Reals
    heights: Reals
    atoms: Reals
    ratio: float

    def at(self, ratio: float) -> Measure:
        return Compressed(self.nodes, self.heights, self.atoms, max(self.ratio / ratio, 1.0))

    def rows_to_resolve(self, size: int) -> float:
        return (size / _REACH) ** (2 / 3)


@dataclass(frozen=True)
class Inversion(Postponed):
    """With ω = z + (α − 1)/G, the large law has ∫ dμ(x)/(ω − x) = G/α, which is linear in μ.

    The `handicap` is added to its score.
    """

    kind = "inverse"
    handicap: float = 0.0

    def fitted(self, bulk: Bulk, ratio: float) -> list[Candidate]:
        atoms = _atoms(bulk, ratio)
        rough = _first_nodes(bulk, ratio)
        nodes = _refined(rough, _masses(bulk, rough, atoms, ratio)[0])
        masses, score = _masses(bulk, nodes, atoms, ratio)
        heights = np.r_[0, 2 * masses / (nodes[2:] - nodes[:-2]), 0]
        score += self.handicap
        family = Recovered(nodes, heights, atoms, ratio)
        return [Candidate(family, "inverse", _DESCRIPTION, score, _parameters(bulk, ratio))]


def _parameters(bulk: Bulk, ratio: float) -> float:
    """What a free-form density is charged when it competes with the parametric laws.

    A near target leaves it free to fit the noise, and a far one leaves much to the prior. It is
    needed where the spectrum is flatter than a Lévy law can be, and does badly on long tails.
    """
    has_long_tails = np.mean((bulk.spectra - bulk.mean) ** 4) - 2 - bulk.skew**2 > 0
    near = _IF_NEAR * max(1 / ratio - 1 / _BEST_RATIO, 0)
    far = _IF_FAR * max(np.log2(ratio / _BEST_RATIO), 0)
    return float(_PARAMETERS + near + far + _IF_LONG_TAILED * has_long_tails)


def _atoms(bulk: Bulk, ratio: float) -> Reals:
    """A much repeated eigenvalue stays, and the rank of the rest does not grow."""
    if bulk.atom is None:
        return np.empty((0, 2))
    location, share = bulk.atom
    return np.array([[location, 1 - (1 - share) / ratio]])


def _first_nodes(bulk: Bulk, ratio: float) -> Reals:
    """Even in the bulk, and geometric out to where an outlier of the sample would go."""
    extremes = np.array([bulk.spectra.min(), bulk.spectra.max()])
    ends, width = bulk.mean + _MARGIN * ratio * (extremes - bulk.mean), np.sqrt(ratio)
    if bulk.floor is not None:
        ends[0] = max(ends[0], bulk.floor)
    first, last = np.arcsinh((ends - bulk.mean) / width)
    steps = np.linspace(first, last, _NODES)
    return np.r_[ends[0], bulk.mean + width * np.sinh(steps[1:])]


def _masses(bulk: Bulk, nodes: Reals, atoms: Reals, ratio: float) -> tuple[Reals, float]:
    """The mass of the hat on each inner node, and the χ² of the fit."""
    evidence = bulk.evidence
    g = evidence.values
    omega = evidence.points + (ratio - 1) / g
    # An error δG moves the equation's two sides apart by δG/(α ω′).
    gain = ratio * (1 - (ratio - 1) * evidence.slopes / g**2)
    rest = 1 - atoms[:, 1].sum()
    known = (1 / (omega[:, None] - atoms[:, 0])) @ atoms[:, 1]
    misses = rest * hat_transforms(nodes, omega) + (known - g / ratio)[:, None]
    design = evidence.whiten(gain[:, None] * misses)
    centres = (nodes[:-2] + nodes[1:-1] + nodes[2:]) / 3
    # The mean eigenvalue is known exactly, so its row outweighs the others.
    drifts = (rest * centres + atoms[:, 0] @ atoms[:, 1] - bulk.mean) * (_EXACT * bulk.spectra.size)
    fits = entropy_path(np.vstack([design, drifts]), nodes[2:] - nodes[:-2], _SMOOTHINGS)
    scores = np.sum((fits @ design.T) ** 2, axis=1)
    # The smoothest that costs little. A near target has more ways to fit noise, so may pay more.
    smoothest = np.argmax(scores <= _LOSS * scores[-1] + 1 + _LOSS_IF_NEAR / ratio)
    return rest * fits[smoothest], float(scores[-1])


def _refined(nodes: Reals, masses: Reals) -> Reals:
    """New nodes over the range that holds the mass, closer where it is dense."""
    cumulative = np.cumsum(masses) / masses.sum()
    first, last = np.searchsorted(cumulative, [_NO_MASS, 1 - _NO_MASS])
    kept = nodes[first : last + 3]
    cells = np.convolve(masses[first : last + 1], [0.5, 0.5])
    blend = np.sqrt(cells * np.diff(kept))
    steps = np.r_[0, np.cumsum(blend / blend.sum() + 0.5 / len(blend))]
    return np.interp(np.linspace(0, steps[-1], _NODES), steps, kept)


def fit(bulk: Bulk) -> list[Candidate]:
    # The closest free-form fit still leaves about this much of the noise.
    least = bulk.evidence.freedom / 4, _parameters(bulk, _BEST_RATIO)
    return [Candidate(Inversion(), "inverse", _DESCRIPTION, *least)]


METHOD = Method("inverse", fit, (Inversion,))
