"""Two rules that look no further than the job at hand. Both start each operation at once."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Array, Ints
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.mobility.observed import from_now, waiting_jobs
from mecgym.envs.mobility import LOCAL, Decision
from mecgym.envs.mobility.operations import JOB, operations_of
from mecgym.envs.mobility.shortlist import empty_scratch, fill_shortlist
from mecgym.envs.mobility.workload import N_FIELDS, Field, Workload


def fitting_decisions(work: Workload, booked: Array, job: int) -> Ints:
    """[choice, field]: all windows, servers and allocations that fit and save energy."""
    n_servers, n_options = work.option_units.shape
    n_pairs = int((work.windows[job, :, 0] >= 0).sum()) ** 2
    table = np.full((n_pairs * n_servers * n_options, N_FIELDS), -1)
    scratch = empty_scratch(work.windows.shape[1], n_servers, n_options)
    fill_shortlist(work, booked, job, n_servers, n_options, table, scratch)
    return table[table[:, Field.UP] >= 0]


def greedy_decision(work: Workload, booked: Array, job: int) -> Ints | None:
    choices = fitting_decisions(work, booked, job)
    if not len(choices):
        return None
    operations = operations_of(work, np.insert(choices, JOB, job, axis=1))
    server_time = operations.share[:, 1] * operations.slots[:, 1]
    return np.asarray(choices[np.lexsort((server_time, -operations.saving_j))[0]])


class Greedy(OnlineBaseline):
    """The largest saving that fits, with the least share × time of a server."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        decision = greedy_decision(*waiting_jobs(seen), 0)
        return LOCAL if decision is None else from_now(decision, seen)


class Random(OnlineBaseline):
    """Local, or any windows, server and allocation that fit and save energy, with equal chances."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        choices = fitting_decisions(*waiting_jobs(seen), 0)
        choice = self.rng.integers(len(choices) + 1)
        return LOCAL if choice == len(choices) else from_now(choices[choice], seen)
