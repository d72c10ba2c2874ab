"""The action mask as a part of the observation, for libraries that do not read `info`."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces

from mecgym.base.errors import InputError

__all__ = ["MaskInObservation"]


class MaskInObservation(gym.ObservationWrapper[Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Observations become `{obs_key: observation, mask_key: mask}`, for one environment.

    The mask has a Boolean for each action. For a `MultiDiscrete` action, it has the components'
    masks end to end. The default keys are Tianshou's; RLlib's are "observations" and "action_mask".
    """

    def __init__(self, env: gym.Env[Any, Any], obs_key: str = "obs", mask_key: str = "mask"):
        if not isinstance(env, gym.Env):
            raise InputError("env: MaskInObservation wraps one environment; wrap each of a batch")
        if not isinstance(env.action_space, spaces.Discrete | spaces.MultiDiscrete):
            raise InputError("env: a Box action has no mask; use the environment's Plain id")
        if obs_key == mask_key:
            raise InputError(f"mask_key: must differ from obs_key, but both are {obs_key!r}")
        gym.utils.RecordConstructorArgs.__init__(self, obs_key=obs_key, mask_key=mask_key)
        gym.ObservationWrapper.__init__(self, env)
        self._obs_key, self._mask_key = obs_key, mask_key
        mask_space = spaces.Box(0, 1, (spaces.flatdim(env.action_space),), np.bool_)  # type: ignore[arg-type]
        self.observation_space = spaces.Dict({obs_key: env.observation_space, mask_key: mask_space})

    def observation(self, observation: Any) -> dict[str, Any]:
        mask = np.array(self.env.get_wrapper_attr("action_masks")(), np.bool_)
        return {self._obs_key: observation, self._mask_key: mask}
