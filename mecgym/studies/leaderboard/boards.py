"""Every baseline and shipped agent on every environment, as boards of paired episodes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mecgym.base.seeds import evaluation_seeds
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.policy import fallback_note
from mecgym.evaluation.cells import Failure
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.report import Report
from mecgym.evaluation.runner import Runner
from mecgym.evaluation.statistics import estimate, gaps, paired
from mecgym.studies.leaderboard.entrants import SHIPPED, entrants
from mecgym.train import pretrained

EPISODES = {"hard": 100, "paper": 20, "vehicles": 20, "large": 5}
# The most episodes, as multiples of `evaluate`'s default, which is low where they are dear.
_MOST_PER_QUICK = {"hard": 5.0, "large": 0.5}
_MOST_PER_QUICK_SLOTTED = {"hard": 2.0, "paper": 0.5, "large": 0.25}
# Slow policies play the first few episodes: on `hard`, a fifth, but at least five.
SLOW_EPISODES, _SLOW_SHARE_ON_HARD, _LEAST_SLOW_ON_HARD = 3, 0.2, 5

Board = dict[str, Any]


def boards(
    entry: registry.Entry,
    own: Callable[[MecEnv], Mapping[str, Any]],
    most_episodes: int,
    runner: Runner,
) -> Iterator[tuple[Board, list[Failure]]]:
    """One board per preset, and one on `hard` for each other objective that has shipped agents."""
    presets = [preset for preset in EPISODES if preset in entry.problem.config.presets]
    for rules in pretrained.shipped_rules(entry):
        for preset in ["hard"] if rules else presets:
            env = MecEnv(entry.name, preset=preset, **rules)
            seeds = evaluation_seeds(0, min(_episodes(env), most_episodes))
            board, failures = _board(env, own(env), seeds, runner)
            yield {"env": entry.name, "preset": preset, "rules": rules, **board}, failures


def _episodes(env: MecEnv) -> int:
    preset, quick = env.scenario.preset, env.scenario.problem.quick_episodes
    most = _MOST_PER_QUICK_SLOTTED if env.scenario.entry.is_slotted else _MOST_PER_QUICK
    per_quick = most.get(preset, 5.0)
    return min(EPISODES[preset], max(int(per_quick * quick), 2))


def _board(
    env: MecEnv, own: Mapping[str, Any], seeds: range, runner: Runner
) -> tuple[Board, list[Failure]]:
    field = entrants(env)
    groups = {entrant.label: entrant.group for entrant in field}
    methods = {entrant.label: entrant.method for entrant in field if entrant.method}
    quick = {entrant.label: entrant.policy for entrant in field if not entrant.slow}
    slow = {entrant.label: entrant.policy for entrant in field if entrant.slow}
    taken = {*groups, *methods.values()}
    yours = {name + " (yours)" * (name in taken): policy for name, policy in own.items()}
    main = compare(env, quick | yours, seeds, runner)
    reports, failures, refused = [main], list(main.failures), []
    if slow:
        on_hard = max(int(_SLOW_SHARE_ON_HARD * len(seeds)), _LEAST_SLOW_ON_HARD)
        count = on_hard if env.scenario.preset == "hard" else SLOW_EPISODES
        reports.append(compare(env, slow, seeds[:count], runner))
        refused = [name for name in slow if name not in reports[1].policies]
        failures += [failure for failure in reports[1].failures if not failure.users_mistake]
    trained = {
        name: one.returns for name, one in main.policies.items() if groups.get(name) in SHIPPED
    }
    shared = len(reports[-1].seeds)
    rows: list[dict[str, Any]] = [
        _row(name, report, trained, shared)
        | {"group": groups.get(name, "yours"), "method": methods.get(name, name)}
        for report in reports
        for name in report.policies
    ]
    _add_method_gaps(rows, reports)
    rows.sort(
        key=lambda row: (-row["episodes"], -row["mean"] if row["gap"] is None else row["gap"])
    )
    board = {
        "bound": main.bounds and float(np.mean(main.bounds)),
        "policies": rows,
        "refused": refused,
    }
    return board, failures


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
    episode_s = np.median([episode["seconds"] for episode in result.episodes])
    return {
        "policy": name,
        "shipped": name in agents,
        "episodes": count,
        **{key: getattr(result, key) for key in kept},
        "shared_gap": report.bounds and float(gaps(report.bounds, result.returns)[:shared].mean()),
        "fallback": fallback_note(result.metrics),
        "ms_per_decision": float(1000 * step_s),
        "seconds_per_episode": float(episode_s),
        "follows": ", ".join(_rule(result.metrics)),
        "agents_lead": leads,
    }


def _add_method_gaps(rows: list[dict[str, Any]], reports: Sequence[Report]) -> None:
    """A method is a policy's training seeds together, and its intervals cover them."""
    runs: dict[str, list[list[float]]] = {}
    results = {name: one for report in reports for name, one in report.policies.items()}
    for row in rows:
        runs.setdefault(row["method"], []).extend(results[row["policy"]].by_run)
    leader = next(
        (r["method"] for g in ("plain", "compact") for r in rows if r["group"] == g), None
    )
    for row in rows:
        count, own = row["episodes"], np.array(runs[row["method"]])
        row["method_gap"] = row["leader_lead"] = None
        if bounds := reports[0].bounds and reports[0].bounds[:count]:
            row["method_gap"] = estimate(gaps(bounds, own))._asdict()
            if leader not in (None, row["method"]):
                leaders = np.array(runs[leader])[:, :count]
                row["leader_lead"] = paired(gaps(bounds, own), gaps(bounds, leaders))._asdict()


def _rule(metrics: Mapping[str, float | None]) -> Iterator[str]:
    """What `one-feature` follows."""
    for key, sign in metrics.items():
        if key.startswith("follows_") and sign:
            yield f"{'most' if sign > 0 else 'least'} {key.removeprefix('follows_')}"
