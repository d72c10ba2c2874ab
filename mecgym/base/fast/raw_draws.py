"""Draws from a NumPy generator inside kernels, with the values that its own methods would give.

A stream is the address of the generator's `bitgen_t`, from NumPy's C interface, and is good while
the generator lives. Numba can take the generator itself, but that adds 10 µs to each call and a
second to compiling.
"""

import ctypes
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from mecgym.base.arrays import Ints
from mecgym.base.compiled import borrowing

_WORD = 2**32
# The places of pointers in a `bitgen_t`.
_STATE, _NEXT_UINT32, _NEXT_DOUBLE = 0, 2, 3


def stream_of(rng: np.random.Generator) -> int:
    return int(rng.bit_generator.ctypes.bit_generator.value)


def _member(place: int, result: Any, in_ctypes: Any) -> Any:
    """Calls one of the stream's functions."""

    def in_python(stream: int) -> Any:
        pointers: Any = (ctypes.c_void_p * (place + 1)).from_address(stream)
        return ctypes.CFUNCTYPE(in_ctypes, ctypes.c_void_p)(pointers[place])(pointers[_STATE])

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers = builder.inttoptr(values[0], cgutils.voidptr_t.as_pointer())
        state, function = (
            builder.load(builder.gep(pointers, [ir.IntType(32)(at)])) for at in (_STATE, place)
        )
        kind = ir.FunctionType(context.get_value_type(result), [cgutils.voidptr_t])
        return builder.call(builder.bitcast(function, kind.as_pointer()), [state])

    operation = intrinsic(lambda typing, stream: (result(types.int64), emit))
    operation.emit = emit  # for the fingerprint
    return in_python if numba.config.DISABLE_JIT else operation


_next_word = _member(_NEXT_UINT32, types.uint32, ctypes.c_uint32)
_next_double = _member(_NEXT_DOUBLE, types.float64, ctypes.c_double)


@borrowing
def uniform(stream: int, low: float, high: float) -> float:
    return float(low + (high - low) * _next_double(stream))


@borrowing
def below(stream: int, count: int) -> int:
    """As `rng.integers(count)`, by Lemire's method, for a count up to 2³¹."""
    while count > 1:
        scaled = np.int64(_next_word(stream)) * count
        if scaled % _WORD >= count or scaled % _WORD >= _WORD % count:
            return int(scaled // _WORD)
    return 0


@borrowing
def within(stream: int, least: int, most: int) -> int:
    return least + below(stream, most - least + 1)


def integers_below(rng: np.random.Generator, counts: Ints | Sequence[int], size: int) -> Ints:
    """[size], each below the next of `counts`, which start again when they run out."""
    drawn = np.empty(size, np.int64)
    _fill_below(stream_of(rng), np.asarray(counts, np.int64), drawn)
    return drawn


@borrowing
def _fill_below(stream: int, counts: Ints, drawn: Ints) -> None:
    for index in range(len(drawn)):
        drawn[index] = below(stream, counts[index % len(counts)])
