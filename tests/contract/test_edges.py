"""Every id at its smallest sizes. `make test-checked` runs this with kernels' indices checked."""

import contextlib

import gymnasium as gym
import numpy as np
import pytest

from mecgym import InputError
from mecgym.core import registry
from tests.support import cases, env_id, make, play, sample


def edge_scenarios(name):
    """Each count alone at the least that is allowed, and then as many of them as go together."""
    usual, together, found = cases(name).QUICK, {}, []
    for key in registry.find(name)[0].problem.config.model_fields:
        if key.startswith("n_") or key in ("tasks_per_user", "buffer_jobs", "max_windows"):
            found.append(usual | _least(name, usual, key))
            together |= _least(name, usual | together, key)
    return [*found, usual | together, cases(name).OVERLOAD]


def _least(name, others, key):
    for count in range(20):
        with contextlib.suppress(InputError):
            make(name, **others | {key: count})
            return {key: count}
    return {}


def test_any_actions_at_the_edges_earn_what_the_checker_says(name, view):
    rng, scenarios = np.random.default_rng(0), edge_scenarios(name)
    foresight = bool(registry.find(name)[0].view_type(view).upcoming_features)
    assert sum(scenario != cases(name).QUICK for scenario in scenarios) >= 5
    for keywords in scenarios:
        env = make(name, view, reward="prompt", foresight=foresight, **keywords)
        (_, info), total, ended, space = env.reset(seed=0), 0.0, False, env.action_space
        space.seed(0)
        while not ended:
            action = space.sample() if rng.random() < 0.2 else sample(space, info["action_mask"])
            _, reward, ended, _, info = env.step(action)
            total += reward
        assert total == pytest.approx(env.check(), abs=1e-9), keywords


def test_a_batch_at_the_edges_goes_on_past_its_episodes_ends(name, view):
    envs, n_ended = gym.make_vec(env_id(name, view), 3, **edge_scenarios(name)[-2]), 0
    envs.reset(seed=0)
    envs.action_space.seed(0)
    while n_ended < 7:
        obs, _, ended, *_ = envs.step(envs.action_space.sample())
        assert obs in envs.observation_space
        n_ended += ended.sum()


def test_our_rules_at_the_edges_stay_under_the_bound(name):
    for keywords in edge_scenarios(name):
        env = make(name, **keywords)
        for baseline in ("greedy", "price"):
            play(env, baseline)
            assert env.episode_return <= env.upper_bound() + 1e-7 * abs(env.episode_return)
