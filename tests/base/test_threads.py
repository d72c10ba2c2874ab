"""Sharing rows among threads."""

import multiprocessing
import os
import threading

import numpy as np
import pytest

from mecgym.base.threads import in_threads


def test_each_row_is_taken_once_and_the_threads_run_together():
    meeting = threading.Barrier(3, timeout=60)

    def kernel(rows, offset):
        meeting.wait()
        return (rows + offset).tolist()

    assert in_threads(3, kernel, np.arange(7), 10) == [[10, 11], [12, 13], [14, 15, 16]]
    assert in_threads(8, len, np.arange(2)) == [1, 1]


def test_another_threads_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        in_threads(2, lambda rows: 1 / (1 - int(rows[0])), np.arange(2))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_child_does_not_wait_for_its_parents_threads():
    work = 2, len, np.arange(4)
    assert in_threads(*work) == [2, 2]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(in_threads, work).get(timeout=60) == [2, 2]
