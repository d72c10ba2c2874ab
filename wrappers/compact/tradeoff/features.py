"""A row of features for each path, and one for unserved. Each squash's scale is a typical value."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Floats32, Ints
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash, total
from mecgym.core.view import clear
from mecgym.envs.tradeoff.dynamics import (
    State,
    current_task,
    fill_mask,
    fill_path_costs,
)
from mecgym.solvers.prices import (
    smooth_step,
)
from mecgym.wrappers.compact.tradeoff.columns import N_COLUMNS, N_CONTEXT, Context, Path
from mecgym.wrappers.compact.tradeoff.fairness import describe_fairness, project_users
from mecgym.wrappers.compact.tradeoff.outlook import (
    Market,
    Paths,
    Task,
    foresee,
    least_allowed,
    set_prices,
    waste,
)

# In a sure shortage, tasks above this multiple of the mean demand are the ones to leave out.
_WORTH_LEAVING = 1.3
# The columns from the first on depend on a path's AP alone, and from the second on its server.
_FIRST_OF_AP, _FIRST_OF_SERVER = int(Path.AP_SURPLUS), int(Path.SERVER_SURPLUS)


class Machines(NamedTuple):
    """[machine, column of Path]: the features that paths copy."""

    aps: Floats32
    servers: Floats32


@compiled
def observe(
    chosen: Ints, state: State, steps: Ints, fairness: bool, observations: Floats32, masks: Bools
) -> None:
    _, n_aps, n_servers = state.access_cost.shape
    n_paths, n_machines = n_aps * n_servers + 1, n_aps + n_servers
    cost, priced, fair = np.empty(n_paths), np.empty(n_paths), np.empty(n_paths)
    terms = np.empty(state.user_cost.shape[1])
    market = Market(np.empty((n_aps, n_servers)), np.empty(n_machines), np.empty(n_machines))
    machines = Machines(
        np.empty((n_aps, N_COLUMNS), np.float32), np.empty((n_servers, N_COLUMNS), np.float32)
    )
    clear(chosen, observations)
    for env in chosen:
        context, rows = split(observations[env], N_CONTEXT, N_COLUMNS)
        number, paths = current_task(state, steps, env), Paths(masks[env], cost, priced)
        fill_mask(state, env, number, paths.allowed)
        fill_path_costs(state, env, number, paths.cost)
        task = foresee(state, env, number, steps[env], paths)
        set_prices(state, env, task, market)
        _describe_episode(state, env, task, context)
        _describe_room(state, env, task, machines)
        _price_paths(state, env, task, fairness, market.price, paths, machines.servers)
        _describe_paths(task, paths, market.price, machines, rows)
        _describe_unserved(task, paths.cost[-1], rows[-1])
        if fairness:
            users = project_users(state, env, task, paths.cost[-1], terms)
            describe_fairness(task, users, paths, fair, context, rows)


@borrowing
def _shortage_chance(task: Task, wasted: float) -> float:
    return smooth_step(task.excess + task.demand + wasted, task.deviation)


@borrowing
def _describe_episode(state: State, env: int, task: Task, context: Floats32) -> None:
    n_tasks, mean = state.owner.shape[1], task.mean_demand
    tasks_left, owner_tasks = n_tasks - task.decided, state.user_tasks[env, task.owner]
    capacity, left = total(state.server_capacity[env]), total(state.capacity_left[env])
    spare_connections = total(state.connections_left[env]) - tasks_left
    context[Context.PROGRESS] = task.decided / n_tasks
    context[Context.TASKS_LEFT] = squash(tasks_left, 4.0)
    context[Context.DEMAND] = squash(task.demand - mean, 0.5 * mean)
    context[Context.CAPACITY_AHEAD] = squash(left - capacity * tasks_left / n_tasks, 3.0 * mean)
    context[Context.CAPACITY_SLACK] = squash(left - tasks_left * mean, 3.0 * mean)
    context[Context.CONNECTION_SLACK] = squash(spare_connections, 0.25 * tasks_left + 1.0)
    context[Context.OWNER_PROGRESS] = state.user_tasks_decided[env, task.owner] / owner_tasks
    context[Context.SHORTAGE] = _shortage_chance(task, 0.0)


@borrowing
def _describe_room(state: State, env: int, task: Task, machines: Machines) -> None:
    (aps, servers), mean = machines, task.mean_demand
    connections, left = state.connections_left[env], state.capacity_left[env]
    fair_share, mean_left = total(connections) / len(aps), total(left) / len(left)
    for ap in range(len(aps)):
        aps[ap, Path.AP_SURPLUS] = squash(connections[ap] - fair_share, np.sqrt(fair_share))
        aps[ap, Path.AP_LEFT] = squash(connections[ap], 2.0)
    spread = np.sqrt(max(mean_left, 0.0) * mean)
    for server in range(len(servers)):
        left_after = left[server] - task.demand
        servers[server, Path.SERVER_SURPLUS] = squash(left[server] - mean_left, spread)
        servers[server, Path.SERVER_LEFT_AFTER] = squash(left_after, 3.0 * mean)
        servers[server, Path.SERVER_NEARLY_FULL] = 1.0 - share(left_after, 2.0 * mean)


@borrowing
def _price_paths(
    state: State,
    env: int,
    task: Task,
    fairness: bool,
    price: Floats,
    paths: Paths,
    servers: Floats32,
) -> None:
    """Fill `paths.priced`, and each server's rent for the room that the task would waste there."""
    n_aps, n_servers = state.access_cost.shape[1:]
    loss, chance = paths.cost[-1] - task.cheapest, _shortage_chance(task, 0.0)
    for server in range(n_servers):
        left = state.capacity_left[env, server]
        wasted = waste(left - task.demand, task.mean_demand, task.later, n_servers)
        wasted -= waste(left, task.mean_demand, task.later, n_servers)
        rent = loss * chance * wasted / task.mean_demand
        if fairness:  # the first task left out does all the harm
            rent = loss * state.user_cost.shape[1] * (_shortage_chance(task, wasted) - chance)
        servers[server, Path.SERVER_WASTE] = squash(rent, task.cost_unit)
        for ap in range(n_aps):
            path = ap * n_servers + server
            paths.priced[path] = paths.cost[path] + price[ap] + price[n_aps + server] + rent


@borrowing
def _describe_paths(
    task: Task, paths: Paths, price: Floats, machines: Machines, rows: Floats32
) -> None:
    (aps, servers), unit, size = machines, task.cost_unit, task.demand / task.mean_demand
    n_aps, n_servers, best = len(aps), len(servers), least_allowed(paths.priced, paths.allowed)
    for ap in range(n_aps):
        aps[ap, Path.AP_PRICE] = squash(price[ap] - price[best // n_servers], unit)
    for server in range(n_servers):
        dearer = price[n_aps + server] - price[n_aps + best % n_servers]
        servers[server, Path.SERVER_PRICE] = squash(dearer, unit)
        servers[server, Path.SERVER_PRICE_BY_SIZE] = squash(dearer * (size - 1.0), unit)
    for ap in range(n_aps):
        for server in range(n_servers):
            path = ap * n_servers + server
            if not paths.allowed[path]:
                continue
            rows[path, Path.ALLOWED] = 1.0
            rows[path, Path.REGRET] = squash(paths.cost[path] - task.cheapest, unit)
            rows[path, Path.PRICED_REGRET] = squash(paths.priced[path] - paths.priced[best], unit)
            for column in range(_FIRST_OF_AP, _FIRST_OF_SERVER):
                rows[path, column] = aps[ap, column]
            for column in range(_FIRST_OF_SERVER, N_COLUMNS):
                rows[path, column] = servers[server, column]


@borrowing
def _describe_unserved(task: Task, unserved_cost: float, out: Floats32) -> None:
    loss, size = unserved_cost - task.cheapest, task.demand / task.mean_demand
    out[Path.ALLOWED] = out[Path.UNSERVED] = 1.0
    out[Path.REGRET] = squash(loss, task.cost_unit)
    # Leaving out a large task now may spare more than one later.
    spared = _shortage_chance(task, 0.0) * size / _WORTH_LEAVING
    out[Path.PRICED_REGRET] = squash(loss * (1.0 - spared), task.cost_unit)
