"""The list of environments, and where each one's parts are. A part is imported on first use."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from typing import TYPE_CHECKING, Any, Literal, cast

import gymnasium as gym

from mecgym.base.errors import InputError, unknown, warn
from mecgym.core.addresses import Address, load

if TYPE_CHECKING:
    from mecgym.core.problem import Problem

RowViewName = Literal["compact", "plain", "plain-v1"]
ViewName = Literal["full", RowViewName]
VIEW_NAMES: tuple[ViewName, ...] = ("full", "compact", "plain", "plain-v1")

ENTRY_POINT_GROUP = "mecgym.environments"


def is_plain(view: str | None) -> bool:
    """Of any version. The name "plain" itself always means the first."""
    return view is not None and view.partition("-")[0] == "plain"


@dataclass(frozen=True, eq=False)
class Entry:
    """One environment's registration."""

    name: str
    title: str
    step_decides: str
    # Its `Problem`.
    problem_at: Address
    # Each `View` class beside the problem's full one.
    views_at: Mapping[ViewName, Address]
    # Its `Baseline` classes by name, in the order that tables show them.
    baselines_at: Address
    # Its `Team` class, if it has a multi-agent form.
    team_at: Address | None = None
    # Its paper's experiments, if it has a paper.
    experiments_at: Address | None = None
    # By `--algo`, the packages of its own learners. Each has `learner:LEARNER` and `agent:read`.
    learners_in: Mapping[str, str] = field(default_factory=dict)
    # Whether a step is a slot. Then an episode varies little, and is slow on the Plain view.
    is_slotted: bool = False
    # Whether it was added after users could register environments, so that theirs keep the name.
    yields_name: bool = False

    def env_id(self, view: ViewName = "full") -> str:
        kind, _, version = view.partition("-")
        return f"mecgym/{self.title}{'' if kind == 'full' else kind.capitalize()}-{version or 'v0'}"

    @property
    def first_row_view(self) -> ViewName:
        """The Compact view, where there is one."""
        return next(iter(self.views_at))

    @property
    def newest_plain(self) -> ViewName:
        return max(filter(is_plain, self.views_at))

    @property
    def view_names(self) -> tuple[ViewName, ...]:
        return ("full", *self.views_at)

    @property
    def problem(self) -> "Problem":
        return cast("Problem", load(self.problem_at))

    def view_type(self, view: ViewName) -> Any:
        """A subclass of `View`."""
        if view not in self.view_names:
            raise InputError(unknown("view", view, self.view_names))
        if view == "full":
            return self.problem.full_view
        return load(self.views_at[view])


_ENTRIES: dict[str, Entry] = {}
_WAITING: list[metadata.EntryPoint] = []
# Policies that every environment has: a function of (env, parameters) that makes each.
SHARED_POLICIES: dict[str, Address] = {}


def register(entry: Entry) -> None:
    """Add an environment, and give Gymnasium an id for each of its views."""
    if (earlier := _ENTRIES.get(entry.name)) and earlier.yields_name:
        warn(f"register: {entry.name!r} replaces mecgym's own environment of that name")
        del _ENTRIES[entry.name]
        for view in earlier.view_names:
            del gym.registry[earlier.env_id(view)]
    if entry.name in _ENTRIES or any(entry.env_id(v) in gym.registry for v in entry.view_names):
        raise InputError(f"register: there is an environment {entry.name!r} already")
    _ENTRIES[entry.name] = entry
    for view in entry.view_names:
        gym.register(
            entry.env_id(view),
            # Minari data sets store these two paths and the keywords.
            entry_point="mecgym.core.env:MecEnv",
            vector_entry_point="mecgym.core.vector:MecVectorEnv",
            kwargs={"problem": entry.name, "view": view},
            # The environment makes these checks itself; unwrapped, `env.action_masks()` works.
            order_enforce=False,
            disable_env_checker=True,
        )


def register_installed() -> None:
    """Call the function that each installed package names. A broken one stops no other."""
    _WAITING.extend(metadata.entry_points(group=ENTRY_POINT_GROUP))
    _register_waiting()


def _register_waiting() -> None:
    points, _WAITING[:] = list(_WAITING), []
    for point in points:
        try:
            point.load()()
        except (Exception, SystemExit) as error:
            unfinished = re.search(r"partially initialized module '([\w.]+)'", str(error))
            # A package that is importing mecgym is tried again at the next look-up. One whose own
            # imports go in a circle has failed, and Python has forgotten it.
            if unfinished and unfinished[1] in sys.modules:
                _WAITING.append(point)
            else:
                warn(f"{point.value} added no environment: {error!r}")


def entries() -> list[Entry]:
    _register_waiting()
    return list(_ENTRIES.values())


def find(name_or_id: str) -> tuple[Entry, ViewName]:
    """The environment and view that a CLI name or a Gymnasium id stands for."""
    for entry in entries():
        if name_or_id.lower() == entry.name:
            return entry, "full"
        for view in entry.view_names:
            if name_or_id == entry.env_id(view):
                return entry, view
    raise InputError(unknown("environment", name_or_id, _ENTRIES))
