"""Helpers for all tests.

Contract tests run on every registered environment. Each needs `tests/envs/<name>/cases.py` with:

- `QUICK`: keywords for short episodes with contention, on which `exact` is fast.
- `OVERLOAD`: keywords for short episodes with far more work than capacity.
- `change_future(instance, step)`: an instance of the same sizes that differs only in what has not
  been revealed when the decision of index `step` is taken.
- `broken_solutions(env)`: pairs of (decisions, pattern of the fault) for a finished `OVERLOAD`
  episode, one for each kind of constraint.
- `infeasible_action(env, obs, info)`: a well-formed full action that is infeasible now, or None.
- `OPTIONS`, optionally: like `OVERLOAD`, with the keys that change the model's rules.
- `RELEASED_PARAMETERS`, optionally: by baseline, those that give its pinned returns.
"""

import importlib

import gymnasium as gym
import numpy as np

from mecgym import baselines
from mecgym.core import registry


def cases(name):
    return importlib.import_module(f"tests.envs.{name}.cases")


def env_id(name, view="full"):
    return registry.find(name)[0].env_id(view)


def make(name, view="full", **keywords):
    return gym.make(env_id(name, view), **keywords)


def quick(name, view="full", **keywords):
    return make(name, view, **cases(name).QUICK | keywords)


def sample(space, mask):
    return space.sample() if isinstance(space, gym.spaces.Box) else space.sample(mask=mask)


def play(env, policy, seed=0, **parameters):
    """Play an episode of a policy or a named baseline; return the last `info`."""
    if isinstance(policy, str):
        policy = baselines.make(policy, env, **parameters)
    obs, info = env.reset(seed=seed)
    policy.reset(seed=seed)
    terminated = False
    while not terminated:
        obs, _, terminated, _, info = env.step(policy(obs, info))
    return info


def score(env, policy, seed=0, **parameters):
    """The return of an episode that the checker accepts and that needed no fallback."""
    info = play(env, policy, seed, **parameters)
    assert info["invalid_actions"] == 0
    np.testing.assert_allclose(env.check(), env.episode_return, rtol=1e-7, atol=1e-12)
    return env.episode_return


def random_steps(env, seed=0, masked=True):
    """Reset, then yield (action, step result) for random actions until the episode ends."""
    _, info = env.reset(seed=seed)
    env.action_space.seed(seed)
    terminated = False
    while not terminated:
        space = env.action_space
        action = sample(space, info["action_mask"]) if masked else space.sample()
        result = env.step(action)
        _, _, terminated, _, info = result
        yield action, result


def assert_same(first, second):
    np.testing.assert_equal(first, second)


def twin(name):
    """The Compact view, or else the Plain one."""
    return registry.find(name)[0].first_row_view
