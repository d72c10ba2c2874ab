"""Every baseline and shipped agent on every environment, as boards of paired episodes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mecgym import baselines
from mecgym.base.seeds import evaluation_seeds
from mecgym.baselines.catalogue import catalogue
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.policy import Policy, fallback_note
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.report import Report
from mecgym.evaluation.runner import Runner
from mecgym.evaluation.statistics import estimate, gaps
from mecgym.train import pretrained

EPISODES = {"hard": 100, "paper": 20, "large": 5}
# Where episodes are long, and so vary little, at most this many times `evaluate`'s default.
_MOST_PER_QUICK = 5
# The policies that take seconds per episode play only the first few, and solvers stop early.
SLOW_EPISODES, SLOW_EPISODES_ON_HARD, SOLVER_SECONDS = 3, 20, 5.0
# On `large`, the papers' offline algorithms take minutes per episode.
_ON_LARGE = ("price", "greedy")

Board = dict[str, Any]


def boards(
    entry: registry.Entry,
    own: Callable[[MecEnv], Mapping[str, Any]],
    most_episodes: int,
    runner: Runner,
) -> Iterator[tuple[Board, list[Failure]]]:
    """One board per preset, and one on `hard` for each other objective that has shipped agents."""
    presets = [preset for preset in EPISODES if preset in entry.problem.config.presets]
    most_episodes = min(most_episodes, _MOST_PER_QUICK * entry.problem.quick_episodes)
    for rules in pretrained.shipped_rules(entry):
        for preset in ["hard"] if rules else presets:
            env = MecEnv(entry.name, preset=preset, **rules)
            seeds = evaluation_seeds(0, min(EPISODES[preset], most_episodes))
            board, failures = _board(env, own(env), seeds, runner)
            yield {"env": entry.name, "preset": preset, "rules": rules, **board}, failures


def _board(
    env: MecEnv, own: Mapping[str, Any], seeds: range, runner: Runner
) -> tuple[Board, list[Failure]]:
    agents = {
        f"pretrained,seed={seed}": baselines.make("pretrained", env, seed=seed)
        for seed in pretrained.shipped_seeds(env.scenario)
    }
    quick, slow = _opponents(env)
    main = compare(env, agents | quick | dict(own), seeds, runner)
    reports, failures, refused = [main], list(main.failures), []
    if slow:
        count = SLOW_EPISODES_ON_HARD if env.scenario.preset == "hard" else SLOW_EPISODES
        reports.append(compare(env, slow, seeds[:count], runner))
        refused = [name for name in slow if name not in reports[1].policies]
        failures += [failure for failure in reports[1].failures if not failure.users_mistake]
    trained = {name: main.policies[name].returns for name in agents if name in main.policies}
    shared = len(reports[-1].seeds)
    rows = [_row(name, report, trained, shared) for report in reports for name in report.policies]
    rows.sort(
        key=lambda row: (-row["episodes"], -row["mean"] if row["gap"] is None else row["gap"])
    )
    board = {
        "bound": main.bounds and float(np.mean(main.bounds)),
        "policies": rows,
        "refused": refused,
    }
    return board, failures


def _opponents(env: MecEnv) -> tuple[dict[str, Policy], dict[str, Policy]]:
    """The quick baselines, and the slow ones."""
    quick: dict[str, Policy] = {}
    slow: dict[str, Policy] = {}
    for name, kind in catalogue(env.scenario.entry).items():
        if env.scenario.preset != "large" or name in _ON_LARGE or env.scenario.problem.rules:
            cut = (getattr(kind.Parameters(), "seconds", None) or 0) > SOLVER_SECONDS
            parameters = {"seconds": SOLVER_SECONDS} if cut else {}
            label = f"{name},seconds={SOLVER_SECONDS:g}" if cut else name
            (quick if kind.quick else slow)[label] = baselines.make(name, env, **parameters)
    return quick, slow


def _row(
    name: str, report: Report, agents: Mapping[str, Sequence[float]], shared: int
) -> dict[str, Any]:
    """Every policy of the board played the first `shared` episodes."""
    result, count = report.policies[name], len(report.seeds)
    scale = np.abs(report.bounds or 1.0).clip(min=np.finfo(float).tiny)
    leads = {
        agent: estimate(np.subtract(returns[:count], result.returns) / scale)._asdict()
        for agent, returns in agents.items()
        if name not in agents
    }
    kept = ("information", "origin", "time_budgeted", "mean", "gap", "gap_ci95", "action_shares")
    # The median, since a first episode may include compiling.
    step_s = np.median([episode["seconds"] / episode["steps"] for episode in result.episodes])
    return {
        "policy": name,
        "shipped": name in agents,
        "episodes": count,
        **{key: getattr(result, key) for key in kept},
        "shared_gap": report.bounds and float(gaps(report.bounds, result.returns)[:shared].mean()),
        "fallback": fallback_note(result.metrics),
        "ms_per_decision": float(1000 * step_s),
        "agents_lead": leads,
    }
