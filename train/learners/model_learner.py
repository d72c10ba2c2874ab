"""A Stable-Baselines3 model as a learner."""

from collections.abc import Callable
from typing import Any

from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback

from mecgym.train.learners.base import Learner


class ModelLearner(Learner):
    def __init__(self, model: BaseAlgorithm) -> None:
        self.model, self.steps = model, 0

    def learn(self, first_seed: int, go_on: Callable[[], bool], logger: Any) -> None:
        def before_update() -> bool:
            self.steps = self.model.num_timesteps
            return go_on()

        assert self.model.env is not None
        self.model.env.seed(first_seed)
        self.model.set_logger(logger)
        # In rollouts for on-policy algorithms, and in episodes for the others.
        log_every = 100 if hasattr(self.model, "replay_buffer") else 1
        self.model.learn(2**62, _Gate(before_update), log_every, reset_num_timesteps=False)

    def parameters(self) -> dict[str, Any]:
        return self.model.get_parameters()

    def restore(self, parameters: dict[str, Any], steps: int) -> None:
        self.model.set_parameters(parameters)
        self.steps = self.model.num_timesteps = steps


class _Gate(BaseCallback):
    """Asks between updates: the one moment at which weights and step count belong together."""

    def __init__(self, go_on: Callable[[], bool]) -> None:
        super().__init__()
        self._go_on, self._open = go_on, True

    def _on_rollout_start(self) -> None:
        self._open = self._go_on()

    def _on_step(self) -> bool:
        return self._open
