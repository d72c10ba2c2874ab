"""Keeping standard output for the result alone, and an output folder for one command."""

import contextlib
import ctypes
import functools
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import typer

from mecgym.io.atomic import claimed

if TYPE_CHECKING:
    from mecgym.evaluation.cells import Failure


@contextlib.contextmanager
def chatter_to_stderr() -> Iterator[None]:
    """Divert all printing, that of solvers' C code and of worker processes included."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        with contextlib.suppress(OSError, TypeError):  # Windows has no process-wide C library
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def claiming_out(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with its `--out` folder to itself."""

    @functools.wraps(command)
    def alone(**options: Any) -> None:
        with claimed(options["out"]) if options["out"] else contextlib.nullcontext():
            command(**options)

    return alone


def show(text: str) -> None:
    """Print a result, also where the terminal's encoding lacks a character."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.rstrip("\n").encode(encoding, "replace").decode(encoding))


def tell(text: str) -> None:
    print(text, file=sys.stderr)


def exit_on(failures: Sequence["Failure"]) -> None:
    """Report failed cells; the status is 2 if all are the user's mistakes, and else 1."""
    for failure in failures:
        tell(f"mecgym: error: {failure}")
    if failures:
        raise typer.Exit(2 if all(failure.users_mistake for failure in failures) else 1)
