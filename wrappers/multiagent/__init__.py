"""PettingZoo parallel environments with an agent per device. Needs the `multiagent` extra.

>>> env = parallel_env("queues", preset="small")
>>> observations, infos = env.reset(seed=0)
"""

from typing import TYPE_CHECKING, Any

from mecgym.base.errors import InputError, require_extra, unknown
from mecgym.core import registry
from mecgym.core.env import MecEnv

if TYPE_CHECKING:
    from mecgym.wrappers.multiagent.parallel import MecParallelEnv

__all__ = ["names", "parallel_env"]


def names() -> list[str]:
    """The environments that have a multi-agent form."""
    return [entry.name for entry in registry.entries() if entry.team_at]


def parallel_env(name: str, **keywords: Any) -> "MecParallelEnv":
    """From a CLI name or Gymnasium id. Keywords are those of `gym.make`."""
    require_extra("multiagent", "a PettingZoo environment", "pettingzoo")
    from mecgym.wrappers.multiagent.parallel import MecParallelEnv

    entry, _ = registry.find(name)
    if entry.team_at is None:
        raise InputError(unknown("multi-agent environment", name, names()))
    return MecParallelEnv(registry.load(entry.team_at)(MecEnv(entry.name, **keywords)))
