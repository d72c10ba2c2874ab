"""Tradeoff's instance and its generator."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.errors import InputError
from mecgym.base.settings import require_size
from mecgym.core.instance import Instance, Key
from mecgym.envs.tradeoff.config import TradeoffConfig

# By default, leaving a task unserved costs this many times the costliest path.
UNSERVED_FACTOR = 2.0


@dataclass(frozen=True, eq=False)
class TradeoffInstance(Instance):
    """Tasks are decided in the order of their index."""

    owner: Annotated[Ints, Key("task", whole=True, most=1_000_000)]
    demand: Annotated[Floats, Key("task")]
    delay: Annotated[Floats, Key("task", "ap")]
    energy: Annotated[Floats, Key("task", "ap")]
    access_cost: Annotated[Floats, Key("ap", "server")]
    ap_connections: Annotated[Ints, Key("ap", whole=True)]
    server_capacity: Annotated[Floats, Key("server")]
    weights: Annotated[Floats, Key("user", "weight", most=1e6, optional=True)]
    fairness_weight: Annotated[Floats, Key("user", positive=True, most=1e6, optional=True)]
    unserved_cost: Annotated[float, Key(most=3e37, optional=True)]

    @classmethod
    def from_keys(cls, values: dict[str, Any]) -> Self:
        given = [key for key in ("weights", "fairness_weight") if values[key] is not None]
        last_owner = int(values["owner"].max())
        n_users = len(values[given[0]]) if given else last_owner + 1
        if last_owner >= n_users:
            raise InputError(
                f"owner: names user {last_owner}, but {given[0]} ends at {n_users - 1}"
            )
        defaults: dict[str, Any] = {
            "weights": np.ones((n_users, 3)),
            "fairness_weight": np.ones(n_users),
        }
        instance = cls(**values | {k: v for k, v in defaults.items() if k not in given})
        if instance.weights.shape[1] != 3:
            raise InputError("weights: each user needs three: delay, energy and access cost")
        require_size(tasks=instance.n_tasks, aps=instance.n_aps, servers=instance.n_servers)
        if values["unserved_cost"] is not None:
            return instance
        unserved_cost = _unserved_cost(float(instance.path_costs().max()))
        return dataclasses.replace(instance, unserved_cost=unserved_cost)

    @property
    def n_tasks(self) -> int:
        return len(self.owner)

    @property
    def n_users(self) -> int:
        return len(self.weights)

    @property
    def n_aps(self) -> int:
        return len(self.ap_connections)

    @property
    def n_servers(self) -> int:
        return len(self.server_capacity)

    def path_costs(self) -> Floats:
        """[task, ap, server]: Eq. (2)."""
        weights = self.weights[self.owner]
        link = weights[:, 0:1] * self.delay + weights[:, 1:2] * self.energy
        return link[:, :, None] + weights[:, 2, None, None] * self.access_cost

    def tasks_per_user(self) -> Ints:
        return np.bincount(self.owner, minlength=self.n_users)

    def fairness_scale(self) -> Floats:
        """[user]: η ÷ |S|, which turns a user's total cost into its term of Eq. (9)."""
        return self.fairness_weight / np.maximum(self.tasks_per_user(), 1)


def generate(config: TradeoffConfig, rng: np.random.Generator) -> TradeoffInstance:
    n_tasks = config.n_users * config.tasks_per_user
    spread = config.demand_spread
    demand = config.mean_demand * rng.uniform(1 - spread, 1 + spread, n_tasks)
    # From the config and not the draws, which would tell an online policy of later tasks.
    capacity = config.server_capacity
    if capacity is None:
        capacity = n_tasks * config.mean_demand / (config.server_load * config.n_servers)
    connections = config.ap_connections
    if connections is None:
        connections = math.ceil(n_tasks / (config.ap_load * config.n_aps) - 1e-9)
    unserved_cost = config.unserved_cost
    if unserved_cost is None:
        unserved_cost = _unserved_cost(_costliest_possible_path(config))
    instance = TradeoffInstance(
        owner=np.arange(n_tasks) % config.n_users,
        demand=demand,
        delay=rng.uniform(*config.delay, (n_tasks, config.n_aps)),
        energy=rng.uniform(*config.energy, (n_tasks, config.n_aps)),
        access_cost=rng.uniform(*config.access_cost, (config.n_aps, config.n_servers)),
        ap_connections=np.full(config.n_aps, connections),
        server_capacity=np.full(config.n_servers, capacity),
        weights=np.full((config.n_users, 3), config.weights),
        fairness_weight=np.ones(config.n_users),
        unserved_cost=unserved_cost,
    )
    # Drawn last, so that a seed gives the same tasks with and without these options.
    instance = _with_own_weights(instance, config, rng)
    return _with_cloud(instance, config, rng) if config.remote_cloud else instance


def _with_own_weights(
    instance: TradeoffInstance, config: TradeoffConfig, rng: np.random.Generator
) -> TradeoffInstance:
    spread = config.weight_spread
    if spread == 0 and config.fairness_weight == (1, 1):
        return instance
    return dataclasses.replace(
        instance,
        weights=instance.weights * rng.uniform(1 - spread, 1 + spread, instance.weights.shape),
        fairness_weight=rng.uniform(*config.fairness_weight, config.n_users),
    )


def _with_cloud(
    instance: TradeoffInstance, config: TradeoffConfig, rng: np.random.Generator
) -> TradeoffInstance:
    capacity, access_cost = instance.server_capacity.copy(), instance.access_cost.copy()
    capacity[-1] = instance.n_tasks * config.mean_demand * (1 + config.demand_spread)
    if config.cloud_access_cost is not None:
        access_cost[:, -1] = rng.uniform(*config.cloud_access_cost, config.n_aps)
    return dataclasses.replace(instance, server_capacity=capacity, access_cost=access_cost)


def _costliest_possible_path(config: TradeoffConfig) -> float:
    access_cost = max(config.access_cost[1], (config.cloud_access_cost or config.access_cost)[1])
    highest = (config.delay[1], config.energy[1], access_cost)
    return float(np.dot(config.weights, highest)) * (1 + config.weight_spread)


def _unserved_cost(costliest_path: float) -> float:
    return UNSERVED_FACTOR * costliest_path or 1.0
