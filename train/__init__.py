"""Training agents, which needs the `train` extra, and loading them, which does not."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import gymnasium as gym

from mecgym.base.errors import require_extra
from mecgym.core import addresses
from mecgym.core.env import unwrap
from mecgym.core.policy import Policy
from mecgym.io.documents import FilePath

if TYPE_CHECKING:
    from mecgym.train.masked_dqn import MaskedDQN
    from mecgym.train.recipes import recipe
    from mecgym.train.row_network import RowNetwork

__all__ = ["MaskedDQN", "RowNetwork", "load_agent", "recipe"]

_ON_FIRST_USE = {"MaskedDQN": "masked_dqn", "RowNetwork": "row_network", "recipe": "recipes"}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    libraries = ("torch",) if name == "RowNetwork" else ("stable_baselines3", "sb3_contrib")
    require_extra("train", name, *libraries)
    return addresses.load(f"{__name__}.{_ON_FIRST_USE[name]}:{name}")


def require_libraries() -> None:
    libraries = ("torch", "stable_baselines3", "sb3_contrib", "tensorboard")
    require_extra("train", "training", *libraries)


def load_agent(folder: FilePath, env: gym.Env[Any, Any]) -> Policy:
    """The agent of a training run. It plays on any id of `env`, at any size."""
    from mecgym.train.agent import read_agent
    from mecgym.train.folder import AGENT_FILE

    inner = unwrap(env)
    return read_agent(Path(folder) / AGENT_FILE, inner.scenario).attached(inner)
