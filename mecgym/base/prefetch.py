"""Asking for memory before a kernel needs it, so that several waits overlap. No result changes."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from mecgym.base.operations import operation

_WORD = ir.IntType(32)
# For reading, into the nearest cache, as data.
_HINTS = (_WORD(0), _WORD(3), _WORD(1))
_LINE_BYTES = 64

_operation = operation(types.none, [lambda array: True], lambda array: None)


def _ask_for(builder: Any, array: Any, offset_bytes: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _WORD, _WORD, _WORD])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    address = cgutils.pointer_add(builder, array.data, offset_bytes, cgutils.voidptr_t)
    builder.call(function, [address, *_HINTS])


@_operation
def prefetch(builder: Any, array: Any) -> None:
    """An array's first entry."""
    _ask_for(builder, array, 0)


@_operation
def prefetch_whole(builder: Any, array: Any) -> None:
    """An array without gaps."""
    size = builder.mul(array.nitems, array.itemsize)
    with cgutils.for_range_slice(builder, size.type(0), size, size.type(_LINE_BYTES)) as (at, _):
        _ask_for(builder, array, at)
    _ask_for(builder, array, builder.sub(size, size.type(1)))  # it may start within a line
