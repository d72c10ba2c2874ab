"""Which learners the leaderboard scores, their budget, and their agents' files."""

from pathlib import Path
from typing import Any

from mecgym.core.scenario import Scenario
from mecgym.train import pretrained
from mecgym.train.agent import Agent, read_agent

# By `--algo`, the training seeds. The first learner's untrained network is stored too.
N_SEEDS = {"maskable-ppo": 3, "masked-dqn": 1, "a2c": 1, "rloo": 1}
MINUTES, SLOTTED_MINUTES = 5.0, 10.0
STORED = pretrained.SHIPPED / "learners"
UNTRAINED = "untrained"


def budget_s(scenario: Scenario[Any, Any]) -> float:
    return 60 * (SLOTTED_MINUTES if scenario.entry.is_slotted else MINUTES)


def file_of(scenario: Scenario[Any, Any], algorithm: str, seed: int) -> Path:
    return STORED / f"{scenario.entry.name}-{algorithm}-seed-{seed}.safetensors"


def stored_files(scenario: Scenario[Any, Any]) -> dict[tuple[str, int], Path]:
    """By algorithm and seed. There are none for other objectives, or outside environments."""
    if pretrained.rules_of(scenario) or scenario.problem.rules:
        return {}
    counts = N_SEEDS | {UNTRAINED: 1}
    runs = [(algorithm, seed) for algorithm, count in counts.items() for seed in range(count)]
    return {run: file for run in runs if (file := file_of(scenario, *run)).exists()}


def stored_agents(scenario: Scenario[Any, Any]) -> dict[tuple[str, int], Agent]:
    return {run: read_agent(file, scenario) for run, file in stored_files(scenario).items()}
