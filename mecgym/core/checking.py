"""All that the checkers share. They share nothing with the dynamics."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mecgym.base.errors import CheckError

# Looser than the dynamics' and the solvers' own tolerances, so that rounding is never a fault.
RELATIVE_TOLERANCE = 1e-7


class Account(NamedTuple):
    """What a checker found: the return, and what became of each task."""

    episode_return: float
    # The columns of `env.records()`, with None for a missing value.
    records: dict[str, list[Any]]


def by_column(names: str, rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """`names` are separated by spaces. What a row leaves out is missing."""
    return {name: [row.get(name) for row in rows] for name in names.split()}


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise CheckError(fault)


def at_most(amount: float, limit: float, scale: float = 0.0) -> bool:
    """Whether `amount` ≤ `limit`, up to rounding in numbers the size of `limit` or `scale`."""
    return bool(amount <= limit + RELATIVE_TOLERANCE * max(abs(limit), scale))
