"""How one environment divides among its agents."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.base.errors import InputError, unknown
from mecgym.core import addresses, registry
from mecgym.core.env import MecEnv


class Team(ABC):
    """Acts through the single-agent environment's `step`, which stays the only scorer."""

    # What an agent is, as the stem of its name.
    member: ClassVar[str] = "device"
    # Whether what `observe` gives is already in [-1, 1].
    is_scaled: ClassVar[bool] = False

    def __init__(self, env: MecEnv, size: int, action_space: spaces.Space[Any]) -> None:
        """`action_space` is one agent's."""
        self.env, self.size, self.action_space = env, size, action_space

    @abstractmethod
    def observe(self) -> dict[str, Array]:
        """What each agent can know by itself: arrays [agent, ...]."""

    def masks(self) -> Bools | None:
        """[agent, action], for a Discrete or MultiDiscrete action."""
        return None

    @abstractmethod
    def full_actions(self, actions: Array) -> Sequence[Any]:
        """Well-formed actions [agent, ...] as the steps of the full id that carry them out."""

    @abstractmethod
    def returns(self) -> Floats:
        """[agent]: its part of the return so far. They sum to the environment's."""


def team_on(env: MecEnv) -> Team:
    entry = env.scenario.entry
    if entry.team_at is None:
        known = [other.name for other in registry.entries() if other.team_at]
        raise InputError(unknown("multi-agent environment", entry.name, known))
    team: Team = addresses.load(entry.team_at)(env)
    return team
