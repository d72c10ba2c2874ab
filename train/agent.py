"""A trained network as a policy, and its file."""

import hashlib
from pathlib import Path
from typing import Any, Self

import numpy as np

from mecgym.base.arrays import Array
from mecgym.base.errors import InputError
from mecgym.core.env import MecEnv
from mecgym.core.policy import Policy
from mecgym.core.registry import ViewName
from mecgym.core.scenario import Scenario
from mecgym.core.vector import MecVectorEnv
from mecgym.core.view import CompactView, FullView, View
from mecgym.train.shape import Shape, Weights
from mecgym.train.tensors import read_state, write_state


class Agent(Policy):
    """Acts deterministically, by the compact view. It needs no statistics beside its weights."""

    view: ViewName | None = "compact"

    def __init__(self, shape: Shape, weights: Weights, squashes: bool) -> None:
        self.shape, self.weights, self.squashes = shape, weights, squashes
        self._views: tuple[FullView[Any], View[Any]] | None = None

    def attached(self, env: MecEnv) -> Self:
        twin = self.detached()
        twin._views = env.full_view, env.scenario.entry.view_type("compact")(env.dynamics)
        return twin

    def detached(self) -> Self:
        return type(self)(self.shape, self.weights, self.squashes)

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        if isinstance(obs, np.ndarray):
            return self.act(obs[np.newaxis])[0]
        if self._views is None:
            raise InputError("a trained agent acts on the compact twin's observations")
        # On the full id, it looks at the same episode through the twin.
        full, compact = self._views
        decision = compact.decode(self.act(compact.observe()[0]))[0]
        return full.encode(full.dynamics.typed_decision(np.atleast_1d(decision)))

    def act(self, observations: Array) -> Array:
        return self.shape.act(self.weights, observations, self.squashes)

    def identity(self) -> dict[str, Any]:
        content = b"".join(self.weights[name].tobytes() for name in sorted(self.weights))
        return {"agent": hashlib.sha256(content).hexdigest(), "squashes": self.squashes}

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
        state = {"env": env_id, "shape": self.shape.model_dump(), "squashes": self.squashes}
        write_state(path, state | {"weights": dict(self.weights)} | provenance)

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
        weights = state.get("weights")
        if not isinstance(weights, dict) or shape.weight_shapes() != {
            name: getattr(array, "shape", None) for name, array in weights.items()
        }:
            raise InputError(f"{path}: weights: do not fit the network that it describes")
        if not all(np.isfinite(array).all() for array in weights.values()):
            raise InputError(f"{path}: weights: hold NaN or infinity")
        return cls(shape, weights, bool(state.get("squashes")))
