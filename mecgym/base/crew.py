"""Helper threads that take pieces of a kernel's rows without returning to Python.

A batch's step is a few hundred microseconds, about what it takes to wake a Python thread and pass
it the interpreter's lock. So helpers watch a board from inside compiled code, and call the kernel
by its address. They sleep after a few milliseconds without work. The caller posts the work, may do
something else in Python, and then takes pieces too. It never waits for a helper that has not begun.

Like `shortcuts`, this leans on parts of Numba that are not documented.
"""

import functools
import os
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from mecgym.base import shortcuts
from mecgym.base.arrays import Ints
from mecgym.base.board import BOARD_SIZE, add, addresses, call, pointed_to, read, swap, yield_core

# The board's entries. Those that threads write are a cache line apart.
_UNCLAIMED, _FINISHED, _LAST_TAKEN = 0, 8, 16
_KERNEL, _ADDRESS, _N_ROWS, _N_PIECES, _N_HELPERS, _FAILED = range(24, 30)
_PIECES_PER_THREAD = 16
_IDLE_LOOKS = 2000

_Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
_borrowing: _Decorator = functools.partial(shortcuts.kernel, counts_references=False)


def run(
    threads: int,
    kernel: Callable[..., None],
    rows: Ints,
    arguments: tuple[Any, ...],
    meanwhile: Callable[[], None] | None,
) -> None:
    crew, post = _crew(), _poster(kernel)
    # Where the crew is at other work, this thread works alone.
    if not crew.in_use.acquire(blocking=False):
        post(crew.board, 0, rows, arguments)
        if meanwhile:
            meanwhile()
        return
    try:
        crew.borrowed = rows, arguments
        post(crew.board, threads - 1, rows, arguments)
        crew.wake(threads - 1)
        if meanwhile:
            meanwhile()
    finally:
        succeeded = _finish(crew.board)
        crew.borrowed = None
        crew.in_use.release()
    if not succeeded:
        raise RuntimeError(f"{kernel.__name__} failed in a thread; threads=1 shows why")


def alone(kernel: Callable[..., None]) -> Callable[[Ints, tuple[Any, ...]], None]:
    return functools.partial(_poster(kernel).for_python, np.zeros(BOARD_SIZE, np.int64), 0)


def try_out() -> None:
    def double(rows: Ints, values: Ints) -> None:
        for row in rows:
            values[row] *= 2

    values, board, rows = np.arange(4), np.zeros(BOARD_SIZE, np.int64), np.arange(3)
    _poster(_borrowing(double))(board, 1, rows, (values,))
    _help(board, 0, 1)
    if not _finish(board) or values.tolist() != [0, 2, 4, 3]:
        raise ArithmeticError("a trial kernel gave a wrong result in pieces")


class _Crew:
    def __init__(self) -> None:
        self.board = np.zeros(BOARD_SIZE, np.int64)
        self.in_use = threading.Lock()
        # An interrupt that skips the wait leaves the crew in use for good, and these alive.
        self.borrowed: Any = None
        self._alarms: list[threading.Lock] = []

    def wake(self, n_helpers: int) -> None:
        while len(self._alarms) < n_helpers:
            _help(self.board, 0, 0)  # compiles here, so that no helper does while the process forks
            alarm = threading.Lock()
            place = len(self._alarms), alarm
            threading.Thread(target=self._serve, args=place, name="mecgym", daemon=True).start()
            self._alarms.append(alarm)
        for alarm in self._alarms[:n_helpers]:
            if alarm.locked():
                alarm.release()

    def _serve(self, helper: int, alarm: threading.Lock) -> None:
        while alarm.acquire():
            _help(self.board, helper, _IDLE_LOOKS)


# The process's own, so that batches hold no thread and can be copied.
_crew = functools.cache(_Crew)
if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_crew.cache_clear)


@functools.cache
def _poster(kernel: Callable[..., None]) -> Any:
    def run_piece(pointer: Any, first: int, end: int) -> None:
        rows, arguments = pointed_to(pointer)
        kernel(rows[first:end], *arguments)

    def post(board: Ints, n_helpers: int, rows: Ints, arguments: tuple[Any, ...]) -> None:
        address, place = addresses(piece, (rows, arguments), board, n_helpers > 0)
        _post(board, n_helpers, len(rows), address, place)

    # Cached files and symbols go by name.
    for function in (run_piece, post):
        name = f"{function.__name__}_{kernel.__module__.replace('.', '_')}_{kernel.__name__}"
        function.__name__ = function.__qualname__ = name
    piece = shortcuts.kernel(run_piece, counts_references=True)  # and so not inlined as well
    # Borrowed arrays have no count of references, which the threads would contend for.
    return _borrowing(post)


@_borrowing
def _post(board: Ints, n_helpers: int, n_rows: int, kernel: int, arguments: int) -> None:
    """Without helpers, the work is done at once, and a piece's own error is raised."""
    n_pieces = min(_PIECES_PER_THREAD * (n_helpers + 1), n_rows)
    if n_helpers == 0:
        for piece in range(n_pieces):
            first, end = n_rows * piece // n_pieces, n_rows * (piece + 1) // n_pieces
            call(kernel, arguments, first, end, True)
        return
    board[_KERNEL], board[_ADDRESS], board[_N_HELPERS] = kernel, arguments, n_helpers
    board[_N_ROWS], board[_N_PIECES], board[_LAST_TAKEN] = n_rows, n_pieces, n_pieces
    board[_FINISHED] = board[_FAILED] = 0
    swap(board, _UNCLAIMED, n_pieces)


@_borrowing
def _finish(board: Ints) -> bool:
    """Whether no piece failed."""
    piece = 0
    # From the front while helpers take from the back, so that a row stays in one core's cache.
    while _claim(board):
        _work(board, piece)
        piece += 1
    while read(board, _FINISHED) < board[_N_PIECES]:
        yield_core()
    return bool(board[_FAILED] == 0)


@_borrowing
def _help(board: Ints, helper: int, most_looks: int) -> None:
    looks = 0
    while looks < most_looks:
        if helper < read(board, _N_HELPERS) and _claim(board):
            _work(board, add(board, _LAST_TAKEN, -1) - 1)
            looks = 0
        else:
            yield_core()
            looks += 1


@_borrowing
def _claim(board: Ints) -> bool:
    """The rest of the board holds still from a claim until that piece has finished."""
    return bool(read(board, _UNCLAIMED) > 0 and add(board, _UNCLAIMED, -1) > 0)


@_borrowing
def _work(board: Ints, piece: int) -> None:
    n_rows, n_pieces = board[_N_ROWS], board[_N_PIECES]
    first, end = n_rows * piece // n_pieces, n_rows * (piece + 1) // n_pieces
    if call(board[_KERNEL], board[_ADDRESS], first, end, False):
        add(board, _FAILED, 1)
    add(board, _FINISHED, 1)
