"""Sharing a kernel's rows among threads. Rows are independent, so results do not depend on it."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any

from mecgym.base.arrays import Ints
from mecgym.base.errors import InputError, brief

MOST_THREADS = 256


def checked_threads(threads: Any) -> int:
    is_whole = isinstance(threads, Integral) and not isinstance(threads, bool)
    if not is_whole or not 1 <= threads <= MOST_THREADS:
        raise InputError(
            f"threads: must be a whole number from 1 to {MOST_THREADS}, not {brief(threads)}"
        )
    return int(threads)


def in_threads(
    threads: int,
    kernel: Callable[..., None],
    rows: Ints,
    *arguments: Any,
    meanwhile: Callable[[], None] | None = None,
) -> None:
    """`kernel(some rows, *arguments)`, for runs of `rows` that together take each once.

    The caller does `meanwhile`, which must leave those rows alone, while other threads begin.
    """
    threads, crew = min(threads, len(rows)), _crew_for(kernel)
    if threads > 1:
        (crew.run if crew else _in_python_threads)(threads, kernel, rows, arguments, meanwhile)
        return
    alone(kernel)(rows, arguments)
    if meanwhile:
        meanwhile()


@functools.cache
def alone(kernel: Callable[..., None]) -> Callable[[Ints, tuple[Any, ...]], None]:
    """The kernel as a function of rows and arguments, in the build that threads use too."""
    crew = _crew_for(kernel)
    return crew.alone(kernel) if crew else lambda rows, arguments: kernel(rows, *arguments)


@functools.cache
def _crew_for(kernel: Callable[..., None]) -> Any:
    """The module `crew`, or None where it cannot run the kernel."""
    # Here, so that `checked_threads` does not make the CLI load Numba.
    from mecgym.base.compiled import uses_shortcuts

    if os.name != "posix" or not uses_shortcuts(kernel):
        return None
    from mecgym.base import crew

    return crew


def _in_python_threads(
    threads: int,
    kernel: Callable[..., None],
    rows: Ints,
    arguments: tuple[Any, ...],
    meanwhile: Callable[[], None] | None,
) -> None:
    ends = [len(rows) * share // threads for share in range(threads + 1)]
    others = [
        _pool().submit(kernel, rows[ends[share] : ends[share + 1]], *arguments)
        for share in range(1, threads)
    ]
    try:
        kernel(rows[: ends[1]], *arguments)
        if meanwhile:
            meanwhile()
    finally:  # no thread may still be writing when an interrupt reaches the caller
        wait(others)
    for other in others:
        other.result()


@functools.cache
def _pool() -> ThreadPoolExecutor:
    """The process's own, so that batches hold no thread and can be copied. It grows on demand."""
    return ThreadPoolExecutor(MOST_THREADS, "mecgym")


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
