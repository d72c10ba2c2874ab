"""Operations for kernels that are written as LLVM instructions."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic


def operation(
    result: Any, parameters: Sequence[Any], stand_in: Callable[..., Any]
) -> Callable[[Callable[..., Any]], Any]:
    """From `emit(builder, *operands)`, which gets an array as its fields, such as `data`.

    A parameter is a Numba type, or a function that says which arrays' types are taken.
    `stand_in` does the same while compiling is switched off.
    """

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [
                cgutils.create_struct_proxy(kind)(context, builder, value=value)
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            emitted = emit(builder, *operands)
            return context.get_dummy_value() if result is types.none else emitted

        def typed(*given: Any) -> Any:
            kinds = []
            for wanted, kind in zip(parameters, given, strict=True):
                if isinstance(wanted, types.Type):
                    kinds.append(wanted)
                elif isinstance(kind, types.Array) and wanted(kind):
                    kinds.append(kind)
                else:
                    return None
            return result(*kinds), generate

        # Numba would pass *arguments as one tuple.
        by_count: list[Callable[..., Any]] = [
            lambda context, first: typed(first),
            lambda context, first, second: typed(first, second),
            lambda context, first, second, third: typed(first, second, third),
            lambda context, first, second, third, fourth: typed(first, second, third, fourth),
        ]
        built = intrinsic(by_count[len(parameters) - 1])
        built.emit = generate  # for the fingerprint
        return stand_in if numba.config.DISABLE_JIT else built

    return decorate
