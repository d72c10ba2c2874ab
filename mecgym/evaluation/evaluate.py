"""`mecgym.evaluate`."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym

from mecgym.base.errors import CheckError, InputError
from mecgym.base.seeds import evaluation_seeds
from mecgym.core.env import unwrap
from mecgym.evaluation.adapters import adapt
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.episodes import (
    AGREEMENT_TOLERANCE,
    in_blocks,
    instance_cells,
    policy_cells,
    upper_bound,
)
from mecgym.evaluation.report import PolicyResult, Report
from mecgym.evaluation.runner import Runner
from mecgym.evaluation.statistics import gaps


def evaluate(
    env: gym.Env[Any, Any],
    policies: Mapping[str, Any],
    episodes: int | None = None,
    seed: int = 0,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    check: bool = True,
    progress: bool = False,
) -> Report:
    """Score each policy on the same episodes, which have seeds `seed`, `seed + 1`, and so on.

    A policy is a baseline from `baselines.make`, a function `(obs, info) -> action`, which acts on
    `env` as given, or a Stable-Baselines3 model, which acts on the view that fits its spaces.
    `jobs` runs local processes and `scheduler` names a Dask cluster; neither changes a score.
    With `check`, every episode is scored again by the environment's checker.
    """
    if episodes is None:
        episodes = unwrap(env).scenario.problem.quick_episodes
    runner = Runner(jobs, scheduler, show_progress=progress)
    return compare(env, policies, evaluation_seeds(seed, episodes), runner, check)


def compare(
    env: gym.Env[Any, Any],
    policies: Mapping[str, Any],
    seeds: range,
    runner: Runner,
    check: bool = True,
) -> Report:
    """`evaluate` on any seeds and runner. A policy with a failed cell is left out and listed."""
    if not isinstance(policies, Mapping) or not policies:
        raise InputError("policies: must be a dictionary of at least one name and policy")
    scenario = unwrap(env).scenario
    adapted = {str(name): adapt(name, policy, env) for name, policy in policies.items()}
    blocks = in_blocks(seeds, max(1, scenario.problem.quick_episodes // 10))
    cells = instance_cells("the bound", scenario, upper_bound, blocks)
    for name, (policy, own_env) in adapted.items():
        cells += policy_cells(f"policy {name}", scenario, policy, blocks, check, own_env)
    outcomes = runner.run(cells, "evaluating")
    bounds, *played = (
        _joined(outcomes[start : start + len(blocks)])
        for start in range(0, len(cells), len(blocks))
    )
    if isinstance(bounds, Failure):
        raise (InputError if bounds.users_mistake else CheckError)(str(bounds))
    results, failures = {}, []
    for (name, (policy, _)), episodes in zip(adapted.items(), played, strict=True):
        if isinstance(episodes, Failure):
            failures.append(episodes)
            continue
        results[name] = PolicyResult.of(policy, episodes, bounds)
        if check and (passed := gaps(bounds, results[name].returns) < -AGREEMENT_TOLERANCE).any():
            raise CheckError(f"policy {name} passes the bound on seed {seeds[passed.argmax()]}")
    return Report(scenario, list(seeds), bounds, results, failures)


def _joined(blocks: list[Any]) -> list[Any] | Failure:
    """The blocks' episodes end to end, or the first failure among them."""
    failure = next((block for block in blocks if isinstance(block, Failure)), None)
    return failure or [episode for block in blocks for episode in block]
