"""A Stable-Baselines3 model as a learner."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback

from mecgym.train.learners.base import Learner
from mecgym.train.learners.rewindable import RewindableVecEnv


class ModelLearner(Learner):
    def __init__(self, model: BaseAlgorithm) -> None:
        envs = model.env and model.env.unwrapped
        assert isinstance(envs, RewindableVecEnv)
        self.model, self.steps, self._envs = model, 0, envs

    def learn(self, first_seed: int | None, go_on: Callable[[], bool], logger: Any) -> None:
        def before_update() -> bool:
            self.steps = self.model.num_timesteps
            return go_on()

        if first_seed is not None:
            self._envs.seed(first_seed)
        self.model.set_logger(logger)
        # In rollouts for on-policy algorithms, and in episodes for the others.
        log_every = 100 if hasattr(self.model, "replay_buffer") else 1
        self.model.learn(2**62, _Gate(before_update), log_every, reset_num_timesteps=False)

    def parameters(self) -> dict[str, Any]:
        return self.model.get_parameters()

    def restore(self, parameters: dict[str, Any], steps: int) -> None:
        self.model.set_parameters(parameters)
        self.steps = self.model.num_timesteps = steps

    def position(self) -> dict[str, Any] | None:
        if hasattr(self.model, "replay_buffer") or (envs := self._envs.position()) is None:
            return None
        # Stable-Baselines3 draws from the global generators.
        numpy_state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
        numpy_state["state"]["key"] = numpy_state["state"]["key"].tolist()
        return {"envs": envs, "numpy": numpy_state, "torch": torch.get_rng_state()}

    def return_to(self, position: dict[str, Any]) -> None:
        model: Any = self.model
        model._last_obs, model._last_episode_starts = self._envs.return_to(position["envs"])
        np.random.set_state(position["numpy"])  # noqa: NPY002
        torch.set_rng_state(position["torch"])


class _Gate(BaseCallback):
    """Asks between updates: the one moment at which weights and step count belong together."""

    def __init__(self, go_on: Callable[[], bool]) -> None:
        super().__init__()
        self._go_on, self._open = go_on, True

    def _on_rollout_start(self) -> None:
        self._open = self._go_on()

    def _on_step(self) -> bool:
        return self._open
