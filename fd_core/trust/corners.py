"""Smaller submatrices of the sample, on which a prediction can be checked."""

import numpy as np

from fd_core.basics.arrays import Reals
from fd_core.sampling.sample import Sample


def corner_of(sample: Sample, rows: Reals, which: int = 0) -> Sample:
    """The principal submatrix on `rows` of one of a Sample's matrices."""
    corner = sample.matrices[which][np.ix_(rows, rows)]
    # It inherits the tolerance, since the input's precision is no longer on show.
    return Sample(np.linalg.eigvalsh(corner), (corner,), tolerance=sample.tolerance)
