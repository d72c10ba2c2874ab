"""A batch whose place can be stored without pickling it.

Chance enters only when an episode is drawn. So a running episode is the state of its environment's
generator before that draw, and the actions since.
"""

from collections import deque
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from mecgym.base.arrays import Array, Bools
from mecgym.core.vector import MecVectorEnv
from mecgym.train.learners.base import MOST_POSITION_BYTES
from mecgym.wrappers.sb3 import NativeVecEnv


class RewindableVecEnv(NativeVecEnv):
    def __init__(self, batch: MecVectorEnv) -> None:
        super().__init__(batch)
        # Each environment's generator before its running episode's draw, and before its next.
        self._drawn_from: list[Mapping[str, Any]] = [{}] * self.num_envs
        self._next_from = list(self._drawn_from)
        step_bytes = 8 * self.num_envs * int(np.prod(self.action_space.shape or ()))
        self._recent: deque[Array] = deque(maxlen=MOST_POSITION_BYTES // step_bytes)

    def reset(self) -> VecEnvObs:
        for index, (env, seed) in enumerate(zip(self.envs, self._seeds, strict=True)):
            gym.Env.reset(env, seed=seed)
            self._next_from[index] = env.np_random.bit_generator.state
        observations = super().reset()
        self._note_draws(np.ones(self.num_envs, np.bool_))
        return observations

    def step_wait(self) -> VecEnvStepReturn:
        self._recent.append(np.array(self._actions))
        outcome = super().step_wait()
        if outcome[2].any():
            self._note_draws(outcome[2])
        return outcome

    def position(self) -> dict[str, Any] | None:
        """None if the running episodes' actions were too many to keep."""
        if len(self._recent) < self._lengths.max():
            return None
        return {
            "generators": list(self._drawn_from),
            "lengths": self._lengths.tolist(),
            "actions": np.array(self._recent),
        }

    def return_to(self, position: dict[str, Any]) -> tuple[VecEnvObs, Bools]:
        """Plays the running episodes again. Gives the observations, and which are first ones."""
        lengths, actions = np.array(position["lengths"]), np.asarray(position["actions"])
        observations = self.reset()
        for steps_left in range(len(actions), -1, -1):
            if (starting := lengths == steps_left).any():
                for index in np.flatnonzero(starting):
                    state = self._next_from[index] = position["generators"][index]
                    self.envs[index].np_random.bit_generator.state = state
                observations = self.batch.reset(options={"reset_mask": starting})[0]
                self._returns[starting] = self._lengths[starting] = 0
                self._note_draws(starting)
            if steps_left:
                observations = self.step(actions[-steps_left])[0]
        return observations, lengths == 0

    def _note_draws(self, drawn: Bools) -> None:
        for index in np.flatnonzero(drawn).tolist():
            self._drawn_from[index] = self._next_from[index]
            self._next_from[index] = self.envs[index].np_random.bit_generator.state
        for _ in range(len(self._recent) - self._lengths.max()):
            self._recent.popleft()
