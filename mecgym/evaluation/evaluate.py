"""`mecgym.evaluate`."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from mecgym.base.errors import CheckError, InputError, brief, unknown, warn
from mecgym.base.seeds import evaluation_seeds, tuning_seeds
from mecgym.core.env import MecEnv, unwrap
from mecgym.core.policy import Policy
from mecgym.evaluation.adapters import adapt, wrapper_names
from mecgym.evaluation.cells import Cell, Failure
from mecgym.evaluation.episodes import (
    draws_by_seed,
    in_blocks,
    instance_cells,
    metric_names,
    policy_cells,
    upper_bound,
)
from mecgym.evaluation.report import PolicyResult, Report
from mecgym.evaluation.restoring import may_remember
from mecgym.evaluation.runner import Runner
from mecgym.evaluation.scoring import AGREEMENT_TOLERANCE, BUILT_IN_METRICS, Scoring
from mecgym.evaluation.statistics import gaps


class OnEnv(NamedTuple):
    """A policy that was made for an environment of its own."""

    policy: Any
    env: gym.Env[Any, Any]


class _Entrant(NamedTuple):
    policy: Policy
    # Where each of its runs' cells are.
    places: list[slice]
    is_method: bool
    view: str | None
    skipped_wrappers: list[str]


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
    tuning: bool = False,
    metrics: Mapping[str, Callable[[Any], float]] | None = None,
    records: bool = False,
) -> Report:
    """Score each policy on the same episodes, which have seeds `seed`, `seed + 1`, and so on.

    A policy is a baseline from `baselines.make`, a function `(obs, info) -> action`, which acts on
    `env` as given, or a Stable-Baselines3 model, which acts on the view that fits its spaces.
    A list of these, one per training seed, is one method.
    `jobs` runs local processes and `scheduler` names a Dask cluster; neither changes a score.
    With `check`, every episode is scored again by the environment's checker. Without `bound`,
    bounds and gaps are None. By default, progress shows only for work that takes long.
    `tuning` plays other episodes, which are for choosing settings, and marks the report so.
    `metrics` are your own, by name: each is a function from an episode's `env.records()` to a
    number. With `records`, the report keeps those tables, for `tasks()` and `plot_delays()`.

    Wrappers' running statistics stand still, and `env` is left as it was.
    """
    if episodes is None:
        episodes = unwrap(env).scenario.problem.quick_episodes
    runner = Runner(jobs, scheduler, show_progress=progress)
    seeds = tuning_seeds(episodes, seed) if tuning else evaluation_seeds(seed, episodes)
    scoring = Scoring(check, {} if metrics is None else metrics, records)
    require_metrics(env, (), scoring, seeds[0], bound)
    return compare(env, policies, seeds, runner, scoring, bound, "bound=False skips it")


def require_metrics(
    env: gym.Env[Any, Any], names: Sequence[str], scoring: Scoring, seed: int, bound: bool
) -> None:
    """Refuse unknown names, and own metrics under names that are taken, before any work starts."""
    scenario = unwrap(env).scenario
    others = [name for name in names if name not in BUILT_IN_METRICS]
    if others or scoring.own:
        known = metric_names(MecEnv(scenario), seed)
        scoring.require_new_names(known)
        for name in others:
            if name not in (*known, *scoring.own):
                raise InputError(unknown("metric", name, [*BUILT_IN_METRICS, *known]))
    if "gap" in names and scenario.problem.bound_at is None:
        raise InputError(f"metric: {scenario.problem.name} has no bound, and so no gap")
    if "gap" in names and not bound:
        raise InputError("metric: there is no gap without the bound")


def compare(
    env: gym.Env[Any, Any],
    policies: Mapping[str, Any],
    seeds: range,
    runner: Runner,
    check: bool | Scoring = True,
    bound: bool = True,
    bound_hint: str = "",
) -> Report:
    """`evaluate` on any seeds and runner. A policy with a failed cell is left out and listed."""
    comparison = Comparison(env, policies, seeds, check, bound, bound_hint)
    return runner.run_all([comparison], "evaluating")[0]


class Comparison:
    """The cells of one evaluation. Making it finds the mistakes in its policies."""

    def __init__(
        self,
        env: gym.Env[Any, Any],
        policies: Mapping[str, Any],
        seeds: range,
        check: bool | Scoring = True,
        bound: bool = True,
        bound_hint: str = "",
    ) -> None:
        if not isinstance(policies, Mapping) or not policies:
            raise InputError("policies: must be a dictionary of at least one name and policy")
        self._scenario = scenario = unwrap(env).scenario
        self._seeds, self._scoring = seeds, Scoring.of(check)
        self._blocks = in_blocks(seeds, max(1, scenario.problem.quick_episodes // 10))
        self.cells: list[Cell] = []
        if bound and scenario.problem.bound_at is not None:
            cells = instance_cells("the bound", scenario, upper_bound, self._blocks)
            self.cells += [dataclasses.replace(cell, hint=bound_hint) for cell in cells]
        self._bound_cells = slice(len(self.cells))
        if len(set(map(str, policies))) < len(policies):
            raise InputError(f"policies: two names read alike: {brief(list(policies))}")
        if not draws_by_seed(scenario, seeds[0]):
            cause = "one seed gave two episodes; your functions must draw from their `rng` alone"
            if self.cells or len(policies) > 1:
                raise InputError(f"env: {cause}, or no score can be paired with another or a bound")
            warn(f"env: {cause}")
        self._entrants = {str(n): self._enter(str(n), given, env) for n, given in policies.items()}

    def _enter(self, name: str, given: Any, env: gym.Env[Any, Any]) -> _Entrant:
        is_method = isinstance(given, list | tuple) and not isinstance(given, OnEnv)
        runs = [
            run if isinstance(run, OnEnv) else OnEnv(run, env)
            for run in (given if is_method else [given])
        ]
        adapted = [adapt(name, *run) for run in runs]
        if len({policy.information for policy, _ in adapted}) != 1:
            raise InputError(
                f"policy {name}: a method is one run or more, all online or all offline"
            )
        places = []
        for policy, own_env in adapted:
            # In one cell, a wrapper's memory runs on from episode to episode, as in a user's loop.
            remembers = own_env is not None and may_remember(own_env)
            blocks, first = [self._seeds] if remembers else self._blocks, len(self.cells)
            label = f"policy {name}"
            self.cells += policy_cells(
                label, self._scenario, policy, blocks, self._scoring, own_env
            )
            places.append(slice(first, len(self.cells)))
        policy, own_env = adapted[0]
        view = unwrap(own_env).view_name if own_env else policy.view
        skipped = [] if own_env else wrapper_names(runs[0].env)
        return _Entrant(policy, places, is_method, view, skipped)

    def collect(self, outcomes: Sequence[Any]) -> Report:
        bounds = _joined(outcomes[self._bound_cells])
        if isinstance(bounds, Failure):
            raise (InputError if bounds.users_mistake else CheckError)(str(bounds))
        results, failures = {}, []
        for name, (policy, places, is_method, view, skipped) in self._entrants.items():
            played = [_joined(outcomes[cells]) for cells in places]
            runs = [run for run in played if not isinstance(run, Failure)]
            if len(runs) < len(played):
                failures.append(next(run for run in played if isinstance(run, Failure)))
                continue
            results[name] = PolicyResult.of(policy, runs, bounds or None, is_method, view, skipped)
            if self._scoring.check and bounds:
                passed = gaps(bounds, np.max(results[name].by_run, axis=0)) < -AGREEMENT_TOLERANCE
                if passed.any():
                    seed = self._seeds[passed.argmax()]
                    raise CheckError(f"policy {name} passes the bound on seed {seed}")
        return Report(
            self._scenario,
            list(self._seeds),
            bounds or None,
            results,
            failures,
            tuple(self._scoring.own),
        )


def _joined(blocks: Sequence[Any]) -> list[Any] | Failure:
    """The blocks' episodes end to end, or the first failure among them."""
    failure = next((block for block in blocks if isinstance(block, Failure)), None)
    return failure or [episode for block in blocks for episode in block]
