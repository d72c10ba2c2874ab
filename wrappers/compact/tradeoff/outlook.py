"""What the view expects of the tasks to come, from those seen so far."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats
from mecgym.base.compiled import borrowing
from mecgym.envs.tradeoff.dynamics import (
    State,
    linked_total,
)
from mecgym.solvers.prices import (
    balance_pairs,
    later_variance,
)

TINY = 1e-200
# Costs are measured in this share of the task's mean path cost: about a typical regret.
_COST_UNIT = 0.2
# In that unit: how loosely later tasks choose.
_SOFTNESS = 0.4
_ROUNDS = 4
# (1 + x ÷ n)^−n with this n stands in for e^−x, which is slower.
_POWER = 16
# Keeps a full machine's price, and a dear path's odds, finite.
_FLOOR, _MOST_TASKS = 1e-3, 1e9
# In mean demands: a demand's deviation, and the scale of the room that a server wastes.
_DEMAND_SPREAD, _WASTE = 0.3, 1.3
# In mean demands: no task fits the first; under the second few do; within the third it is the last.
_NO_ROOM, _TIGHT_ROOM, _LAST_ROOM = 0.55, 0.9, 1.5


class Task(NamedTuple):
    """The task to decide, and what is expected after it."""

    number: int
    owner: int
    decided: int  # tasks before it
    later: int  # tasks after it
    demand: float
    mean_demand: float  # of the tasks so far: the demand still to come is estimated, never read
    cost_unit: float
    cheapest: float  # its least cost on an allowed path
    excess: float  # by how much the later tasks should exceed the usable room
    deviation: float  # of that excess


class Paths(NamedTuple):
    """[path], with unserved last."""

    allowed: Bools
    cost: Floats
    priced: Floats  # the cost with the machines' prices and the rent of wasted room


class Market(NamedTuple):
    odds: Floats  # [ap, server]: a later task's, before prices
    room: Floats  # [machine]: in tasks; APs come first, then servers
    price: Floats  # [machine]


@borrowing
def foresee(state: State, env: int, task: int, decided: int, paths: Paths) -> Task:
    demand, later = state.demand[env, task], max(state.owner.shape[1] - decided - 1, 0)
    mean_demand = max((state.demand_decided[env] + demand) / (decided + 1), TINY)
    usable, n_open = 0.0, 0
    for left in state.capacity_left[env]:
        usable += left - waste(left, mean_demand, later, state.capacity_left.shape[1])
        n_open += left > 0.5 * mean_demand
    # Each open server's waste is uncertain too.
    variance = later_variance(later, decided + 1) + n_open * min(later, 1)
    all_costs, n_paths = linked_total(paths.cost, state.linked[env])
    return Task(
        number=task,
        owner=state.owner[env, task],
        decided=decided,
        later=later,
        demand=demand,
        mean_demand=mean_demand,
        cost_unit=max(_COST_UNIT * all_costs / n_paths, TINY),
        cheapest=paths.cost[least_allowed(paths.cost, paths.allowed)],
        excess=later * mean_demand - usable,
        deviation=_DEMAND_SPREAD * mean_demand * np.sqrt(variance),
    )


@borrowing
def set_prices(state: State, env: int, task: Task, market: Market) -> None:
    """Prices at which later tasks, choosing paths by a logit, would load each machine evenly."""
    n_aps, n_servers = market.odds.shape
    _, _, access_weight = state.weights[env, task.owner]
    softness = _SOFTNESS * task.cost_unit
    for ap in range(n_aps):
        market.room[ap] = max(state.connections_left[env, ap] - 0.5, _FLOOR)
        for server in range(n_servers):
            cost = access_weight * state.access_cost[env, ap, server]
            appeal = state.linked[env, ap, server] / (1.0 + cost / (_POWER * softness))
            market.odds[ap, server] = (_FLOOR + appeal) ** _POWER
    for server in range(n_servers):
        tasks = state.capacity_left[env, server] / task.mean_demand - 0.5
        market.room[n_aps + server] = min(max(tasks, _FLOOR), _MOST_TASKS)
    balance_pairs(market.odds, market.room, _ROUNDS, market.price)
    for machine in range(n_aps + n_servers):
        market.price[machine] = -softness * np.log(market.price[machine])


@borrowing
def waste(room: float, mean_demand: float, later: int, n_servers: int) -> float:
    """What a server with this much room should end up wasting: all of it, if no task fits.

    Otherwise it wastes less, the more tasks are left to choose its last one from.
    """
    tasks = room / mean_demand
    if tasks < _NO_ROOM:
        return max(room, 0.0)
    choices = max(later - n_servers * max(tasks - _LAST_ROOM, 0.0), min(later, n_servers))
    tightness = 1.0 + 3.0 * max(_TIGHT_ROOM - tasks, 0.0)
    return min(room, mean_demand * _WASTE * tightness / (2.0 + choices))


@borrowing
def least_allowed(values: Floats, mask: Bools) -> int:
    """The path with the least value, or the first if none is allowed."""
    best = 0
    for path in range(len(mask) - 1):
        if mask[path] and (not mask[best] or values[path] < values[best]):
            best = path
    return best
