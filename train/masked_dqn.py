"""Stable-Baselines3's DQN, kept to the allowed actions."""

import dataclasses
from typing import Any

import numpy as np
from stable_baselines3 import DQN
from torch import Tensor, nn

from mecgym.base.arrays import Array
from mecgym.base.errors import InputError
from mecgym.train.blueprint import row_view_of
from mecgym.train.networks import MASKED_SCORE


@dataclasses.dataclass(frozen=True)
class _MaskValues:
    """A forward hook. `flags` is where an observation holds its rows' first features."""

    flags: slice

    def __call__(self, network: nn.Module, inputs: tuple[Tensor], values: Tensor) -> Tensor:
        return values.masked_fill(inputs[0][:, self.flags] <= 0, MASKED_SCORE)


class MaskedDQN(DQN):
    """DQN that explores among the allowed actions, and takes its targets' maximum over them.

    It reads the masks from the observations, so it takes any policy, on a Plain id or a Compact
    one with a `Discrete` action. It takes DQN's arguments, and `reward_scale`, which multiplies
    the rewards that it learns from: DQN's Huber loss expects values near 1.
    """

    def __init__(self, policy: Any, env: Any, *args: Any, reward_scale: float = 1.0, **kwargs: Any):
        self.reward_scale = reward_scale
        super().__init__(policy, env, *args, **kwargs)

    def _setup_model(self) -> None:
        if self.env is not None:  # else `load` has restored the masks' place
            *_, foresight, view = row_view_of(self.env)
            normalises = getattr(self.get_vec_normalize_env(), "norm_obs", False)
            if normalises or self.observation_space != view.observation_space:
                raise InputError("env: MaskedDQN finds its masks in the view's own observations")
            end = view.size if foresight else None  # without foresight, at any size
            self.mask_places = [len(view.context_features), end, len(view.row_features)]
        super()._setup_model()
        for network in (self.q_net, self.q_net_target):
            network.register_forward_hook(_MaskValues(slice(*self.mask_places)))

    def _excluded_save_params(self) -> list[str]:
        """`load` would take the buffer that `n_steps` chose for a user's own, and warn of that."""
        return super()._excluded_save_params() + ["replay_buffer_class"] * (self.n_steps > 1)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[Array, Any]:
        """Each environment of a batch explores by its own draw."""
        actions, state = self.policy.predict(observation, state, episode_start, deterministic)
        if deterministic:
            return actions, state
        # Stable-Baselines3 seeds NumPy's global generator.
        explores = np.random.random(actions.shape) < self.exploration_rate  # noqa: NPY002
        return np.where(explores, self._any_allowed(observation), actions), state

    def _sample_action(
        self, learning_starts: int, action_noise: Any = None, n_envs: int = 1
    ) -> tuple[Array, Array]:
        if self.num_timesteps >= learning_starts:
            return super()._sample_action(learning_starts, action_noise, n_envs)
        actions = self._any_allowed(self._last_obs)
        return actions, actions

    def _any_allowed(self, observations: Any) -> Array:
        allowed = np.asarray(observations)[..., slice(*self.mask_places)] > 0
        draws = 1 + np.random.random(allowed.shape)  # noqa: NPY002
        return np.asarray((allowed * draws).argmax(axis=-1))

    def _store_transition(
        self, replay_buffer: Any, buffer_action: Any, new_obs: Any, reward: Any, *args: Any
    ) -> None:
        super()._store_transition(
            replay_buffer, buffer_action, new_obs, reward * self.reward_scale, *args
        )
