"""The Gymnasium contract, for every registered id."""

import copy
import doctest
import pickle
import pydoc
import re
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from mecgym import InputError
from mecgym.core.config import PRESETS
from tests.support import assert_same, cases, env_id, make, quick, random_steps, sample, twin


def test_gymnasium_checker_has_no_warning(name, view):
    env = quick(name, view)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*is out of date")  # it makes the id again
        check_env(env)


def test_stable_baselines_checker_has_no_warning(name, view):
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    env = quick(name, view)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        checker.check_env(env)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_steps_inside_its_spaces(name, view, preset):
    env = make(name, view, preset=preset)
    for _, (_, (obs, reward, *_)) in zip(range(3), random_steps(env), strict=False):
        assert obs in env.observation_space
        assert np.isfinite(reward)


def test_a_used_environment_replays_like_a_fresh_one(name, view):
    used = quick(name, view)
    other_seed = list(random_steps(used, seed=1))
    next(random_steps(used, seed=2))
    replay, fresh = list(random_steps(used, seed=3)), list(random_steps(quick(name, view), seed=3))
    assert_same(replay, fresh)
    with pytest.raises(AssertionError):
        assert_same(other_seed[0][1][0], fresh[0][1][0])


def test_episodes_depend_on_the_seed_alone(name):
    played, idle = quick(name), quick(name, twin(name))
    list(random_steps(played, seed=5))
    idle.reset(seed=5)
    assert_same(vars(played.instance), vars(idle.instance))
    played.reset()
    idle.reset()
    assert_same(vars(played.instance), vars(idle.instance))


@pytest.mark.parametrize("masked", [True, False])
def test_overload_stays_in_space_and_returned_arrays_stay_put(name, view, masked):
    env = make(name, view, **cases(name).OVERLOAD)
    results, copies = [], []
    for _, result in random_steps(env, masked=masked):
        obs, *_, info = result
        assert obs in env.observation_space
        assert env.action_masks().any()
        assert_same(np.hstack(info["action_mask"]), env.action_masks())
        results.append(result)
        copies.append(copy.deepcopy(result))
    env.reset(seed=9)
    assert_same(results, copies)


def test_changing_what_was_returned_changes_nothing(name, view):
    expected = [result[1] for _, result in random_steps(quick(name, view))]
    env, rewards = quick(name, view), []
    for _, (obs, reward, *_) in random_steps(env):
        rewards.append(reward)
        for array in [*(obs.values() if isinstance(obs, dict) else [obs]), env.action_masks()]:
            array[...] = 0
    assert rewards == expected


def test_the_horizon_terminates_and_rewards_sum_to_the_return(name, view):
    env = quick(name, view)
    steps = list(random_steps(env))
    _, rewards, terminated, truncated, infos = zip(*(result for _, result in steps), strict=True)
    assert terminated == (False,) * (len(steps) - 1) + (True,)
    assert not any(truncated)
    assert sum(rewards) == pytest.approx(env.episode_return)
    assert set(env.scenario.problem.headline_metrics) <= set(infos[-1]["metrics"])
    assert np.isfinite(list(infos[-1]["metrics"].values())).all()
    assert sum(env.dynamics.action_shares(0).values()) == pytest.approx(1)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(steps[0][0])


def test_a_malformed_action_raises_and_changes_nothing(name, view):
    env, untouched = quick(name, view), quick(name, view)
    _, info = env.reset(seed=0)
    untouched.reset(seed=0)
    action = sample(env.action_space, info["action_mask"])
    malformed = [np.full(np.shape(action), np.nan), np.zeros(np.size(action) + 1), "one", None]
    if not isinstance(env.action_space, gym.spaces.Box):
        malformed += [action * 0 - 1, action + 10**7, action + 0.5]
    for wrong in malformed:
        with pytest.raises(InputError, match="action"):
            env.step(wrong)
    assert_same(env.step(action), untouched.step(action))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_taken_mid_episode_keeps_its_own_state(name, view, clone):
    env = quick(name, view)
    steps = random_steps(env)
    next(steps), next(steps)
    twin = clone(env)
    for action, result in list(steps):
        assert_same(twin.step(action), result)
    assert twin.check() == env.check()
    assert_same(twin.reset(), env.reset())


def test_rendering_needs_no_display_and_shows_progress(name, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    env = quick(name, render_mode="rgb_array")
    env.reset(seed=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first = env.render()
        list(random_steps(env))
        last = env.render()
    assert first.dtype == np.uint8
    assert first.shape == last.shape
    assert first.std() > 10
    assert (first != last).mean() > 0.01


def test_help_describes_this_id_and_its_example_runs(name, view):
    text = pydoc.render_doc(quick(name, view), renderer=pydoc.plaintext)
    assert env_id(name, view) in text
    assert re.findall(r"^ *(Observation|Action|Reward|Ending):", text, re.MULTILINE) == [
        "Observation",
        "Action",
        "Reward",
        "Ending",
    ]
    names = {"gym": gym}
    for example in doctest.DocTestParser().get_examples(text):
        exec(example.source, names)
    assert names["env"].spec.id == env_id(name, view)
