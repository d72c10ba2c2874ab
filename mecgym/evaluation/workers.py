"""Workers stop when the command that they work for is gone, however it ended."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_LOOK_EVERY_S = 0.1

_is_abandoned: ContextVar[Callable[[], bool]] = ContextVar("is_abandoned", default=lambda: False)


class AbandonedError(Exception):
    """No command waits for this cell any more."""


def end_with(parent_id: int) -> None:
    """For a local worker process, when it starts."""
    threading.Thread(target=_watch, args=(parent_id,), daemon=True).start()


def _watch(parent_id: int) -> None:
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_LOOK_EVERY_S)
    os._exit(1)


@contextlib.contextmanager
def as_dask_task() -> Iterator[None]:
    """Dask cannot interrupt a task whose client has left. It only marks it."""
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    token = _is_abandoned.set(lambda: bool(task.state == "cancelled"))
    try:
        yield
    finally:
        _is_abandoned.reset(token)


def stop_if_abandoned() -> None:
    """For a cell that writes files, before each write. A cluster's worker itself lives on."""
    if _is_abandoned.get()():
        raise AbandonedError
