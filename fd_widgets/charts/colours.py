"""The palette, and fields of numbers painted as small PNG images."""

import io
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fd_core.basics.arrays import Complexes, Reals
from fd_core.basics.options import unknown_name
from fd_widgets.charts.rulers import Ruler

# For light backgrounds, and safe for colour-blind readers. theme.css has the dark theme's.
PALETTE = {
    "density": "#1f66c1",
    "sample": "#9aa5b1",
    "truth": "#d9730d",
    "atom": "#8a4fbf",
    "explained": "#0b8a6f",
    "ink": "#1c2330",
}
# For spectra that are compared.
SERIES = ("#1f66c1", "#d9730d", "#0b8a6f", "#8a4fbf", "#cf3f6f", "#5b6675")

PARTS = {"imag": "Im m", "real": "Re m", "phase": "arg m"}

# Perceptually uniform maps from matplotlib, and the stretch of each that is used.
_MAPS = {
    "diverging": ("twilight_shifted", 0.14, 0.86),
    "cyclic": ("twilight_shifted", 0.0, 1.0),
    "sequential": ("viridis", 0.0, 1.0),
}
_LEVELS = 255  # The last entry of a PNG's palette is kept transparent, for missing values.


@cache
def colour_table(kind: str) -> Any:
    """The RGB bytes, shaped (255, 3), of the "diverging", "cyclic" or "sequential" map."""
    from matplotlib import colormaps

    name, first, last = _MAPS[kind]
    return colormaps[name](np.linspace(first, last, _LEVELS), bytes=True)[:, :3]


@dataclass(frozen=True)
class ColourScale:
    """A colour map laid along a ruler. Values beyond its ends take the end colours."""

    kind: str
    ruler: Ruler
    label: str

    def fractions(self, values: Reals) -> Reals:
        """Where values lie on the colour bar, from 0 to 1; NaN stays NaN."""
        first, last = self.ruler.span
        places = self.ruler.place(np.clip(values, self.ruler.low, self.ruler.high))
        return (places - first) / (last - first)

    def png(self, values: Reals) -> bytes:
        """Paint values shaped (y, x), with the first row at the bottom and NaN transparent."""
        from PIL import Image

        levels = np.rint(self.fractions(values[::-1]) * (_LEVELS - 1))
        image = Image.fromarray(np.nan_to_num(levels, nan=_LEVELS).astype(np.uint8))
        image.putpalette(colour_table(self.kind).tobytes() + bytes(3))
        file = io.BytesIO()
        image.save(file, "PNG", transparency=_LEVELS)
        return file.getvalue()

    def css_gradient(self) -> str:
        """The colour bar, from left to right."""
        table = colour_table(self.kind)[np.linspace(0, _LEVELS - 1, 17).astype(int)]
        return f"linear-gradient(to right, {', '.join('#' + rgb.tobytes().hex() for rgb in table)})"

    def ticks(self) -> list[tuple[float, str]]:
        """Labels for the colour bar, each with its fraction of the way along."""
        if self.kind == "cyclic":
            return [(0.0, "−π"), (0.5, "0"), (1.0, "π")]
        values = self.ruler.grid(5 if self.ruler.kind == "asinh" else 3)
        values[np.abs(values) < 1e-12 * self.ruler.high] = 0.0
        rounded = np.array([float(f"{value:.2g}") for value in values])
        labels = [f"{value:g}".replace("-", "−") for value in rounded]
        return list(zip(self.fractions(rounded).tolist(), labels, strict=True))


def part_of(field: Complexes, part: str) -> Reals:
    """The "imag" or "real" part, or the "phase", of a complex field."""
    if part not in PARTS:
        raise unknown_name("a part of a complex number", part, PARTS)
    return np.angle(field) if part == "phase" else getattr(field, part)


def scale_for(field: Complexes, part: str) -> ColourScale:
    """A colour scale for one part of a field. Give it both sheets, the principal first."""
    sizes = np.abs(part_of(field, part))
    # A secondary sheet can grow without bound, and must not wash out the principal.
    principal = sizes[0][np.isfinite(sizes[0])]
    ceiling = 10 * np.quantile(principal, 0.97) if principal.any() else 0.0
    if part == "phase":
        return ColourScale("cyclic", Ruler(-np.pi, np.pi), PARTS[part])
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    # Quantiles, because the values beside a pole are unbounded.
    small, large = np.quantile(sizes, [0.25, 0.97]) if sizes.size else (1.0, 1.0)
    large = min(large, ceiling or large)
    limit = float(f"{large:.2g}")
    ruler = Ruler(-limit, limit, "asinh", small) if large > 8 * small else Ruler(-limit, limit)
    return ColourScale("diverging", ruler, PARTS[part])
