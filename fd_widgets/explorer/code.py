"""Lines of Python that reproduce what an explorer shows."""

from collections.abc import Mapping
from typing import Any

from fd_core.models.registry import options_of
from fd_widgets.explorer.scene import Subject


def code(subject: Subject, settings: Mapping[str, Any]) -> str:
    """The call to `explore`, then an assignment for each of `settings`, by attribute path."""
    model, origin = subject.model, subject.origin
    arguments = [origin.data, f"{subject.size:_}"]
    if model is not origin.model:
        if origin.model or model.method != "auto":
            arguments.append(f'method="{model.method}"')
        arguments += [
            f"{option.name}={model.options[option.name]!r}"
            for option in options_of(model.method)
            if model.options[option.name] != option.default
        ]
    if truth := subject.truth:
        arguments.append(f"truth={origin.truth}")
    # A law with no size of its own is the truth at the size that the explorer opens on.
    moved = truth and truth.size != subject.size and truth.spectrum.size is None
    if truth and moved:
        arguments[1] = f"{truth.size:_}"
    lines = [*origin.setup, f"explorer = fd_widgets.explore({', '.join(arguments)})"]
    lines += [f"explorer.size = {subject.size:_}"] * bool(moved)
    lines += [f"explorer.{path} = {value!r}" for path, value in settings.items()]
    needed = {"np.": "import numpy as np", "fd.": "import fd_core as fd"}
    imports = [line for prefix, line in needed.items() if prefix in "".join(lines)]
    return "\n".join([*imports, "import fd_widgets", "", *lines, "explorer"])
