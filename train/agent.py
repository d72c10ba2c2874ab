"""A trained network as a policy, and its file."""

import copy
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch

from mecgym.core.arrays import Array
from mecgym.core.env import MecEnv
from mecgym.core.policy import Policy
from mecgym.core.scenario import Scenario
from mecgym.core.vector import MecVectorEnv
from mecgym.core.view import CompactView
from mecgym.errors import InputError
from mecgym.registry import ViewName
from mecgym.train.networks import RowActor, Shape
from mecgym.train.tensors import read_state, write_state


class Agent(Policy):
    """Acts deterministically on the compact view. It needs no statistics beside its weights."""

    view: ViewName | None = "compact"

    def __init__(self, actor: RowActor, squashes: bool) -> None:
        self.actor, self.squashes = actor, squashes

    def attached(self, env: MecEnv) -> Self:
        return copy.copy(self)

    def __call__(self, obs: Array, info: dict[str, Any]) -> Any:
        if not isinstance(obs, np.ndarray):
            raise InputError("a trained agent acts on the compact twin's observations")
        return self.act(obs[np.newaxis])[0]

    @torch.inference_mode()
    def act(self, observations: Array) -> Array:
        outputs: torch.Tensor = self.actor(torch.from_numpy(observations))
        if not self.actor.shape.actions_per_row:
            return outputs.argmax(dim=1).numpy()
        return (outputs.tanh() if self.squashes else outputs.clamp(-1, 1)).numpy()

    def mean_return(self, scenario: Scenario[Any, Any], seeds: range) -> float:
        """Over the episodes of `seeds`, played as one batch."""
        batch = MecVectorEnv(scenario, "compact", num_envs=len(seeds))
        observations, _ = batch.reset(seed=seeds)
        total, running = 0.0, np.ones(len(seeds), np.bool_)
        while running.any():
            observations, rewards, terminated, _, _ = batch.step(self.act(observations))
            total += float(rewards[running].sum())
            running &= ~terminated
        return total / len(seeds)

    def save(self, path: Path, env_id: str, provenance: dict[str, Any]) -> None:
        state = {"env": env_id, "shape": self.actor.shape.model_dump(), "squashes": self.squashes}
        write_state(path, state | {"weights": dict(self.actor.state_dict())} | provenance)

    @classmethod
    def load(cls, path: Path, scenario: Scenario[Any, Any]) -> Self:
        state, env_id = read_state(path), scenario.entry.env_id("compact")
        if state.get("env") != env_id:
            raise InputError(f"{path}: env: the agent is for {state.get('env')}, not {env_id}")
        shape = Shape.parse(state.get("shape", {}), f"{path}: shape")
        view = MecEnv(scenario, "compact").view
        assert isinstance(view, CompactView)
        if shape != Shape.of(view, shape.width):
            raise InputError(f"{path}: shape: its features are not those of {env_id}")
        try:
            with torch.device("meta"):  # allocates nothing, whatever width the file claims
                actor = RowActor(shape)
            actor.load_state_dict(state["weights"], assign=True)
            return cls(actor, bool(state["squashes"]))
        except (KeyError, RuntimeError, TypeError):
            raise InputError(f"{path}: weights: do not fit the network that it describes") from None
