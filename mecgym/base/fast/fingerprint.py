"""A digest of all the code and constants that Numba would compile into a kernel.

It is taken from the objects in memory, and not from files, which may have changed since import.
"""

import enum
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import ir

# Their releases stand for their code.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}
_RELEASES = f"{sys.version_info[:3]} {numba.__version__} {np.__version__}"


def fingerprint(*values: Any) -> str:
    text = "\n".join([_RELEASES, *_describe(values, set())])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _describe(value: Any, seen: set[object]) -> Iterator[str]:
    if isinstance(value, FunctionType):
        yield from _describe_function(value, seen)
    elif isinstance(value, numba.core.dispatcher.Dispatcher):
        yield repr(sorted(value.targetoptions.items()))
        yield from _describe(value.py_func, seen)
    elif isinstance(value, numba.types.Type):  # an argument's. Its name leaves out fields' names
        yield value.name
        yield from _describe(getattr(value, "instance_class", None), seen)
        yield from _describe(getattr(value, "types", None), seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _describe(value.co_consts, seen)
    elif isinstance(value, enum.EnumType):
        yield repr(dict(value.__members__))
    elif isinstance(value, type):
        yield f"{value!r} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', '')} of {len(value)}"
        for part in value:
            yield from _describe(part, seen)
    elif isinstance(value, ir.Type):
        yield str(value)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(emit := getattr(value, "emit", None), FunctionType):  # an intrinsic
        yield from _describe_function(emit, seen)
    elif isinstance(value, ModuleType) or (callable(value) and hasattr(value, "__name__")):
        yield value.__name__
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen or _is_a_librarys(function.__module__):
        return
    seen.add(function)
    if (built := getattr(function, "for_kernels", None)) is not None:  # from `compiled`
        yield from _describe(built, seen)
        return
    held = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__code__, function.__defaults__, held), seen)
    yield from _describe(tuple(_members(function.__globals__, _names(function.__code__))), seen)


def _names(code: CodeType) -> list[str]:
    """Of globals and attributes, in inner functions too."""
    inner = (const for const in code.co_consts if isinstance(const, CodeType))
    return list(dict.fromkeys([*code.co_names, *(name for one in inner for name in _names(one))]))


def _members(namespace: dict[str, Any], names: list[str]) -> Iterator[Any]:
    """What the names may stand for, as in `LIMIT` or `state.LIMIT`."""
    for name in (name for name in names if name in namespace):
        yield (value := namespace[name])
        if isinstance(value, ModuleType) and not _is_a_librarys(value.__name__):
            yield from _members(vars(value), [other for other in names if other != name])


def _is_a_librarys(module_name: str | None) -> bool:
    return (module_name or "").partition(".")[0] in _LIBRARIES
