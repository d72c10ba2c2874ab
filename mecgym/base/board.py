"""What `crew` needs of LLVM: atomic entries in an array of int64, and calls by address."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.core.types.misc import CPointer
from numba.extending import intrinsic

# The entries from `_ARGUMENTS` on hold the posted kernel's arguments.
_ARGUMENTS, BOARD_SIZE = 32, 1024
_PIECE_PARAMETERS = (types.voidptr, types.intp, types.intp)


def _intrinsic(typed: Callable[..., Any]) -> Any:
    operation = intrinsic(typed)
    operation.emit = typed  # for the fingerprint
    return operation


@_intrinsic
def addresses(typing: Any, piece: Any, arguments: Any, board: Any, shared: Any) -> Any:
    """Of `piece` built for `arguments`, and of those: on the board if `shared`, or the stack."""
    parameters = (CPointer(arguments), *_PIECE_PARAMETERS[1:])
    piece.get_call_type(typing, parameters, {})
    built = piece.dispatcher.overloads[parameters]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([built.library])
        kind = context.get_data_type(arguments)
        if context.get_abi_sizeof(kind) > 8 * (BOARD_SIZE - _ARGUMENTS):
            raise TypeError(f"{built.fndesc.qualname} has more arguments than the board holds")
        entries = cgutils.create_struct_proxy(board)(context, builder, value=values[2]).data
        on_board = builder.gep(entries, [ir.IntType(64)(_ARGUMENTS)])
        on_stack = cgutils.alloca_once(builder, kind)
        place = builder.select(values[3], builder.bitcast(on_board, on_stack.type), on_stack)
        context.pack_value(builder, arguments, values[1], place)
        pointers = context.declare_function(builder.module, built.fndesc), place
        numbers = [builder.ptrtoint(pointer, ir.IntType(64)) for pointer in pointers]
        return context.make_tuple(builder, signature.return_type, numbers)

    return UniTuple(types.int64, 2)(piece, arguments, board, types.boolean), emit


@_intrinsic
def pointed_to(typing: Any, pointer: Any) -> Any:
    """Numba's own `pointer[0]` fails on a tuple that holds a bool."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.unpack_value(builder, pointer.dtype, values[0])

    return pointer.dtype(pointer), emit


@_intrinsic
def call(typing: Any, kernel: Any, arguments: Any, first: Any, end: Any, raises: Any) -> Any:
    """Run a piece by its addresses. Gives whether it failed, unless it `raises` that."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(types.none, _PIECE_PARAMETERS)
        function = builder.inttoptr(values[0], kind.as_pointer())
        given = [builder.inttoptr(values[1], cgutils.voidptr_t), *values[2:4]]
        status, _ = convention.call_function(
            builder, function, types.none, _PIECE_PARAMETERS, given
        )
        with builder.if_then(builder.and_(status.is_error, values[4])):
            convention.return_status_propagate(builder, status)
        return status.is_error

    return types.boolean(types.int64, types.int64, types.intp, types.intp, types.boolean), emit


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    board = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=values[0])
    return builder.gep(board.data, [values[1]])


@_intrinsic
def read(typing: Any, board: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_entry(context, builder, signature, values), "seq_cst", 8)

    return types.int64(board, types.intp), emit


def _atomic(operation: str) -> Any:
    """Changes an entry of the board, and gives its value before."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entry = _entry(context, builder, signature, values)
        return builder.atomic_rmw(operation, entry, values[2], "seq_cst")

    def typed(typing: Any, board: Any, index: Any, value: Any) -> Any:
        return types.int64(board, types.intp, types.int64), emit

    return _intrinsic(typed)


add, swap = _atomic("add"), _atomic("xchg")


@_intrinsic
def yield_core(typing: Any) -> Any:
    """So that waiting costs little where there are more threads than cores."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return types.int32(), emit
