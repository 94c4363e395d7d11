"""How unlike each other the sample's rows are, and what that does to decompression.

Free decompression takes every row to see the same spectrum. Then all of the sample's spread is
coupling between rows, which grows with size. A row's own diagonal entry and length do not grow,
and the diagonal of the resolvent, Gᵢᵢ(z), measures them.
"""

from dataclasses import dataclass, replace

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.models.anatomy.evidence import Evidence

# The correction's own error, as a share of it: rows differ in more ways than it describes.
_LOOSENESS = 0.03
_NO_SHARE = 1e-9  # Of a row, in the bulk: what rounding leaves of none.
_MODEST_RATIO = 4.0  # It has three quarters of the whole correction, and is still stable.
_FARTHEST = 10  # A replicate's stronger correction is that of at most this many times the ratio.
# Newton's method follows the ratio in stages, with two steps at each and three more at the end.
_STAGES = 8


@dataclass(frozen=True, eq=False)
class Rows:
    """Each row's own spectral measure over the bulk, at the points of an Evidence."""

    points: Complexes
    weights: Reals  # Each row's share of the bulk.
    diagonal: Reals  # The mean of its measure, aᵢ.
    transforms: Complexes  # Gᵢᵢ(z), by row and point.
    whole: Complexes  # G(z), G′(z) and G″(z)/2 of the bulk.
    chance: float  # The variance of Gᵢᵢ/G in a free matrix, over −G′/G² − 1: 2/(β n_s).
    strength: float = 1.0  # How much of the correction to apply.
    mean_shift: float = 0.0  # How far a replicate's mean eigenvalue has moved.

    @classmethod
    def of(cls, spectra: Reals, shares: list[Reals], points: Complexes, is_complex: bool) -> "Rows":
        """`shares` are the squared eigenvectors of `spectra`, for each submatrix."""
        weights = np.concatenate([each.sum(axis=1) for each in shares])
        resolvents = 1 / (points - spectra[:, :, None])
        diagonal = np.concatenate([each @ x for each, x in zip(shares, spectra, strict=True)])
        transforms = np.concatenate(
            [
                each @ r.real + 1j * (each @ r.imag)
                for each, r in zip(shares, resolvents, strict=True)
            ]
        )
        # A row that an outlier has to itself takes no part in the bulk.
        kept = weights > _NO_SHARE
        whole = np.array([-np.mean((-resolvents) ** k, axis=(0, 1)) for k in (1, 2, 3)])
        return cls(
            points,
            weights[kept] / weights[kept].sum(),
            diagonal[kept] / weights[kept],
            transforms[kept] / weights[kept, None],
            whole,
            (1 if is_complex else 2) / len(shares[0]),
        )

    def resampled(self, rng: np.random.Generator, factor: float) -> "Rows":
        """Other rows that might have been drawn, by the Bayesian bootstrap."""
        weights = self.weights * rng.exponential(size=len(self.weights))
        weights /= weights.sum()
        shift = (weights - self.weights) @ self.diagonal
        return replace(
            self, weights=weights, strength=factor * self.strength, mean_shift=float(shift)
        )

    def corrected(self, evidence: Evidence, ratio: float) -> Evidence | None:
        """What to fit for a target `ratio`; None if the rows are too weakly coupled to tell."""
        moved = self._moved(evidence, ratio)
        change = _change(evidence, moved)
        return moved.loosened(_LOOSENESS * np.abs(change)) if np.isfinite(change).all() else None

    def significance(self, evidence: Evidence) -> float:
        """The χ² of the correction at a modest ratio: a few tens at most for a free matrix."""
        change = _change(evidence, self._moved(evidence, _MODEST_RATIO))
        return float(np.sum(evidence.whiten(change) ** 2)) if np.isfinite(change).all() else np.inf

    def _moved(self, evidence: Evidence, ratio: float) -> Evidence:
        """The evidence that a free matrix with the same spectrum at `ratio` would have given.

        With hᵢ = 1/Gᵢᵢ, row i has the self-energy Σᵢ = z − aᵢ − hᵢ. If the coupling of rows i
        and j goes as dᵢdⱼ, the large matrix has the same Σᵢ at z + c, where the mean of
        Σᵢ/(hᵢ + c) is 1/α of that of Σᵢ/hᵢ. For equal rows c = (α − 1)/G, as in the paper.
        """
        # The correction goes as 1 − 1/α, so a weaker one is that of a nearer target.
        ratio = 1 / (1 - min(self.strength * (1 - 1 / ratio), 1 - 1 / (_FARTHEST * ratio)))
        pivots = 1 / self.transforms
        energies = self.weights[:, None] * (self.points - self.diagonal[:, None] - pivots)
        start, shift = np.sum(energies * self.transforms, axis=0), np.zeros_like(self.points)
        with np.errstate(all="ignore"):
            for step in np.r_[np.repeat(np.geomspace(1, ratio, _STAGES + 1)[1:], 2), [ratio] * 3]:
                inverse = 1 / (pivots + shift)
                now = np.sum(energies * inverse, axis=0)
                shift += (step * now / start - 1) * now / np.sum(energies * inverse**2, axis=0)
            inverse = 1 / (pivots + shift)
            large = self.weights @ inverse
            # z − u, which is R(1/u), as a mean of small terms: it keeps its digits at any ratio.
            r = self.weights @ ((self.points - pivots) * inverse) / large
        g, g1, g2 = self.whole
        by_chance = (1 - 1 / ratio) * self.chance * (g1 * g1 / g - g2) / g**2
        # The evidence is not quite G: it has lost its bias, and in a replicate gained noise.
        noise = 1 / (evidence.values - by_chance) - 1 / g
        with np.errstate(all="ignore"):
            u = 1 / (ratio * large)
            return replace(evidence, points=r + u, values=1 / (u + noise))


def _change(before: Evidence, after: Evidence) -> Complexes:
    """How far R has moved at each point, as an error in G."""
    with np.errstate(all="ignore"):
        return before.slopes * (after.points - 1 / after.values - before.points + 1 / before.values)
