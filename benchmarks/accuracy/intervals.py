"""How often the 90% intervals hold the truth, over many draws of families where the theory holds.

python benchmarks/accuracy/intervals.py [DRAWS]
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import eigvalsh

import fd_core as fd
from fd_core.basics.arrays import Reals

SIZE, ROWS = 1600, 200
# Each whole matrix is used for this many submatrices, since its eigenvalues are the dear part.
DRAWS_PER_MATRIX = 4


def gram(variances: Reals, rng: np.random.Generator) -> Reals:
    features = rng.standard_normal((SIZE, len(variances))) * np.sqrt(variances / len(variances))
    return features @ features.T


def shifted_wigner(rng: np.random.Generator) -> Reals:
    return fd.ensembles.wigner(SIZE, seed=rng) / np.sqrt(SIZE) + 3 * np.eye(SIZE)


FAMILIES: dict[str, Callable[[np.random.Generator], Reals]] = {
    "Wishart": partial(gram, np.ones(3200)),
    "Wigner, shifted": shifted_wigner,
    "Gram, spiked": partial(gram, np.r_[300, 100, np.ones(3200)]),
    "Gram, two levels": partial(gram, np.repeat([1.0, 10], [3000, 300])),
    "Gram, graded": partial(gram, np.geomspace(0.1, 10, 3200)),
}


def main(draws: int, names: list[str]) -> None:
    print(f"| Family, {ROWS} to {SIZE} rows | Log-determinant | Largest | Smallest |")
    print("|---|---|---|---|")
    for name in names or FAMILIES:
        rng, hits = np.random.default_rng(0), np.zeros(3, int)
        for draw in range(draws):
            if draw % DRAWS_PER_MATRIX == 0:
                matrix = FAMILIES[name](rng)
                values = eigvalsh(matrix)
            spectrum = fd.decompress(fd.submatrix(matrix, ROWS, seed=rng))
            estimates = spectrum.logdet(), spectrum.largest(), spectrum.smallest()
            truths = np.log(values).sum(), values[-1], values[0]
            hits += [e.low <= truth <= e.high for e, truth in zip(estimates, truths, strict=True)]
        print(f"| {name} | " + " | ".join(f"{each} of {draws}" for each in hits) + " |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100, sys.argv[2:])
