"""Work done off the kernel's main thread, where only the latest request counts."""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from fd_core.basics.errors import TrustWarning
from fd_widgets.background.yielding import GaveWay, giving_way

# Held while widgets are changed: ipywidgets is not safe to change from two threads at once.
DRAWING = threading.RLock()

# Slow extras wait this long, so that the picture before them is sent first.
IDLE_SECONDS = 0.05
# After giving way they wait this long, so as not to compete with the next step of a drag.
_RETRY_SECONDS = 0.2

# Two at once would both compute what they share. The long ones must not hold up the short.
_SHORT_TURN, _LONG_TURN = threading.Lock(), threading.Lock()


def silence_verdicts() -> None:
    """Drop the warning for a "bad" verdict that a widget's own call causes: it is on show.

    This is a filter, because `warnings.catch_warnings` would act on every thread.
    """
    warnings.filterwarnings("ignore", category=TrustWarning, module=r"fd_widgets\.(?!reports)")


@dataclass
class _Job:
    compute: Callable[[], Any]
    draw: Callable[[Any], None]
    due: float
    is_long: bool


class Lane:
    """Runs one job at a time on its own thread. A new job replaces any that is not yet drawn.

    Parameters
    ----------
    fail
        Called with the exception when the latest job raises.
    slow
        Whether its jobs are slow extras. Those take turns, stop for a refit, and start again
        after it.
    """

    def __init__(self, fail: Callable[[BaseException], None], slow: bool = False) -> None:
        self._slow = slow
        self._fail = fail
        self._changed = threading.Condition()
        self._latest: _Job | None = None
        self._current: _Job | None = None
        self._running = False
        self._closed = False

    def submit(
        self,
        compute: Callable[[], Any],
        draw: Callable[[Any], None],
        delay: float = 0.0,
        is_long: bool = False,
    ) -> None:
        """Call `draw(compute())`, after `delay` seconds, unless another job comes first."""
        with self._changed:
            if self._closed:
                return
            self._latest = _Job(compute, draw, time.monotonic() + delay, is_long)
            self._changed.notify_all()
            if not self._running:
                self._running = True
                threading.Thread(target=self._work, name="fd-widgets", daemon=True).start()

    def is_wanted(self) -> bool:
        """From inside a job: whether it is still the latest."""
        return self._latest is not None and self._latest is self._current

    def cancel(self) -> None:
        with self._changed:
            self._latest = None
            self._changed.notify_all()

    def close(self) -> None:
        self._closed = True
        self.cancel()

    @staticmethod
    def wait_for(lanes: Sequence["Lane"], timeout: float | None) -> bool:
        """Block until all the lanes are idle at once, since one's job may start another's."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while True:
            with DRAWING:
                busy = next((lane for lane in lanes if lane._latest is not None), None)
            if busy is None:
                return True
            with busy._changed:
                left = None if deadline is None else deadline - time.monotonic()
                if busy._latest is not None and not busy._changed.wait(left):
                    return False

    def _work(self) -> None:
        while job := self._next():
            try:
                self._run(job)
            except GaveWay:
                job.due = time.monotonic() + _RETRY_SECONDS
                continue
            except BaseException as error:  # The thread has no caller to raise it to.
                self._report(job, error)
            with self._changed:
                if job is self._latest:
                    self._latest = None
                    self._changed.notify_all()

    def _report(self, job: _Job, error: BaseException) -> None:
        try:
            with DRAWING:
                if job is self._latest:
                    self._fail(error)
        except BaseException:  # The lane must outlive this too, or `wait_for` would never end.
            logging.getLogger("fd_widgets").exception("A widget could not show an error.")

    def _next(self) -> _Job | None:
        with self._changed:
            while self._latest and (left := self._latest.due - time.monotonic()) > 0:
                self._changed.wait(left)
            self._current, self._running = self._latest, self._latest is not None
            return self._latest

    def _run(self, job: _Job) -> None:
        silence_verdicts()
        turn = (_LONG_TURN if job.is_long else _SHORT_TURN) if self._slow else nullcontext()
        with turn, giving_way(self.is_wanted, can_wait=self._slow):
            result = job.compute()
        with DRAWING:
            if job is self._latest:
                job.draw(result)
