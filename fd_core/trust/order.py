"""Whether a sample's rows could be in random order, as those of a fair draw would be."""

from collections.abc import Iterator

import numpy as np
import scipy

from fd_core.basics.arrays import Reals
from fd_core.sampling.sample import Sample
from fd_core.spectra.verdict import Finding

_PLAIN = 5.5  # Standard errors. Chance passes it once in 10⁵ samples, with all tests together.
_STRANGERS = 16  # Rows to hold each neighbour against. More would sharpen its rank by under 6%.
_FEWEST_BLOCKS, _LONGEST_BLOCK = 8, 200  # Longer blocks are a few classes, and not a draw.


def findings(sample: Sample) -> Iterator[Finding]:
    """Our own draws are sorted, and so keep any order that the data had. They are fair.

    Nested sizes measure the drift as the rows were drawn, in blocks or not.
    """
    if not sample.matrices or sample.drawn_from or sample.nested:
        return
    matrix = sample.matrices[0]
    ranks = _ranks_of_neighbours(matrix)
    if block := _block_length(ranks):
        yield (
            "doubtful",
            f"The rows come in blocks of {block}, and the theory needs them drawn one by one.",
            "If whole blocks were drawn at random, as a network's outputs for an input are, pass "
            "nested sizes: fd.decompress([smaller, larger], size). If not, draw with fd.submatrix.",
        )
    elif max(*np.abs(_standard_errors(ranks.mean(axis=1), len(matrix))), _trend(matrix)) > _PLAIN:
        yield (
            "doubtful",
            "The rows are not in random order: neighbours are alike. A corner of sorted data "
            "misses what the rest holds, though a random draw that was then sorted looks the same.",
            "If these rows were drawn at random, the order does no harm: shuffle them to clear "
            "this. If not, draw them with fd.submatrix.",
        )


def _ranks_of_neighbours(matrix: Reals) -> Reals:
    """Where each row's entry with the next stands among its others, from −½ to ½.

    There is a row of ranks for the entries, and one for their magnitudes.
    """
    size = len(matrix)
    rows = np.arange(size - 1)[:, None]
    steps = np.random.default_rng(0).integers(2, size, (size - 1, _STRANGERS))
    near, far = matrix[rows, rows + 1], matrix[rows, (rows + steps) % size]
    views = (np.real, np.abs)
    return np.array([np.sign(view(near) - view(far)).mean(axis=1) / 2 for view in views])


def _standard_errors(mean_rank: Reals, count: float) -> Reals:
    """A rank among k others has the variance (1 + 2/k)/12, or less if there are ties."""
    return mean_rank * np.sqrt(12 * count / (1 + 2 / _STRANGERS))


def _block_length(ranks: Reals) -> int:
    """The period at which neighbours are plainly less alike than elsewhere; 0 if there is none."""
    deviations = ranks - ranks.mean(axis=1, keepdims=True)
    spreads = deviations.std(axis=1)
    best, evidence = 0, _PLAIN
    for length in range(2, min(ranks.shape[1] // _FEWEST_BLOCKS, _LONGEST_BLOCK) + 1):
        joints = deviations[:, length - 1 :: length]
        # Rows that are alike throughout leave a spread too small for the normal law to hold.
        noise = np.maximum(spreads, 12**-0.5) * np.sqrt(joints.shape[1] * (1 - 1 / length))
        if (found := np.max(np.abs(joints.sum(axis=1)) / noise)) > evidence:
            best, evidence = length, found
    return best


def _trend(matrix: Reals) -> float:
    """In standard errors, how alike neighbours are in their diagonal entries or their sums."""
    traits = np.array([matrix.diagonal().real, matrix.real.sum(axis=1)])
    ranks = scipy.stats.rankdata(traits, axis=1) / (len(matrix) + 1) - 0.5
    return float(12 * np.max(np.sum(ranks[:, 1:] * ranks[:, :-1], axis=1)) / np.sqrt(len(matrix)))
