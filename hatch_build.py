"""Put the JupyterLab plugin in the wheel, under file names that change with its contents.

JupyterLab tells browsers to keep an extension's scripts for a year, so under their plain names
an upgrade would never reach them.
"""

import hashlib
import re
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCE = "fd_widgets/labextension"
DESTINATION = "share/jupyter/labextensions/free-decompression"


def stamp(source: Path, target: Path) -> None:
    """Copy the plugin, with one digest of all of it in each script's name and each mention."""
    scripts = sorted(source.glob("static/*.js"))
    digest = hashlib.sha256(b"\0".join(each.read_bytes() for each in scripts)).hexdigest()[:16]
    mention = re.compile(rf"\b({'|'.join(re.escape(each.stem) for each in scripts)})\.js\b")

    def stamped(text: str) -> str:
        return mention.sub(rf"\1.{digest}.js", text)

    (target / "static").mkdir()
    for file in [*source.glob("*.json"), *scripts]:
        copy = target / file.parent.relative_to(source) / stamped(file.name)
        copy.write_text(stamped(file.read_text(encoding="utf-8")), encoding="utf-8")


class PluginHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        stamp(Path(self.root, SOURCE), Path(self._folder.name))
        build_data["shared_data"][self._folder.name] = DESTINATION

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
