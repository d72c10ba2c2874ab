"""`mecgym/TradeoffCompact-v0`: a row of features for each path, and one for unserved."""

import numpy as np
from gymnasium import spaces

from mecgym.core.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.core.compiled import compiled
from mecgym.core.features import share, squash
from mecgym.core.view import CompactView
from mecgym.envs.tradeoff.dynamics import (
    State,
    TradeoffDynamics,
    current_task,
    fill_mask,
    fill_path_costs,
)

CONTEXT = (
    "progress",
    "tasks_left",
    "demand",
    "capacity_ahead",
    "capacity_slack",
    "connection_slack",
    "owner_progress",
    "owner_standing",
)
ROW = (
    "allowed",
    "unserved",
    "regret",
    "fairness_room",
    "ap_surplus",
    "ap_left",
    "ap_access_cost",
    "server_surplus",
    "server_left_after",
    "server_nearly_full",
    "server_popularity",
    "server_access_cost",
)
_N_CONTEXT, _N_ROW = len(CONTEXT), len(ROW)
_FIRST_AP, _FIRST_SERVER = ROW.index("ap_surplus"), ROW.index("server_surplus")
# Costs are measured in this share of the task's mean path cost: about a typical regret.
_COST_UNIT = 0.2


@compiled
def _describe_machines(
    state: State, row: int, task: int, mean_demand: float, aps: Floats, servers: Floats
) -> None:
    """Fill the features that depend on a path's AP alone, and those of its server alone."""
    access, left = state.access_cost[row], state.capacity_left[row]
    connections = state.connections_left[row]
    n_aps, n_servers = access.shape
    all_connections, mean_access, mean_left = connections.sum(), access.mean(), left.mean()
    servers[:] = 0.0
    for ap in range(n_aps):
        nearest = -1
        for server in range(n_servers):
            servers[server, 4] += share(connections[ap], all_connections) * access[ap, server]
            usable = left[server] >= mean_demand
            if usable and (nearest < 0 or access[ap, server] < access[ap, nearest]):
                nearest = server
        if nearest >= 0:
            servers[nearest, 3] += share(connections[ap], all_connections)
        fair_share = all_connections / n_aps
        aps[ap, 0] = squash(connections[ap] - fair_share, np.sqrt(fair_share))
        aps[ap, 1] = squash(connections[ap], 2.0)
        onward = access[ap, nearest] if nearest >= 0 else mean_access
        aps[ap, 2] = squash(onward - 0.5 * mean_access, 0.5 * mean_access)
    for server in range(n_servers):
        left_after = left[server] - state.demand[row, task]
        expected = servers[server, 3] * mean_left * n_servers
        spread = np.sqrt(max(mean_left, 0.0) * mean_demand)
        servers[server, 0] = squash(left[server] - mean_left, spread)
        servers[server, 1] = squash(left_after, 3.0 * mean_demand)
        servers[server, 2] = 1.0 - share(left_after, 2.0 * mean_demand)
        servers[server, 3] = squash(expected - left[server], 2.0 * spread)
        servers[server, 4] = squash(servers[server, 4] - mean_access, 0.25 * mean_access)


@compiled
def _describe_episode(
    state: State, row: int, decided: int, mean_demand: float, context: Floats32
) -> None:
    n_tasks = state.owner.shape[1]
    task, tasks_left = min(decided, n_tasks - 1), n_tasks - decided
    user = state.owner[row, task]
    capacity, capacity_left = state.server_capacity[row].sum(), state.capacity_left[row].sum()
    context[0] = decided / n_tasks
    context[1] = squash(tasks_left, 4.0)
    context[2] = squash(state.demand[row, task] - mean_demand, 0.5 * mean_demand)
    context[3] = squash(capacity_left - capacity * tasks_left / n_tasks, 3.0 * mean_demand)
    context[4] = squash(capacity_left - tasks_left * mean_demand, 3.0 * mean_demand)
    context[5] = squash(state.connections_left[row].sum() - tasks_left, 0.25 * tasks_left + 1.0)
    context[6] = state.user_tasks_decided[row, user] / state.user_tasks[row, user]


@compiled
def _fairness_outlook(
    state: State, row: int, user: int, decided: int, typical: float
) -> tuple[float, float]:
    """The owner's and the worst other user's term of Eq. (9), if later tasks cost the mean."""
    mean_cost = state.user_cost[row].sum() / decided if decided else typical
    own = worst = 0.0
    for other in range(state.user_cost.shape[1]):
        tasks = state.user_tasks[row, other]
        if tasks:
            later = tasks - state.user_tasks_decided[row, other] - (other == user)
            total = state.user_cost[row, other] + later * mean_cost
            term = state.fairness_weight[row, other] * total / tasks
            if other == user:
                own = term
            else:
                worst = max(worst, term)
    return own, worst


@compiled
def _observe(state: State, steps: Ints, observations: Floats32) -> Bools:
    n_rows, n_aps, n_servers = state.access_cost.shape
    unserved = n_aps * n_servers
    masks = np.empty((n_rows, unserved + 1), np.bool_)
    costs = np.empty(unserved + 1)
    aps = np.empty((n_aps, _FIRST_SERVER - _FIRST_AP))
    servers = np.empty((n_servers, _N_ROW - _FIRST_SERVER))
    for row in range(n_rows):
        task, mask, out = current_task(state, steps, row), masks[row], observations[row]
        user = state.owner[row, task]
        fill_mask(state, row, task, mask)
        fill_path_costs(state, row, task, costs)
        # Of the tasks seen so far: the demand still to come is estimated, never read.
        mean_demand = (state.demand_decided[row] + state.demand[row, task]) / (steps[row] + 1)
        _describe_episode(state, row, steps[row], mean_demand, out)
        _describe_machines(state, row, task, mean_demand, aps, servers)
        cheapest = np.inf
        for path in range(unserved + 1):
            if mask[path]:
                cheapest = min(cheapest, costs[path])
        unit = _COST_UNIT * costs[:-1].mean()
        own, worst = _fairness_outlook(state, row, user, steps[row], cheapest)
        scale = state.fairness_weight[row, user] / state.user_tasks[row, user]
        out[_N_CONTEXT - 1] = squash(own + scale * cheapest - worst, scale * 2.0 * unit)
        out[_N_CONTEXT:] = 0.0
        for path in range(unserved + 1):
            if not mask[path]:
                continue
            at = _N_CONTEXT + path * _N_ROW
            out[at] = 1.0
            out[at + 1] = path == unserved
            out[at + 2] = squash(costs[path] - cheapest, unit)
            out[at + 3] = squash(worst - own - scale * costs[path], scale * 2.0 * unit)
            if path != unserved:
                ap, server = divmod(path, n_servers)
                for feature in range(aps.shape[1]):
                    out[at + _FIRST_AP + feature] = aps[ap, feature]
                for feature in range(servers.shape[1]):
                    out[at + _FIRST_SERVER + feature] = servers[server, feature]
    return masks


@compiled
def _cheapest_path_costs(state: State, steps: Ints) -> Floats:
    n_rows, n_aps, n_servers = state.access_cost.shape
    costs, cheapest = np.empty(n_aps * n_servers + 1), np.empty(n_rows)
    for row in range(n_rows):
        fill_path_costs(state, row, current_task(state, steps, row), costs)
        cheapest[row] = costs.min()
    return cheapest


class TradeoffCompactView(CompactView[TradeoffDynamics]):
    """The full view's action, with features that mean the same at any size and in any units."""

    context_features = CONTEXT
    row_features = ROW
    takes_full_action = True

    def __init__(self, dynamics: TradeoffDynamics) -> None:
        n_actions = dynamics.unserved_path + 1
        super().__init__(dynamics, n_actions, spaces.Discrete(n_actions))

    def observe(self) -> tuple[Floats32, Bools]:
        observations = self.blank()
        masks = _observe(self.dynamics.state, self.dynamics.progress.steps, observations)
        return observations, masks

    def decode(self, actions: Array) -> Array:
        return actions

    def unavoidable_reward(self) -> Floats:
        if self.dynamics.fairness:
            return super().unavoidable_reward()
        return -_cheapest_path_costs(self.dynamics.state, self.dynamics.progress.steps)


COMPACT_VIEW = TradeoffCompactView
