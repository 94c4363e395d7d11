"""The default's relative error and verdict on matrices whose whole spectrum is known.

python benchmarks/accuracy [PART OF A NAME ...]
"""

import sys
import warnings
from collections import Counter

import numpy as np
from cases import CASES, WRONG, load

import fd_core as fd


def main(patterns: list[str]) -> int:
    warnings.simplefilter("ignore", fd.TrustWarning)
    print("| Matrix | Rows | Size | Relative error | Worst | Not decompressed | Verdicts |")
    print("|---|--:|--:|--:|--:|--:|---|")
    misleading = 0
    for name in CASES:
        if patterns and not any(each in name for each in patterns):
            continue
        matrices, truth = load(name)
        models = [fd.fit(each) for each in matrices]
        spectra = [each.decompress(len(truth)) for each in models]
        errors = np.array([fd.metrics.relative_error(each, truth) for each in spectra])
        baseline = np.median(
            [fd.metrics.relative_error(m.sample.eigenvalues, truth) for m in models]
        )
        levels = [each.trust.level for each in spectra]
        misleading += sum((errors > WRONG) & (np.array(levels) == "good"))
        verdicts = ", ".join(f"{count} {level}" for level, count in Counter(levels).most_common())
        print(
            f"| {name} | {matrices.shape[1]:,} | {len(truth):,} | {np.median(errors):.3f} "
            f"| {errors.max():.3f} | {baseline:.2f} | {verdicts} |",
            flush=True,
        )
    print(f'\nAnswers off by more than {WRONG} and called "good": {misleading}')
    return int(misleading > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
