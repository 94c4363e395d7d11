"""Run tasks here or on an executor, with a progress bar and a clean stop."""

import pickle
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, as_completed
from contextlib import AbstractContextManager, nullcontext
from typing import Any

_QUIET_SECONDS = 1.0


def as_executor(executor: Any) -> Any:
    """Return None or something with the `concurrent.futures` interface."""
    if _is_client(executor):  # Impure tasks are not hashed or shared.
        return executor.get_executor(pure=False)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(
            "The executor must be a concurrent.futures executor, such as ThreadPoolExecutor(4), "
            f"or a dask.distributed Client, not {executor!r}."
        )
    return executor


def scheduling(executor: Any) -> AbstractContextManager[Any]:
    """A context in which dask arrays are computed on `executor`, if that is a dask Client."""
    return executor.as_current() if _is_client(executor) else nullcontext()


def _is_client(executor: Any) -> bool:
    return hasattr(executor, "get_executor")


def run(
    tasks: Sequence[Callable[[], Any]],
    receive: Callable[[int, Any], None],
    executor: Any,
    progress: bool | None,
    label: str,
) -> None:
    """Call `receive(number, result)` for each task as it ends.

    An error or an interrupt cancels the tasks that have not begun. The executor stays open.
    """
    from tqdm.auto import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # tqdm's watcher thread would make it unsafe for a pool to fork.

    if isinstance(executor, ProcessPoolExecutor):
        _require_picklable(tasks[0])
    delay = _QUIET_SECONDS if progress is None else 0
    hidden = progress is not None and not progress
    pending: dict[Future[Any], int] = {}
    with Bar(
        total=len(tasks), desc=label, disable=hidden, delay=delay, leave=False, miniters=1
    ) as bar:
        try:
            for number, task in enumerate(tasks):
                if executor is None:
                    receive(number, task())
                    bar.update()
                else:
                    pending[_submit(executor, task)] = number
            for future in as_completed(pending):
                receive(pending.pop(future), future.result())
                bar.update()
        finally:
            for future in pending:
                future.cancel()


def _require_picklable(task: Callable[[], Any]) -> None:
    try:
        pickle.dumps(task, protocol=5, buffer_callback=lambda array: None)  # Copies no array.
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"The source cannot be sent to another process ({error}). Define its function at the "
            "top of a module, or use a ThreadPoolExecutor or a dask Client, which take lambdas."
        ) from None


def _submit(executor: Any, task: Callable[[], Any]) -> Future[Any]:
    # Dask would have us scatter the data, but scattered data dies with its worker. This is a
    # lasting filter because `warnings.catch_warnings` is not safe across threads.
    warnings.filterwarnings("ignore", "Sending large graph", module=r"distributed\.|fd_core\.")
    return executor.submit(_call, task)


def _call(task: Callable[[], Any]) -> Any:
    return task()
