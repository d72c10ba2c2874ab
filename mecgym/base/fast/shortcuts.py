"""Kernels built with options that Numba does not document.

They step several times faster, compile sooner, and have a cache that can be trusted. Where they
fail, `compiled` does without them.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags

from mecgym.base.arrays import Floats
from mecgym.base.fast.kernel_cache import KernelCache


class _ForPython(JITCodeLibrary):  # type: ignore[misc]
    """Optimised once. Numba would do that twice, and before that each function alone, in full."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.run(function, self.codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        passes, builder = self.codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _ForCallers(_ForPython):
    """Neither optimised nor turned into machine code, since each caller does both to its copy."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps the copy for callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


_DEFAULT_FLAGS = Flags().values()


class _QuickFlags(Flags):  # type: ignore[misc]
    """Numba lists its flags for every overload that it weighs, and one property at a time."""

    def values(self) -> Any:
        return _DEFAULT_FLAGS | self._values


def _compiler(library: type[_ForPython]) -> Any:
    class WithLibrary(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.flags = _QuickFlags(self.state.flags)
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return WithLibrary


_FOR_PYTHON, _FOR_CALLERS = _compiler(_ForPython), _compiler(_ForCallers)


def kernel(function: Callable[..., Any], counts_references: bool) -> Callable[..., Any]:
    jit = functools.partial(
        numba.njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=counts_references
    )
    for_python = jit(nogil=True, pipeline_class=_FOR_PYTHON)(function)
    # A read-only install may have no writable cache folder anywhere.
    with contextlib.suppress(RuntimeError):
        for_python._cache = KernelCache(function, repr(jit.keywords))

    # Other kernels call a second build. It lacks the code that converts Python objects, which is
    # often the larger part, and it is not built anew for each constant argument.
    for_kernels = jit(
        no_cpython_wrapper=True,
        forceinline=not counts_references,
        pipeline_class=_FOR_CALLERS,
    )(function)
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
