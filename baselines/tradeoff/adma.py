"""The asynchronous distributed matching algorithm (Jiang et al., Algorithms 3 and 4).

The paper assumes equal demands and no limit on connections. With unequal demands, a server keeps
its cheapest tasks up to the first that overflows it, as in Example 3. An AP over its limit then
does the same, and the tasks that it turns away propose again without it.
"""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.assignment import usable_capacity
from mecgym.envs.tradeoff import UNSERVED, Decision, TradeoffInstance


def adma(instance: TradeoffInstance) -> tuple[list[Decision], int]:
    """The matching, and the number of rounds of proposals."""
    capacity, one_each = usable_capacity(instance), np.ones(instance.n_tasks)
    fits = instance.demand[:, None] <= capacity  # Eq. (14)
    costs = np.where(fits[:, None, :], instance.path_costs(), np.inf)
    rounds = 0
    while True:
        rounds += 1
        # Algorithm 1. A task that was not turned away finds the same path again.
        flat = costs.reshape(instance.n_tasks, -1)
        cost, (ap, server) = flat.min(axis=1), np.divmod(flat.argmin(axis=1), instance.n_servers)
        if len(refused := turned_away(server, cost, instance.demand, capacity)):
            costs[refused, :, server[refused]] = np.inf
        elif len(refused := turned_away(ap, cost, one_each, instance.ap_connections.astype(float))):
            costs[refused, ap[refused], :] = np.inf
        else:
            break
    paths = zip(ap.tolist(), server.tolist(), np.isfinite(cost), strict=True)
    return [Decision(a, s) if matched else UNSERVED for a, s, matched in paths], rounds


def turned_away(machine: Ints, cost: Floats, demand: Floats, capacity: Floats) -> Ints:
    """Algorithm 3: each machine ranks its tasks by cost, and refuses those past its capacity."""
    ranked = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
    refused = []
    for index, limit in enumerate(capacity):
        asking = ranked[machine[ranked] == index]
        refused.append(asking[np.cumsum(demand[asking]) > limit])
    return np.concatenate(refused)


class Adma(OfflineBaseline):
    """Deferred acceptance: tasks propose, and servers keep the cheapest."""

    def plan(self, instance: TradeoffInstance, config: object) -> list[Decision]:
        plan, self.plan_metrics["rounds"] = adma(instance)
        return plan
