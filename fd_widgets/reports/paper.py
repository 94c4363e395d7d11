"""Static figures for a paper."""

import numbers
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fd_core import storage
from fd_core.basics.errors import InputError
from fd_core.basics.options import Option, unknown_name
from fd_core.files.opening import PathLike
from fd_core.model import Model
from fd_core.spectra.spectrum import Spectrum
from fd_core.trust.estimated import EstimatedSpectrum
from fd_widgets.charts import plane
from fd_widgets.charts.rulers import Ruler, View
from fd_widgets.charts.truth import Truth
from fd_widgets.reports.drawing import SHEETS, draw
from fd_widgets.reports.plots import PLOTS, density_view

_PANELS = (*PLOTS, *SHEETS)
# Each format, with the metadata to leave out so that the same figure is the same file.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_WIDTH = Option("width", "number", 7.0, "In inches.", low=2.5, high=40)
_STEPS = Option("steps", "integer", 3, "How many smaller sizes are drawn.", low=0, high=100)


def figure(
    model: Model | Spectrum,
    size: int | PathLike | None = None,
    path: PathLike | None = None,
    *,
    panels: str | Sequence[str] = ("density", *SHEETS),
    truth: Any = None,
    band: bool = True,
    steps: int = 3,
    log_x: bool | None = None,
    log_y: bool | None = None,
    limits: Sequence[float] | None = None,
    part: str = "imag",
    width: float = 7.0,
) -> Figure:
    """Draw the density at `size` and the two sheets, as a matplotlib Figure.

    Parameters
    ----------
    model
        From `fd_core.fit` or `fd_core.load`, or a Spectrum that came from one.
    size
        The size of the large matrix; it may be left out if the Sample or Spectrum knows it.
    path
        A .png, .svg or .pdf file to write.
    panels
        Any of "density", "rank", "principal" and "secondary".
    truth
        A law or eigenvalues to draw over the estimate.
    band
        Whether to draw the 90% band, which takes most of the time.
    steps
        At how many smaller sizes, from the sample's up, the density is drawn faintly.
    log_x, log_y
        Whether the density's axes are logarithmic. None decides from the data.
    limits
        (left, right, bottom, top) of the density's axes, which are then linear by default.
    part
        What the sheets show: "imag", "real" or "phase".
    width
        In inches. Text is 8 points at any width, so give the width it will be printed at.
    """
    size, path = size_and_path(size, path)
    model, size = model_and_size(model, size)
    chosen = _checked_panels(panels)
    width, steps = _WIDTH.checked(width), _STEPS.checked(steps)
    destination = None if path is None else (_format_of(path), storage.writable(path))

    if limits is not None:
        log_x, log_y = bool(log_x), bool(log_y)

    # The band costs time at every frame, and few are drawn.
    flow = model.flow(size, frames=2 * max(steps, 1) + 1)
    size = int(flow.n[-1])
    known = Truth.of(truth, size)
    band = band and any(name in PLOTS for name in chosen)
    view = density_view(flow, log_x, log_y, known, band)
    sheets = [name for name in SHEETS if name in chosen]
    drawing = draw(
        flow,
        view if limits is None else _limited(view, limits),
        plane.sheets(model, size, log=view.x.log) if sheets else None,
        width=width,
        plots=[name for name in dict.fromkeys(chosen) if name in PLOTS],
        sheets=sheets,
        truth=known,
        part=part,
        band=band,
        steps=steps,
    )
    if destination:
        kind, target = destination
        with storage.replacing(target) as draft:
            drawing.savefig(draft, format=kind, metadata=_FORMATS[kind])
    return drawing


def size_and_path(size: Any, path: PathLike | None) -> tuple[int | None, PathLike | None]:
    """Where the size is known, the path may come in its place."""
    return (None, size) if path is None and isinstance(size, str | os.PathLike) else (size, path)


def model_and_size(given: Any, size: int | None) -> tuple[Model, int | None]:
    """A Spectrum stands for its Model, and for its own size unless another is given."""
    if isinstance(given, EstimatedSpectrum) and given.model is not None:
        return given.model, given.size if size is None else size
    if not isinstance(given, Model):
        raise TypeError(
            f"Expected a Model, or a Spectrum that came from one, not {type(given).__name__}. "
            "Pass fd.fit(data), fd.decompress(data, size), fd.load(path) or law.model(size)."
        )
    return given, size


def _checked_panels(panels: str | Sequence[str]) -> list[str]:
    chosen = [panels] if isinstance(panels, str) else list(panels)
    for name in chosen or [""]:
        if name not in _PANELS:
            raise unknown_name("a panel", name, _PANELS)
    return chosen


def _format_of(path: PathLike) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(
            f"Cannot tell a figure's format from {path}. End it in .png, .svg or .pdf."
        )
    return kind


def _limited(view: View, limits: Sequence[float]) -> View:
    ends = list(np.ravel(limits))
    if len(ends) == 4 and all(isinstance(end, numbers.Real) for end in ends):
        left, right, bottom, top = map(float, ends)
        across, up = Ruler(left, right, view.x.kind), Ruler(bottom, top, view.y.kind)
        if all(0 < np.diff(ruler.span)[0] < np.inf for ruler in (across, up)):
            return View(across, up)
    raise InputError(
        "limits are (left, right, bottom, top): finite, ascending in pairs, and positive on a log "
        f"axis. Got {limits!r}."
    )
