"""What several of Deadlines' baselines build their decisions from."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import compiled
from mecgym.envs.deadlines import LOCAL, DeadlinesInstance, Decision
from mecgym.envs.deadlines.combinations import Combinations
from mecgym.envs.deadlines.physics import (
    Task,
    describe,
    fastest_upload_s,
    lean_units,
    least_units,
    saving_j,
    time_budget_s,
)


def as_plan(chosen: Combinations, n_tasks: int) -> list[Decision]:
    """A decision per task; those with no chosen combination stay local."""
    plan = [LOCAL] * n_tasks
    for task, *decision in zip(*(array.tolist() for array in chosen[:-1]), strict=True):
        plan[task] = Decision(*decision)
    return plan


def as_combinations(instance: DeadlinesInstance, plan: list[Decision]) -> Combinations:
    """A combination per task, with its saving. A local task's takes no units of AP and server 0."""
    table = np.column_stack([np.arange(len(plan)), np.maximum(plan, 0)])
    tasks, constants, value = instance.task_table(), instance.constants(), np.zeros(len(plan))
    for index, (ap, server, bandwidth, compute) in enumerate(plan):
        if ap != LOCAL.ap:
            path = instance.gain[index, ap], instance.backhaul_s[ap, server]
            value[index] = saving_j(describe(tasks[index], constants), *path, bandwidth, compute)
    return Combinations.from_table(table, value)


def first_fit(instance: DeadlinesInstance, ranked: Combinations) -> list[Decision]:
    """Take each combination in turn if its task is still local and its units are still free."""
    plan = [LOCAL] * instance.n_tasks
    bandwidth_left, compute_left = instance.ap_units.tolist(), instance.server_units.tolist()
    for task, ap, server, bandwidth, compute, _ in zip(*(a.tolist() for a in ranked), strict=True):
        fits = bandwidth <= bandwidth_left[ap] and compute <= compute_left[server]
        if fits and plan[task] is LOCAL:
            plan[task] = Decision(ap, server, bandwidth, compute)
            bandwidth_left[ap] -= bandwidth
            compute_left[server] -= compute
    return plan


def lean_offloads(
    task: Task,
    gain: Floats,
    backhaul_s: Floats,
    capacity: tuple[Ints, Ints],
    most: tuple[Ints, Ints],
    exponent: float,
    widest: bool = False,
) -> Combinations:
    """One allocation with no unit to spare on each path that can meet the deadline.

    Upload and processing divide the time as (the time that each takes on `capacity`)^exponent.
    With `widest` the bandwidth is always the most allowed, which only lowers the power.
    `capacity` and `most` are by AP and by server. The combinations' `task` is 0.
    """
    size = np.count_nonzero(gain) * backhaul_s.shape[1]
    table, value = np.zeros((size, 5), np.int64), np.empty(size)
    count = _fill_lean_offloads(
        task, gain, backhaul_s, capacity, most, exponent, widest, table, value
    )
    return Combinations.from_table(table[:count], value[:count])


@compiled
def _fill_lean_offloads(
    task: Task,
    gain: Floats,
    backhaul_s: Floats,
    capacity: tuple[Ints, Ints],
    most: tuple[Ints, Ints],
    exponent: float,
    widest: bool,
    table: Ints,
    value: Floats,
) -> int:
    count = 0
    for ap in range(len(gain)):
        if gain[ap] == 0.0:
            continue
        upload_s = fastest_upload_s(task, gain[ap])
        for server in range(backhaul_s.shape[1]):
            odds = (
                upload_s / capacity[0][ap] * capacity[1][server] / task.processing_s
            ) ** exponent
            budget_s, share = time_budget_s(task, backhaul_s[ap, server]), odds / (1.0 + odds)
            if widest:
                bandwidth = most[0][ap]
                allowed_s = min((1.0 - share) * budget_s, budget_s - upload_s / bandwidth)
                compute = least_units(task.processing_s, allowed_s, most[1][server])
            else:
                bandwidth, compute = lean_units(
                    upload_s, task.processing_s, budget_s, share, most[0][ap], most[1][server]
                )
            value[count] = saving_j(task, gain[ap], backhaul_s[ap, server], bandwidth, compute)
            if value[count] > -np.inf:
                for part, entry in enumerate((ap, server, bandwidth, compute)):
                    table[count, 1 + part] = entry
                count += 1
    return count
