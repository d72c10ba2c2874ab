"""Named columns for the views that show a row of features per candidate."""

from enum import IntEnum
from typing import Any

from mecgym.base.arrays import Floats32
from mecgym.base.compiled import inlined


class Columns(IntEnum):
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
