"""The report: one HTML file that holds everything it shows."""

import hashlib
import inspect
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fd_core import storage
from fd_core.basics.errors import InputError
from fd_core.files.opening import PathLike
from fd_core.model import Model
from fd_core.models.registry import options_of
from fd_core.spectra import printing
from fd_core.spectra.spectrum import Spectrum
from fd_core.version import __version__
from fd_widgets.charts import plane
from fd_widgets.charts.figures import headline, tiles
from fd_widgets.charts.overlay import Figures, overlaid
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.wording import unrepeated
from fd_widgets.reports.drawing import draw, draw_comparison
from fd_widgets.reports.paper import model_and_size, size_and_path
from fd_widgets.reports.player import FRAMES, TEMPLATES, WIDTH, player
from fd_widgets.reports.plots import density_view, in_order

_LIBRARIES = ("numpy", "scipy", "xarray", "matplotlib")


def report(
    model: Model | Spectrum | Mapping[str, Any],
    size: int | PathLike | None = None,
    path: PathLike | None = None,
    *,
    title: str | None = None,
    source: str | None = None,
    truth: Any = None,
    shift: float = 0.0,
    log_x: bool | None = None,
    log_y: bool | None = None,
    part: str = "imag",
) -> Path:
    """Write one HTML file with the animation, both sheets, the figures and the verdict.

    It opens with no kernel and no network, and replaces an existing file only once complete.

    Parameters
    ----------
    model
        From `fd_core.fit` or `fd_core.load`, or a Spectrum that came from one. Or named
        spectra, as `compare` takes or returns them, to overlay with their figures side by side.
    size
        The size of the large matrix. It may be left out if the Sample or Spectrum knows it.
    path
        The .html file to write.
    title
        The heading.
    source
        Where the data came from, such as a file's name or a command. Both are shown as text.
    truth
        A law or eigenvalues to draw over the estimate.
    shift
        The log-determinant is that of A + shift × I.
    log_x, log_y, part
        As for `figure`.

    Returns
    -------
    Path
        The file written.
    """
    size, path = size_and_path(size, path)
    if path is None:
        raise TypeError('A report needs a path, as in report(spectrum, "report.html").')
    target = storage.writable(path)
    # A slip in the arguments must not put a page in place of someone's data.
    if not str(path).lower().endswith((".html", ".htm")):
        raise InputError(f"A report is a web page. End its name in .html, unlike {path}.")
    common = {"title": title, "source": source, "versions": _versions()}
    if isinstance(spectra := getattr(model, "compared", model), Mapping):
        if size is not None:
            raise InputError("Spectra are compared at their own sizes. Leave the size out.")
        curves = overlaid({**spectra, **({} if truth is None else {"Truth": truth})})
        html = TEMPLATES.get_template("comparison.html").render(
            player=player(draw_comparison(curves, log_x, WIDTH), []),
            table=Figures.of(curves, shift),
            **common,
        )
    else:
        looks = {"shift": float(shift), "log_x": log_x, "log_y": log_y, "part": part}
        contents = _contents(*model_and_size(model, size), truth, looks)
        html = TEMPLATES.get_template("report.html").render(**contents, **common)
    with storage.replacing(target) as draft:
        # A file's name that is not valid text comes to Python with surrogates in it.
        draft.write_text(html, "utf-8", "backslashreplace")
    return Path(path).expanduser()


def _contents(model: Model, size: int | None, truth: Any, looks: dict[str, Any]) -> dict[str, Any]:
    spectrum = model.decompress(size)
    estimates = [*headline(spectrum, looks["shift"]), spectrum.condition()]
    flow = model.flow(size, frames=FRAMES)
    size = int(flow.n[-1])
    known = Truth.of(truth, size)
    view = density_view(flow, looks["log_x"], looks["log_y"], known)
    branches = plane.sheets(model, size, log=view.x.log)
    drawing = draw(
        flow, view, branches, width=WIDTH, plots=in_order(flow), truth=known, part=looks["part"]
    )
    # The flow's verdict is the spectrum's, and also speaks of every size on the way.
    reasons = flow.attrs["trust_reasons"].splitlines()
    figures = tiles(estimates, reasons)
    eigenvalues = model.sample.eigenvalues
    return {
        "size": f"{size:,}",
        "sample": _sample_in_words(model),
        "level": flow.attrs["trust"],
        "reasons": reasons,
        "figures": figures,
        "has_matrix": bool(model.sample.matrices),
        "player": player(drawing, flow.n.values.tolist()),
        "caption": branches.attrs.get("sheets_note", ""),
        "support": printing.intervals(spectrum.support),
        "atoms": printing.atoms(spectrum.atoms, size),
        "distance": known and known.distance(spectrum),
        "method": model.method,
        "reason": unrepeated([spectrum.reason], [*reasons, *(each.note for each in figures)])[0],
        "options": {name: repr(value) for name, value in model.options.items()},
        "fingerprint": hashlib.sha256(eigenvalues.astype("<f8").tobytes()).hexdigest()[:16],
        "moments": f"mean {eigenvalues.mean():.8g}, largest {eigenvalues.max():.8g}",
        "code": _code(model, size, **looks),
    }


def _versions() -> dict[str, str]:
    ours = {"free-decompression": __version__, "Python": platform.python_version()}
    return ours | {name: version(name) for name in _LIBRARIES}


def _sample_in_words(model: Model) -> str:
    count, rows = model.sample.spectra.shape
    return f"{count} submatrices of {rows:,} rows" if count > 1 else f"a submatrix of {rows:,} rows"


def _code(model: Model, size: int, **arguments: Any) -> str:
    """The calls that write this report again, less whatever has its default."""
    changed = "".join(
        f", {option.name}={model.options[option.name]!r}"
        for option in options_of(model.method)
        if model.options[option.name] != option.default
    )
    defaults = inspect.signature(report).parameters
    given = "".join(
        f", {name}={value!r}"
        for name, value in arguments.items()
        if value != defaults[name].default
    )
    return (
        "import fd_core as fd\nimport fd_widgets\n\n"
        f'model = fd.fit(data, method="{model.method}"{changed})\n'
        f'fd_widgets.report(model, {size:_}, "report.html"{given})'
    )
