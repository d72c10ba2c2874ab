"""What TradeoffCompact-v0's features expect of the tasks to come, from those seen so far."""

import numpy as np

from mecgym.base.arrays import Bools, Floats
from mecgym.base.compiled import borrowing
from mecgym.envs.tradeoff.dynamics import State

_ROUNDS = 4
# In mean demands: a demand's deviation, and the scale of the room that a server wastes.
_DEMAND_SPREAD, _WASTE = 0.3, 1.3


@borrowing
def balancing_prices(
    state: State, row: int, weight: float, softness: float, mean_demand: float, work: Floats
) -> None:
    """Prices at which later tasks, choosing paths by a logit, would load each machine evenly.

    A few Sinkhorn rounds. They leave the APs' prices in `work[:, -1]`, the servers' in `work[-1]`.
    """
    n_aps, n_servers = work.shape[0] - 1, work.shape[1] - 1
    for ap in range(n_aps):
        for server in range(n_servers):
            cost = weight * state.access_cost[row, ap, server]
            work[ap, server] = (1e-3 + 1.0 / (1.0 + cost / (16.0 * softness))) ** 16
    for server in range(n_servers):
        work[n_aps, server] = 1.0
    for _ in range(_ROUNDS):
        for ap in range(n_aps):
            wanted = 0.0
            for server in range(n_servers):
                wanted += work[ap, server] * work[n_aps, server]
            work[ap, n_servers] = max(state.connections_left[row, ap] - 0.5, 1e-3) / wanted
        for server in range(n_servers):
            wanted = 0.0
            for ap in range(n_aps):
                wanted += work[ap, server] * work[ap, n_servers]
            room = min(max(state.capacity_left[row, server] / mean_demand - 0.5, 1e-3), 1e9)
            work[n_aps, server] = room / wanted
    for ap in range(n_aps):
        work[ap, n_servers] = -softness * np.log(work[ap, n_servers])
    for server in range(n_servers):
        work[n_aps, server] = -softness * np.log(work[n_aps, server])


@borrowing
def waste(room: float, mean_demand: float, later: int, n_servers: int) -> float:
    """What a server with this much room should end up wasting: all of it, if no task fits.

    Otherwise it wastes less, the more tasks are left to choose its last one from.
    """
    tasks = room / mean_demand
    if tasks < 0.55:
        return max(room, 0.0)
    choices = max(later - n_servers * max(tasks - 1.5, 0.0), min(later, n_servers))
    return min(room, mean_demand * _WASTE * (1.0 + 3.0 * max(0.9 - tasks, 0.0)) / (2.0 + choices))


@borrowing
def excess_demand(state: State, row: int, decided: int, mean_demand: float) -> tuple[float, float]:
    """By how much the later tasks should exceed the usable room, and the deviation of that."""
    later, usable, n_open = max(state.owner.shape[1] - decided - 1, 0), 0.0, 0
    for left in state.capacity_left[row]:
        usable += left - waste(left, mean_demand, later, state.capacity_left.shape[1])
        n_open += left > 0.5 * mean_demand
    # The mean is itself an estimate, and each open server's waste is uncertain.
    variance = later + later**2 / (decided + 1) + n_open * min(later, 1)
    return later * mean_demand - usable, _DEMAND_SPREAD * mean_demand * np.sqrt(variance)


@borrowing
def project_users(state: State, row: int, user: int, usual: float, terms: Floats) -> int:
    """Fill each user's term of Eq. (9) if later tasks cost `usual`, leaving out the current task.

    Returns how many other users have come no further than `user`.
    """
    behind, own_progress = -1, state.user_tasks_decided[row, user] / state.user_tasks[row, user]
    for other in range(len(terms)):
        tasks, decided = state.user_tasks[row, other], state.user_tasks_decided[row, other]
        total = state.user_cost[row, other] + (tasks - decided - (other == user)) * usual
        terms[other] = state.fairness_weight[row, other] * total / max(tasks, 1)
        behind += tasks > 0 and decided <= own_progress * tasks + 1e-9
    return behind


@borrowing
def fair_costs(
    terms: Floats, user: int, scale: float, usual: float, width: float, costs: Floats, out: Floats
) -> None:
    """Each cost as its rise in a soft maximum of the users' terms. `scale` is a cost's weight."""
    own, worst, total = terms[user], terms[user] + scale * usual, 0.0
    for term in terms:
        worst = max(worst, term)
    for other in range(len(terms)):
        total += np.exp((terms[other] + (other == user) * scale * usual - worst) / (scale * width))
    for path in range(len(costs)):
        exponent = min((own + scale * costs[path] - worst) / (scale * width), 1e6)
        capped = min(exponent, 30.0)
        rise = np.log1p(np.exp(capped) / total) + exponent - capped
        out[path] = width * len(terms) * rise


@borrowing
def least_allowed(values: Floats, mask: Bools) -> int:
    """The path with the least value, or the first if none is allowed."""
    best = 0
    for path in range(len(mask) - 1):
        if mask[path] and (not mask[best] or values[path] < values[best]):
            best = path
    return best
