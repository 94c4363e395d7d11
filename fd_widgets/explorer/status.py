"""What the explorer is doing, or what it has to say."""

import time
from collections.abc import Callable

import ipywidgets

from fd_widgets.charts.live.elements import bare, markup, set_visible, spinner
from fd_widgets.panels.readout import badge

_PROGRESS_SECONDS = 0.1  # Between messages: a draw may have thousands of steps.


class Status:
    """`mark` and `cancel` go in the toolbar, and `message` beneath it."""

    def __init__(self, on_cancel: Callable[[], None]) -> None:
        self.mark, self.message = markup("fd-status"), markup("fd-message")
        self.cancel = bare(ipywidgets.Button)(description="Cancel", _dom_classes=["fd-hidden"])
        self.cancel.on_click(lambda _: on_cancel())
        self._next_report = 0.0

    def busy(self, doing: str) -> None:
        self.mark.value, self._next_report = spinner(doing), 0.0
        set_visible(self.cancel, True)

    def progress(self, doing: str, done: int, total: int) -> None:
        if done == total:
            self.mark.value = spinner("Fitting")
        elif done == 0 or time.monotonic() > self._next_report:
            self._next_report = time.monotonic() + _PROGRESS_SECONDS
            self.mark.value = f'{spinner(doing)} <progress value="{done}" max="{total}"></progress>'

    def rest(self, verdict: str | None, message: str) -> None:
        """`message` is HTML."""
        self.message.value = message
        self.mark.value = f"Verdict {badge(verdict)}" if verdict else ""
        set_visible(self.cancel, False)
