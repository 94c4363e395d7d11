"""Where to start with no data: an example, a law, a file beside the kernel, or an upload."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import anywidget
import ipywidgets
import traitlets

from fd_core import laws
from fd_core.basics.errors import InputError
from fd_core.files.opening import SUFFIXES
from fd_widgets.charts.live.elements import box, markup, set_visible, static
from fd_widgets.explorer.examples import EXAMPLES, example
from fd_widgets.explorer.scene import Origin, Subject

_LAWS: dict[str, tuple[type, dict[str, float]]] = {
    "Marchenko–Pastur": (laws.MarchenkoPastur, {"ratio": 0.1}),
    "Wigner": (laws.Wigner, {"radius": 2.0}),
    "Kesten–McKay": (laws.KestenMcKay, {"degree": 12.0}),
    "Wachter": (laws.Wachter, {"a": 20.0, "b": 12.0}),
    "Meixner": (laws.Meixner, {"a": 0.1, "b": 4.0, "c": 0.6}),
}


class _Upload(anywidget.AnyWidget):
    """A file picker that sends pieces: a message over 10 MB drops the kernel's connection."""

    _esm = static("upload.js")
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

    def __init__(self, on_choice: Callable[[Callable[[], Subject]], None]) -> None:
        self._on_choice = on_choice
        self._example = ipywidgets.Dropdown(options=list(EXAMPLES), description="Example")
        self._law = ipywidgets.Dropdown(options=list(_LAWS), description="Law")
        self._parameters = {
            law: [
                ipywidgets.FloatText(value, description=name, step=0.1)
                for name, value in defaults.items()
            ]
            for law, (_, defaults) in _LAWS.items()
        }
        self._path = ipywidgets.Text(
            description="Path",
            placeholder="A submatrix, its eigenvalues or a saved model",
            continuous_update=False,
        )
        reopen = ipywidgets.Button(description="Open")
        fields = [field for each in self._parameters.values() for field in each]
        upload = _Upload(lambda name, pieces: on_choice(partial(_uploaded, name, pieces)))
        self._panes = {
            "Examples": box("fd-row fd-examples", self._example),
            "Laws": box("fd-row fd-laws", self._law, *fields),
            "Path": box("fd-row fd-path", self._path, reopen),
            "Upload": box("fd-row", upload),
        }
        self._kind = ipywidgets.ToggleButtons(options=list(self._panes))
        children = [markup("fd-title", "Start from"), self._kind, *self._panes.values()]
        super().__init__(children, _dom_classes=["fd-row", "fd-chooser"])
        self._arrange()
        for control in (self._kind, self._example, self._law, self._path, *fields):
            control.observe(self._choose, "value")
        reopen.on_click(self._choose)

    def _arrange(self) -> None:
        for kind, pane in self._panes.items():
            set_visible(pane, kind == self._kind.value)
        for law, fields in self._parameters.items():
            for field in fields:
                set_visible(field, law == self._law.value)

    def _choose(self, _: Any) -> None:
        self._arrange()
        kind, law, path = self._kind.value, self._law.value, self._path.value.strip()
        if kind == "Examples":
            self._on_choice(partial(example, self._example.value))
        elif kind == "Laws":
            self._on_choice(partial(_law, law, [each.value for each in self._parameters[law]]))
        elif kind == "Path" and path:
            self._on_choice(partial(Subject.of, path, origin=Origin(repr(path), label=path)))


def _law(name: str, parameters: list[float]) -> Subject:
    kind = _LAWS[name][0]
    code = f"fd.laws.{kind.__name__}({', '.join(map(repr, parameters))})"
    return Subject.of(kind(*parameters), origin=Origin(code, label=code))


def _uploaded(name: str, pieces: list[bytes]) -> Subject:
    origin = Origin(
        repr(name), setup=("# Put the uploaded file beside this notebook.",), label=name
    )
    # Only the suffix of the browser's name reaches the disk.
    suffix = "".join(each for each in PurePath(name).suffixes[-2:] if each[1:].isalnum())
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder, f"upload{suffix}")
        with file.open("wb") as stream:
            stream.writelines(pieces)
        try:
            return Subject.of(file, origin=origin)
        except InputError as error:
            raise InputError(str(error).replace(str(file), name)) from None
