"""Kernels built with options that Numba does not document.

They step several times faster, compile sooner, and have a cache that can be trusted. Only this file
and `kernel_cache` may use such options, and `compiled` does without both where they fail.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.kernel_cache import KernelCache


def kernel(function: Callable[..., Any], counts_references: bool) -> Callable[..., Any]:
    jit = functools.partial(
        numba.njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=counts_references
    )
    for_python = jit(nogil=True)(function)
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
    def call(*arguments: Any, **keywords: Any) -> Any:
        return for_python(*arguments, **keywords)

    # Numba reads the type, which alone would not keep its kernel alive.
    vars(call).update(_numba_type_=numba.typeof(for_kernels), for_kernels=for_kernels)
    return call


def try_out() -> None:
    """Build and run each kind of kernel, the second time through the cache. Raises any fault."""

    def scale(values: Floats, factor: int) -> None:
        tail = values[1:]
        for index in range(len(tail)):
            tail[index] *= factor

    inner = kernel(scale, counts_references=False)

    def tripled_tail(count: int) -> Floats:
        values = np.ones(count)
        inner(values, 3)
        return values

    for _ in range(2):
        if kernel(tripled_tail, counts_references=True)(2).tolist() != [1.0, 3.0]:
            raise ArithmeticError("a trial kernel gave a wrong result")
