"""The contract that every environment keeps, for the tests of an outside package."""

import copy
import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils.env_checker import check_env, data_equivalence

from mecgym import baselines
from mecgym.base.errors import CheckError
from mecgym.baselines.catalogue import quick_baselines
from mecgym.core import registry
from mecgym.core.checking import require
from mecgym.core.env import MecEnv, unwrap
from mecgym.core.instance_files import read_instance, write_instance
from mecgym.core.view import row_of
from mecgym.evaluation.evaluate import evaluate

__all__ = ["check_environment"]

_EPISODES = 2
# An action, and the observation, reward and ending that it led to.
Step = tuple[Any, tuple[Any, float, bool]]


def check_environment(name: str, **scenario: Any) -> None:
    """Raise `CheckError` unless a registered environment keeps the contract on all of its ids.

    Keywords are those of `gym.make`. Without any, it takes the preset `small` if there is one.
    """
    entry = registry.find(name)[0]
    if not scenario and "small" in entry.problem.config.presets:
        scenario = {"preset": "small"}
    for view in entry.view_names:
        env_id = entry.env_id(view)
        try:
            _check_id(env_id, scenario)
        except (AssertionError, CheckError) as fault:
            raise CheckError(f"{env_id}: {fault}") from fault
    env = unwrap(gym.make(entry.env_id(), **scenario))
    # This runs the checker, and holds every return under the bound.
    report = evaluate(env, quick_baselines(env), _EPISODES)
    for baseline, result in report.policies.items():
        require(not result.invalid_actions, f"baseline {baseline} takes masked actions")
        again = evaluate(env, {baseline: baselines.make(baseline, env)}, 1, seed=_EPISODES - 1)
        same = again.policies[baseline].returns == result.returns[-1:]
        require(same or result.time_budgeted, f"baseline {baseline} does not repeat its episodes")


def _check_id(env_id: str, scenario: dict[str, Any]) -> None:
    env = unwrap(gym.make(env_id, **scenario))
    check_env(unwrap(gym.make(env_id, **scenario)), skip_render_check=True)
    steps = list(_random_steps(env))
    require(all(obs in env.observation_space for _, (obs, *_) in steps), "leaves its space")
    _require_replay(env, steps, "a seed does not fix the episode; is all chance in the instance?")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        write_instance(path, env.instance, env.scenario.problem)
        fixed = dataclasses.replace(env.scenario, fixed=read_instance(path, env.scenario.problem))
    _require_replay(MecEnv(fixed, env.view_name), steps, "its instance file plays differently")

    env.reset(seed=0)
    twin = copy.deepcopy(env)
    for action, outcome in steps:
        env.step(action)
        require(data_equivalence(twin.step(action)[:3], outcome), "a copy shares its state")

    batch = gym.make_vec(env_id, 2, **scenario)
    batch.reset(seed=[0, 0])  # type: ignore[arg-type]
    for action, outcome in steps:
        observations, rewards, ended, _, _ = batch.step(np.array([action, action]))
        second = row_of(observations, 1), float(rewards[1]), bool(ended[1])
        require(data_equivalence(second, outcome), "a batch's rows share their state")


def _random_steps(env: MecEnv) -> Iterator[Step]:
    (_, info), ended = env.reset(seed=0), False
    env.action_space.seed(0)
    while not ended:
        action = env.action_space.sample(mask=info["action_mask"])
        obs, reward, ended, _, info = env.step(action)
        require(
            not info["invalid_actions"] or not _is_exact(env), "its mask allows an invalid action"
        )
        yield action, (obs, reward, ended)


def _is_exact(env: MecEnv) -> bool:
    """A mask over several components covers each alone."""
    return isinstance(env.action_space, gym.spaces.Discrete)


def _require_replay(env: MecEnv, steps: list[Step], fault: str) -> None:
    env.reset(seed=0)
    for action, outcome in steps:
        require(data_equivalence(env.step(action)[:3], outcome), fault)
