"""From the keys to vary to a comparison per point, all run as one set of cells."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mecgym import baselines
from mecgym.base.errors import InputError, brief, unknown
from mecgym.base.seeds import evaluation_seeds
from mecgym.base.settings import merged
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.rewards import split_timing
from mecgym.core.scenario import make_scenario
from mecgym.evaluation.cells import CellStore
from mecgym.evaluation.episodes import metric_names
from mecgym.evaluation.evaluate import Comparison
from mecgym.evaluation.runner import Runner
from mecgym.io.atomic import make_folder
from mecgym.io.documents import FilePath
from mecgym.studies.sweep.points import BUILT_IN_METRICS, Point
from mecgym.studies.sweep.report import SweepReport

_MOST_KEYS, _MOST_POINTS = 2, 1000


def sweep(
    env_id: str,
    vary: Mapping[str, Iterable[Any]],
    policies: Mapping[str, Any],
    *,
    metric: str = "return",
    episodes: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: FilePath | None = None,
    progress: bool = False,
    **scenario: Any,
) -> SweepReport:
    """`evaluate` at each combination of the values in `vary`, on the same seeds.

    A policy is anything that `evaluate` takes, or a baseline's name. `scenario` holds keywords of
    `gym.make`. With `out`, the files are written there, and a rerun does only what is missing.
    """
    if not isinstance(policies, Mapping) or not policies:
        raise InputError("policies: must be a dictionary of at least one name and policy")

    def made_for(env: MecEnv) -> dict[str, Any]:
        return {n: baselines.make(p, env) if isinstance(p, str) else p for n, p in policies.items()}

    plan = Plan(environments(env_id, vary, scenario, "vary"), made_for, metric, episodes, seed)
    store = None if out is None else CellStore(make_folder(out) / "cells")
    report = plan.run(Runner(jobs, scheduler, store, show_progress=progress))
    if out is not None:
        report.save(out)
    return report


def environments(
    env_id: str, vary: Mapping[str, Iterable[Any]], keywords: Mapping[str, Any], source: str
) -> list[tuple[dict[str, Any], MecEnv]]:
    """Each point's values and environment. A dotted key reaches into a table."""
    (entry, view), listed, found = registry.find(env_id), _listed(vary, source), []
    for values in itertools.product(*listed.values()):
        chosen, keys = dict(zip(listed, values, strict=True)), dict(keywords)
        for key, value in chosen.items():
            for part in reversed(key.split(".")):
                value = {part: value}
            keys = merged(keys, value)
        preset, instance = keys.pop("preset", "paper"), keys.pop("instance", None)
        generator, foresight = keys.pop("generator", None), keys.pop("foresight", False)
        timing, keys = split_timing(entry.name, keys)
        scenario = make_scenario(entry.name, preset, instance, keys, source, generator)
        found.append((chosen, MecEnv(scenario, view, foresight=foresight, reward=timing)))
    return found


def _listed(vary: Mapping[str, Iterable[Any]], source: str) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not 1 <= len(vary) <= _MOST_KEYS:
        raise InputError(f"{source}: give one or two config keys, each with its values")
    listed, n_points = {}, 1
    for key, given in vary.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"{source}: {key}: must be a list of values, not {brief(given)}")
        first = itertools.islice(given, _MOST_POINTS + 1)
        values = listed[str(key)] = [v.tolist() if hasattr(v, "tolist") else v for v in first]
        n_points *= len(values)
        if not 1 <= n_points <= _MOST_POINTS:
            raise InputError(f"{source}: {key}: a sweep has from 1 to {_MOST_POINTS:,} points")
        if repeated := [value for at, value in enumerate(values) if value in values[:at]]:
            raise InputError(f"{source}: {key}: has {brief(repeated[0])} twice")
    return listed


class Plan:
    """Making it finds every mistake that can be found before the work starts."""

    def __init__(
        self,
        envs: list[tuple[dict[str, Any], MecEnv]],
        policies: Callable[[MecEnv], Mapping[str, Any]],
        metric: str,
        episodes: int | None,
        seed: int,
    ) -> None:
        first = envs[0][1]
        problem = first.scenario.problem
        seeds = evaluation_seeds(seed, problem.quick_episodes if episodes is None else episodes)
        if metric not in BUILT_IN_METRICS:
            known = metric_names(first, seed)
            if metric not in known:
                raise InputError(unknown("metric", metric, [*BUILT_IN_METRICS, *known]))
        if metric == "gap" and problem.bound_at is None:
            raise InputError(f"metric: {problem.name} has no bound, and so no gap")
        self._values, self._metric = [values for values, _ in envs], metric
        self._comparisons = [Comparison(env, policies(env), seeds) for _, env in envs]

    def run(self, runner: Runner) -> SweepReport:
        reports = runner.run_all(self._comparisons, "sweeping")
        return SweepReport(list(map(Point, self._values, reports)), self._metric)
