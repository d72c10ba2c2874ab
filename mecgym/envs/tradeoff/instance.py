"""Tradeoff's instance and its generator."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.draws import Uniforms, per_config
from mecgym.base.errors import InputError
from mecgym.base.settings import require_size
from mecgym.core.instance import Instance, Key, Stack
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.costs import link_cost, path_cost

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
    linked: Annotated[Ints | None, Key("ap", "server", whole=True, most=1, optional=True)] = None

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
        costliest = instance.path_costs().max(where=instance.links(), initial=0.0)
        return dataclasses.replace(instance, unserved_cost=_unserved_cost(float(costliest)))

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

    def links(self) -> Bools:
        """[ap, server]: whether there is such a path."""
        if self.linked is None:
            return np.ones((self.n_aps, self.n_servers), np.bool_)
        return self.linked > 0

    def path_costs(self) -> Floats:
        """[task, ap, server]: Eq. (2), and infinite where there is no link."""
        weights = self.weights[self.owner].T[..., None, None]
        link = link_cost(weights, self.delay[..., None], self.energy[..., None])
        costs = np.asarray(path_cost(weights, link, self.access_cost))
        return costs if self.linked is None else np.where(self.linked, costs, np.inf)

    def tasks_per_user(self) -> Ints:
        return np.bincount(self.owner, minlength=self.n_users)

    def fairness_scale(self) -> Floats:
        """[user]: η ÷ |S|, which turns a user's total cost into its term of Eq. (9)."""
        return self.fairness_weight / np.maximum(self.tasks_per_user(), 1)


class _FixedParts:
    """What a config's episodes have in common."""

    def __init__(self, config: TradeoffConfig) -> None:
        n_tasks, spread = config.n_users * config.tasks_per_user, config.demand_spread
        self.uniforms = Uniforms(
            ((1 - spread, 1 + spread), (n_tasks,)),
            (config.delay, (n_tasks, config.n_aps)),
            (config.energy, (n_tasks, config.n_aps)),
            (config.access_cost, (config.n_aps, config.n_servers)),
        )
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
        self.keys: dict[str, Any] = {
            "owner": np.arange(n_tasks) % config.n_users,
            "ap_connections": np.full(config.n_aps, connections),
            "server_capacity": np.full(config.n_servers, capacity),
            "weights": np.full((config.n_users, 3), config.weights),
            "fairness_weight": np.ones(config.n_users),
            "unserved_cost": unserved_cost,
        }
        if config.remote_cloud:
            all_demand = n_tasks * config.mean_demand * (1 + config.demand_spread)
            self.keys["server_capacity"][-1] = all_demand
        if config.servers_per_ap is not None:
            self.keys["linked"] = _ring_of_links(config, config.servers_per_ap)


def _ring_of_links(config: TradeoffConfig, servers_per_ap: int) -> Ints:
    """APs and edge servers stand evenly round a ring, and an AP reaches the next few servers."""
    linked = np.ones((config.n_aps, config.n_servers), np.int64)
    n_edge = config.n_servers - config.remote_cloud
    nearest = np.arange(config.n_aps)[:, None] * n_edge // config.n_aps
    linked[:, :n_edge] = (np.arange(n_edge) - nearest) % n_edge < servers_per_ap
    return linked


_fixed_parts = per_config(_FixedParts)


def generate(config: TradeoffConfig, rng: np.random.Generator) -> TradeoffInstance:
    return generate_many(config, [rng]).instance(0)


def generate_many(
    config: TradeoffConfig, rngs: Sequence[np.random.Generator]
) -> Stack[TradeoffInstance]:
    fixed = _fixed_parts(config)
    relative_demand, delay, energy, access_cost = fixed.uniforms.draw(rngs)
    demand, shared = config.mean_demand * relative_demand, dict(fixed.keys)
    own = {"demand": demand, "delay": delay, "energy": energy, "access_cost": access_cost}
    # Drawn last, so that a seed gives the same tasks with and without these options.
    if (spread := config.weight_spread) or config.fairness_weight != (1, 1):
        factors, fairness_weight = Uniforms(
            ((1 - spread, 1 + spread), (config.n_users, 3)),
            (config.fairness_weight, (config.n_users,)),
        ).draw(rngs)
        own["weights"] = shared.pop("weights") * factors
        own["fairness_weight"] = shared.pop("fairness_weight") * fairness_weight
    if config.remote_cloud and config.cloud_access_cost is not None:
        (access_cost[:, :, -1],) = Uniforms((config.cloud_access_cost, (config.n_aps,))).draw(rngs)
    return Stack(TradeoffInstance, own, shared)


def _costliest_possible_path(config: TradeoffConfig) -> float:
    access_cost = max(config.access_cost[1], (config.cloud_access_cost or config.access_cost)[1])
    link = link_cost(config.weights, config.delay[1], config.energy[1])
    return float(path_cost(config.weights, link, access_cost)) * (1 + config.weight_spread)


def _unserved_cost(costliest_path: float) -> float:
    return UNSERVED_FACTOR * costliest_path or 1.0
