"""Stops work that is stale or can wait: under Python's one lock, it would slow a refit by half."""

import inspect
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_urgent_threads: set[int] = set()


class GaveWay(BaseException):
    """Stops a slow computation. It is no Exception, so that the core never catches it."""


@contextmanager
def urgent() -> Iterator[None]:
    """Stop slow extras for the time of this block."""
    _urgent_threads.add(threading.get_ident())
    try:
        yield
    finally:
        _urgent_threads.discard(threading.get_ident())


@contextmanager
def giving_way(is_wanted: Callable[[], bool], can_wait: bool) -> Iterator[None]:
    """Raise GaveWay at the next call into the core once the work is unwanted, or should wait.

    Python cannot stop a thread from outside, so this thread's trace function checks. The core's
    results are immutable and cached only when complete, so it can be left at any call.
    """

    def check(frame: FrameType, *_: Any) -> None:
        if (can_wait and _urgent_threads) or not is_wanted():
            in_core = frame.f_globals.get("__name__", "").startswith("fd_core.")
            # A generator may be running only to clean up.
            if in_core and not frame.f_code.co_flags & inspect.CO_GENERATOR:
                raise GaveWay

    before = sys.gettrace()
    sys.settrace(check)
    try:
        yield
    finally:
        sys.settrace(before)
