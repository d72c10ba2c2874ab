"""The one way that kernels are compiled."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once. Loading from the cache raises no event."""

    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and started.data["dispatcher"].py_func.__module__.startswith("mecgym."):
            self.shown = True
            print("mecgym: compiling for first use; later starts will be quick", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def compiled(function: F) -> F:
    """Compile on first call, and keep the machine code for later starts.

    Division follows NumPy (no ZeroDivisionError), which lets loops vectorise. Copy arrays with
    plain loops: `a[i] = row` alone adds seconds of compiling. The cache watches only the kernel's
    own file: after editing a kernel that another file's kernel calls, or a NamedTuple that it
    takes, delete the caller's `__pycache__`.
    """
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # a read-only install with no writable cache folder anywhere
        return cast(F, numba.njit(error_model="numpy")(function))
