"""Stable-Baselines3's learners and `rloo` on the Plain view of `hard`, with the same time each.

python -m mecgym.studies.learners FOLDER [ENV]...

It draws each environment's curves in FOLDER, and replaces the agents that the leaderboard scores.
"""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mecgym import baselines
from mecgym.base.seeds import training_seed, tuning_seeds
from mecgym.core import registry
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario, make_scenario
from mecgym.evaluation.evaluate import compare
from mecgym.evaluation.runner import Runner
from mecgym.io.atomic import make_folder, write_atomically
from mecgym.io.canvas import colour, marker, new_figure
from mecgym.io.pictures import png_bytes
from mecgym.train import pretrained, require_libraries
from mecgym.train.agent import Agent, read_agent
from mecgym.train.folder import Run
from mecgym.train.learners import hyperparameters

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SECONDS = 30.0
ALGORITHMS = ("rloo", "maskable-ppo", "a2c", "dqn")
STORED = pretrained.SHIPPED / "learners"
# The shares of the time at which an agent is taken.
_MARKS = (0.0, 0.05, 0.15, 0.3, 0.5, 0.75, 1.0)
# Whole episodes of Queues and City would leave no learner time for more than a few.
_SLOTS = 60
_LEVELS = {"price": "-", "one-feature": "--", "greedy": ":"}

# Agents, each after its seconds of training.
Stages = list[tuple[float, Agent]]


def is_slotted(scenario: Scenario[Any, Any]) -> bool:
    """Then an episode is long: it varies little, and takes seconds on the Plain view."""
    return hasattr(scenario.config, "n_slots")


def stored_agents(scenario: Scenario[Any, Any]) -> dict[str, Agent]:
    """By algorithm. There are none for other objectives than the default."""
    if pretrained.rules_of(scenario):
        return {}
    files = {algorithm: _file(scenario, algorithm) for algorithm in ALGORITHMS}
    return {name: read_agent(file, scenario) for name, file in files.items() if file.exists()}


def study(env: str, folder: Path, seconds: float = SECONDS) -> None:
    scenario = make_scenario(env, "hard")
    if is_slotted(scenario):
        scenario = make_scenario(env, "hard", None, {"n_slots": _SLOTS})
    seeds = tuning_seeds(scenario.problem.quick_episodes)
    curves = {}
    for algorithm in ALGORITHMS:
        stages = train(scenario, algorithm, seconds)
        curves[algorithm] = [(at_s, agent.mean_return(scenario, seeds)) for at_s, agent in stages]
        make_folder(STORED)
        stages[-1][1].save(_file(scenario, algorithm), scenario, {"seconds": seconds})
    single = MecEnv(scenario)
    rules = {name: baselines.make(name, single) for name in _LEVELS}
    report = compare(single, rules, seeds, Runner(1, None), bound=False)
    levels = {name: result.mean for name, result in report.policies.items()}
    figure = _figure(scenario, len(seeds), curves, levels)
    write_atomically(make_folder(folder) / f"{scenario.entry.name}.png", png_bytes(figure))


def train(scenario: Scenario[Any, Any], algorithm: str, seconds: float) -> Stages:
    """With its default settings and seed 0. The time is the process's, without compiling."""
    require_libraries()
    import torch
    from stable_baselines3.common.logger import Logger

    from mecgym.train.learners import catalogue

    torch.set_num_threads(1)
    name = scenario.entry.name
    settings = hyperparameters.chosen(name, algorithm, slotted=False, given={})
    run = Run(
        env=name,
        config=scenario.settings(),
        algorithm=algorithm,
        seed=0,
        hyperparameters=settings,
        view="plain",
    )
    rehearsal = catalogue.build(run, Path(), lambda: 1.0, threads=1)
    rehearsal.learn(training_seed(0), lambda: not rehearsal.steps, Logger(None, []))

    def used_s() -> float:
        return time.process_time() - started_s

    def go_on() -> bool:
        if used_s() >= _MARKS[len(stages)] * seconds:
            stages.append((used_s(), learner.agent()))
        return len(stages) < len(_MARKS)

    stages: Stages = []
    started_s = time.process_time()
    learner = catalogue.build(run, Path(), lambda: max(1 - used_s() / seconds, 0.0), threads=1)
    learner.learn(training_seed(0), go_on, Logger(None, []))
    return stages


def _file(scenario: Scenario[Any, Any], algorithm: str) -> Path:
    return STORED / f"{scenario.entry.name}-{algorithm}.safetensors"


def _figure(
    scenario: Scenario[Any, Any],
    episodes: int,
    curves: dict[str, list[tuple[float, float]]],
    levels: dict[str, float],
) -> "Figure":
    figure = new_figure(6.4, 3.4)
    axes = figure.subplots()
    for index, (name, points) in enumerate(curves.items()):
        style: dict[str, Any] = {"color": colour(index), "marker": marker(index), "markersize": 4}
        axes.plot(*zip(*points, strict=True), **style, label=f"{name}: {points[-1][1]:.4g}")
    for name, level in levels.items():
        axes.axhline(level, c="black", ls=_LEVELS[name], lw=1, label=f"{name}: {level:.4g}")
    # Untrained networks may lie far below the contest.
    ends = [*levels.values(), *(points[-1][1] for points in curves.values())]
    margin = 0.1 * (max(ends) - min(ends))
    cut = f" of {_SLOTS} slots" * is_slotted(scenario)
    axes.set(
        ylim=(min(ends) - margin, max(ends) + margin),
        xlabel="seconds of one core",
        ylabel=f"mean return ({scenario.problem.return_label})",
        title=f"{scenario.entry.title}, hard: {episodes} tuning episodes{cut}",
    )
    figure.legend(loc="outside right center", frameon=False)
    return figure


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for argument in sys.argv[2:] or [entry.name for entry in registry.entries()]:
        study(argument, Path(sys.argv[1]))
