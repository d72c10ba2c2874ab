"""`evaluate` scores what a hand-written loop does, and leaves the environment as it was."""

import copy
import random
import threading

import gymnasium as gym
import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from tests.support import assert_same, make, quick


def loop_by_hand(env, policy, episodes=3):
    returns = []
    for seed in range(episodes):
        (obs, info), ended = env.reset(seed=seed), False
        while not ended:
            obs, _, ended, _, info = env.step(policy(obs, info))
        returns.append(env.unwrapped.episode_return)
    return returns


def follows_its_observation(obs, info):
    """Any change to the observation is likely to change the action."""
    allowed = np.flatnonzero(info["action_mask"])
    return int(allowed[int(1e4 * np.abs(obs).sum()) % len(allowed)])


def small(view="compact"):
    return make("tradeoff", view, preset="small")


class Drifting(gym.Wrapper):
    """Carries state of many kinds from episode to episode, and changes actions by it."""

    def __init__(self, env):
        super().__init__(env)
        self.rngs = (np.random.default_rng(0), np.random.RandomState(0), random.Random(0))
        self.counts, self.history, self.steps = np.zeros(1), {"actions": []}, 0

    def step(self, action):
        self.counts += 1
        self.steps += 1
        self.history["actions"].append(action)
        shift = sum(int(9 * rng.random()) for rng in self.rngs) + len(self.history["actions"])
        shift += 2 * self.steps + 3 * int(self.counts[0])
        return self.env.step((action + shift) % self.action_space.n)


def test_running_statistics_stand_still():
    env = gym.wrappers.NormalizeObservation(small())
    loop_by_hand(env, follows_its_observation, episodes=1)
    frozen = copy.deepcopy(env)
    frozen.update_running_mean = False
    report = mecgym.evaluate(env, dict.fromkeys("ab", follows_its_observation), 3)
    assert_same(vars(env.obs_rms), vars(frozen.obs_rms))
    assert env.update_running_mean
    expected = loop_by_hand(frozen, follows_its_observation)
    assert report.policies["a"].returns == report.policies["b"].returns == expected
    assert expected != loop_by_hand(env, follows_its_observation)


def test_statistics_that_were_never_gathered_are_warned_of():
    env = gym.wrappers.NormalizeObservation(small())
    with pytest.warns(UserWarning, match="NormalizeObservation has no statistics"):
        mecgym.evaluate(env, {"f": follows_its_observation}, 1)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_wrapper_with_a_memory_plays_as_in_a_loop(jobs):
    env, policies = Drifting(small("plain")), dict.fromkeys("ab", follows_its_observation)
    expected = loop_by_hand(Drifting(small("plain")), follows_its_observation, 12)
    report = mecgym.evaluate(env, policies, 12, jobs=jobs, bound=False)
    assert report.policies["a"].returns == report.policies["b"].returns == expected
    assert loop_by_hand(env, follows_its_observation, 12) == expected


def test_an_episode_goes_on_after_an_evaluation_even_one_that_fails(name, view):
    env, untouched = (gym.wrappers.RecordEpisodeStatistics(quick(name, view)) for _ in range(2))
    env.lock = threading.Lock()  # which cannot be copied
    for one in (env, untouched):
        one.reset(seed=9)
        one.action_space.seed(9)
        one.step(one.action_space.sample())
    policies = {"f": lambda *_: env.action_space.sample(), "fails": lambda *_: "north"}
    with pytest.raises(InputError, match="must be numbers"):
        mecgym.evaluate(env, policies, 1, bound=False)
    assert not env.return_queue
    for _ in range(2):
        assert_same(*(one.step(one.action_space.sample()) for one in (env, untouched)))
    assert_same(env.reset(), untouched.reset())


def test_a_function_that_holds_parts_of_the_environment_sees_them_move():
    env = gym.wrappers.RecordEpisodeStatistics(small("full"))
    agent = baselines.make("pretrained", env)
    scores = mecgym.evaluate(env, {"agent": agent, "f": lambda *seen: agent(*seen)}, 3).policies
    assert scores["f"].returns == scores["agent"].returns


def test_a_wrapper_may_not_choose_the_episode():
    class OneSeed(gym.Wrapper):
        def reset(self, *, seed=None, options=None):
            return self.env.reset(seed=0)

    with pytest.raises(InputError, match="replaced the episode of seed 1"):
        mecgym.evaluate(OneSeed(small()), {"f": follows_its_observation}, 2)
