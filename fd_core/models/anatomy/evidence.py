"""What a sample says about its law: G = −m at a few dozen points, and the noise on those values."""

from dataclasses import dataclass, replace

import numpy as np

from fd_core.basics.arrays import Complexes, Reals

DECISIVE = 16.0  # A gap in χ² that noise does not explain: four standard errors.
_QUANTILE_POINTS = 20  # Neighbours already overlap in what they see, so more add little.
# Each point sits high enough to see this many times √n_s eigenvalues. Much lower, and the
# derivatives in the noise formula are themselves noise.
_NEIGHBOURS = 4.5
_FEWEST_IN_VIEW = 20  # Eigenvalues. With fewer the noise is far from normal.
# Added to the correlation matrix's eigenvalues: the formula is asymptotic, and its finest
# directions are not to be believed.
_CORRELATION_FLOOR = 0.01
_MOST_IN_VIEW = 0.6  # Of a small sample's eigenvalues, so that its points still differ.
# Points further apart than this many of their heights leave a stretch unwatched. Each round of
# filling in halves the stretches.
_UNWATCHED, _ROUNDS = 1.2, 8
# Steps toward an end, by this factor each, until 13 decades are spent. A point is kept once G has
# grown by about a step's worth.
_STEP, _STEPS, _GROWTH = 0.6, 60, 1.6
_CANCELLING = 1e-3  # Of their height. Closer points lose six digits in the covariance.


@dataclass(frozen=True, eq=False)
class Evidence:
    """The empirical G(z) = mean 1/(z − λ), freed of its O(1/n_s) bias."""

    points: Complexes  # z
    values: Complexes  # G(z)
    slopes: Complexes  # G′(z)
    whitener: Reals  # Maps stacked real and imaginary errors in G to independent unit normals.
    shares: Reals  # The variance that pure noise really gives each; the rest is a safety margin.

    @property
    def freedom(self) -> float:
        """The χ² that pure noise gives on average."""
        return float(self.shares.sum())

    @classmethod
    def of(
        cls, spectra: Reals, is_complex: bool, noise: float = 1.0, points: Complexes | None = None
    ) -> "Evidence":
        copies, sample_size = spectra.shape
        points = fine_points(spectra.mean(axis=0)) if points is None else points
        resolvent = 1 / (points[:, None] - spectra.ravel())
        squared = resolvent * resolvent
        g = resolvent.mean(axis=1)
        g1 = -squared.mean(axis=1)
        g2 = 2 * (squared * resolvent).mean(axis=1)
        g3 = -6 * (squared * squared).mean(axis=1)
        bias = 0 if is_complex else (g1 / g - g2 / (2 * g1)) / sample_size
        level = noise**2 * (1 if is_complex else 2) / (copies * sample_size**2)
        return cls(points, g - bias, g1, *_whitening(level * _covariance(points, g, g1, g2, g3)))

    def loosened(self, errors: Reals) -> "Evidence":
        """The same values, with a further independent error of this size at each point."""
        extra = self.whitener * np.tile(errors, 2)
        factor = np.linalg.qr(np.vstack([np.eye(len(extra)), extra.T])).R
        return replace(self, whitener=np.linalg.solve(factor.T, self.whitener))

    def whiten(self, errors: Complexes) -> Reals:
        """Errors in G, one row for each point, as unit normals."""
        return self.whitener @ np.concatenate([errors.real, errors.imag])

    def misses(self, r_transforms: Complexes) -> Reals:
        """The whitened misfit of each column of values of R(G). An error δG moves R by −δG/G′."""
        measured = self.points - 1 / self.values
        return self.whiten(self.slopes[:, None] * (r_transforms - measured[:, None]))

    def residuals(self, stieltjes: Complexes) -> Reals:
        """The whitened gap to a law whose m(z) at `points` is given."""
        return self.whiten(self.values + stieltjes)


def fine_points(eigenvalues: Reals) -> Complexes:
    points, distinct = coarse_points(eigenvalues), np.unique(eigenvalues)
    return np.r_[_approach(points[0], distinct, -1), points, _approach(points[-1], distinct, 1)]


def coarse_points(eigenvalues: Reals) -> Complexes:
    """Points above the quantiles, with more wherever those leave a long stretch unwatched."""
    sample_size = len(eigenvalues)
    distinct = np.unique(eigenvalues)
    neighbours = int(min(_NEIGHBOURS * np.sqrt(sample_size), _MOST_IN_VIEW * len(distinct)))

    def lifted(x: Reals) -> Complexes:
        distance = np.partition(np.abs(x[:, None] - distinct), neighbours, axis=1)
        return x + 1j * distance[:, neighbours]

    points = lifted(np.quantile(distinct, np.linspace(0, 1, _QUANTILE_POINTS)))
    for _ in range(_ROUNDS):
        left, right = points[:-1], points[1:]
        far = right.real - left.real > _UNWATCHED * np.sqrt(left.imag * right.imag)
        if not far.any():
            break
        # Leaning toward the lower point spaces a power-law tail geometrically.
        lean = 1 / (1 + np.sqrt(right.imag / left.imag))
        between = left.real + lean * (right.real - left.real)
        points = np.sort(np.r_[points, lifted(between[far])])
    return points


def _approach(point: complex, eigenvalues: Reals, side: int) -> Complexes:
    """Points that close in on an end of the spectrum, if its eigenvalues crowd on finer scales."""
    found, reached = [], abs(np.mean(1 / (point - eigenvalues)))
    for distance in point.imag * _STEP ** np.arange(1, _STEPS):
        closer = point.real + (side + 1j) * distance
        pulls = 1 / (closer - eigenvalues)
        if abs(pulls.sum()) ** 2 < _FEWEST_IN_VIEW * np.sum(np.abs(pulls) ** 2):
            if abs(pulls.mean()) > reached:
                break
        elif abs(pulls.mean()) > _GROWTH * reached:
            found.append(closer)
            reached = abs(pulls.mean())
    # An ordinary edge yields one or two, which add more noise than news.
    return np.array(found if len(found) > 2 else [], complex)


def _covariance(z: Complexes, g: Complexes, g1: Complexes, g2: Complexes, g3: Complexes) -> Reals:
    """The covariance of (Re G, Im G), up to the factor 2/(β n_s²)."""

    def bracket(other_z: Complexes, other_g: Complexes, other_g1: Complexes) -> Complexes:
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps = np.subtract.outer(g, other_g)
            return np.outer(g1, other_g1) / gaps**2 - 1 / np.subtract.outer(z, other_z) ** 2

    same = bracket(z, g, g1)
    schwarzian = (g3 / g1 - 1.5 * (g2 / g1) ** 2) / 6
    # The difference cancels for close points, where its limit is the better value.
    close = np.abs(np.subtract.outer(z, z)) < _CANCELLING * z.imag
    same = np.where(close, np.add.outer(schwarzian, schwarzian) / 2, same)
    mixed = bracket(z.conj(), g.conj(), g1.conj())
    cross = (same - mixed).imag
    return np.block([[(same + mixed).real, cross], [cross.T, (mixed - same).real]]) / 2


def _whitening(covariance: Reals) -> tuple[Reals, Reals]:
    scales = np.sqrt(np.abs(np.diag(covariance)))
    variances, directions = np.linalg.eigh(covariance / np.outer(scales, scales))
    floored = np.abs(variances) + _CORRELATION_FLOOR
    return (directions / np.sqrt(floored)).T / scales, np.abs(variances) / floored
