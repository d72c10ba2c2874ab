"""Searching and summing a stretch of a table's row, many entries at a time.

A loop over a few dozen entries spends most of its time on the mispredicted branch that ends it.
Tables hold whole numbers in C order. A stretch must lie inside its row, and nothing checks that.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from mecgym.base.arrays import Array
from mecgym.base.compiled import borrowing
from mecgym.base.operations import operation

_WIDTH = 32
_WORD, _LONG = ir.IntType(_WIDTH), ir.IntType(64)


def _operation(in_numpy: Callable[[Array, int], Any]) -> Callable[[Callable[..., Any]], Any]:
    """On `(table, at, count, operand)`: up to `_WIDTH` entries from a flat offset.

    `in_numpy` says what it does with them, and stands in while compiling is switched off.
    """

    def is_table(array: Any) -> bool:
        return array.layout == "C" and array.dtype in types.signed_domain

    def stand_in(table: Array, at: int, count: int, operand: int) -> int:
        return int(in_numpy(table.reshape(-1)[at : at + count], operand))

    return operation(types.int64, [is_table, types.int64, types.int64, types.int64], stand_in)


def _entries(builder: Any, table: Any, at: Any, count: Any) -> tuple[Any, Any]:
    """`_WIDTH` entries, and a bit for each that is wanted. None is read past the table's end."""
    first = builder.gep(table.data, [at])
    kind = ir.VectorType(first.type.pointee, _WIDTH)
    spare = cgutils.alloca_once(builder, kind)
    overruns = builder.icmp_signed(">", builder.add(at, _LONG(_WIDTH)), table.nitems)
    with builder.if_then(overruns, likely=False):
        cgutils.raw_memcpy(builder, spare, first, count, first.type.pointee.width // 8)
    source = builder.select(overruns, spare, builder.bitcast(first, spare.type))
    wanted = builder.sub(builder.shl(_LONG(1), count), _LONG(1))
    return builder.load(source, align=1), builder.trunc(wanted, _WORD)


@_operation(lambda entries, most: np.flatnonzero(entries > most).max(initial=-1))
def _last_over(builder: Any, table: Any, at: Any, count: Any, most: Any) -> Any:
    entries, wanted = _entries(builder, table, at, count)
    narrow = builder.trunc(most, entries.type.element)
    limit = builder.insert_element(entries.type(None), narrow, _WORD(0))
    limits = builder.shuffle_vector(limit, limit, ir.VectorType(_WORD, _WIDTH)(None))
    over = builder.bitcast(builder.icmp_signed(">", entries, limits), _WORD)
    # A limit that no entry could hold is below all of them, or above all.
    fits = builder.icmp_signed("==", builder.sext(narrow, _LONG), most)
    all_or_none = builder.sext(builder.icmp_signed("<", most, _LONG(0)), _WORD)
    over = builder.select(fits, over, all_or_none)
    zeros = builder.ctlz(builder.and_(over, wanted), cgutils.false_bit)
    return builder.sub(_LONG(_WIDTH - 1), builder.zext(zeros, _LONG))


@_operation(lambda entries, before: before + entries.sum(dtype=np.int64))
def _added(builder: Any, table: Any, at: Any, count: Any, before: Any) -> Any:
    entries, wanted = _entries(builder, table, at, count)
    flags = builder.bitcast(wanted, ir.VectorType(ir.IntType(1), _WIDTH))
    kept = builder.select(flags, entries, entries.type(None))
    wide = ir.VectorType(ir.IntType(min(2 * entries.type.element.width, 64)), _WIDTH)
    name = f"llvm.vector.reduce.add.v{_WIDTH}{wide.element}"
    add = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(wide.element, [wide]), name
    )
    return builder.add(before, builder.sext(builder.call(add, [builder.sext(kept, wide)]), _LONG))


@borrowing
def last_over(table: Array, row: int, first: int, end: int, most: int) -> int:
    """The last column in [first, end) whose entry is above `most`, or -1."""
    while end > first:
        begin = max(first, end - _WIDTH)
        found = _last_over(table, row * table.shape[1] + begin, end - begin, most)
        if found >= 0:
            return int(begin + found)
        end = begin
    return -1


@borrowing
def stretch_total(table: Array, row: int, first: int, end: int) -> int:
    total = 0
    while first < end:
        total = _added(table, row * table.shape[1] + first, min(end - first, _WIDTH), total)
        first += _WIDTH
    return total
