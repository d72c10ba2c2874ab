"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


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
