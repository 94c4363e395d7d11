"""How the user's own code refers to their data."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fd_core.laws.law import Law
from fd_core.model import Model


@dataclass(frozen=True)
class Origin:
    """How to get the data again, for "Copy as code".

    Attributes
    ----------
    data, truth
        Python expressions, valid after the lines of `setup`.
    label
        The source in words, for a report.
    model
        The Model that `data` itself stands for, if it is a model, a law or a saved file.
    """

    data: str = "data"
    truth: str = "truth"
    setup: tuple[str, ...] = ()
    label: str | None = None
    model: Model | None = None

    def of_file(self, path: str) -> "Origin":
        return replace(self, data=repr(path), label=path)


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
