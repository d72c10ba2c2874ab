"""Training for a given time of one core, however busy the machine is."""

import time
from pathlib import Path
from typing import Any, NamedTuple

from mecgym.base.seeds import training_seed
from mecgym.core.env import MecEnv
from mecgym.core.scenario import Scenario
from mecgym.train import require_libraries
from mecgym.train.agent import Agent
from mecgym.train.folder import Run

# The shares of the time at which an agent is taken.
_MARKS = (0.0, 0.05, 0.15, 0.3, 0.5, 0.75, 1.0)


class Stage(NamedTuple):
    seconds: float
    steps: int
    agent: Agent


def new_run(scenario: Scenario[Any, Any], algorithm: str, seed: int, seconds: float) -> Run:
    """With the defaults of `mecgym train`."""
    require_libraries()
    from mecgym.train.learners import catalogue

    env = MecEnv(scenario, scenario.entry.newest_plain)
    given: dict[str, Any] = {"env": scenario.entry.name, "config": scenario.settings()}
    given |= {"view": env.view_name, "algorithm": algorithm, "seed": seed, "minutes": seconds / 60}
    return Run.parse(given | catalogue.settings_of(env, algorithm, {}), "learners")


def train(run: Run) -> list[Stage]:
    """The time is the process's, without compiling."""
    import torch
    from stable_baselines3.common.logger import Logger

    from mecgym.train.learners import catalogue

    torch.set_num_threads(1)
    learner = catalogue.build(run, Path(), lambda: 1.0, threads=1)  # a rehearsal, to compile
    learner.learn(training_seed(run.seed), lambda: not learner.steps, Logger(None, []))

    def share_done() -> float:
        return run.share_done(0, time.process_time() - started_s)

    def go_on() -> bool:
        if share_done() >= _MARKS[len(stages)]:
            stages.append(Stage(time.process_time() - started_s, learner.steps, learner.agent()))
        return len(stages) < len(_MARKS)

    stages: list[Stage] = []
    started_s = time.process_time()
    learner = catalogue.build(run, Path(), lambda: 1 - share_done(), threads=1)
    learner.learn(training_seed(run.seed), go_on, Logger(None, []))
    return stages
