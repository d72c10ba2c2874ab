"""Playing and checking episodes, and packing them into cells."""

import contextlib
import functools
import time
from collections.abc import Callable, Sequence
from typing import Any, NotRequired, TypedDict

import gymnasium as gym

from mecgym import baselines
from mecgym.base.errors import InputError, warn
from mecgym.core.env import played_instance, task_columns, unwrap
from mecgym.core.instance import differing_keys
from mecgym.core.instance_files import instance_document
from mecgym.core.policy import Policy
from mecgym.core.records import DELAYS, Columns, first_of
from mecgym.core.scenario import Scenario
from mecgym.evaluation.cells import Cell, describe_exception, digest
from mecgym.evaluation.restoring import borrowed
from mecgym.evaluation.scoring import Scoring

_P95 = [f"p95_{name}" for name in DELAYS]


class Episode(TypedDict):
    episode_return: float
    steps: int
    invalid_actions: int
    seconds: float
    metrics: dict[str, float | Any]  # or None, where there was nothing to average
    action_shares: dict[str, float]
    records: NotRequired[Columns]


def play(
    env: gym.Env[Any, Any],
    policy: Policy,
    seed: int,
    check: bool | Scoring = True,
    on_step: Callable[[], None] = lambda: None,
) -> Episode:
    """One episode. The return is the bare environment's, so no wrapper can shape it."""
    inner = unwrap(env)
    obs, info = env.reset(seed=seed)
    instance, n_resets = played_instance(inner), inner.n_resets
    if env is not inner and differing_keys(instance, inner.scenario.instance_of(seed)):
        raise InputError(f"env: a wrapper replaced the episode of seed {seed}, so none is paired")
    # For policies that sample it. Offset, so that they do not replay the instance's draws.
    env.action_space.seed(seed + 2**63)
    started_s = time.perf_counter()
    policy.reset(seed=seed)
    seconds, ended = time.perf_counter() - started_s, False
    while not ended:
        on_step()
        started_s = time.perf_counter()
        action = policy(obs, info)
        seconds += time.perf_counter() - started_s
        obs, _, terminated, truncated, info = env.step(action)
        ended = terminated or truncated
    progress = inner.dynamics.progress
    if differing_keys(played_instance(inner), instance):
        raise InputError(
            f"the episode of seed {seed} was replaced while it was played, so none is paired; a "
            "policy must not call env.reset() or edit env.instance"
        )
    if inner.n_resets > n_resets and policy.information == "online":
        warn('a policy reset its environment; if it looks ahead, set its information="offline"')
    if not progress.done[0]:
        raise InputError("env: a wrapper ended the episode early, so it has no return")
    scoring = Scoring.of(check)
    metrics, records = scoring.measure(inner, seed)
    episode = Episode(
        episode_return=inner.episode_return,
        steps=int(progress.steps[0]),
        invalid_actions=int(progress.invalid_actions[0]),
        seconds=seconds,
        metrics=scoring.joined(metrics, policy.metrics()),
        action_shares=inner.dynamics.action_shares(0),
    )
    if records is not None:
        episode["records"] = records
    return episode


def metric_names(env: gym.Env[Any, Any], seed: int, common: bool = True) -> list[str]:
    """An environment declares none, so a random episode finds them. Training lacks the common."""
    names = list(play(env, baselines.make("random", env), seed, check=common)["metrics"])
    # That episode may have served nothing.
    columns = task_columns(unwrap(env)) if common and not first_of(_P95, names) else None
    if delay := first_of(DELAYS, columns or ()):
        names += [f"mean_{delay}", f"p95_{delay}"]
    return list(dict.fromkeys(names))


def draws_by_seed(scenario: Scenario[Any, Any], seed: int) -> bool:
    """Whether a seed fixes the episode. A user's function may draw its chances elsewhere."""
    if scenario.fixed is not None or _scenario_inputs(scenario) is not None:
        return True
    return not differing_keys(scenario.instance_of(seed), scenario.instance_of(seed))


def policy_cells(
    name: str,
    scenario: Scenario[Any, Any],
    policy: Policy,
    blocks: Sequence[range],
    check: bool | Scoring = True,
    env: gym.Env[Any, Any] | None = None,
) -> list[Cell]:
    """A cell of episodes for each block of seeds: on `env`, or else on the policy's own view."""
    identity = policy.identity() if env is None and _is_ours(type(policy).__module__) else None
    scoring, inputs = Scoring.of(check), None
    if identity and not scoring.own:  # no key could stand for a user's function
        asked = {"check": scoring.check} | ({"records": True} if scoring.keeps_records else {})
        inputs = _inputs(scenario, {"policy": identity} | asked)
    work = functools.partial(_play_block, scenario, env, policy.detached(), check)
    return [seeded_cell(name, work, seeds, inputs) for seeds in blocks]


def instance_cells(
    name: str,
    scenario: Scenario[Any, Any],
    measure: Callable[..., Any],
    blocks: Sequence[range],
    **parameters: Any,
) -> list[Cell]:
    """Cells of `measure(scenario, instance, **parameters)`, stored under the function's name."""
    identity = {"measure": f"{measure.__module__}.{measure.__name__}", "parameters": parameters}
    inputs = _inputs(scenario, identity)
    work = functools.partial(_measure_block, scenario, functools.partial(measure, **parameters))
    return [seeded_cell(name, work, seeds, inputs) for seeds in blocks]


def upper_bound(scenario: Scenario[Any, Any], instance: Any) -> float:
    return scenario.problem.upper_bound(scenario.config, instance)


def seeded_cell(
    name: str, work: Callable[[range], Any], seeds: range, inputs: dict[str, Any] | None
) -> Cell:
    label = f"{name}, seed {seeds[0]}" + (f" to {seeds[-1]}" if len(seeds) > 1 else "")
    keyed = {**inputs, "seeds": [seeds.start, seeds.stop]} if inputs else None
    return Cell(label, functools.partial(work, seeds), keyed)


def in_blocks(seeds: range, size: int) -> list[range]:
    return [seeds[start : start + size] for start in range(0, len(seeds), size)]


def _inputs(scenario: Scenario[Any, Any], work: dict[str, Any]) -> dict[str, Any] | None:
    inputs = _scenario_inputs(scenario)
    return inputs and inputs | work


def _scenario_inputs(scenario: Scenario[Any, Any]) -> dict[str, Any] | None:
    """None if a user's Python object shapes the episodes, since no key could stand for it."""
    config = scenario.config.identity()
    if config is None or scenario.generator is not None or not _is_ours(scenario.entry.problem_at):
        return None
    inputs = {"env": scenario.entry.env_id(), "config": config}
    if scenario.fixed is not None:
        inputs["instance"] = digest(instance_document(scenario.fixed, scenario.problem))
    return inputs


def _is_ours(address: object) -> bool:
    """A stored cell is sealed with mecgym's code alone, so an outside package's is not stored."""
    return isinstance(address, str) and address.startswith("mecgym.")


def _play_block(
    scenario: Scenario[Any, Any],
    env: gym.Env[Any, Any] | None,
    policy: Policy,
    check: bool | Scoring,
    seeds: range,
) -> list[Episode]:
    with contextlib.nullcontext() if env is None else borrowed(env):
        stage = policy.stage(scenario) if env is None else env
        policy = policy.attached(unwrap(stage))
        try:
            return [play(stage, policy, seed, check) for seed in seeds]
        except SystemExit as error:  # else the program would end as if all had gone well
            raise InputError(f"a policy ended the program: {describe_exception(error)}") from error


def _measure_block(
    scenario: Scenario[Any, Any], measure: Callable[[Scenario[Any, Any], Any], Any], seeds: range
) -> list[Any]:
    if scenario.fixed is not None:
        return [measure(scenario, scenario.fixed)] * len(seeds)
    return [measure(scenario, scenario.instance_of(seed)) for seed in seeds]
