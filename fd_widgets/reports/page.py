"""The report: one HTML file that holds everything it shows."""

import hashlib
import inspect
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fd_core import storage
from fd_core.basics.errors import InputError
from fd_core.files.opening import PathLike
from fd_core.model import Model
from fd_core.models.registry import options_of
from fd_core.spectra import printing
from fd_core.spectra.estimate import Estimate
from fd_core.version import __version__
from fd_widgets.charts import plane
from fd_widgets.charts.truth import Truth
from fd_widgets.reports.drawing import draw
from fd_widgets.reports.paper import require_model
from fd_widgets.reports.player import TEMPLATES, WIDTH, player
from fd_widgets.reports.plots import density_view

_LIBRARIES = ("numpy", "scipy", "xarray", "matplotlib")


def report(
    model: Model,
    size: int | None,
    path: PathLike,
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
        From `fd_core.fit` or `fd_core.load`.
    size
        The size of the large matrix, or None if the Sample knows it.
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
    target = storage.writable(path)
    # A slip in the arguments must not put a page in place of someone's data.
    if not str(path).lower().endswith((".html", ".htm")):
        raise InputError(f"A report is a web page. End its name in .html, unlike {path}.")
    require_model(model)
    spectrum = model.decompress(size)
    estimates = (
        spectrum.logdet(shift),
        spectrum.largest(),
        spectrum.smallest(),
        spectrum.condition(),
    )
    flow = model.flow(size)
    size = int(flow.n[-1])
    known = Truth.of(truth, size)
    view = density_view(flow, log_x, log_y, known)
    branches = plane.sheets(model, size, log=view.x.log)
    drawing = draw(flow, view, branches, width=WIDTH, truth=known, part=part)
    eigenvalues = model.sample.eigenvalues
    html = TEMPLATES.get_template("report.html").render(
        title=title,
        source=source,
        size=f"{size:,}",
        sample=_sample_in_words(model),
        # The flow's verdict is the spectrum's, and also speaks of every size on the way.
        level=flow.attrs["trust"],
        reasons=flow.attrs["trust_reasons"].splitlines(),
        figures=[_tile(each) for each in estimates],
        has_matrix=bool(model.sample.matrices),
        player=player(drawing, flow.n.values.tolist()),
        support=printing.intervals(spectrum.support),
        atoms=printing.atoms(spectrum.atoms),
        distance=known and known.distance(spectrum),
        method=model.method,
        reason=spectrum.reason,
        options={name: repr(value) for name, value in model.options.items()},
        fingerprint=hashlib.sha256(eigenvalues.astype("<f8").tobytes()).hexdigest()[:16],
        moments=f"mean {eigenvalues.mean():.8g}, largest {eigenvalues.max():.8g}",
        versions={
            "free-decompression": __version__,
            "Python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
        code=_code(model, size, shift=float(shift), log_x=log_x, log_y=log_y, part=part),
    )
    with storage.replacing(target) as draft:
        # A file's name that is not valid text comes to Python with surrogates in it.
        draft.write_text(html, "utf-8", "backslashreplace")
    return Path(path).expanduser()


def _sample_in_words(model: Model) -> str:
    count, rows = model.sample.spectra.shape
    return f"{count} submatrices of {rows:,} rows" if count > 1 else f"a submatrix of {rows:,} rows"


def _tile(estimate: Estimate) -> dict[str, str]:
    """An Estimate's own wording, which knows how many digits its interval supports."""
    text = str(estimate).replace("inf", "∞").replace("-", "−")
    value, _, interval = text.removesuffix(")").partition(" (")
    name = estimate.name if "(" in estimate.name else estimate.name.capitalize()
    return {"name": name, "value": value, "interval": interval, "note": estimate.note}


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
