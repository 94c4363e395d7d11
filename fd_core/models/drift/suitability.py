"""Whether a sample can be read for its drift, and whether it needs to be."""

import numpy as np

from fd_core.basics.errors import InputError
from fd_core.models.drift.corners import RESOLVED, read_matrices
from fd_core.models.drift.nested import read_nested
from fd_core.models.drift.probed import Probed
from fd_core.models.drift.rates import Eigensystem
from fd_core.models.drift.reading import Reading
from fd_core.sampling.probe_records import RowProbes
from fd_core.sampling.sample import Sample, once_for_a_sample

# Eigenvectors cost more than the eigenvalues did, so a corner of this size is looked at first.
_SCREENED_ROWS = 300
# The defect J is real once it is this many times what chance gives a free matrix.
_BEYOND_CHANCE = 3.0
# A slight defect with no close neighbours, as of points in many dimensions, will not grow. The free
# laws allow for it, and keep the steps of such a spectrum, which the drift would blur. These bounds
# part the kernels of benchmarks/accuracy on which each is the closer.
_SLIGHT, _SLIGHT_IF_LOWERED, _NO_NEIGHBOURS = 0.05, 0.2, 15.0
_LIGHT_DIAGONAL = 0.2  # Of the eigenvalues' spread. A dense graph's Laplacian has 0.7.
_SURELY_SHORT = 4.0  # Standard errors.
# Between two sizes, J is lost in the noise of 1/√m, and in the error of the differences.
_NESTED_NOISE, _LEAST_NESTED_DEFECT = 0.5, 0.015


def obstacle(sample: Sample) -> str:
    """Why the sample's drift cannot be read, with a remedy; empty if it can."""
    if not sample.semidefinite or any(each.min() < 0 for each in sample.nested):
        return 'the sample has negative eigenvalues. Use method="auto"'
    if not (sample.matrices or sample.nested):
        return (
            "eigenvalues of one size show no drift. Pass the submatrix itself, or a list of the "
            "eigenvalues of nested submatrices"
        )
    if min(map(np.ptp, (*sample.spectra, *sample.nested))) <= 4 * sample.tolerance:
        return 'all the eigenvalues of the sample are equal. Use method="auto"'
    return ""


@once_for_a_sample
def read(sample: Sample) -> Reading:
    if reason := obstacle(sample):
        raise InputError(f'The method "drift" cannot be used here: {reason}.')
    if sample.nested and not (sample.matrices and _rows_are_exchangeable(sample)):
        return read_nested(_partner(sample), sample.spectra.mean(axis=0), sample.tolerance)
    return read_matrices(sample.matrices, sample.tolerance)


def read_if_needed(sample: Sample) -> Reading | None:
    """The Reading, unless the sample has none or drifts as the paper's equation says."""
    if obstacle(sample):
        return None
    if sample.matrices and _has_a_defect(sample):
        return read(sample)
    if isinstance(sample.probes, RowProbes) and sample.size:
        # The sample may look free only because it lacks the close rows that the probes found.
        probed = Probed(read(sample), sample.probes, sample.size)
        return probed.reading if probed.shortfall() > _SURELY_SHORT else None
    if not sample.nested or (sample.matrices and _rows_are_exchangeable(sample)):
        return None
    reading = read(sample)
    least = max(_NESTED_NOISE / np.sqrt(len(_partner(sample))), _LEAST_NESTED_DEFECT)
    return reading if reading.defect > least else None


@once_for_a_sample
def _has_a_defect(sample: Sample) -> bool:
    corner = _corner(sample, _SCREENED_ROWS)
    system = Eigensystem.of(corner)
    # A free matrix stays free when shifted, and a ridge would hide how the rows differ.
    lowered = system.lowered(max(system.values[-1], 0), sample.tolerance)
    if not lowered.rank:
        return False
    defect, chance = lowered.defect(RESOLVED)
    if defect <= _BEYOND_CHANCE * chance:
        return False
    return defect > _SLIGHT_IF_LOWERED or not _is_nearly_free(corner, system, sample.tolerance)


def _is_nearly_free(matrix: np.ndarray, system: Eigensystem, tolerance: float) -> bool:
    """Whether its defect is slight, and comes from neither its diagonal nor close neighbours."""
    quartiles = np.quantile([system.values, matrix.diagonal().real], [0.25, 0.75], axis=1)
    spread, diagonal = np.ptp(quartiles, axis=0)
    return bool(
        system.values[-1] > tolerance
        and diagonal < _LIGHT_DIAGONAL * spread
        and system.defect(RESOLVED)[0] < _SLIGHT
        and _neighbourliness(matrix, system.shift_at(RESOLVED)) < _NO_NEIGHBOURS
    )


def _neighbourliness(matrix: np.ndarray, shift: float) -> float:
    """The kurtosis of the rows' partial correlations: about 3, unless a few pairs are close."""
    inverse = np.linalg.inv(matrix / shift + np.eye(len(matrix)))
    scales = np.sqrt(inverse.diagonal().real)
    squares = np.abs(inverse / np.outer(scales, scales))[np.triu_indices(len(matrix), 1)] ** 2
    return float(np.mean(squares**2) / np.mean(squares) ** 2) if squares.any() else np.inf


def _rows_are_exchangeable(sample: Sample) -> bool:
    """Whether random rows of the matrix look like the nested submatrix of their number.

    They do not if rows were drawn in blocks, and then single rows say nothing about the drift.
    """
    given = _partner(sample)
    drawn = np.linalg.eigvalsh(_corner(sample, len(given)))
    shift = max(np.median(given) * 1e-3, 10 * sample.tolerance)
    logs = [np.log(np.maximum(each, 0) + shift) for each in (given, drawn)]
    return bool(abs(logs[0].mean() - logs[1].mean()) < 3 * logs[1].std() / np.sqrt(len(given)))


def _corner(sample: Sample, rows: int) -> np.ndarray:
    picked = np.random.default_rng(0).permutation(sample.sample_size)[:rows]
    return sample.matrices[0][np.ix_(picked, picked)]


def _partner(sample: Sample) -> np.ndarray:
    """The nested spectrum nearest to half the size: closer is noisier, and farther is staler."""
    return min(sample.nested, key=lambda each: abs(np.log(2 * len(each) / sample.sample_size)))
