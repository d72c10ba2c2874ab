"""Tradeoff's rules. A decision is a path's index, ap × n_servers + server; one more is unserved."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats, Ints, true_share
from mecgym.base.compiled import borrowing
from mecgym.core.dynamics import Dynamics, Envs, Progress, only_env
from mecgym.core.scenario import Scenario
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.costs import link_cost, path_cost
from mecgym.envs.tradeoff.decision import UNSERVED, Decision
from mecgym.envs.tradeoff.instance import TradeoffInstance

# A server may be overfilled by this share of its capacity, so that rounding refuses no exact fit.
CAPACITY_TOLERANCE = 1e-8


class State(NamedTuple):
    """Each array starts with the batch's env. Those named as in the instance are its copies."""

    owner: Ints  # [env, task]: its user
    demand: Floats  # [env, task]: the capacity that it takes
    delay: Floats  # [env, task, ap]: of sending it through that AP
    energy: Floats  # [env, task, ap]: likewise
    access_cost: Floats  # [env, ap, server]: of reaching that server from that AP
    ap_connections: Ints  # [env, ap]: the most tasks that it carries
    server_capacity: Floats  # [env, server]: the most demand that it holds
    weights: Floats  # [env, user, 3]: α, β and γ, on delay, energy and access cost
    fairness_weight: Floats  # [env, user]: η
    unserved_cost: Floats  # [env]: the cost of a task that takes no path
    user_tasks: Ints  # [env, user]: its tasks in the whole episode
    linked: Bools  # [env, ap, server]: whether there is such a path
    connections_left: Ints  # [env, ap]: connections still free
    capacity_left: Floats  # [env, server]: capacity still free
    user_cost: Floats  # [env, user]: the total cost of its tasks so far
    user_tasks_decided: Ints  # [env, user]: its tasks so far, served or not
    demand_decided: Floats  # [env]: the total demand of the tasks so far, served or not
    path: Ints  # [env, task]: the decision applied; 0 until the task is decided


_COPIED = State._fields[: State._fields.index("user_tasks")]


@borrowing
def current_task(state: State, steps: Ints, env: int) -> int:
    """The task to decide; a finished episode keeps showing its last."""
    return int(min(steps[env], state.owner.shape[1] - 1))


@borrowing
def has_room(capacity_left: float, capacity: float, demand: float) -> bool:
    return demand <= capacity_left + CAPACITY_TOLERANCE * capacity


@borrowing
def link_cost_of(state: State, env: int, task: int, ap: int) -> float:
    weights = state.weights[env, state.owner[env, task]]
    return float(link_cost(weights, state.delay[env, task, ap], state.energy[env, task, ap]))


@borrowing
def path_cost_of(state: State, env: int, task: int, ap: int, server: int) -> float:
    weights, link = state.weights[env, state.owner[env, task]], link_cost_of(state, env, task, ap)
    return float(path_cost(weights, link, state.access_cost[env, ap, server]))


@borrowing
def fill_path_costs(state: State, env: int, task: int, costs: Floats) -> None:
    """Each path's, then that of leaving the task unserved, as a missing link does too."""
    n_aps, n_servers = state.access_cost.shape[1:]
    weights, unserved = state.weights[env, state.owner[env, task]], state.unserved_cost[env]
    for ap in range(n_aps):
        link, access = link_cost_of(state, env, task, ap), state.access_cost[env, ap]
        for server in range(n_servers):
            cost = path_cost(weights, link, access[server])
            costs[ap * n_servers + server] = cost if state.linked[env, ap, server] else unserved
    costs[-1] = unserved


@borrowing
def linked_total(values: Floats, linked: Bools) -> tuple[float, int]:
    """The sum of `values[path]` over the paths that exist, and their number, but at least 1."""
    total, count = 0.0, 0
    for path, exists in enumerate(linked.flat):
        total += values[path] * exists
        count += int(exists)
    return total, max(count, 1)


@borrowing
def fill_mask(state: State, env: int, task: int, mask: Bools) -> None:
    """Eqs. (13) and (14). Leaving the task unserved is always allowed."""
    n_aps, n_servers = state.access_cost.shape[1:]
    demand = state.demand[env, task]
    for server in range(n_servers):
        room = has_room(
            state.capacity_left[env, server], state.server_capacity[env, server], demand
        )
        for ap in range(n_aps):
            reached = state.linked[env, ap, server] & (state.connections_left[env, ap] > 0)
            mask[ap * n_servers + server] = room & reached
    mask[-1] = True


@borrowing
def _step(
    chosen: Ints,
    state: State,
    progress: Progress,
    paths: Ints,
    fairness: bool,
    applied: Ints,
    rewards: Floats,
) -> None:
    n_aps, n_servers = state.access_cost.shape[1:]
    unserved = n_aps * n_servers
    for env in chosen:
        if progress.done[env]:
            continue
        task, path, cost = progress.steps[env], paths[env], state.unserved_cost[env]
        if path != unserved:
            ap, server, demand = path // n_servers, path % n_servers, state.demand[env, task]
            left, capacity = state.capacity_left[env, server], state.server_capacity[env, server]
            reached = state.linked[env, ap, server] and state.connections_left[env, ap] > 0
            if reached and has_room(left, capacity, demand):
                state.connections_left[env, ap] -= 1
                state.capacity_left[env, server] -= demand
                cost = path_cost_of(state, env, task, ap, server)
            else:
                progress.invalid_actions[env] += 1
                path = unserved
        user = state.owner[env, task]
        state.user_cost[env, user] += cost
        state.user_tasks_decided[env, user] += 1
        state.demand_decided[env] += state.demand[env, task]
        state.path[env, task] = applied[env, 0] = path
        if fairness:
            # Minus the rise in the worst user's term, so that the rewards sum to minus Eq. (9).
            scale = state.fairness_weight[env, user] / state.user_tasks[env, user]
            worst_so_far = -progress.episode_return[env]
            rewards[env] = min(0.0, worst_so_far - scale * state.user_cost[env, user])
        else:
            rewards[env] = -cost
        progress.episode_return[env] += rewards[env]
        progress.steps[env] += 1
        progress.done[env] = progress.steps[env] == state.owner.shape[1]


@borrowing
def _begin(chosen: Ints, state: State) -> None:
    for env in chosen:
        for ap in range(state.ap_connections.shape[1]):
            state.connections_left[env, ap] = state.ap_connections[env, ap]
        for server in range(state.server_capacity.shape[1]):
            state.capacity_left[env, server] = state.server_capacity[env, server]
        for user in range(state.user_tasks.shape[1]):
            state.user_tasks[env, user] = state.user_tasks_decided[env, user] = 0
            state.user_cost[env, user] = 0.0
        for task in range(state.owner.shape[1]):
            state.user_tasks[env, state.owner[env, task]] += 1
            state.path[env, task] = 0
        state.demand_decided[env] = 0.0


def jain_index(user_cost: Floats, n_users: Ints | int) -> Floats:
    """Over the last axis, in which only `n_users` entries count: the rest are 0."""
    squares = (user_cost**2).sum(axis=-1)
    spread = n_users * np.where(squares > 0, squares, 1.0)
    return np.where(squares > 0, user_cost.sum(axis=-1) ** 2 / spread, 1.0)


class TradeoffDynamics(Dynamics[TradeoffConfig, TradeoffInstance]):
    def __init__(self, scenario: Scenario[TradeoffConfig, TradeoffInstance], batch_size: int):
        super().__init__(scenario, batch_size)
        sample = scenario.sample
        self.n_aps, self.n_servers = sample.n_aps, sample.n_servers
        self.unserved_path = self.n_aps * self.n_servers
        self.fairness = self.config.objective == "fairness"
        self.state = State(
            **self.batched_keys(_COPIED),
            user_tasks=self.zeros(sample.n_users, dtype=np.int64),
            linked=self.batched([sample.links()])[0],
            connections_left=self.zeros(self.n_aps, dtype=np.int64),
            capacity_left=self.zeros(self.n_servers),
            user_cost=self.zeros(sample.n_users),
            user_tasks_decided=self.zeros(sample.n_users, dtype=np.int64),
            demand_decided=self.zeros(),
            path=self.zeros(sample.n_tasks, dtype=np.int64),
        )
        self.applied = self.zeros(1, dtype=np.int64)
        self.show_sample()

    def load(self, env: Envs, instance: TradeoffInstance) -> None:
        self.fill_keys(self.state, env, instance, _COPIED)
        if instance.linked is not None:
            self.state.linked[env] = instance.linked

    def begin(self, envs: Ints) -> None:
        _begin(envs, self.state)

    def step(self, decisions: Ints) -> Floats:
        rewards = np.zeros(self.batch_size)
        self.run(_step, self.state, self.progress, decisions, self.fairness, self.applied, rewards)
        return rewards

    def typed_decision(self, applied: Array) -> Decision:
        path = int(applied[0])
        return UNSERVED if path == self.unserved_path else Decision(*divmod(path, self.n_servers))

    def metrics(self, env: int) -> dict[str, float]:
        return only_env(self.metrics_of(np.array([env])))

    def metrics_of(self, envs: Ints) -> dict[str, Floats]:
        user_cost, user_tasks = self.state.user_cost[envs], self.state.user_tasks[envs]
        fairness_scale = self.state.fairness_weight[envs] / np.maximum(user_tasks, 1)
        return {
            "total_cost": user_cost.sum(axis=1),
            "worst_user_cost": (user_cost * fairness_scale).max(axis=1),
            "jain_index": jain_index(user_cost, np.count_nonzero(user_tasks, axis=1)),
            "served_ratio": (self.state.path[envs] != self.unserved_path).mean(axis=1),
        }

    def action_shares(self, env: int) -> dict[str, float]:
        served = true_share(self.state.path[env] != self.unserved_path)
        return {"served": served, "unserved": 1 - served}
