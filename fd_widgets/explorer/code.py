"""Lines of Python that reproduce what an explorer shows."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fd_core.laws.law import Law
from fd_core.models.registry import options_of
from fd_widgets.explorer.scene import Origin, Subject


def named(origin: Origin, role: str, value: Any) -> Origin:
    """`origin`, referring to its "data" or "truth" as the user's own code does."""
    expression = _expression(value)
    setup = origin.setup
    if expression is None:
        setup += (f"# Set `{role}` to the {type(value).__name__} that this explorer was given.",)
    if role == "truth":
        return replace(origin, truth=expression or role, setup=setup)
    label = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    return replace(origin, data=expression or role, setup=setup, label=label)


def _expression(value: Any) -> str | None:
    if value is None:
        return "None"
    if isinstance(value, str | os.PathLike):
        return repr(os.fspath(value))
    # A name with an underscore may be IPython's for an earlier output, which will not last.
    for name, held in list(_callers_variables().items()):
        if held is value and not name.startswith("_"):
            return name
    if isinstance(value, Law) and type(value) is not Law:
        names = inspect.signature(type(value)).parameters
        given = [name for name in names if getattr(value, name) is not None]
        listed = ", ".join(f"{name}={getattr(value, name)!r}" for name in given)
        return f"fd.laws.{type(value).__name__}({listed})"
    return None


def _callers_variables() -> Mapping[str, Any]:
    """The global variables of the nearest caller outside this package and traitlets."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("fd_widgets.", "traitlets.")):
        frame = frame.f_back
    return frame.f_globals if frame else {}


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
