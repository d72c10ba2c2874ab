"""Sixteen float32 numbers that a kernel holds in registers and works on at once.

LLVM leaves loops this short unvectorised, which makes a small network several times slower. Offsets
count from the start of a C-ordered float32 array of any shape, and nothing checks them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import models, register_model

from mecgym.base.fast.intrinsics import operation

N_LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), N_LANES)
_PLACES = ir.VectorType(ir.IntType(32), N_LANES)


class _Lanes(types.Type):
    pass


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operation(
    result: Any, parameters: str, in_numpy: Callable[..., Any]
) -> Callable[[Callable[..., Any]], Any]:
    """`parameters` has a letter each: array, int, float or lanes."""
    kinds = {
        "a": lambda array: (array.dtype, array.layout) == (types.float32, "C"),
        "i": types.intp,
        "f": types.float32,
        "l": _LANES,
    }
    return operation(result, [kinds[letter] for letter in parameters], in_numpy)


def _address(builder: Any, array: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [offset]), _VECTOR.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    zeros = ir.Constant(ir.VectorType(value.type, N_LANES), None)
    first = builder.insert_element(zeros, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, zeros, ir.Constant(_PLACES, None))


@_operation(_LANES, "ai", lambda array, at: array.reshape(-1)[at : at + N_LANES].copy())
def load(builder: Any, array: Any, offset: Any) -> Any:
    return builder.load(_address(builder, array, offset), align=4)


@_operation(types.none, "ail", lambda array, at, new: np.put(array, at + np.arange(N_LANES), new))
def store(builder: Any, array: Any, offset: Any, lanes: Any) -> Any:
    builder.store(lanes, _address(builder, array, offset), align=4)


@_operation(_LANES, "f", lambda value: np.full(N_LANES, value, np.float32))
def spread(builder: Any, value: Any) -> Any:
    return _repeated(builder, value)


@_operation(_LANES, "lll", lambda total, first, second: total + first * second)
def add_product(builder: Any, total: Any, first: Any, second: Any) -> Any:
    fused = ("contract",)
    return builder.fadd(total, builder.fmul(first, second, flags=fused), flags=fused)


@_operation(_LANES, "ll", np.minimum)
def least(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


@_operation(_LANES, "ll", np.maximum)
def most(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


@_operation(types.float32, "l", np.sum)
def summed(builder: Any, lanes: Any) -> Any:
    for distance in (8, 4, 2, 1):
        partners = ir.Constant(_PLACES, [lane ^ distance for lane in range(N_LANES)])
        lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, partners))
    return builder.extract_element(lanes, ir.IntType(32)(0))
