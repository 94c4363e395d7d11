"""Run tasks here or on an executor, with a progress bar and a clean stop."""

import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

Task = Callable[[], Any]
Watcher = Callable[[str, int, int], None]

_QUIET_SECONDS = 1.0
# Tasks that wait on an executor hold their input, and those that have ended hold their result.
TASKS_AHEAD = 64

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_latest_report: ContextVar[Callable[[], None] | None] = ContextVar("report", default=None)


@contextmanager
def watching(callback: Watcher) -> Iterator[None]:
    """Send this thread's progress to `callback(label, done, total)`, in place of a bar.

    It is called before each stage and after each task, and may raise to cancel the work.
    """
    token = _watcher.set(callback)
    try:
        yield
    finally:
        _watcher.reset(token)


def pulse() -> None:
    """From inside a long task, give the watcher a chance to cancel."""
    if report := _latest_report.get():
        report()


@dataclass(frozen=True)
class Runner:
    """Where tasks run, and whether a bar shows. With no `executor`, they run in this thread."""

    executor: Any = None
    progress: bool | None = None

    @classmethod
    def on(cls, executor: Any, progress: bool | None) -> "Runner":
        """Check the user's executor."""
        if _is_client(executor):  # Impure tasks are not hashed or shared.
            return cls(executor.get_executor(pure=False), progress)
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise TypeError(
                "The executor must be a concurrent.futures executor, such as "
                f"ThreadPoolExecutor(4), or a dask.distributed Client, not {executor!r}."
            )
        return cls(executor, progress)

    def in_this_thread(self) -> "Runner":
        return replace(self, executor=None)

    def in_this_process(self) -> "Runner":
        return self if isinstance(self.executor, ThreadPoolExecutor) else self.in_this_thread()

    def run(
        self, label: str, tasks: Iterable[Task], total: int, receive: Callable[[int, Any], None]
    ) -> None:
        """Call `receive(number, result)` for each task in order, so that no sum depends on timing.

        Tasks are made only as they are needed. An error or an interrupt cancels those that have
        not begun. The executor stays open.
        """
        pending: deque[Future[Any]] = deque()
        try:
            with self._reporting(label, total) as advance:
                for number, result in enumerate(self._results(tasks, pending)):
                    receive(number, result)
                    advance()
        finally:
            for future in pending:
                future.cancel()

    def gather(self, label: str, tasks: Iterable[Task], total: int) -> list[Any]:
        """The results of all the tasks, in order."""
        results: list[Any] = []
        self.run(label, tasks, total, results.insert)
        return results

    def _results(self, tasks: Iterable[Task], pending: deque[Future[Any]]) -> Iterator[Any]:
        for number, task in enumerate(tasks):
            if self.executor is None:
                yield task()
                continue
            if number == 0 and isinstance(self.executor, ProcessPoolExecutor):
                _require_picklable(task)
            pending.append(_submit(self.executor, task))
            if len(pending) == TASKS_AHEAD:
                yield _oldest_result(pending)
        while pending:
            yield _oldest_result(pending)

    @contextmanager
    def _reporting(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        """Yield the function that counts one more task as done."""
        from tqdm.auto import tqdm

        class Bar(tqdm):
            monitor_interval = 0  # tqdm's watcher thread would make it unsafe for a pool to fork.

        watcher, done = _watcher.get(), 0
        delay = _QUIET_SECONDS if self.progress is None else 0
        hidden = watcher is not None if self.progress is None else not self.progress

        def advance() -> None:
            nonlocal done
            done += 1
            bar.update()
            pulse()

        with Bar(
            total=total, desc=label, disable=hidden, delay=delay, leave=False, miniters=1
        ) as bar:
            token = _latest_report.set(
                None if watcher is None else lambda: watcher(label, done, total)
            )
            try:
                pulse()
                yield advance
            finally:
                _latest_report.reset(token)


def scheduling(executor: Any) -> AbstractContextManager[Any]:
    """A context in which dask arrays are computed on `executor`, if that is a dask Client."""
    return executor.as_current() if _is_client(executor) else nullcontext()


def _is_client(executor: Any) -> bool:
    return hasattr(executor, "get_executor")


def _oldest_result(pending: deque[Future[Any]]) -> Any:
    result = pending[0].result()  # It stays among those to cancel while it is awaited.
    pending.popleft()
    return result


def _require_picklable(task: Task) -> None:
    try:
        pickle.dumps(task, protocol=5, buffer_callback=lambda array: None)  # Copies no array.
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"The source cannot be sent to another process ({error}). Define its function at the "
            "top of a module, or use a ThreadPoolExecutor or a dask Client, which take lambdas."
        ) from None


def _submit(executor: Any, task: Task) -> Future[Any]:
    # Dask would have us scatter the data, but scattered data dies with its worker. This is a
    # lasting filter because `warnings.catch_warnings` is not safe across threads.
    warnings.filterwarnings("ignore", "Sending large graph", module=r"distributed\.|fd_core\.")
    return executor.submit(_call, task)


def _call(task: Task) -> Any:
    return task()
