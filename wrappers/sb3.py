"""The native batch as a Stable-Baselines3 `VecEnv`."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvObs, VecEnvStepReturn

from mecgym.base.arrays import Array
from mecgym.base.errors import InputError
from mecgym.core.vector import MecVectorEnv

__all__ = ["NativeVecEnv", "make_vec_env"]


class NativeVecEnv(VecEnv):
    """Gives masks, `terminal_observation`, and the `episode` records that a Monitor would."""

    def __init__(self, batch: MecVectorEnv) -> None:
        if batch.metadata["autoreset_mode"] is not AutoresetMode.SAME_STEP:
            raise InputError("Stable-Baselines3 needs autoreset_mode=AutoresetMode.SAME_STEP")
        self.batch = batch
        super().__init__(batch.num_envs, batch.single_observation_space, batch.single_action_space)
        self._returns = np.zeros(self.num_envs)
        self._lengths = np.zeros(self.num_envs, np.int64)

    def reset(self) -> VecEnvObs:
        observations: VecEnvObs = self.batch.reset(seed=self._seeds)[0]
        self._reset_seeds()
        self._returns[:] = self._lengths[:] = 0
        return observations

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, _, info = self.batch.step(self._actions)
        self._returns += rewards
        self._lengths += 1
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for row in np.flatnonzero(terminated).tolist():
            infos[row] = {
                "terminal_observation": info["final_obs"][row],
                "TimeLimit.truncated": False,
                "episode": {"r": float(self._returns[row]), "l": int(self._lengths[row])},
            }
        self._returns[terminated] = self._lengths[terminated] = 0
        return observations, rewards, terminated, infos

    def env_method(
        self, method_name: str, *method_args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Only `action_masks`: the rows are not separate objects."""
        if method_name != "action_masks":
            raise AttributeError(f"a native batch has no per-environment method {method_name!r}")
        masks = self.batch.action_masks()
        return [masks[row] for row in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.batch, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self.batch, attr_name, value)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        # The `episode` records are a Monitor's whole purpose.
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]

    def close(self) -> None:
        self.batch.close()


def make_vec_env(env_id: str, n_envs: int = 1, **keywords: Any) -> NativeVecEnv:
    """`gym.make_vec` for Stable-Baselines3. Keywords are those of `gym.make`."""
    batch = gym.make_vec(env_id, n_envs, autoreset_mode=AutoresetMode.SAME_STEP, **keywords)
    assert isinstance(batch, MecVectorEnv)
    return NativeVecEnv(batch)
