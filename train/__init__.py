"""Training agents, which needs the `train` extra, and loading them, which does not."""

from pathlib import Path
from typing import Any

import gymnasium as gym

from mecgym.base.errors import require_extra
from mecgym.core.env import unwrap
from mecgym.core.policy import Policy
from mecgym.io.documents import FilePath

__all__ = ["load_agent"]


def require_libraries() -> None:
    libraries = ("torch", "stable_baselines3", "sb3_contrib", "tensorboard")
    require_extra("train", "training", *libraries)


def load_agent(folder: FilePath, env: gym.Env[Any, Any]) -> Policy:
    """The agent of a training run. It plays on any id of `env`, at any size."""
    from mecgym.train.agent import read_agent
    from mecgym.train.folder import AGENT_FILE

    inner = unwrap(env)
    return read_agent(Path(folder) / AGENT_FILE, inner.scenario).attached(inner)
