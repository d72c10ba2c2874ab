"""The asynchronous distributed matching algorithm (Jiang et al., Algorithms 3 and 4).

The paper assumes equal demands and no limit on connections. With unequal demands, a server keeps
its cheapest tasks up to the first that overflows it, as in Example 3. An AP over its limit then
does the same, and the tasks that it turns away propose again without it. Either refusal can free
room that others were refused, so tasks left without a path are matched again to what is left.
"""

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.settings import Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.assignment import usable_capacity
from mecgym.envs.tradeoff import UNSERVED, Decision, TradeoffInstance


def adma(instance: TradeoffInstance, offer_again: bool) -> tuple[list[Decision], int]:
    """The matching, and the number of rounds of proposals."""
    plan, rounds = [UNSERVED] * instance.n_tasks, 0
    capacity, connections = usable_capacity(instance), instance.ap_connections.astype(float)
    costs = np.where(_fits(instance.demand, capacity), instance.path_costs(), np.inf)
    while True:
        matched, more_rounds = deferred_acceptance(costs, instance.demand, capacity, connections)
        rounds += more_rounds
        for task, decision in matched.items():
            plan[task] = decision
            connections[decision.ap] -= 1
            capacity[decision.server] -= instance.demand[task]
            costs[task] = np.inf
        has_room = _fits(instance.demand, capacity) & (connections >= 1)[:, None]
        costs = np.where(has_room, costs, np.inf)
        if not offer_again or np.isinf(costs).all():
            return plan, rounds


def deferred_acceptance(
    costs: Floats, demand: Floats, capacity: Floats, connections: Floats
) -> tuple[dict[int, Decision], int]:
    """Algorithm 4 on the finite `costs[task, ap, server]`: the matched tasks, and the rounds."""
    costs, one_each, rounds = costs.copy(), np.ones(len(costs)), 0
    while True:
        rounds += 1
        # Algorithm 1. A task that was not turned away finds the same path again.
        flat = costs.reshape(len(costs), -1)
        cost, (ap, server) = flat.min(axis=1), np.divmod(flat.argmin(axis=1), len(capacity))
        if len(refused := turned_away(server, cost, demand, capacity)):
            costs[refused, :, server[refused]] = np.inf
        elif len(refused := turned_away(ap, cost, one_each, connections)):
            costs[refused, ap[refused], :] = np.inf
        else:
            matched = np.flatnonzero(np.isfinite(cost)).tolist()
            return {task: Decision(int(ap[task]), int(server[task])) for task in matched}, rounds


def _fits(demand: Floats, capacity: Floats) -> Bools:
    """[task, 1, server]: Eq. (14)."""
    return demand[:, None, None] <= capacity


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

    class Parameters(Settings):
        # Whether tasks that end without a path propose again, for the room that is left.
        offer_again: bool = True

    def plan(self, instance: TradeoffInstance, config: object) -> list[Decision]:
        plan, self.plan_metrics["rounds"] = adma(instance, self.parameters.offer_again)
        return plan
