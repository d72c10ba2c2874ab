"""Asking for memory before a kernel needs it, so that several waits overlap."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_WORD = ir.IntType(32)
# For reading, into the nearest cache, as data.
_HINTS = (_WORD(0), _WORD(3), _WORD(1))


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=values[0]).data
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _WORD, _WORD, _WORD])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [builder.bitcast(data, cgutils.voidptr_t), *_HINTS])
    return context.get_dummy_value()


_operation = intrinsic(lambda typing, array: (types.none(array), _emit))
_operation.emit = _emit  # for the fingerprint
# Of an array's first entry. It changes no result.
prefetch: Any = (lambda array: None) if numba.config.DISABLE_JIT else _operation
