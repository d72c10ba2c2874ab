"""The list of environments. Their parts are found by name and imported on first use."""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

import gymnasium as gym

from mecgym.errors import InputError, unknown

if TYPE_CHECKING:
    from mecgym.core.problem import Problem
    from mecgym.core.view import View

ViewName = Literal["full", "compact"]
VIEW_NAMES: tuple[ViewName, ...] = ("full", "compact")


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    step_decides: str

    def env_id(self, view: ViewName = "full") -> str:
        return f"mecgym/{self.title}{'Compact' if view == 'compact' else ''}-v0"

    @property
    def problem(self) -> "Problem":
        return cast("Problem", self.load("mecgym.envs.{}.env", "PROBLEM"))

    def view_type(self, view: ViewName) -> "type[View[Any]]":
        if view == "full":
            return self.problem.full_view
        return cast("type[View[Any]]", self.load("mecgym.wrappers.{}", "COMPACT_VIEW"))

    def load(self, module_pattern: str, attribute: str) -> Any:
        return getattr(importlib.import_module(module_pattern.format(self.name)), attribute)


_ENTRIES: dict[str, Entry] = {}


def register(name: str, title: str, step_decides: str) -> None:
    """Register `mecgym.envs.<name>` and its compact twin with Gymnasium."""
    entry = _ENTRIES[name] = Entry(name, title, step_decides)
    for view in VIEW_NAMES:
        gym.register(
            entry.env_id(view),
            entry_point="mecgym.core.env:MecEnv",
            vector_entry_point="mecgym.core.vector:MecVectorEnv",
            kwargs={"problem": name, "view": view},
            # The environment makes these checks itself; unwrapped, `env.action_masks()` works.
            order_enforce=False,
            disable_env_checker=True,
        )


def entries() -> list[Entry]:
    return list(_ENTRIES.values())


def find(name_or_id: str) -> tuple[Entry, ViewName]:
    """The environment and view that a CLI name or a Gymnasium id stands for."""
    for entry in _ENTRIES.values():
        if name_or_id.lower() == entry.name:
            return entry, "full"
        for view in VIEW_NAMES:
            if name_or_id == entry.env_id(view):
                return entry, view
    raise InputError(unknown("environment", name_or_id, _ENTRIES))
