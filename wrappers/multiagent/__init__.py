"""PettingZoo parallel environments with an agent per device. Needs the `multiagent` extra.

>>> env = parallel_env("queues", preset="small")
>>> observations, infos = env.reset(seed=0)
"""

from typing import TYPE_CHECKING, Any

from mecgym.base.errors import require_extra
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.wrappers.multiagent.team import team_on

if TYPE_CHECKING:
    from mecgym.wrappers.multiagent.parallel import MecParallelEnv

__all__ = ["names", "parallel_env"]


def names() -> list[str]:
    """The environments that have a multi-agent form."""
    return [entry.name for entry in registry.entries() if entry.team_at]


def parallel_env(name: str, scaled: bool = False, **keywords: Any) -> "MecParallelEnv":
    """From a CLI name or Gymnasium id. Keywords are those of `gym.make`.

    With `scaled`, each agent observes one vector in [-1, 1].
    """
    return on_environment(MecEnv(registry.find(name)[0].name, **keywords), scaled)


def on_environment(env: MecEnv, scaled: bool) -> "MecParallelEnv":
    require_extra("multiagent", "a PettingZoo environment", "pettingzoo")
    from mecgym.wrappers.multiagent.parallel import MecParallelEnv

    return MecParallelEnv(team_on(env), scaled)
