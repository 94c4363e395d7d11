"""Kernels on a log scale, from a corner and with probes: errors, and how well intervals hold.

    pip install mlxtend
    python benchmarks/accuracy/kernels.py [--draws N] [--figure PATH] [PART OF A NAME ...]

The log-determinant is log det(I + K/s), at three shifts s. Its error and its interval's width are
the worst of the three, over its true value. Each figure in a row is the median of the draws.

The constants of the method "drift" were set on these kernels, among others, from other draws.
The MNIST images are those of LeCun, Cortes and Burges, as mlxtend ships them.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from urllib.parse import quote

import numpy as np
from cases import CACHE
from matplotlib.figure import Figure
from scipy.linalg import eigvalsh
from scipy.spatial.distance import cdist, pdist

import fd_core as fd
from fd_core.basics.arrays import Reals

SIZE, ROWS = 5000, 300
SHIFTS = np.array([1e-1, 1e-2, 1e-4])  # Noise levels in common use, over the mean eigenvalue.
FIRST_SEED = 100  # Past those of the draws that the method was developed on.
MODES = {"corner": False, "probes": True}
# Written out, so that the truth owes nothing to the package.
PROFILES: dict[str, Callable[[Reals], Reals]] = {
    "gaussian": lambda r: np.exp(-r * r / 2),
    "matern12": lambda r: np.exp(-r),
    "matern32": lambda r: (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r),
    "matern52": lambda r: (1 + 5**0.5 * r + 5 * r * r / 3) * np.exp(-(5**0.5) * r),
}


def cube(dimensions: int) -> Reals:
    return np.random.default_rng(dimensions).random((SIZE, dimensions))


def cloud(dimensions: int) -> Reals:
    return np.random.default_rng(dimensions).normal(size=(SIZE, dimensions))


def clusters(dimensions: int, count: int) -> Reals:
    """Of unequal sizes and widths."""
    rng = np.random.default_rng(count)
    labels = rng.choice(count, SIZE, p=rng.dirichlet(np.full(count, 2.0)))
    centres = 3 * rng.normal(size=(count, dimensions))
    offsets = rng.normal(size=(SIZE, dimensions))
    return centres[labels] + offsets * np.exp(0.6 * rng.normal(size=count))[labels, None]


def patches() -> Reals:
    from sklearn.datasets import load_sample_image
    from sklearn.feature_extraction.image import extract_patches_2d

    grey = load_sample_image("china.jpg").mean(axis=2) / 255
    return extract_patches_2d(grey, (6, 6), max_patches=SIZE, random_state=0).reshape(SIZE, -1)


@cache
def mnist() -> Reals:
    from mlxtend.data import mnist_data

    return mnist_data()[0] / 255


@dataclass(frozen=True)
class Kernel:
    """A named kernel, whose length is `scale` times the median distance."""

    points: Callable[[], Reals]
    name: str
    scale: float | None = None

    def length(self, points: Reals) -> float | None:
        some = points[np.random.default_rng(0).choice(SIZE, 1000, replace=False)]
        return self.scale and self.scale * float(np.median(pdist(some)))

    def source(self):
        points = self.points()
        return fd.sources.kernel(points, self.name, self.length(points))

    def whole(self) -> Reals:
        points = self.points()
        if self.name == "cosine":
            return 1 - cdist(points, points, "cosine")
        return PROFILES[self.name](cdist(points, points) / self.length(points))


KERNELS = {
    "MNIST, Matérn 3/2": Kernel(mnist, "matern32", 1),
    "MNIST, cosine": Kernel(mnist, "cosine"),
    "Image patches, Gaussian": Kernel(patches, "gaussian", 0.7),
    "Image patches, Matérn 1/2": Kernel(patches, "matern12", 1),
    "Square, Matérn 5/2": Kernel(partial(cube, 2), "matern52", 0.15),
    "Cube, Matérn 3/2": Kernel(partial(cube, 3), "matern32", 0.3),
    "Cube, short Matérn 3/2": Kernel(partial(cube, 3), "matern32", 0.06),
    "5-cube, Gaussian": Kernel(partial(cube, 5), "gaussian", 0.4),
    "Normal in 3, Matérn 3/2": Kernel(partial(cloud, 3), "matern32", 0.6),
    "Normal in 8, Matérn 1/2": Kernel(partial(cloud, 8), "matern12", 1),
    "Normal in 20, Gaussian": Kernel(partial(cloud, 20), "gaussian", 0.7),
    "Normal in 50, Gaussian": Kernel(partial(cloud, 50), "gaussian", 0.7),
    "Normal in 120, Matérn 3/2": Kernel(partial(cloud, 120), "matern32", 1),
    "Clusters, Matérn 3/2": Kernel(partial(clusters, 4, 12), "matern32", 0.3),
}
PICTURED = [name for name, kernel in KERNELS.items() if kernel.points in (mnist, patches)]


def true_spectrum(name: str) -> Reals:
    """Computed once, and then read from the temporary folder."""
    path = CACHE / f"{quote(name, safe='')}.npy"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        np.save(path, eigvalsh(KERNELS[name].whole(), overwrite_a=True))
    return np.load(path)


@dataclass(frozen=True)
class Score:
    log_error: float
    logdet_error: float
    width: float
    held: int
    verdict: str

    @classmethod
    def of(cls, spectrum: fd.Spectrum, truth: Reals) -> "Score":
        shifts = SHIFTS * truth.mean()
        exact = np.log1p(np.maximum(truth, 0) / shifts[:, None]).sum(axis=1)
        found = spectrum.logdet(shifts) - SIZE * np.log(shifts)
        return cls(
            fd.metrics.log_error(spectrum, truth),
            np.max(np.abs(found.value / exact - 1)),
            np.max((found.high - found.low) / exact),
            np.sum((found.low <= exact) & (exact <= found.high)),
            spectrum.trust.level,
        )


def row(name: str, mode: str, scores: Sequence[Score]) -> str:
    log_error, logdet_error, width = np.median(
        [(each.log_error, each.logdet_error, each.width) for each in scores], axis=0
    )
    levels = Counter(each.verdict for each in scores).most_common()
    return (
        f"| {name} | {mode} | {log_error:.3f} | {logdet_error:.1%} | {width:.1%} "
        f"| {sum(each.held for each in scores)} of {len(SHIFTS) * len(scores)} "
        f"| {', '.join(f'{count} {level}' for level, count in levels)} |"
    )


def draw(spectra: dict[str, dict[str, fd.Spectrum]], path: Path) -> None:
    """Eigenvalue against rank, for the first draw of each kernel."""
    figure = Figure(figsize=(11, 3), layout="constrained")
    panels = figure.subplots(1, len(spectra), sharex=True, sharey=True, squeeze=False)[0]
    ranks = np.arange(SIZE, 0, -1)
    for axes, (name, found) in zip(panels, spectra.items(), strict=True):
        axes.loglog(ranks, true_spectrum(name), color="0.75", linewidth=5, label="truth")
        for (mode, spectrum), style in zip(found.items(), ("-", "--"), strict=True):
            axes.loglog(ranks, spectrum.eigenvalues(), style, linewidth=1.3, label=mode)
        own = found["corner"].model.sample.eigenvalues
        axes.loglog(ranks[-ROWS:], own, ":", color="0.3", label=f"the {ROWS} rows' own")
        axes.set(title=name, xlabel="rank", ylim=(1e-7, SIZE))
    panels[0].set_ylabel("eigenvalue")
    panels[0].legend(frameon=False, loc="lower left")
    figure.savefig(path, dpi=100)


def main(patterns: list[str], draws: int, figure: Path | None) -> None:
    warnings.simplefilter("ignore", fd.TrustWarning)
    print(f"| Kernel, {ROWS} to {SIZE:,} rows | From | Log error | Log-determinant off by ", end="")
    print("| Interval's width | Intervals that hold | Verdicts |\n|---|---|--:|--:|--:|--:|---|")
    everything: dict[str, list[Score]] = {mode: [] for mode in MODES}
    pictured: dict[str, dict[str, fd.Spectrum]] = {}
    for number, (name, kernel) in enumerate(KERNELS.items()):
        if patterns and not any(each in name for each in patterns):
            continue
        source, truth = kernel.source(), true_spectrum(name)
        seeds = [FIRST_SEED + number + len(KERNELS) * each for each in range(draws)]
        for mode, probes in MODES.items():
            spectra = [
                fd.decompress(fd.submatrix(source, ROWS, seed=seed, probes=probes, progress=False))
                for seed in seeds
            ]
            scores = [Score.of(each, truth) for each in spectra]
            everything[mode] += scores
            print(row(name, mode, scores), flush=True)
            if name in PICTURED:
                pictured.setdefault(name, {})[mode] = spectra[0]
    for mode, scores in everything.items():
        print(row("All", mode, scores))
    for mode, scores in everything.items():
        if good := [each for each in scores if each.verdict == "good"]:
            print(
                f'\nThe worst called "good", from {mode}: a log error of '
                f"{max(each.log_error for each in good):.2f}, and a log-determinant off by "
                f"{max(each.logdet_error for each in good):.0%}."
            )
    if figure and pictured:
        draw(pictured, figure)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help="run only kernels whose name holds one")
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--figure", type=Path, help="where to draw the real matrices' spectra")
    main(**vars(parser.parse_args()))
