"""Sharing a kernel's envs among threads. Envs are independent, so results do not depend on it."""

import functools
import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any

from mecgym.base.arrays import Ints
from mecgym.base.errors import InputError, brief

MOST_THREADS = 256
# A share of the work must outlast the waking of its thread.
_LEAST_SHARE_S = 1e-4
_env_seconds: dict[Callable[..., None], float] = {}


def checked_threads(threads: Any) -> int:
    is_whole = isinstance(threads, Integral) and not isinstance(threads, bool)
    if not is_whole or not 1 <= threads <= MOST_THREADS:
        raise InputError(
            f"threads: must be a whole number from 1 to {MOST_THREADS}, not {brief(threads)}"
        )
    return int(threads)


def in_threads(threads: int, kernel: Callable[..., None], envs: Ints, *arguments: Any) -> None:
    """`kernel(some envs, *arguments)`, for runs of `envs` that together take each once.

    A kernel that was too quick last time to be worth a thread's waking gets fewer threads.
    """
    threads = max(min(threads, len(envs)), 1)
    while threads > 1 and _env_seconds.get(kernel, math.inf) * len(envs) < threads * _LEAST_SHARE_S:
        threads -= 1
    ends = [len(envs) * share // threads for share in range(threads + 1)]
    others = [
        _pool().submit(kernel, envs[ends[share] : ends[share + 1]], *arguments)
        for share in range(1, threads)
    ]
    try:
        started_s = time.perf_counter()
        kernel(envs[: ends[1]], *arguments)
        _env_seconds[kernel] = (time.perf_counter() - started_s) / max(ends[1], 1)
    finally:  # no thread may still be writing when an interrupt reaches the caller
        if others:
            wait(others)
    for other in others:
        other.result()


@functools.cache
def _pool() -> ThreadPoolExecutor:
    """The process's own, so that batches hold no thread and can be copied. It grows on demand."""
    return ThreadPoolExecutor(MOST_THREADS, "mecgym")


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
