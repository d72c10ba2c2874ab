"""The online rules that look no further than the task at hand."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Record, Records
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.deadlines.plans import as_plan, lean_offloads
from mecgym.envs.deadlines import LOCAL, Decision
from mecgym.envs.deadlines.combinations import Combinations
from mecgym.envs.deadlines.instance import CONSTANT_KEYS, CONSTANTS, TASK, TASK_KEYS
from mecgym.envs.deadlines.physics import (
    Task,
    describe,
    fastest_upload_s,
    least_units,
    time_budget_s,
)


def tables_of(seen: Observation) -> tuple[Records, Record]:
    """As an instance's `task_table` and `constants`, for the one task that is seen."""
    tasks = np.array([tuple(seen[key] for key in TASK_KEYS)], TASK)
    return tasks, np.array(tuple(seen[key] for key in CONSTANT_KEYS), CONSTANTS)[()]


def task_and_offloads(seen: Observation) -> tuple[Task, Combinations]:
    (given,), constants = tables_of(seen)
    task = describe(given, constants)
    left = seen["bandwidth_left"].astype(np.int64), seen["compute_left"].astype(np.int64)
    most = seen["bandwidth_limit"].astype(np.int64), seen["compute_limit"].astype(np.int64)
    # Square roots give the split of the time with the least sum of the two shares.
    return task, lean_offloads(task, seen["gain"], seen["backhaul_s"], left, most, exponent=0.5)


class Greedy(OnlineBaseline):
    """Each task that can save energy takes the least share of what an AP and a server have left."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        _, offloads = task_and_offloads(seen)
        offloads = offloads.take(offloads.value > 0)
        shares = (
            offloads.bandwidth_units / seen["bandwidth_left"][offloads.ap]
            + offloads.compute_units / seen["compute_left"][offloads.server]
        )
        return as_plan(offloads.take(np.argsort(shares, kind="stable")[:1]), 1)[0]


class Random(OnlineBaseline):
    """Any feasible path or local, then any feasible bandwidth, then any feasible compute."""

    origin = "ours"

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        task, offloads = task_and_offloads(seen)
        path = self.rng.integers(len(offloads.ap) + 1)
        if path == len(offloads.ap):
            return LOCAL
        ap, server = int(offloads.ap[path]), int(offloads.server[path])
        most_bandwidth, most_compute = seen["bandwidth_limit"][ap], seen["compute_limit"][server]
        upload_s = fastest_upload_s(task, seen["gain"][ap])
        budget_s = time_budget_s(task, seen["backhaul_s"][ap, server])
        bandwidth = self._units(
            upload_s, budget_s - task.processing_s / most_compute, most_bandwidth
        )
        compute = self._units(task.processing_s, budget_s - upload_s / bandwidth, most_compute)
        return Decision(ap, server, bandwidth, compute)

    def _units(self, one_unit_s: float, allowed_s: float, most: float) -> int:
        least = least_units(one_unit_s, allowed_s, int(most))
        return int(self.rng.integers(least, int(most), endpoint=True))
