"""The ways that kernels are compiled."""

import functools
import gc
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

COMPILE_NOTICE = "mecgym: compiling for first use; later starts will be quick"
# The releases on which the tests have run with `shortcuts`. On others they are tried out first.
_TESTED_RELEASES = ("0.67.", "0.68.")


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once. Loading from the cache raises no event."""

    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and _is_ours(started):
            self.shown = True
            print(COMPILE_NOTICE, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


class _PausedCollector(event.Listener):  # type: ignore[misc]
    """Compiling makes many objects, and searching them for cycles again and again is slow."""

    paused_for: Any = None

    def on_start(self, started: Any) -> None:
        if gc.isenabled() and _is_ours(started):
            self.paused_for = started.data
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data is self.paused_for:
            self.paused_for = None
            gc.enable()


def _is_ours(compiling: Any) -> bool:
    return str(compiling.data["dispatcher"].py_func.__module__).startswith("mecgym.")


event.register("numba:compile", _CompileNotice())
event.register("numba:compile", _PausedCollector())


def compiled(function: F) -> F:
    """Compile on first call, and keep the machine code for later starts.

    Division follows NumPy (no ZeroDivisionError), which lets loops vectorise. Copy arrays with
    plain loops: `a[i] = row` alone adds seconds of compiling.
    """
    return _kernel(function, counts_references=True)


def borrowing(function: F) -> F:
    """As `compiled`, for a kernel that neither creates arrays nor returns any.

    It counts no references, which otherwise takes an atomic operation for each array of a
    NamedTuple and for each slice. It may call no `compiled` kernel that returns an array, since
    nothing would free that.
    """
    return _kernel(function, counts_references=False)


def inlined(function: F) -> F:
    """Pasted into the calling kernel, so that a `borrowing` one can use the views it returns."""
    return cast(F, numba.njit(inline="always")(function))


def formula(function: F) -> F:
    """Plain Python, and so good for arrays too, that kernels may also call on numbers."""
    return cast(F, register_jitable(error_model="numpy")(function))


def _kernel(function: F, counts_references: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    return cast(F, _builder()(function, counts_references))


@functools.cache
def _builder() -> Callable[[Any, bool], Any]:
    if os.environ.get("MECGYM_NUMBA") == "documented":
        return _documented_kernel
    try:
        from mecgym.base.fast import shortcuts

        if not numba.__version__.startswith(_TESTED_RELEASES):
            shortcuts.try_out()
    except Exception as error:  # an interface that has changed can raise anything
        warnings.warn(
            f"mecgym's fast kernels do not work on Numba {numba.__version__} ({error!r:.200}). "
            "Results are the same, but steps are slower and every start compiles anew; "
            f"numba=={_TESTED_RELEASES[-1]}* avoids that.",
            RuntimeWarning,
            stacklevel=2,
        )
        return _documented_kernel
    return shortcuts.kernel


def _documented_kernel(function: Any, counts_references: bool) -> Any:
    """Not cached: Numba's own cache would miss a change in another file, and run old rules."""
    return numba.njit(error_model="numpy", nogil=True)(function)
