"""Taking things away from an explorer: its code, its data, a figure and a report."""

import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import traitlets

from fd_core import storage
from fd_widgets.background.lanes import Lane
from fd_widgets.charts.live.elements import Scripted, alert, bare, box, markup, spinner, static
from fd_widgets.charts.wording import explain
from fd_widgets.explorer.scene import Scene
from fd_widgets.panels.component import Component
from fd_widgets.reports import figure, report

Looks = Mapping[str, Any]


def _eigenvalues(scene: Scene, _: Looks, path: Path) -> None:
    np.savetxt(path, scene.spectrum.eigenvalues(), "%.17g", header="eigenvalue", comments="")


def _flow(scene: Scene, _: Looks, path: Path) -> None:
    storage.save(scene.flow, path)


def _model(scene: Scene, _: Looks, path: Path) -> None:
    storage.save(scene.model, path)


def _figure(scene: Scene, looks: Looks, path: Path) -> None:
    chosen = {name: looks[name] for name in ("log_x", "log_y", "part", "limits")}
    panels = (*looks["panels"], "density", "principal", "secondary")
    figure(scene.model, scene.size, path, panels=panels, truth=scene.subject.truth, **chosen)


def _report(scene: Scene, looks: Looks, path: Path) -> None:
    subject = scene.subject
    chosen = {name: looks[name] for name in ("log_x", "log_y", "part", "shift")}
    report(
        scene.model, scene.size, path, source=subject.origin.label, truth=subject.truth, **chosen
    )


_FILES: dict[str, dict[str, tuple[str, Callable[[Scene, Looks, Path], None]]]] = {
    "Data": {
        "Eigenvalues (CSV)": ("eigenvalues.csv", _eigenvalues),
        "Flow (netCDF)": ("flow.nc", _flow),
        "Model (netCDF)": ("model.nc", _model),
    },
    "Figure": {kind.upper(): (f"spectrum.{kind}", _figure) for kind in ("png", "svg", "pdf")},
    "Report": {"HTML": ("report.html", _report)},
}


class _Handover(Scripted):
    _esm = static("patience.js", "handover.js")
    code = traitlets.Unicode().tag(sync=True)


class Export(Component):
    """Buttons that download files, and the code. `current` returns the scene and how it looks."""

    def __init__(self, current: Callable[[], tuple[Any, Looks]]) -> None:
        self._current = current
        self.handover = _Handover()
        self._status = markup("fd-note")
        self.lanes, rows = [], []
        for heading, files in _FILES.items():
            buttons = [bare(ipywidgets.Button)(description=label) for label in files]
            for button, (name, write) in zip(buttons, files.values(), strict=True):
                # A lane each, so that asking for a second file does not drop the first.
                lane = Lane(partial(self._fail, name))
                button.tooltip = f"Download {name}"
                button.on_click(partial(self._download, lane, name, write))
                self.lanes = [*self.lanes, lane]
            rows.append(box("fd-row", markup("fd-title", heading), *buttons))
        super().__init__("fd-export", [box("fd-downloads", *rows, self._status), self.handover])

    def _download(self, lane: Lane, name: str, write: Callable[..., None], _: Any) -> None:
        scene, looks = self._current()

        def compute() -> bytes:
            with tempfile.TemporaryDirectory() as folder:
                write(scene, looks, Path(folder, name))
                return Path(folder, name).read_bytes()

        def hand_over(content: bytes) -> None:
            self.handover.send({"name": name}, [content])
            self._status.value = escape(f"Sent {name} to your browser’s downloads.")

        self._status.value = spinner(f"Writing {name}")
        lane.submit(compute, hand_over)

    def _fail(self, name: str, error: BaseException) -> None:
        self._status.value = alert(f"Could not write {name}. {explain(error)}")
