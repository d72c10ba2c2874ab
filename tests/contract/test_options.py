"""Keys that change a model's rules hold in every view, baseline and file."""

import gymnasium as gym
import numpy as np
import pytest

from mecgym import baselines
from mecgym.core import registry
from mecgym.core.instance_files import write_instance
from mecgym.core.view import row_of
from tests.support import assert_same, cases, env_id, make, random_steps, score

pytestmark = pytest.mark.parametrize(
    "name", [entry.name for entry in registry.entries() if hasattr(cases(entry.name), "OPTIONS")]
)


def test_every_baseline_is_feasible_checked_and_under_the_bound(name):
    env = make(name, **cases(name).OPTIONS)
    best = max(score(env, baseline) for baseline in baselines.names(env))
    assert best <= env.upper_bound() + 1e-7 * abs(best)


@pytest.mark.parametrize("masked", [True, False])
def test_any_actions_earn_what_the_checker_says(name, view, masked):
    env = make(name, view, reward="prompt", **cases(name).OPTIONS)
    results = [result for _, result in random_steps(env, masked=masked)]
    assert all(result[0] in env.observation_space for result in results)
    assert sum(result[1] for result in results) == pytest.approx(env.check())


def test_a_file_and_a_batch_give_the_same_episode(name, view, tmp_path):
    env = make(name, view, **cases(name).OPTIONS)
    steps = list(random_steps(env, seed=1))[:-1]
    write_instance(tmp_path / "a.json", env.instance, env.scenario.problem)
    fixed = make(name, view, instance=tmp_path / "a.json")
    batch = gym.make_vec(env_id(name, view), 2, **cases(name).OPTIONS)
    assert_same(row_of(batch.reset(seed=0)[0], 1), fixed.reset()[0])
    for action, (obs, reward, *_) in steps:
        assert_same(fixed.step(action)[:2], (obs, reward))
        observations, rewards, *_ = batch.step(np.array([action, action]))
        assert_same((row_of(observations, 1), rewards[1]), (obs, reward))
