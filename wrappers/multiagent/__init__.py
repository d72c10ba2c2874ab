"""PettingZoo parallel environments with an agent per device. Needs the `multiagent` extra.

>>> env = parallel_env("queues", preset="small")
>>> observations, infos = env.reset(seed=0)
"""

import importlib.util
from typing import TYPE_CHECKING, Any

from mecgym import registry
from mecgym.core.env import MecEnv
from mecgym.errors import InputError, require_extra, unknown

if TYPE_CHECKING:
    from mecgym.wrappers.multiagent.parallel import MecParallelEnv

__all__ = ["names", "parallel_env"]

_MODULE = "mecgym.wrappers.multiagent.{}"


def names() -> list[str]:
    """The environments that have a multi-agent form."""
    return [e.name for e in registry.entries() if importlib.util.find_spec(_MODULE.format(e.name))]


def parallel_env(name: str, **keywords: Any) -> "MecParallelEnv":
    """From a CLI name or Gymnasium id. Keywords are those of `gym.make`."""
    require_extra("multiagent", "a PettingZoo environment", "pettingzoo")
    from mecgym.wrappers.multiagent.parallel import MecParallelEnv

    entry, _ = registry.find(name)
    if entry.name not in names():
        raise InputError(unknown("multi-agent environment", name, names()))
    return MecParallelEnv(entry.load(_MODULE, "TEAM")(MecEnv(entry.name, **keywords)))
