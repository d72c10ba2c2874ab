"""Simulated annealing over the tasks' choices, in sweeps from the first slot to the last.

A change in one slot is judged on the tasks of a short window around it, so a sweep's time grows
only in step with the episode's length.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints, Records, records
from mecgym.base.compiled import borrowing
from mecgym.envs.offload import law
from mecgym.envs.offload.features import cost_unit
from mecgym.envs.offload.law import NEVER, NONE, ON_DEVICE, TASK, Rules, World

_SLOTS_AHEAD = 7
_TRIES = 4  # for each task in a sweep
# The share of the tries that swap a choice with that of the device's next task.
_SWAPS = 0.25
# Temperatures fall geometrically between these multiples of `cost_unit`.
_HOTTEST, _COLDEST = 0.2, 0.02


class Plan(NamedTuple):
    tasks: Records  # [task], by slot and then device
    after: Ints  # [task]: its device's next task
    first_in: Ints  # [slot + 1]: the index of its first task
    server_cost: Floats  # [server]: of the window's tasks there
    # The rest is room to work in.
    tried_cost: Floats  # [server]
    touched: Bools  # [server]
    kept: Records  # [task]: as they were before a try
    present: Ints
    load: Ints


def improved(
    rules: Rules, world: World, choices: Ints, n_sweeps: int, rng: np.random.Generator
) -> Ints:
    """[task]: the best choices seen. They are no worse than those given."""
    plan = _plan_of(rules, world, choices)
    best, least = choices, _sweep(rules, world, plan, np.empty((len(choices), 0, 2)), 0.0)
    for heat in cost_unit(rules) * np.geomspace(_HOTTEST, _COLDEST, n_sweeps):
        cost = _sweep(rules, world, plan, rng.random((len(choices), _TRIES, 2)), heat)
        if cost < least:
            best, least = plan.tasks["choice"].astype(np.int64), cost
    return best


def _plan_of(rules: Rules, world: World, choices: Ints) -> Plan:
    slots, devices = world.size_mbit.nonzero()
    by_device = np.argsort(devices, kind="stable")
    same = devices[by_device[1:]] == devices[by_device[:-1]]
    earlier, later = by_device[:-1][same], by_device[1:][same]
    before, after = np.full(len(slots), NONE), np.full(len(slots), NONE)
    before[later], after[earlier] = earlier, later
    tasks = records(TASK, {"slot": slots, "device": devices, "choice": choices, "before": before})
    n_slots, n_servers = len(world.size_mbit), len(world.server_ghz)
    return Plan(
        tasks=tasks,
        after=after,
        first_in=np.searchsorted(slots, np.arange(n_slots + 1)),
        server_cost=np.zeros(n_servers),
        tried_cost=np.zeros(n_servers),
        touched=np.zeros(n_servers, np.bool_),
        kept=tasks.copy(),
        present=np.zeros(len(slots), np.int64),
        load=np.zeros(n_slots + rules.deadline_slots, np.int64),
    )


@borrowing
def _sweep(rules: Rules, world: World, plan: Plan, draws: Floats, heat: float) -> float:
    """Gives the episode's cost after it. `draws` is [task, try, 2], uniform in [0, 1)."""
    tasks, n_slots, end = plan.tasks, len(world.size_mbit), 0
    for now in range(n_slots):
        while end < plan.first_in[min(now + _SLOTS_AHEAD + 1, n_slots)]:
            law.queue_up(rules, world, tasks, tasks[end])
            end += 1
        for server in range(len(plan.server_cost)):
            plan.server_cost[server] = _serve(rules, world, plan, server, now, end)[0]
        for index in range(plan.first_in[now], plan.first_in[now + 1]):
            for move, luck in draws[index]:
                _try(rules, world, plan, index, end, move, -heat * np.log(1 - luck))
        for server in range(len(plan.server_cost)):
            count = _serve(rules, world, plan, server, now, end)[1]
            law.pass_slot(rules, world, server, tasks, plan.present[:count], now, plan.load)
    cost = 0.0
    for task in tasks:
        cost += law.cost_of(rules, task)
    return cost


@borrowing
def _serve(
    rules: Rules, world: World, plan: Plan, server: int, now: int, end: int
) -> tuple[float, int]:
    """The cost of the window's tasks at a server, and their number. They are put in `present`."""
    tasks, count, cost = plan.tasks, 0, 0.0
    for index in range(plan.first_in[max(now - rules.deadline_slots, 0)], end):
        task = tasks[index]
        plan.present[count] = index
        count += (task.choice == server + 1) & (task.joins != NEVER) & (task.leaves >= now)
    law.serve(rules, world, server, tasks, plan.present[:count], now, NEVER, plan.load)
    for index in plan.present[:count]:
        cost += law.cost_of(rules, tasks[index])
    return cost, count


@borrowing
def _try(
    rules: Rules, world: World, plan: Plan, first: int, end: int, move: float, tolerated: float
) -> None:
    """Make a change at task `first`, and undo it if it raises the cost by over `tolerated`."""
    tasks, index = plan.tasks, first
    while NONE != index < end:
        plan.kept[index] = tasks[index]
        index = plan.after[index]
    rise = np.inf
    if _change(world, plan, first, end, move):
        rise = _rise(rules, world, plan, first, end)
    if rise <= tolerated:
        for server in range(len(plan.touched)):
            if plan.touched[server]:
                plan.server_cost[server] = plan.tried_cost[server]
        return
    index = first
    while NONE != index < end:
        tasks[index] = plan.kept[index]
        index = plan.after[index]


@borrowing
def _change(world: World, plan: Plan, first: int, end: int, move: float) -> bool:
    """Whether it is allowed, and changes anything."""
    task, second, n_servers = plan.tasks[first], plan.after[first], len(world.server_ghz)
    if move < _SWAPS:
        if not NONE != second < end or plan.tasks[second].choice == task.choice:
            return False
        other = plan.tasks[second]
        task.choice, other.choice = other.choice, task.choice
        is_open = law.is_allowed(world, other.slot, other.device, other.choice)
        return is_open and law.is_allowed(world, task.slot, task.device, task.choice)
    # Local stands in for a server out of reach, and is tried half the time.
    along = 2 * (move - _SWAPS) / (1 - _SWAPS) if task.choice else (move - _SWAPS) / (1 - _SWAPS)
    choice = 1 + int(along * n_servers)
    if choice > n_servers or not law.is_allowed(world, task.slot, task.device, choice):
        choice = ON_DEVICE
    is_new, task.choice = choice != task.choice, choice
    return bool(is_new)


@borrowing
def _rise(rules: Rules, world: World, plan: Plan, first: int, end: int) -> float:
    """In the window's cost, from the device's changed choices."""
    tasks, index, rise = plan.tasks, first, 0.0
    plan.touched[:] = False
    while NONE != index < end:
        new, old = tasks[index], plan.kept[index]
        law.queue_up(rules, world, tasks, new)
        is_same = new.choice == old.choice and new.starts == old.starts
        for task, sign in ((old, -1.0), (new, 1.0)):
            if task.joins == NEVER:
                rise += sign * law.cost_of(rules, task)
            elif not is_same:
                plan.touched[task.choice - 1] = True
        index = plan.after[index]
    for server in range(len(plan.touched)):
        if plan.touched[server]:
            plan.tried_cost[server] = _serve(rules, world, plan, server, tasks[first].slot, end)[0]
            rise += plan.tried_cost[server] - plan.server_cost[server]
    return rise
