"""Other samples that the same large matrix might have given."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.models.anatomy.bulk import Bulk
from fd_core.models.anatomy.evidence import Evidence
from fd_core.models.anatomy.speeds import closeness
from fd_core.models.anatomy.split import Split

# The correction for uneven rows is only roughly right, so each replicate scales it by a factor.
_CORRECTION_RANGE = (0.2, 1.4)
_SPACINGS_AVERAGED = 7  # One spacing is nearly as noisy as it is large, and seven are not.
_DAMPING = 1e-3  # Over n_s. It drops the noise that only moves of many spacings could carry.
_TOGETHER = 4  # In standard errors: outliers this close have overlapping noise.


def replicates(split: Split, count: int) -> Iterator[Split]:
    """Redraw the bulk's noise, the rows and the outliers; the same draws on every call."""
    rng = np.random.default_rng(0)
    outlier_noise = _outlier_noise(split)
    displacements = None if split.is_flat else _displacements(split.bulk, count, rng)
    # Evenly spread draws make the ends of an interval steady with few replicates.
    levels = (np.arange(count) + 0.5) / count
    doubts = scipy.special.ndtri(rng.permutation(levels))
    strengths = np.interp(rng.permutation(levels), [0, 1], _CORRECTION_RANGE)
    kicks = scipy.special.ndtri(rng.permuted(np.tile(levels, (len(split.outliers), 1)), axis=1))
    kicks = _shared_by_neighbours(split, outlier_noise) @ kicks
    for number, (doubt, strength) in enumerate(zip(doubts, strengths, strict=True)):
        bulk = split.bulk
        if displacements is not None:
            rows = bulk.uneven_rows and bulk.uneven_rows.resampled(rng, strength)
            bulk = replace(_jostled(bulk, displacements[:, number]), doubt=doubt, given_rows=rows)
        kick = kicks[:, number] * outlier_noise
        outliers = split.outliers + split.speeds[0] * np.expm1(kick)
        speeds = split.speeds * np.exp(kick)
        yield replace(split, bulk=bulk, outliers=outliers, speeds=speeds)


def _displacements(bulk: Bulk, count: int, rng: np.random.Generator) -> Reals:
    """Columns of moves of the eigenvalues, which carry the evidence's noise.

    Of all such moves it gives the smallest, measured in the eigenvalues' local spacing.
    """
    evidence, eigenvalues = bulk.evidence, bulk.spectra.mean(axis=0)
    spacing = np.gradient(
        scipy.ndimage.uniform_filter1d(eigenvalues, _SPACINGS_AVERAGED, mode="nearest")
    )
    spacing[1:][np.diff(eigenvalues) == 0] = spacing[:-1][np.diff(eigenvalues) == 0] = 0
    response = spacing / (evidence.points[:, None] - eigenvalues) ** 2 / len(eigenvalues)
    left, gains, right = np.linalg.svd(evidence.whiten(response), full_matrices=False)
    damped = gains / (gains**2 + _DAMPING / len(eigenvalues))
    # Draws with exactly zero mean and unit covariance in the directions that have most noise.
    noisiest = np.argsort(-evidence.shares)[: count - 1]
    basis = np.linalg.qr(np.c_[np.ones(count), rng.standard_normal((count, len(noisiest)))]).Q
    errors = np.sqrt(count * evidence.shares[noisiest, None]) * basis[:, 1:].T
    return spacing[:, None] * (right.T * damped) @ left.T[:, noisiest] @ errors


def _jostled(bulk: Bulk, moves: Reals) -> Bulk:
    spectra = bulk.spectra + moves
    if bulk.floor is not None:
        spectra = np.maximum(spectra, (bulk.spectra + bulk.floor) / 2)
    spectra.sort()
    evidence = Evidence.of(spectra, bulk.is_complex, bulk.noise, bulk.evidence.points)
    return replace(bulk, spectra=spectra, given_evidence=evidence)


def _outlier_noise(split: Split) -> Reals:
    """The relative standard error of each outlier's speed.

    The speed is a mean over the rows of n_s|vᵢ|², for the eigenvector v. That has variance 2 if
    v is Gaussian, which is assumed where there is no matrix, and 0 if v is constant.
    """
    bulk = split.bulk
    if not split.outliers.size:
        return np.empty(0)
    variances = np.full(len(split.outliers), 1.0 if bulk.is_complex else 2.0)
    if bulk.submatrices is not None:
        variances = bulk.submatrices.variances(split.outlier_numbers)
    distances = bulk.standardise(split.outliers)[:, None] - bulk.eigenvalues
    pulls = np.abs(distances).min(axis=1, keepdims=True) / distances
    # Close to the bulk an outlier barely responds to its spike, and says less about it.
    response = pulls.mean(axis=1) ** 2 / np.mean(pulls**2, axis=1)
    return bulk.noise * np.sqrt(variances / (response * split.sample_size * len(bulk.spectra)))


def _shared_by_neighbours(split: Split, noise: Reals) -> Reals:
    """Mixes unit normals so that outliers within each other's noise move together.

    Moved one by one they would spread out, and the largest could only grow.
    """
    near = closeness(split.speeds[-1], _TOGETHER * noise)
    return near / np.linalg.norm(near, axis=1, keepdims=True)
