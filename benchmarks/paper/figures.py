"""The paper's plots, drawn from our results."""

import re
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure

import fd_core as fd

_HISTOGRAM = {"density": True, "color": "0.85", "label": "sample"}


def three_panels(
    name: str, models: dict[str, fd.Model], law: fd.Spectrum, size: int, output: Path
) -> None:
    """The first model's fit and flow, then every model against the law."""
    figure, (fit, flow, against) = _panels(3, name)
    method, model = next(iter(models.items()))
    fit.hist(model.sample.eigenvalues, 40, **_HISTOGRAM)
    frames = model.flow(size, frames=6, points=2000)
    first = model.fit_curves(size=size)
    fit.plot(first.x, first.density, "k", label=f'"{method}"')
    fit.set_title(f"(a) Fit at n = {model.sample_size:,}")
    for colour, step in zip(_colours(6), range(6), strict=True):
        frame = frames.isel(t=step)
        flow.plot(frame.x, frame.density, color=colour, label=f"n = {int(frame.n):,}")
    flow.set(title="(b) Free decompression", ylim=(0, 1.1 * float(first.density.max())))
    low, high = law.quantile([0, 0.999])
    x = np.linspace(low - 0.05 * (high - low), high + 0.05 * (high - low), 2000)
    against.fill_between(x, law.density(x), color="0.85", label="exact")
    for (method, model), style in zip(models.items(), ("k-", "C1--"), strict=True):
        against.plot(x, model.decompress(size).density(x), style, label=f'"{method}"')
    top = min(1.2 * law.density(x).max(), 3 * law.density(law.quantile([0.1, 0.5, 0.9])).max())
    against.set(title=f"(c) Against the law at n = {size:,}", ylim=(0, top))
    _save_densities(figure, output, name)


def against_recorded(
    name: str, model: fd.Model, spectra: dict[int, np.ndarray], output: Path
) -> None:
    sizes = [size for size in spectra if size >= model.sample_size]
    figure, (axes,) = _panels(1, f"{name}: decompressed (solid) and recorded (dashed)")
    x = np.linspace(*np.quantile(spectra[sizes[-1]], [0.001, 0.999]), 1000)
    for size, colour in zip(sizes, _colours(len(sizes)), strict=True):
        heights, walls = np.histogram(spectra[size], 60, density=True)
        axes.plot(walls[:-1] + np.diff(walls) / 2, heights, "--", color=colour, linewidth=1)
        axes.plot(x, model.decompress(size).density(x), color=colour, label=f"n = {size:,}")
    axes.set_xlim(x[0], x[-1])
    _save_densities(figure, output, name)


def damping(output: Path) -> None:
    law = fd.laws.MarchenkoPastur(0.9)
    values = np.linalg.eigvalsh(fd.ensembles.wishart(1000, 1111, seed=0))
    figure, (axes,) = _panels(1, "A series of degree 30 on too wide a support")
    x = np.linspace(-0.5, 4.5, 1000)
    axes.fill_between(x, law.density(x), color="0.85", label="exact")
    options = {"support": (-0.5, 4.5), "degree": 30, "positive": False, "poles": 1, "numerator": 1}
    for name in ("none", "jackson"):
        series = fd.decompress(values, 1000, "jacobi", damping=name, **options)
        axes.plot(x, series.density(x), label=f'damping="{name}"')
    axes.set_ylim(-0.3, 2)
    _save_densities(figure, output, "Damping")


def branches(name: str, model: fd.Model, size: int, output: Path) -> None:
    """Hue is the transform's phase, and brightness repeats as its modulus doubles."""
    sheets = model.branches(size)
    figure, panels = _panels(2, f"{name}: m(z) at n = {model.sample_size:,}, and φ(t, z) in white")
    window = (*sheets.x.values[[0, -1]], *sheets.y.values[[0, -1]])
    for axes, branch in zip(panels, sheets.branch.values, strict=True):
        m = sheets.stieltjes.sel(branch=branch).values[0]
        hue, shade = np.angle(m) / (2 * np.pi) % 1, 0.7 + 0.2 * (np.log2(np.abs(m)) % 1)
        colours = hsv_to_rgb(np.dstack([hue, np.full(m.shape, 0.7), shade]))
        axes.imshow(colours, origin="lower", extent=window, aspect="auto")
        curves = sheets.characteristic.values.T
        axes.plot(curves.real, curves.imag, "w", linewidth=1)
        axes.plot(curves[0].real, curves[0].imag, "w.")
        axes.set(title=f"{branch.capitalize()} branch", xlabel="Re z", ylabel="Im z")
        axes.set(xlim=window[:2], ylim=window[2:])
    _save(figure, output, f"{name} branches")


def _panels(count: int, title: str) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(2.5 + 3.8 * count, 4), layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(1, count, squeeze=False)[0]


def _colours(count: int) -> np.ndarray:
    return colormaps["viridis"](np.linspace(0, 0.85, count))


def _save_densities(figure: Figure, output: Path, name: str) -> None:
    for axes in figure.axes:
        axes.set(xlabel="eigenvalue", ylabel="density")
        axes.legend(frameon=False, fontsize="small")
    _save(figure, output, name)


def _save(figure: Figure, output: Path, name: str) -> None:
    figure.savefig(output / (re.sub(r"\W+", "_", name.lower()) + ".png"), dpi=130)
