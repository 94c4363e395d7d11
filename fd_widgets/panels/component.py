"""What every panel shares: the stylesheet, a saved view, and a complete `close`."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import anywidget
import ipywidgets
import xarray as xr

from fd_core.basics.errors import InputError
from fd_widgets.background.lanes import DRAWING, Lane
from fd_widgets.background.yielding import urgent
from fd_widgets.charts.live import reruns
from fd_widgets.charts.live.elements import bare, reachable, static
from fd_widgets.reports.fallback import notice


class _Housing(anywidget.AnyWidget):
    _esm = static("housing.js")
    _css = static("theme.css", "layout.css", "../../hover.css")


class Component(ipywidgets.Box):
    """A box of widgets that can be shown alone, and that closes everything it made."""

    lanes: Sequence[Lane] = ()
    borrowed: Sequence[Any] = ()

    def __init__(self, css_class: str, children: Iterable[ipywidgets.Widget]) -> None:
        super().__init__([*children, bare(_Housing)()], _dom_classes=("fd-widget", css_class))

    def __setattr__(self, name: str, value: Any) -> None:
        # A misspelt setting would otherwise be stored, and silently do nothing.
        is_known = name.startswith("_") or hasattr(type(self), name) or name in vars(self)
        if not is_known and vars(self).get("_trait_values", {}).get("comm") is not None:
            raise AttributeError(f"{type(self).__name__} has no setting {name!r}.")
        super().__setattr__(name, value)

    def follow(self, player: ipywidgets.Widget, callback: Callable[[Any], None]) -> None:
        """Call back when a player comes to rest, until this is closed: the player may live on."""
        player.observe(callback, "index")
        self._following = [(player, callback)]

    def on_change(self, callback: Callable[[], None]) -> None:
        """Call back when one of the component's own settings changes."""
        self.observe(lambda _: callback(), list(type(self).class_own_traits()))

    def saved_view(self) -> dict[str, Any]:
        """The MIME types that stand in for this widget where there is no kernel."""
        return notice(f"Run this cell to see the interactive {type(self).__name__}.")

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        self.free_when_abandoned(shown=True)
        with urgent():  # The background would compute the same band and intervals a second time.
            return {**self.saved_view(), **super()._repr_mimebundle_(**options)}

    def parts(self) -> list[ipywidgets.Widget]:
        """This widget, and all those inside it that it made."""
        return list(reachable(self, set(map(id, self.borrowed))))

    def free_when_abandoned(self, shown: bool = False) -> None:
        """Have this closed once it is in no cell's output and in none of the user's variables."""
        reruns.watch(self, type(self).parts, shown)

    def wait(self, timeout: float | None = None) -> bool:
        """Block until background work is drawn. Return False if `timeout` seconds pass first."""
        parts = [part for part in reachable(self, set()) if isinstance(part, Component)]
        return Lane.wait_for([lane for part in parts for lane in part.lanes], timeout)

    def close(self) -> None:
        """Stop background work, and close this widget and all those inside it."""
        if self.comm is None:
            return
        with DRAWING:
            for widget in self.parts():
                for lane in getattr(widget, "lanes", ()):
                    lane.close()
                for player, callback in vars(widget).pop("_following", ()):
                    player.unobserve(callback, "index")
                ipywidgets.Widget.close(widget)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


def require(dataset: Any, source: str, *variables: str) -> xr.Dataset:
    """Return `dataset` if it is what the call named by `source` returns."""
    if not isinstance(dataset, xr.Dataset):
        raise TypeError(f"Expected the Dataset from {source}, not {type(dataset).__name__}.")
    if missing := [name for name in variables if name not in dataset.variables]:
        raise InputError(f"This Dataset has no {missing[0]!r}. Pass the one from {source}.")
    return dataset
