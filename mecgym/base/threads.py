"""Sharing a kernel's rows among threads. Rows are independent, so results do not depend on it."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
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


def in_threads(threads: int, kernel: Callable[..., Any], rows: Ints, *arguments: Any) -> list[Any]:
    """The results of `kernel(some rows, *arguments)`, for equal runs of `rows`."""
    count = min(threads, len(rows))
    if count <= 1:
        return [kernel(rows, *arguments)]
    ends = [len(rows) * share // count for share in range(count + 1)]
    others = [
        _pool().submit(kernel, rows[ends[share] : ends[share + 1]], *arguments)
        for share in range(1, count)
    ]
    try:
        own = kernel(rows[: ends[1]], *arguments)
    finally:  # no thread may still be writing when an interrupt reaches the caller
        theirs = [other.result() for other in others]
    return [own, *theirs]


@functools.cache
def _pool() -> ThreadPoolExecutor:
    """The process's own, so that batches hold no thread and can be copied. It grows on demand."""
    return ThreadPoolExecutor(MOST_THREADS, "mecgym")


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
