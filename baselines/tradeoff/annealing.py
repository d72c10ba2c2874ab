"""The compiled moves of `best-known`. Unserved is one more path, to an extra AP and server."""

import math
from typing import NamedTuple

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing

# The kinds of move, as the upper ends of their shares of [0, 1). The rest trade whole paths.
_NEW_SERVER, _NEW_PATH, _TRADE_APS, _TRADE_SERVERS, _TRADE_AP_AND_MOVE = 0.1, 0.2, 0.35, 0.55, 0.75


class Paths(NamedTuple):
    cost: Floats  # [task, path]: infinite without a link, so that no move takes it
    ap_of: Ints  # [path]
    server_of: Ints  # [path]
    owner: Ints  # [task]
    demand: Floats  # [task]
    scale: Floats  # [user]: turns its total cost into its term of Eq. (9)
    connections: Ints  # [ap]: its limit
    capacity: Floats  # [server]: its limit
    fewest_unserved: int  # in any feasible plan, so the search never goes below it


class Plan(NamedTuple):
    path: Ints  # [task]
    connections: Ints  # [ap]: in use
    load: Floats  # [server]: in use, perhaps above its capacity
    user_cost: Floats  # [user]


class Pressure(NamedTuple):
    """What the search minimises: weighted cost, cost above the target, and fines."""

    fine: float  # per unit of demand above a server's capacity
    target: float  # for each user's term of Eq. (9)
    cost_weight: float
    fairness: bool  # which objective ranks the feasible plans


class Draws(NamedTuple):
    task: Ints  # [move]
    partner: Ints  # [move]: the task to trade with
    choice: Floats  # [move]: in [0, 1); picks the kind of move, and then its server or path
    tolerance: Floats  # [move]: the largest rise that is accepted


@borrowing
def anneal(
    network: Paths, plan: Plan, pressure: Pressure, draws: Draws, best: Ints, best_cost: float
) -> float:
    """Try each drawn move on `plan`. A feasible plan under `best_cost` is copied to `best`."""
    for move in range(len(draws.task)):
        task, partner = draws.task[move], draws.partner[move]
        old, partners_old = plan.path[task], plan.path[partner]
        new, partners_new = _propose(network, plan, old, partners_old, draws.choice[move])
        if new == old or (task == partner and partners_new != partners_old):
            continue
        rise = _cost_rise(network, plan, pressure, task, new, partner, partners_new)
        rise += pressure.fine * _overfill_rise(network, plan, task, new, partner, partners_new)
        if rise > draws.tolerance[move]:
            continue
        _reroute(network, plan, partner, partners_new)
        _reroute(network, plan, task, new)
        cost = feasible_cost(network, plan, pressure.fairness)
        if cost < best_cost:
            best_cost = cost
            for each in range(len(best)):
                best[each] = plan.path[each]
    return best_cost


@borrowing
def feasible_cost(network: Paths, plan: Plan, fairness: bool) -> float:
    """The objective, or infinity if a server is overfilled."""
    for server in range(len(plan.load)):
        if plan.load[server] > network.capacity[server]:
            return math.inf
    cost = 0.0
    for user in range(len(plan.user_cost)):
        paid = plan.user_cost[user]
        cost = max(cost, network.scale[user] * paid) if fairness else cost + paid
    return cost


@borrowing
def _propose(
    network: Paths, plan: Plan, path: int, partners: int, choice: float
) -> tuple[int, int]:
    """New paths for a task and its partner that keep every AP's limit; else the old ones."""
    n_servers, unserved = len(network.capacity) - 1, len(network.ap_of) - 1
    if _NEW_SERVER <= choice < _NEW_PATH:
        new = _pick(choice, _NEW_SERVER, _NEW_PATH, unserved + 1)
        ap = network.ap_of[new]
        full = ap != network.ap_of[path] and plan.connections[ap] >= network.connections[ap]
        needed = path == unserved and plan.connections[-1] <= network.fewest_unserved
        return path if full or needed else new, partners
    if choice >= _TRADE_AP_AND_MOVE or path == unserved or partners == unserved:
        return partners, path
    server, partners_server = network.server_of[path], network.server_of[partners]
    # The first path through each one's AP.
    via, partners_via = path - server, partners - partners_server
    if choice < _NEW_SERVER:
        return via + _pick(choice, 0.0, _NEW_SERVER, n_servers), partners
    if choice < _TRADE_APS:
        return partners_via + server, via + partners_server
    if choice < _TRADE_SERVERS:
        return via + partners_server, partners_via + server
    any_server = _pick(choice, _TRADE_SERVERS, _TRADE_AP_AND_MOVE, n_servers)
    return partners_via + any_server, via + partners_server


@borrowing
def _pick(choice: float, low: float, high: float, count: int) -> int:
    return min(int((choice - low) / (high - low) * count), count - 1)


@borrowing
def _cost_rise(
    network: Paths,
    plan: Plan,
    pressure: Pressure,
    task: int,
    new: int,
    partner: int,
    partners_new: int,
) -> float:
    extra = network.cost[task, new] - network.cost[task, plan.path[task]]
    partners_extra = network.cost[partner, partners_new] - network.cost[partner, plan.path[partner]]
    rise = pressure.cost_weight * (extra + partners_extra)
    if pressure.fairness:
        user, other = network.owner[task], network.owner[partner]
        if user == other:
            extra, partners_extra = extra + partners_extra, 0.0
        rise += _excess_rise(plan.user_cost[user], extra, pressure.target / network.scale[user])
        limit = pressure.target / network.scale[other]
        rise += _excess_rise(plan.user_cost[other], partners_extra, limit)
    return float(rise)


@borrowing
def _overfill_rise(
    network: Paths, plan: Plan, task: int, new: int, partner: int, partners_new: int
) -> float:
    """In every kind of move, the partner keeps its server or takes the task's."""
    source, sink = network.server_of[plan.path[task]], network.server_of[new]
    if source == sink:
        return 0.0
    moved = network.demand[task]
    if network.server_of[partners_new] != network.server_of[plan.path[partner]]:
        moved -= network.demand[partner]
    relief = _excess_rise(plan.load[source], -moved, network.capacity[source])
    return relief + _excess_rise(plan.load[sink], moved, network.capacity[sink])


@borrowing
def _excess_rise(amount: float, extra: float, limit: float) -> float:
    return max(amount + extra - limit, 0.0) - max(amount - limit, 0.0)


@borrowing
def _reroute(network: Paths, plan: Plan, task: int, new: int) -> None:
    old, plan.path[task] = plan.path[task], new
    plan.connections[network.ap_of[old]] -= 1
    plan.connections[network.ap_of[new]] += 1
    plan.load[network.server_of[old]] -= network.demand[task]
    plan.load[network.server_of[new]] += network.demand[task]
    plan.user_cost[network.owner[task]] += network.cost[task, new] - network.cost[task, old]
