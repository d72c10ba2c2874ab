"""Sharing rows among threads."""

import itertools
import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest

from mecgym.base import threads
from mecgym.base.compiled import borrowing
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


def counted(n_threads, kernel, rows, n_rounds=1):
    counts = np.zeros(100, np.int64)
    for _ in range(n_rounds):
        in_threads(n_threads, kernel, rows, counts, 3, True)
    return counts.tolist()


@KERNELS
@pytest.mark.parametrize("n_threads", [1, 2, 3, 9])
@pytest.mark.parametrize("n_rows", [0, 1, 7, 50])
def test_each_row_is_taken_once(kernel, n_threads, n_rows):
    expected = [3 * 200 * (row % 2 == 0 and row < 2 * n_rows) for row in range(100)]
    assert counted(n_threads, kernel, 2 * np.arange(n_rows), n_rounds=200) == expected


def test_python_threads_run_together():
    meeting = threading.Barrier(3, timeout=60)
    in_threads(3, lambda rows: meeting.wait(), np.arange(7))
    assert not meeting.broken


def test_an_interrupt_waits_for_the_other_threads_and_leaves_them_working():
    counts, interrupted = np.zeros(100, np.int64), threading.Event()

    def stopping(rows):
        if rows[0] == 0:
            interrupted.set()
            raise KeyboardInterrupt
        interrupted.wait(60)
        add_in_python(rows, counts, 1, True)

    with pytest.raises(KeyboardInterrupt):
        in_threads(2, stopping, np.arange(100))
    assert counts.tolist() == [0] * 50 + [1] * 50
    assert counted(2, add, np.arange(100)) == [3] * 100


@pytest.mark.parametrize(("call_s", "shares"), [(1e-5, [8]), (1.0, [4, 4])])
def test_a_kernel_gets_a_second_thread_only_if_it_was_slow(monkeypatch, call_s, shares):
    monkeypatch.setattr(threads, "_LEAST_SHARE_S", 2e-4)
    monkeypatch.setattr(threads, "time", Mock(perf_counter=itertools.count(0, call_s).__next__))
    sizes = []

    def noting(rows):
        sizes.append(len(rows))

    for _ in range(2):
        sizes.clear()
        in_threads(2, noting, np.arange(8))
    assert sizes == shares


@KERNELS
def test_an_error_in_any_thread_reaches_the_caller(kernel):
    with pytest.raises(IndexError):
        counted(1, kernel, np.arange(101))
    with pytest.raises(IndexError):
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
