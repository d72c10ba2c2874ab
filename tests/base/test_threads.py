"""Sharing rows among threads."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mecgym.base.compiled import borrowing, uses_shortcuts
from mecgym.base.threads import in_threads


@borrowing
def add(rows, counts, amount, wanted):
    for row in rows:
        if row >= len(counts):
            raise IndexError("no such row")
        counts[row] += amount if wanted else 0


def add_in_python(rows, counts, amount, wanted):
    for row in rows:
        counts[row] += amount if wanted else 0


KERNELS = pytest.mark.parametrize("kernel", [add, add_in_python], ids=["compiled", "python"])


def counted(threads, kernel, rows, n_rounds=1):
    counts = np.zeros(100, np.int64)
    for _ in range(n_rounds):
        in_threads(threads, kernel, rows, counts, 3, True)
    return counts.tolist()


@KERNELS
@pytest.mark.parametrize("threads", [1, 2, 3, 9])
@pytest.mark.parametrize("n_rows", [0, 1, 7, 50])
def test_each_row_is_taken_once(kernel, threads, n_rows):
    expected = [3 * 200 * (row % 2 == 0 and row < 2 * n_rows) for row in range(100)]
    assert counted(threads, kernel, 2 * np.arange(n_rows), n_rounds=200) == expected


def test_python_threads_run_together():
    meeting = threading.Barrier(3, timeout=60)
    in_threads(3, lambda rows: meeting.wait(), np.arange(7))
    assert not meeting.broken


@pytest.mark.skipif(os.name != "posix" or not uses_shortcuts(add), reason="needs the crew")
def test_helpers_work_while_the_caller_is_in_python():
    counts, seen, pause = np.zeros(64, np.int64), [], threading.Event()

    def watch():
        for _ in range(6000):
            if counts.all():
                break
            pause.wait(0.01)
        seen.append(counts.all())

    in_threads(2, add, np.arange(64), counts, 1, True, meanwhile=watch)
    assert seen == [True]
    assert counts.tolist() == [1] * 64


@KERNELS
@pytest.mark.parametrize("threads", [1, 2])
def test_the_callers_own_work_may_run_kernels_and_may_fail(kernel, threads):
    counts = np.zeros(100, np.int64)

    def other_rows():
        in_threads(threads, kernel, np.arange(50, 100), counts, 2, True)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_threads(threads, kernel, np.arange(50), counts, 1, True, meanwhile=other_rows)
    assert counts.tolist() == [1] * 50 + [2] * 50
    assert counted(threads, kernel, np.arange(100)) == [3] * 100


@KERNELS
def test_an_error_in_any_thread_reaches_the_caller(kernel):
    with pytest.raises(IndexError):
        counted(1, kernel, np.arange(101))
    with pytest.raises((IndexError, RuntimeError), match=r"out of bounds|no such row|threads=1"):
        counted(2, kernel, np.arange(101))
    assert counted(2, kernel, np.arange(100)) == [3] * 100


def test_several_python_threads_can_each_ask_for_threads():
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda _: counted(2, add, np.arange(100), n_rounds=500), range(4))
    assert list(results) == [[1500] * 100] * 4


def counted_on_two_threads(compiled):
    return counted(2, add if compiled else add_in_python, np.arange(100))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize("compiled", [True, False])
def test_a_forked_child_does_not_wait_for_its_parents_threads(compiled):
    assert counted_on_two_threads(compiled) == [3] * 100
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(counted_on_two_threads, [compiled]).get(timeout=60) == [3] * 100
