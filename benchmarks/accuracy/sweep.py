"""How errors fall under each verdict, on random spectra seen through small samples.

python benchmarks/accuracy/sweep.py
"""

import warnings
from collections import defaultdict

import numpy as np
from cases import WRONG, bulks
from scipy import stats

import fd_core as fd
from fd_core.basics.arrays import Reals

TRIALS = 200


def random_spectrum(size: int, rng: np.random.Generator) -> Reals:
    levels = (np.arange(size) + 0.5) / size
    if rng.random() < 0.5:
        count = rng.integers(1, 4)
        centres = np.cumsum(rng.uniform(2, 6, count)) - rng.choice([0, 8])
        shares, radii = rng.dirichlet(np.full(count, 2)), rng.uniform(0.2, 1, count)
        return bulks(*zip(shares, centres, radii, strict=True))(levels)
    laws = [
        stats.beta(*rng.uniform(0.4, 3, 2)),
        stats.lognorm(rng.uniform(0.3, 1.5)),
        stats.t(rng.uniform(3, 8)),
        stats.gamma(rng.uniform(0.3, 3)),
        stats.laplace(),
    ]
    return laws[rng.integers(len(laws))].ppf(levels)


def main() -> None:
    warnings.simplefilter("ignore", fd.TrustWarning)
    rng, errors = np.random.default_rng(0), defaultdict(list)
    for _ in range(TRIALS):
        rows = int(rng.choice([100, 150, 250, 400]))
        truth = random_spectrum(rows * int(rng.choice([2, 4, 8, 16, 32, 100])), rng)
        corner = fd.ensembles.rotated(truth, sample_size=rows, seed=rng)
        try:
            spectrum = fd.decompress(corner, len(truth))
        except fd.InputError:
            errors["refused"].append(np.nan)
        else:
            errors[spectrum.trust.level].append(fd.metrics.relative_error(spectrum, truth))
    print(f"| Verdict | Cases | Median relative error | Worst | Over {WRONG} |")
    print("|---|--:|--:|--:|--:|")
    for level in ("good", "doubtful", "bad"):
        if found := errors[level]:
            over = np.sum(np.greater(found, WRONG))
            print(
                f"| {level} | {len(found)} | {np.median(found):.3f} | {max(found):.2f} | {over} |"
            )
    print(f"\nRefused: {len(errors['refused'])} of {TRIALS}")


if __name__ == "__main__":
    main()
