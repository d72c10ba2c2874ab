"""Eqs. (2) to (9) in plain Python."""

from collections.abc import Sequence

from mecgym.core.checking import at_most, require
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.decision import UNSERVED, Decision
from mecgym.envs.tradeoff.instance import TradeoffInstance


def check(
    config: TradeoffConfig, instance: TradeoffInstance, decisions: Sequence[Decision]
) -> float:
    n_tasks = len(instance.owner)
    require(len(decisions) == n_tasks, f"Eq. (7): {len(decisions)} decisions for {n_tasks} tasks")
    connections = [0] * len(instance.ap_connections)
    used = [0.0] * len(instance.server_capacity)
    costs_by_user: dict[int, list[float]] = {}
    for task, (ap, server) in enumerate(decisions):
        user = int(instance.owner[task])
        cost = instance.unserved_cost
        if (ap, server) != UNSERVED:
            exists = 0 <= ap < len(connections) and 0 <= server < len(used)
            require(exists, f"task {task}: there is no path through AP {ap} to server {server}")
            connections[ap] += 1
            used[server] += instance.demand[task]
            alpha, beta, gamma = instance.weights[user]
            cost = (
                alpha * instance.delay[task][ap]
                + beta * instance.energy[task][ap]
                + gamma * instance.access_cost[ap][server]
            )
        costs_by_user.setdefault(user, []).append(float(cost))
    for server, capacity in enumerate(instance.server_capacity):
        fault = f"Eq. (5): server {server} holds {used[server]:g} of {capacity:g}"
        require(at_most(used[server], capacity), fault)
    for ap, limit in enumerate(instance.ap_connections):
        fault = f"Eq. (6): AP {ap} has {connections[ap]} connections of {limit}"
        require(connections[ap] <= limit, fault)
    if config.objective == "efficiency":
        return -sum(sum(costs) for costs in costs_by_user.values())
    return -max(
        float(instance.fairness_weight[user]) * sum(costs) / len(costs)
        for user, costs in costs_by_user.items()
    )
