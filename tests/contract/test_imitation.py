"""The labels that `--warm-start` learns from."""

import gymnasium as gym
import numpy as np
import pytest

from mecgym import baselines
from mecgym.evaluation.demonstrations import demonstrate
from tests.support import quick


@pytest.mark.parametrize("view", ["compact"])
def test_the_nearest_action_to_a_twins_own_decision_makes_that_decision(name, view):
    env, rng = quick(name, view), np.random.default_rng(0)
    _, info = env.reset(seed=0)
    terminated = not isinstance(env.action_space, gym.spaces.Discrete)
    while not terminated:
        action = rng.choice(np.flatnonzero(info["action_mask"]))
        decision = env.view.decode(np.array([action]))[0]
        label = env.view.nearest_action(decision)
        assert np.array_equal(env.view.decode(np.array([label]))[0], decision)
        _, _, terminated, _, info = env.step(action)

    shown = demonstrate(env.scenario, baselines.make("greedy", env), seed=0)
    assert np.array_equal(shown.observations[0], env.reset(seed=0)[0])
    assert all(label in env.action_space for label in shown.actions)
    if isinstance(env.action_space, gym.spaces.Discrete):
        assert shown.masks[np.arange(len(shown.actions)), shown.actions].all()
