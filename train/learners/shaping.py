"""Rewards made easier to learn from. Episode records and reported figures keep the true ones."""

from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from mecgym.core.view import RowView
from mecgym.wrappers.sb3 import NativeVecEnv


class ShapedRewards(VecEnvWrapper):
    """Subtracts the part of each reward that no action can change, and scales the rest."""

    def __init__(self, venv: NativeVecEnv, scale: float = 1.0) -> None:
        super().__init__(venv)
        assert isinstance(venv.batch.view, RowView)
        self._view = venv.batch.view
        self.scale = scale

    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        unavoidable = self._view.unavoidable_reward()
        observations, rewards, dones, infos = self.venv.step_wait()
        return observations, (rewards - unavoidable) * self.scale, dones, infos
