"""Where to start with no data: an example, a law, a file beside the kernel, or an upload."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import ipywidgets
import traitlets

from fd_core import laws
from fd_core.basics.errors import InputError
from fd_core.files.opening import SUFFIXES, PathLike
from fd_widgets.charts.live.elements import (
    Scripted,
    bare,
    box,
    close_all,
    markup,
    set_visible,
    static,
)
from fd_widgets.explorer.examples import EXAMPLES, example
from fd_widgets.explorer.inputs.material import Material
from fd_widgets.explorer.inputs.origin import Origin
from fd_widgets.explorer.inputs.reading import Reading
from fd_widgets.explorer.scene import GUESSED_RATIO, LAW_SAMPLE_SIZE, Subject, is_open_to_reading

_LEAST_GROWTH = 1.5  # A law that ends before this ratio barely moves.
_LAWS: dict[str, tuple[type, dict[str, Any]]] = {
    "Marchenko–Pastur": (laws.MarchenkoPastur, {"ratio": 0.1}),
    "Wigner": (laws.Wigner, {"radius": 2.0}),
    "Kesten–McKay": (laws.KestenMcKay, {"degree": 12.0}),
    "Wachter": (laws.Wachter, {"a": 20.0, "b": 12.0}),
    "Meixner": (laws.Meixner, {"a": 0.1, "b": 4.0, "c": 0.6}),
    "Compound Poisson": (
        laws.CompoundPoisson,
        {"rate": 20.0, "jumps": [1.0, 20.0], "weights": [0.99, 0.01]},
    ),
    "Deformed Wigner": (
        laws.DeformedWigner,
        {"locations": [-2.0, 2.0], "weights": [0.5, 0.5], "radius": 2.0},
    ),
    "Fuss–Catalan": (laws.FussCatalan, {"order": 2}),
}


class _Upload(Scripted):
    """A file picker that sends pieces: a message over 10 MB drops the kernel's connection."""

    _esm = static("patience.js", "upload.js")
    accept = traitlets.Unicode(",".join(SUFFIXES)).tag(sync=True)

    def __init__(self, on_file: Callable[[str, list[bytes]], None]) -> None:
        super().__init__()
        self._on_file = on_file
        self._pieces: list[bytes] = []
        self.on_msg(self._receive)

    def _receive(self, _: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        if message["first"]:
            self._pieces = []
        self._pieces += map(bytes, buffers)
        self.send({"received": True})
        if message["last"]:
            pieces, self._pieces = self._pieces, []
            self._on_file(message["name"], pieces)


class Chooser(ipywidgets.Box):
    """Calls `on_choice` with a function that reads what the user chose, which may be slow."""

    def __init__(self, on_choice: Callable[[Callable[[], Subject | Reading]], None]) -> None:
        self._on_choice = on_choice
        self._example = bare(ipywidgets.Dropdown)(options=list(EXAMPLES), description="Example")
        self._law = bare(ipywidgets.Dropdown)(options=list(_LAWS), description="Law")
        self._law_shown = None
        self._fields = box("fd-row")
        self._path = bare(ipywidgets.Text)(
            description="Path",
            placeholder="A matrix, eigenvalues, features, points, edges or a saved model",
            continuous_update=False,
        )
        reopen = bare(ipywidgets.Button)(description="Open")
        upload = _Upload(lambda name, pieces: on_choice(partial(_uploaded, name, pieces)))
        self._panes = {
            "Examples": box("fd-row fd-examples", self._example),
            "Laws": box("fd-row fd-laws", self._law, self._fields),
            "Path": box("fd-row fd-path", self._path, reopen),
            "Upload": box("fd-row", upload),
        }
        self._kind = bare(ipywidgets.ToggleButtons)(options=list(self._panes))
        children = [markup("fd-title", "Start from"), self._kind, *self._panes.values()]
        super().__init__(children, _dom_classes=["fd-row", "fd-chooser"])
        self._arrange()
        for control in (self._kind, self._example, self._law, self._path):
            control.observe(self._choose, "value")
        reopen.on_click(self._choose)

    def _arrange(self) -> None:
        for kind, pane in self._panes.items():
            set_visible(pane, kind == self._kind.value)
        if self._kind.value == "Laws" and self._law.value != self._law_shown:
            self._law_shown, old = self._law.value, self._fields.children
            self._fields.children = [
                self._field(name, value) for name, value in _LAWS[self._law.value][1].items()
            ]
            for field in old:
                close_all(field)

    def _field(self, name: str, value: Any) -> ipywidgets.ValueWidget:
        if isinstance(value, list):
            text = ", ".join(f"{each:g}" for each in value)
            field = bare(ipywidgets.Text)(text, description=name, continuous_update=False)
        elif isinstance(value, int):
            field = bare(ipywidgets.IntText)(value, description=name)
        else:
            field = bare(ipywidgets.FloatText)(value, description=name, step=0.1)
        field.observe(self._choose, "value")
        return field

    def _choose(self, _: Any) -> None:
        self._arrange()
        kind, law, path = self._kind.value, self._law.value, self._path.value.strip()
        if kind == "Examples":
            self._on_choice(partial(example, self._example.value))
        elif kind == "Laws":
            self._on_choice(partial(_law, law, [each.value for each in self._fields.children]))
        elif kind == "Path" and path:
            self._on_choice(partial(_opened, path, Origin().of_file(path)))


def _law(name: str, typed: list[Any]) -> Subject:
    kind = _LAWS[name][0]
    parameters = [_listed(each) if isinstance(each, str) else each for each in typed]
    code = f"fd.laws.{kind.__name__}({', '.join(map(repr, parameters))})"
    law, size = kind(*parameters), None
    if law.largest_alpha < _LEAST_GROWTH:  # It is shown growing out of its own submatrix instead.
        law, size = law.decompressed(1 / GUESSED_RATIO), GUESSED_RATIO * LAW_SAMPLE_SIZE
        code += f".decompressed(1 / {GUESSED_RATIO})"
    return Subject.of(law, size, origin=Origin(code, label=code))


def _listed(text: str) -> list[float]:
    try:
        return [float(each) for each in text.replace("−", "-").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"Give a list of numbers, like 1, 5, not {text!r}.") from None


def _opened(path: PathLike, origin: Origin, keep: Any = None) -> Subject | Reading:
    if is_open_to_reading(path):
        return Reading.guessed(Material.of(path, origin, keep=keep))
    return Subject.of(path, origin=origin)


class _Folder:
    """A temporary folder that lasts as long as this object: an upload may be read again."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="fd-upload-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


def _uploaded(name: str, pieces: list[bytes]) -> Subject | Reading:
    origin = Origin(setup=("# Put the uploaded file beside this notebook.",)).of_file(name)
    # Only the suffix of the browser's name reaches the disk.
    suffix = "".join(each for each in PurePath(name).suffixes[-2:] if each[1:].isalnum())
    folder = _Folder()
    file = folder.path / f"upload{suffix}"
    with file.open("wb") as stream:
        stream.writelines(pieces)
    try:
        return _opened(file, origin, folder)
    except InputError as error:
        raise InputError(str(error).replace(str(file), name)) from None
