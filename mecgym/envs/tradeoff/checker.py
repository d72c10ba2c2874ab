"""Eqs. (2) to (9) in plain Python."""

from collections.abc import Sequence
from typing import Any

from mecgym.core.checking import Account, at_most, by_column, require
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.decision import UNSERVED, Decision
from mecgym.envs.tradeoff.instance import TradeoffInstance

_COLUMNS = "device server outcome served ap demand delay energy access_cost cost"


def check(
    config: TradeoffConfig, instance: TradeoffInstance, decisions: Sequence[Decision]
) -> float:
    return account(config, instance, decisions).episode_return


def account(
    config: TradeoffConfig, instance: TradeoffInstance, decisions: Sequence[Decision]
) -> Account:
    n_tasks = len(instance.owner)
    require(len(decisions) == n_tasks, f"Eq. (7): {len(decisions)} decisions for {n_tasks} tasks")
    connections = [0] * len(instance.ap_connections)
    used = [0.0] * len(instance.server_capacity)
    costs_by_user: dict[int, list[float]] = {}
    rows: list[dict[str, Any]] = []
    for task, (ap, server) in enumerate(decisions):
        user = int(instance.owner[task])
        cost = instance.unserved_cost
        row = {"device": user, "demand": float(instance.demand[task]), "outcome": "unserved"}
        if (ap, server) != UNSERVED:
            exists = 0 <= ap < len(connections) and 0 <= server < len(used)
            require(exists, f"task {task}: there is no path through AP {ap} to server {server}")
            linked = instance.linked is None or instance.linked.item(ap, server) == 1
            require(linked, f"task {task}: AP {ap} has no link to server {server}")
            connections[ap] += 1
            used[server] += instance.demand[task]
            alpha, beta, gamma = instance.weights[user]
            delay, energy = instance.delay.item(task, ap), instance.energy.item(task, ap)
            access_cost = instance.access_cost.item(ap, server)
            cost = alpha * delay + beta * energy + gamma * access_cost
            row |= {"outcome": "served", "ap": int(ap), "server": int(server)}
            row |= {"delay": delay, "energy": energy, "access_cost": access_cost}
        rows.append(row | {"served": "server" in row, "cost": float(cost)})
        costs_by_user.setdefault(user, []).append(float(cost))
    for server, capacity in enumerate(instance.server_capacity):
        fault = f"Eq. (5): server {server} holds {used[server]:g} of {capacity:g}"
        require(at_most(used[server], capacity), fault)
    for ap, limit in enumerate(instance.ap_connections):
        fault = f"Eq. (6): AP {ap} has {connections[ap]} connections of {limit}"
        require(connections[ap] <= limit, fault)
    if config.objective == "efficiency":
        total = sum(sum(costs) for costs in costs_by_user.values())
    else:
        total = max(
            float(instance.fairness_weight[user]) * sum(costs) / len(costs)
            for user, costs in costs_by_user.items()
        )
    return Account(-total, by_column(_COLUMNS, rows))
