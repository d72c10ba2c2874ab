"""The native batch plays exactly the episodes of single environments."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from mecgym import InputError
from mecgym.core.vector import MecVectorEnv
from mecgym.core.view import row_of
from tests.support import assert_same, cases, env_id, quick, sample

N_ENVS = 3


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_batch_equals_singles_across_autoresets(name, view, mode):
    batch = gym.make_vec(env_id(name, view), N_ENVS, autoreset_mode=mode, **cases(name).QUICK)
    assert isinstance(batch, MecVectorEnv)
    singles = [quick(name, view) for _ in range(N_ENVS)]
    observations, _ = batch.reset(seed=7)
    latest = [env.reset(seed=7 + row) for row, env in enumerate(singles)]
    batch.single_action_space.seed(0)
    ended, episodes = np.zeros(N_ENVS, bool), 0
    while episodes < 2 * N_ENVS + 1:
        assert observations in batch.observation_space
        for row, env in enumerate(singles):
            assert_same(row_of(observations, row), latest[row][0])
            assert_same(batch.action_masks()[row], env.action_masks())
        actions = [sample(batch.single_action_space, info["action_mask"]) for _, info in latest]
        observations, rewards, terminated, truncated, infos = batch.step(np.array(actions))
        assert not truncated.any()
        for row, env in enumerate(singles):
            if ended[row] and mode is AutoresetMode.NEXT_STEP:
                latest[row], expected = env.reset(), (0, False)
            else:
                obs, reward, done, _, info = env.step(actions[row])
                latest[row], expected = (obs, info), (reward, done)
                if done and mode is AutoresetMode.SAME_STEP:
                    assert_same(infos["final_obs"][row], obs)
                    latest[row] = env.reset()
            assert (rewards[row], terminated[row]) == expected
        ended, episodes = terminated, episodes + terminated.sum()


def test_a_batch_of_the_wrong_size_is_refused(name, view):
    batch = gym.make_vec(env_id(name, view), N_ENVS, **cases(name).QUICK)
    batch.reset(seed=0)
    with pytest.raises(InputError, match="shape"):
        batch.step(batch.action_space.sample()[1:])
