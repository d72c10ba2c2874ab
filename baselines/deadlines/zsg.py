"""ZSG, the greedy heuristic that the paper compares with (Section V-A)."""

import numpy as np

from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.plans import first_fit, lean_offloads
from mecgym.envs.deadlines import DeadlinesInstance, Decision
from mecgym.envs.deadlines.combinations import Combinations
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.physics import describe


def zsg(instance: DeadlinesInstance) -> list[Decision]:
    offloads = _zero_slack_offloads(instance)
    bandwidth_share = offloads.bandwidth_units / instance.ap_units[offloads.ap]
    compute_share = offloads.compute_units / instance.server_units[offloads.server]
    priority = offloads.value / (bandwidth_share * compute_share)
    return first_fit(instance, offloads.take(np.argsort(-priority, kind="stable")))


def _zero_slack_offloads(instance: DeadlinesInstance) -> Combinations:
    """On each path, the time is divided as size ÷ AP capacity to cycles ÷ server capacity."""
    capacity = instance.ap_units, instance.server_units
    most = instance.most_bandwidth(), instance.most_compute()
    constants, parts = instance.constants(), []
    for index, (row, gain) in enumerate(zip(instance.task_table(), instance.gain, strict=True)):
        task = describe(row, constants)
        offloads = lean_offloads(task, gain, instance.backhaul_s, capacity, most, exponent=1.0)
        offloads.task[:] = index
        parts.append(offloads.take(offloads.value > 0))
    return Combinations.joined(parts)


class Zsg(OfflineBaseline):
    """Allocations with no slack, taken in order of saving per share of the resources."""

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        return zsg(instance)
