"""A row for each path. Costs are in deviations of the task's path costs."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import contrast, mean, share, squash, surplus, total
from mecgym.core.plain import Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.tradeoff.dynamics import (
    State,
    current_task,
    fill_mask,
    fill_path_costs,
    link_cost_of,
    linked_total,
)
from mecgym.wrappers.plain.tradeoff.columns import N_COLUMNS, N_CONTEXT, Context, Row, Upcoming

_TINY = 1e-200
_AP_COLUMNS = tuple(int(column) for column in Row if column.name.startswith(("AP_", "LINK_")))
_SERVER_COLUMNS = tuple(int(column) for column in Row if column.name.startswith("SERVER_"))


class Task(NamedTuple):
    owner: int
    decided: int
    demand: float
    mean_demand: float  # of the tasks so far
    cheapest: float  # of its allowed choices
    cost_unit: float
    access_weight: float
    mean_access: float  # over all paths, weighted
    mean_cost: float  # over its paths


@compiled
def observe(chosen: Ints, state: State, steps: Ints, sheet: Sheet) -> None:
    n_aps, n_servers = state.access_cost.shape[1:]
    allowed, costs = np.empty(n_aps * n_servers + 1, np.bool_), np.empty(n_aps * n_servers + 1)
    aps = np.zeros((n_aps, N_COLUMNS), np.float32)
    servers = np.zeros((n_servers, N_COLUMNS), np.float32)
    clear(chosen, sheet.observations)
    for env in chosen:
        context, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
        number = current_task(state, steps, env)
        fill_mask(state, env, number, allowed)
        fill_path_costs(state, env, number, costs)
        task = _task(state, env, number, steps[env], allowed, costs)
        _describe_episode(state, env, task, context)
        lead = _describe_users(state, env, task, context)
        _describe_aps(state, env, task, costs, aps)
        _describe_servers(state, env, task, servers)
        for ap in range(n_aps):
            for server in range(n_servers):
                path = ap * n_servers + server
                if allowed[path]:
                    out, access = (
                        rows[path],
                        task.access_weight * state.access_cost[env, ap, server],
                    )
                    for column in _AP_COLUMNS:
                        out[column] = aps[ap, column]
                    for column in _SERVER_COLUMNS:
                        out[column] = servers[server, column]
                    out[Row.ACCESS_COST] = squash(access - task.mean_access, task.cost_unit)
                    _describe_cost(task, lead, costs[path], out)
        rows[-1, Row.UNSERVED] = 1.0
        _describe_cost(task, lead, costs[-1], rows[-1])
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _describe_cost(task: Task, lead: float, cost: float, out: Floats32) -> None:
    out[Row.ALLOWED] = 1.0
    out[Row.COST] = squash(cost - task.cheapest, task.cost_unit)
    out[Row.EXCESS_AFTER] = squash(lead + cost, task.cost_unit)


@borrowing
def _task(state: State, env: int, number: int, decided: int, allowed: Bools, costs: Floats) -> Task:
    owner, demand = state.owner[env, number], state.demand[env, number]
    (_, _, access_weight), linked = state.weights[env, owner], state.linked[env]
    (all_costs, n_paths), (n_aps, n_servers) = linked_total(costs, linked), linked.shape
    mean_cost, cheapest, squares, access = all_costs / n_paths, costs[-1], 0.0, 0.0
    for path, exists in enumerate(linked.flat):
        squares += (costs[path] - mean_cost) ** 2 * exists
        cheapest = min(cheapest, costs[path]) if allowed[path] else cheapest
    for ap in range(n_aps):
        to_servers, _ = linked_total(state.access_cost[env, ap], linked[ap])
        access += access_weight * (to_servers / n_servers) / (n_paths / n_servers)
    return Task(
        owner=owner,
        decided=decided,
        demand=demand,
        mean_demand=max((state.demand_decided[env] + demand) / (decided + 1), _TINY),
        cheapest=cheapest,
        cost_unit=np.sqrt(squares / n_paths) or mean_cost,
        access_weight=access_weight,
        mean_access=access,
        mean_cost=mean_cost,
    )


@borrowing
def _describe_episode(state: State, env: int, task: Task, context: Floats32) -> None:
    n_tasks, n_servers = state.owner.shape[1], state.capacity_left.shape[1]
    left, room = n_tasks - task.decided, total(state.capacity_left[env]) / task.mean_demand
    context[Context.ASKS_PATH] = 1.0
    context[Context.PROGRESS] = task.decided / n_tasks
    context[Context.TASKS_LEFT] = squash(left, n_servers)
    context[Context.DEMAND] = contrast(task.demand, task.mean_demand)
    context[Context.SPARE_CAPACITY] = surplus(min(room, 1 / _TINY), left)
    context[Context.SPARE_CONNECTIONS] = surplus(total(state.connections_left[env]), left)


@borrowing
def _describe_users(state: State, env: int, task: Task, context: Floats32) -> float:
    """Gives the owner's excess above the worst other user's, were this task free."""
    tasks, decided, weight = (
        state.user_tasks[env],
        state.user_tasks_decided[env],
        state.fairness_weight[env],
    )
    usual = (total(state.user_cost[env]) + task.cheapest) / (task.decided + 1)
    progress, own_scale = (
        decided[task.owner] / tasks[task.owner],
        weight[task.owner] / tasks[task.owner],
    )
    own, worst, behind = 0.0, 0.0, 0
    for user in range(len(tasks)):
        excess = state.user_cost[env, user] - decided[user] * usual
        if user == task.owner:
            own = excess
        elif tasks[user]:
            worst = max(worst, excess * weight[user] / tasks[user] / max(own_scale, _TINY))
            behind += decided[user] <= progress * tasks[user]
    context[Context.OWNER_PROGRESS] = progress
    context[Context.OWNER_WEIGHT] = contrast(weight[task.owner], mean(weight))
    context[Context.OWNER_EXCESS] = squash(own, task.cost_unit)
    context[Context.WORST_EXCESS] = squash(worst, task.cost_unit)
    context[Context.USERS_BEHIND] = behind / len(tasks)
    return float(own - usual - worst)


@borrowing
def _mean_and_least(task: Task, access_costs: Floats, linked: Bools) -> tuple[float, float]:
    """Of one machine's links. If it has none, no row shows the result."""
    least, summed, count = np.inf, 0.0, 0
    for other in range(len(linked)):
        if linked[other]:
            cost = access_costs[other]
            least, summed, count = min(least, cost), summed + cost, count + 1
    return (
        squash(task.access_weight * (summed / max(count, 1)) - task.mean_access, task.cost_unit),
        squash(task.access_weight * least - task.mean_access, task.cost_unit),
    )


@borrowing
def _describe_aps(state: State, env: int, task: Task, costs: Floats, aps: Floats32) -> None:
    left, n_servers = state.connections_left[env], state.access_cost.shape[2]
    mean_left, mean_link = mean(left), task.mean_cost - task.mean_access
    for ap in range(len(aps)):
        out, access, linked, server = aps[ap], state.access_cost[env, ap], state.linked[env, ap], 0
        while server < n_servers - 1 and not linked[server]:
            server += 1
        link = costs[ap * n_servers + server] - task.access_weight * access[server]
        out[Row.LINK_COST] = squash(link - mean_link, task.cost_unit)
        out[Row.AP_MEAN_ACCESS], out[Row.AP_LEAST_ACCESS] = _mean_and_least(task, access, linked)
        out[Row.AP_SURPLUS] = surplus(left[ap], mean_left)
        out[Row.AP_LEFT_AFTER] = squash(left[ap] - 1, 1.0)


@borrowing
def _describe_servers(state: State, env: int, task: Task, servers: Floats32) -> None:
    left, unit = state.capacity_left[env], task.mean_demand
    mean_left = max(mean(left), 0.0)
    for server in range(len(servers)):
        out, access = servers[server], state.access_cost[env, :, server]
        summary = _mean_and_least(task, access, state.linked[env, :, server])
        out[Row.SERVER_MEAN_ACCESS], out[Row.SERVER_LEAST_ACCESS] = summary
        out[Row.SERVER_SURPLUS] = squash(left[server] - mean_left, np.sqrt(mean_left * unit))
        out[Row.SERVER_LEFT_AFTER] = squash(left[server] - task.demand, unit)


@borrowing
def observe_upcoming(chosen: Ints, state: State, steps: Ints, upcoming: Floats32) -> None:
    n_tasks = state.owner.shape[1]
    for env in chosen:
        now, free = current_task(state, steps, env), total(state.capacity_left[env])
        demand, link = state.demand[env], _least_link_cost(state, env, now)
        free_after = max(free - demand[now], _TINY)
        for task in range(now + 1, n_tasks):
            out = upcoming[env, task]
            out[Upcoming.PRESENT] = 1.0
            out[Upcoming.DEMAND] = share(demand[task] * (n_tasks - now - 1), 2 * free_after)
            out[Upcoming.LARGER] = demand[task] > demand[now]
            out[Upcoming.LINK_COST] = contrast(_least_link_cost(state, env, task), link)
            out[Upcoming.SAME_OWNER] = state.owner[env, task] == state.owner[env, now]


@borrowing
def _least_link_cost(state: State, env: int, task: int) -> float:
    least = np.inf
    for ap in range(state.delay.shape[2]):
        least = min(least, link_cost_of(state, env, task, ap))
    return least
