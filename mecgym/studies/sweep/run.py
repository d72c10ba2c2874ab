"""From the keys to vary to a comparison per point, all run as one set of cells."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mecgym.base.errors import InputError, brief, unknown, warn
from mecgym.base.seeds import evaluation_seeds
from mecgym.base.settings import merged
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.records import with_served_share
from mecgym.core.rewards import split_timing
from mecgym.core.scenario import make_scenario
from mecgym.evaluation.cells import CellStore
from mecgym.evaluation.evaluate import Comparison, require_metrics
from mecgym.evaluation.runner import Runner
from mecgym.evaluation.scoring import Scoring
from mecgym.io.atomic import make_folder
from mecgym.io.documents import FilePath
from mecgym.studies.named_policies import resolve_object
from mecgym.studies.sweep.idle import warn_of_idle_keys
from mecgym.studies.sweep.points import Point
from mecgym.studies.sweep.report import SweepReport

_MOST_KEYS, _MOST_POINTS = 2, 1000


def sweep(
    env_id: str,
    vary: Mapping[str, Iterable[Any]],
    policies: Mapping[str, Any],
    *,
    metric: str | Sequence[str] | None = None,
    metrics: Mapping[str, Callable[[Any], float]] | None = None,
    labels: Mapping[str, str] | None = None,
    bound: bool = True,
    episodes: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: FilePath | None = None,
    progress: bool = False,
    **scenario: Any,
) -> SweepReport:
    """`evaluate` at each combination of the values in `vary`, on the same seeds.

    A policy is anything that `evaluate` or `--policy` takes, or a class or a function of `env` that
    makes one for each point. `metric` names one or several to show, each in a panel: by default the
    return, or else your own `metrics`, which are as in `evaluate`. `labels` gives words for keys
    and metrics. `scenario` holds keywords of `gym.make`. With `out`, the files are written there,
    and a rerun does only what is missing.
    """
    if not isinstance(policies, Mapping) or not policies:
        raise InputError("policies: must be a dictionary of at least one name and policy")
    plan = Plan(
        environments(env_id, vary, scenario, "vary"),
        lambda env: {name: resolve_object(given, env) for name, given in policies.items()},
        Shown(
            [metric] if isinstance(metric, str) else metric or (),
            metrics or {},
            labels or {},
            bound,
        ),
        episodes,
        seed,
    )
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
    for key in listed.keys() & keywords.keys():
        warn(f"{source}: the single value of {key} has no effect, since {key} is varied")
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


class Shown(NamedTuple):
    names: Sequence[str]
    own: Mapping[str, Callable[[Any], Any]]
    labels: Mapping[str, str]
    bound: bool


class Plan:
    """Making it finds every mistake that can be found before the work starts."""

    def __init__(
        self,
        envs: list[tuple[dict[str, Any], MecEnv]],
        policies: Callable[[MecEnv], Mapping[str, Any]],
        shown: Shown,
        episodes: int | None,
        seed: int,
    ) -> None:
        (varied, first), scoring = envs[0], Scoring(own=shown.own)
        problem = first.scenario.problem
        seeds = evaluation_seeds(seed, problem.quick_episodes if episodes is None else episodes)
        self._metrics = list(dict.fromkeys(shown.names or shown.own or ["return"]))
        require_metrics(first, self._metrics, scoring, seed, shown.bound)
        known = [*varied, *with_served_share(self._metrics, ["served_share"])]
        for name in shown.labels:
            if name not in known:
                raise InputError(f"labels: {unknown('key or metric', name, known)}")
        warn_of_idle_keys(envs, seeds)
        self._values = [values for values, _ in envs]
        self._labels = {name: str(words) for name, words in shown.labels.items()}
        self._comparisons = [
            Comparison(env, policies(env), seeds, scoring, shown.bound) for _, env in envs
        ]

    def run(self, runner: Runner) -> SweepReport:
        points = list(map(Point, self._values, runner.run_all(self._comparisons, "sweeping")))
        return SweepReport(points, self._metrics[0], tuple(self._metrics[1:]), self._labels)
