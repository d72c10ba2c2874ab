"""The ways that kernels are compiled."""

import contextlib
import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from mecgym.base.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

COMPILE_NOTICE = "mecgym: compiling for first use; later starts will be quick"


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once. Loading from the cache raises no event."""

    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and started.data["dispatcher"].py_func.__module__.startswith("mecgym."):
            self.shown = True
            print(COMPILE_NOTICE, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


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
    jit = functools.partial(
        numba.njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=counts_references
    )
    for_python = jit()(function)
    # A read-only install may have no writable cache folder anywhere.
    with contextlib.suppress(RuntimeError):
        for_python._cache = KernelCache(function, repr(jit.keywords))

    # Other kernels call a second build. It lacks the code that converts Python objects, which is
    # often the larger part, and it is not built anew for each constant argument.
    for_kernels = jit(no_cpython_wrapper=True, forceinline=not counts_references)(function)
    template = for_kernels.get_call_template
    for_kernels.get_call_template = lambda types, keywords: template(
        tuple(map(numba.types.unliteral, types)), keywords
    )

    @functools.wraps(function)
    def kernel(*arguments: Any, **keywords: Any) -> Any:
        return for_python(*arguments, **keywords)

    # Numba reads the type, which alone would not keep its kernel alive.
    vars(kernel).update(_numba_type_=numba.typeof(for_kernels), for_kernels=for_kernels)
    return cast(F, kernel)
