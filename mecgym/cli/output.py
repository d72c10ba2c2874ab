"""Keeping standard output for the result alone, and an output folder for one command."""

import contextlib
import ctypes
import functools
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, cast

import typer

from mecgym.base.errors import InputWarning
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
    """Print a result, also where the terminal's encoding lacks a character.

    Redirected output is UTF-8 unless the user chose otherwise: on Windows, the default lacks Greek.
    """
    is_file = isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty()
    if is_file and "PYTHONIOENCODING" not in os.environ:
        cast(io.TextIOWrapper, sys.stdout).reconfigure(encoding="utf-8")
    encoding = sys.stdout.encoding or "utf-8"
    print(text.rstrip("\n").encode(encoding, "replace").decode(encoding))


def tell(text: str) -> None:
    print(text, file=sys.stderr)


def tell_warnings() -> None:
    """Ours, once each, and without the line of code that Python would add."""
    show_others, told = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_others(message, category, *rest, **more)
        elif str(message) not in told:
            told.add(str(message))
            tell(f"mecgym: warning: {message}")

    warnings.showwarning = show


def exit_on(failures: Sequence["Failure"]) -> None:
    """Report failed cells; the status is 2 if all are the user's mistakes, and else 1."""
    for failure in failures:
        tell(f"mecgym: error: {failure}")
    if failures:
        raise typer.Exit(2 if all(failure.users_mistake for failure in failures) else 1)
