"""Reproduce the results of "Spectral Estimation with Free Decompression".

    python benchmarks/paper [--output FOLDER]

Prints the tables of docs/paper.md, with the paper's figures beside ours, draws the paper's
plots, and exits 1 if a target is missed. The log-NTK and Facebook parts need the recorded
spectra (see reference.py) and are skipped without them.
"""

import argparse
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import figures
import numpy as np
import reference

import fd_core as fd

SAMPLE, SIZE, DRAWS = 1000, 32_000, 5
METHODS = ("jacobi", "chebyshev", "lanczos", "auto")
MEIXNER = fd.laws.Meixner(0.1, 4, 0.6)
# Each law at the full size, and a draw of its submatrix.
LAWS = {
    "Wigner": (
        fd.laws.Wigner(2 * SIZE**0.5),
        lambda seed: fd.ensembles.wigner(SIZE, sample_size=SAMPLE, seed=seed),
    ),
    "Marchenko–Pastur": (
        fd.laws.MarchenkoPastur(SIZE / 50_000),
        lambda seed: fd.ensembles.wishart(SIZE, 50_000, sample_size=SAMPLE, seed=seed),
    ),
    "Kesten–McKay": (
        fd.laws.KestenMcKay(2),
        lambda seed: fd.ensembles.haar_sum(SIZE, 1, sample_size=SAMPLE, seed=seed),
    ),
    "Wachter": (
        fd.laws.Wachter(80_000 / SIZE, 50_000 / SIZE),
        lambda seed: fd.ensembles.wachter(SIZE, 80_000, 50_000, sample_size=SAMPLE, seed=seed),
    ),
    "Meixner": (
        MEIXNER.decompressed(SIZE / SAMPLE),
        lambda seed: MEIXNER.eigenvalues(SAMPLE, sampling="qmc", seed=seed),
    ),
}

LIMITING_LOGDET = -13_610.3
LISTING = {"degree": 20, "damping": "jackson", "poles": 1, "numerator": 1}
NTK_OPTIONS = {"poles": 3, "numerator": 4}
FACEBOOK_OPTIONS = {"poles": 1, "numerator": 1}
NTK_CENTRE = np.log(23_574_015) / 2  # The recorded spectra were centred by this much.
# The paper's table, in per cent, by size.
NTK_SIZES = (4096, 8192, 16_384, 32_768, 50_056)
NTK_PAPER = {
    "total variation": (1.2, 1.9, 2.4, 2.6, 2.9),
    "Jensen–Shannon distance": (3.7, 5.2, 5.8, 5.8, 5.5),
    "first moment": (0.4, 0.9, 0.9, 1.2, 2.4),
    "second moment": (0.3, 0.2, 0.1, 0.5, 0.4),
}

Targets = dict[str, bool]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)


def call(method: str, options: dict) -> str:
    spelt = (f"{name}={value!r}".replace("'", '"') for name, value in options.items())
    return "`" + ", ".join([f'"{method}"', *spelt]) + "`"


def eigenvalues(draw: np.ndarray) -> np.ndarray:
    return draw if draw.ndim == 1 else np.linalg.eigvalsh(draw)


def five_laws(samples: dict[str, list[np.ndarray]], output: Path) -> Targets:
    errors = {}
    for name, (law, _) in LAWS.items():
        models = {each: [fd.fit(draw, each) for draw in samples[name]] for each in METHODS}
        errors[name] = {
            method: np.median([fd.metrics.relative_error(m.decompress(SIZE), law) for m in fits])
            for method, fits in models.items()
        }
        first = {method: models[method][0] for method in ("jacobi", "chebyshev")}
        figures.three_panels(name, first, law, SIZE, output)
    print_table(
        f"Five laws from {SAMPLE:,} to {SIZE:,}, no options: median relative error of {DRAWS}",
        ["Law", *(call(each, {}) for each in METHODS)],
        ([name, *(f"{each:.4f}" for each in row.values())] for name, row in errors.items()),
    )
    return {
        f'{name} by "{method}" with no options: relative error at most 0.05': error <= 0.05
        for name in ("Marchenko–Pastur", "Meixner")
        for method, error in errors[name].items()
    }


def marchenko_pastur(samples: list[np.ndarray], output: Path) -> Targets:
    truth, small = LAWS["Marchenko–Pastur"][0], fd.laws.MarchenkoPastur(SAMPLE / 50_000)
    rows, medians = [["The paper", "", "0.2%", "1.87%", "-13,514.9", "0.70%"]], []
    for options in ({}, LISTING):
        models = [fd.fit(each, "jacobi", support=small.support[0], **options) for each in samples]
        scores = [
            (
                fd.metrics.relative_error(spectrum, truth),
                fd.metrics.total_variation(spectrum, truth),
                fd.metrics.jensen_shannon(spectrum, truth) ** 0.5,
                spectrum.logdet().value,
                abs(spectrum.logdet().value / LIMITING_LOGDET - 1),
            )
            for spectrum in (model.decompress(SIZE) for model in models)
        ]
        medians.append(np.median(scores, axis=0))
        formats = (".4f", ".2%", ".2%", ",.1f", ".2%")
        rows.append([call("jacobi", options), *map(format, medians[-1], formats)])
    figures.branches("Marchenko–Pastur", models[0], round(SAMPLE * np.exp(4)), output)
    print_table(
        f"Marchenko–Pastur on its true support: medians of {DRAWS} draws",
        [
            "Fit",
            "Relative error",
            "Total variation",
            "Jensen–Shannon distance",
            "log det",
            "Off the limit",
        ],
        rows,
    )
    return {
        "Marchenko–Pastur, true support: relative error at most 0.007": medians[0][0] <= 0.007,
        "Marchenko–Pastur, true support: log det within 1%": medians[0][4] <= 0.01,
    }


def log_ntk(output: Path) -> Targets:
    spectra = reference.spectra("log_ntk")
    fits = {
        call(method, options): fd.fit(spectra[2048], method, **options)
        for method, options in (("auto", {}), ("jacobi", {}), ("jacobi", NTK_OPTIONS))
    }
    results = {"The paper": np.array(list(NTK_PAPER.values()))}
    for name, model in fits.items():
        found = [_ntk_errors(model.decompress(size), spectra[size]) for size in NTK_SIZES]
        results[name] = 100 * np.transpose(found)
    print_table(
        "Log-NTK from 2,048: errors in per cent",
        ["Measure", "Fit", *(f"{size:,}" for size in NTK_SIZES)],
        (
            [measure, name, *(f"{each:.2f}" for each in table[row])]
            for row, measure in enumerate(NTK_PAPER)
            for name, table in results.items()
        ),
    )
    stated = fits[call("jacobi", NTK_OPTIONS)]
    figures.against_recorded("Log-NTK", stated, spectra, output)
    figures.branches("Log-NTK", stated, NTK_SIZES[-1], output)
    reached = np.all(results[call("auto", {})][0] <= results["The paper"][0])
    return {"Log-NTK by default: total variation at or under the paper's at every size": reached}


def _ntk_errors(spectrum: fd.Spectrum, truth: np.ndarray) -> list[float]:
    return [
        fd.metrics.total_variation(spectrum, truth),
        fd.metrics.jensen_shannon(spectrum, truth) ** 0.5,
        *fd.metrics.moment_errors(spectrum.eigenvalues() + NTK_CENTRE, truth + NTK_CENTRE, 2),
    ]


def facebook(output: Path) -> Targets:
    spectra = reference.spectra("facebook_laplacian")
    size, rows = max(spectra), []
    for method, options in (("auto", {}), ("jacobi", {}), ("jacobi", FACEBOOK_OPTIONS)):
        model = fd.fit(spectra[4096], method, drop_atom=True, **options)
        spectrum = model.decompress(size)
        error = fd.metrics.relative_error(spectrum, spectra[size])
        rows.append([call(method, options), f"{error:.3f}", spectrum.trust.level])
    print_table(
        f"Facebook from 4,096 to {size:,}, with `drop_atom=True`",
        ["Fit", "Relative error", "Verdict"],
        rows,
    )
    figures.against_recorded("Facebook", model, spectra, output)
    return {"Facebook without its atom: relative error at most 0.10": error <= 0.10}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--output", type=Path, default=Path(__file__).parents[1] / "output" / "paper"
    )
    output = parser.parse_args().output
    output.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", fd.TrustWarning)  # Facebook's table prints its verdicts.
    samples = {
        name: [eigenvalues(draw(seed)) for seed in range(DRAWS)] for name, (_, draw) in LAWS.items()
    }
    targets = five_laws(samples, output) | marchenko_pastur(samples["Marchenko–Pastur"], output)
    figures.damping(output)
    for part in (log_ntk, facebook):
        try:
            targets |= part(output)
        except reference.MissingReference as reason:
            print(f"\nSkipped {part.__name__}: {reason}")
    print_table(
        "Targets",
        ["Target", "Result"],
        ([t, "met" if ok else "MISSED"] for t, ok in targets.items()),
    )
    print(f"\nThe figures are in {output}.")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
