"""Names for the columns of an array, and for other small numberings, which kernels can use."""

import functools
from enum import EnumType, IntEnum
from types import ModuleType
from typing import Any

import numba
from numba.extending import typeof_impl

from mecgym.base.arrays import Floats32
from mecgym.base.compiled import inlined


class _ColumnsType(EnumType):
    pass


@functools.cache
def _as_module(columns: Any) -> ModuleType:
    module = ModuleType(f"{columns.__module__}.{columns.__name__}")
    vars(module).update({column.name: column.value for column in columns})
    return module


# Kernels see plain integers, since Numba before 0.68 cannot index by an enum's member.
typeof_impl.register(_ColumnsType)(lambda columns, _: numba.types.Module(_as_module(columns)))


class Columns(IntEnum, metaclass=_ColumnsType):
    """Kernels index by a member, which compiles to a constant. Users see its name in lower case."""

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[Any]) -> int:
        return count

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(column.name.lower() for column in cls)


@inlined
def split(observation: Floats32, n_context: int, n_columns: int) -> tuple[Floats32, Floats32]:
    """One episode's observation as `context[column]` and `rows[candidate, column]`."""
    return observation[:n_context], observation[n_context:].reshape(-1, n_columns)
