"""Instances are frozen dataclasses whose annotations also describe their file."""

import copy
import dataclasses
import functools
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from mecgym.base.arrays import Array, Bools
from mecgym.base.errors import InputError
from mecgym.base.settings import MAX_MAGNITUDE

_COMPARABLE = (np.ndarray, np.generic, int, float, str, type(None))


class Key:
    """One key of an instance file: `delay: Annotated[Floats, Key("task", "ap")]`.

    Keys that share an axis name must agree on its length; a key with no axis is one number.
    Values lie in [least, most], and above zero if `positive`. An `optional` key that the file
    leaves out reaches `Instance.from_keys` as None.
    """

    def __init__(
        self,
        *axes: str,
        whole: bool = False,
        positive: bool = False,
        least: float = 0.0,
        most: float = MAX_MAGNITUDE,
        optional: bool = False,
    ) -> None:
        self.axes = axes
        self.whole = whole
        self.positive = positive
        self.least = least
        self.most = min(most, 2**53) if whole else most
        self.optional = optional


@dataclass(frozen=True, eq=False)
class Instance:
    """Everything that chance decides in one episode."""

    # Axes that may have length 0; every other axis needs at least one entry.
    empty_axes: ClassVar[frozenset[str]] = frozenset()

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        """Build from a file's keys, each valid on its own.

        Override to fill in optional keys and to check keys against each other, raising
        `InputError("<key>: <cause>")`.
        """
        return cls(**values)


I = TypeVar("I", bound=Instance)  # noqa: E741


@dataclass(frozen=True, eq=False)
class Stack(Generic[I]):
    """Episodes that were drawn together. Their `own` keys start with an axis of episodes."""

    kind: type[I]
    own: dict[str, Array]
    shared: dict[str, Any]

    def instance(self, episode: int) -> I:
        own = {key: values[episode].copy() for key, values in self.own.items()}
        return self.kind(**own, **{key: copy.copy(value) for key, value in self.shared.items()})

    def whole(self) -> I:
        """Only for copying its keys to a batch's rows."""
        return self.kind(**self.own, **self.shared)


def refuse_where(key: str, wrong: Bools, cause: str) -> None:
    """Name the first wrong entry of a key, if there is one."""
    if wrong.any():
        raise InputError(f"{key}{''.join(f'[{i}]' for i in np.argwhere(wrong)[0])}: {cause}")


def copy_of(instance: I) -> I:
    """With arrays of its own, and without what it has cached. No `__post_init__` runs again."""
    shallow = copy.copy(instance)
    for name in list(vars(shallow)):
        if isinstance(getattr(type(instance), name, None), functools.cached_property):
            del vars(shallow)[name]
    return copy.deepcopy(shallow)


def differing_keys(first: Instance, second: Instance) -> list[str]:
    names = () if first is second else (field.name for field in dataclasses.fields(first))
    return [n for n in names if not _equal(getattr(first, n), getattr(second, n))]


def _equal(first: Any, second: Any) -> bool:
    """An outside package's instance may hold any object. Those of unknown kinds pass as equal."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(_equal(first[k], second[k]) for k in first)
    if _is_nested(first) and _is_nested(second):
        return len(first) == len(second) and all(map(_equal, first, second))
    if not isinstance(first, _COMPARABLE) and not isinstance(second, _COMPARABLE):
        return True
    holds_floats = np.asarray(first).dtype.kind == np.asarray(second).dtype.kind == "f"
    return np.array_equal(first, second, equal_nan=holds_floats)


def _is_nested(value: Any) -> bool:
    holds_objects = isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
    return holds_objects or isinstance(value, list | tuple)


def keys_of(instance_type: type[Instance]) -> dict[str, Key]:
    hints = typing.get_type_hints(instance_type, include_extras=True)
    return {f.name: hints[f.name].__metadata__[0] for f in dataclasses.fields(instance_type)}
