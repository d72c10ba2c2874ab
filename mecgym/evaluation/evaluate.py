"""`mecgym.evaluate`."""

import dataclasses
import itertools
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
from mecgym.evaluation.restoring import may_remember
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
    bound: bool = True,
    progress: bool | None = None,
) -> Report:
    """Score each policy on the same episodes, which have seeds `seed`, `seed + 1`, and so on.

    A policy is a baseline from `baselines.make`, a function `(obs, info) -> action`, which acts on
    `env` as given, or a Stable-Baselines3 model, which acts on the view that fits its spaces.
    `jobs` runs local processes and `scheduler` names a Dask cluster; neither changes a score.
    With `check`, every episode is scored again by the environment's checker. Without `bound`,
    bounds and gaps are None. By default, progress shows only for work that takes long.

    Wrappers' running statistics stand still, and `env` is left as it was.
    """
    if episodes is None:
        episodes = unwrap(env).scenario.problem.quick_episodes
    runner = Runner(jobs, scheduler, show_progress=progress)
    seeds = evaluation_seeds(seed, episodes)
    return compare(env, policies, seeds, runner, check, bound, "bound=False skips it")


def compare(
    env: gym.Env[Any, Any],
    policies: Mapping[str, Any],
    seeds: range,
    runner: Runner,
    check: bool = True,
    bound: bool = True,
    bound_hint: str = "",
) -> Report:
    """`evaluate` on any seeds and runner. A policy with a failed cell is left out and listed."""
    if not isinstance(policies, Mapping) or not policies:
        raise InputError("policies: must be a dictionary of at least one name and policy")
    scenario = unwrap(env).scenario
    adapted = {str(name): adapt(name, policy, env) for name, policy in policies.items()}
    blocks = in_blocks(seeds, max(1, scenario.problem.quick_episodes // 10))
    bound_cells = instance_cells("the bound", scenario, upper_bound, blocks) if bound else []
    groups = [[dataclasses.replace(cell, hint=bound_hint) for cell in bound_cells]]
    for name, (policy, own_env) in adapted.items():
        # In one cell, a wrapper's memory runs on from episode to episode, as in a user's own loop.
        own_blocks = [seeds] if own_env is not None and may_remember(own_env) else blocks
        groups.append(policy_cells(f"policy {name}", scenario, policy, own_blocks, check, own_env))
    outcomes = iter(runner.run([cell for group in groups for cell in group], "evaluating"))
    bounds, *played = (_joined(list(itertools.islice(outcomes, len(group)))) for group in groups)
    if isinstance(bounds, Failure):
        raise (InputError if bounds.users_mistake else CheckError)(str(bounds))
    results, failures = {}, []
    for (name, (policy, _)), episodes in zip(adapted.items(), played, strict=True):
        if isinstance(episodes, Failure):
            failures.append(episodes)
            continue
        results[name] = PolicyResult.of(policy, episodes, bounds or None)
        if check and bounds:
            passed = gaps(bounds, results[name].returns) < -AGREEMENT_TOLERANCE
            if passed.any():
                raise CheckError(f"policy {name} passes the bound on seed {seeds[passed.argmax()]}")
    return Report(scenario, list(seeds), bounds or None, results, failures)


def _joined(blocks: list[Any]) -> list[Any] | Failure:
    """The blocks' episodes end to end, or the first failure among them."""
    failure = next((block for block in blocks if isinstance(block, Failure)), None)
    return failure or [episode for block in blocks for episode in block]
