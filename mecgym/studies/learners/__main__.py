"""Trains the leaderboard's learners again, replaces their agents, and draws their curves."""

import argparse
from pathlib import Path

from mecgym.core import registry
from mecgym.studies.learners.stored import N_SEEDS
from mecgym.studies.learners.study import study

parser = argparse.ArgumentParser("python -m mecgym.studies.learners", description=__doc__)
parser.add_argument("folder", type=Path, help="for each environment's curves")
parser.add_argument("env", nargs="*", help="default: all")
parser.add_argument("--algo", action="append", choices=N_SEEDS, help="train only this learner")
parser.add_argument("--seed", action="append", type=int, help="train only this seed")
given = parser.parse_args()
runs = [
    (algorithm, seed)
    for algorithm in given.algo or N_SEEDS
    for seed in range(N_SEEDS[algorithm])
    if seed in (given.seed or [seed])
]
for name in given.env or [entry.name for entry in registry.entries()]:
    study(name, given.folder, runs)
