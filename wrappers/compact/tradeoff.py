"""`mecgym/TradeoffCompact-v0`: a row of features for each path, and one for unserved."""

import numpy as np
from gymnasium import spaces

from mecgym.base.arrays import Array, Bools, Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, smooth_step, squash, total
from mecgym.core.view import CompactView
from mecgym.envs.tradeoff.dynamics import (
    State,
    TradeoffDynamics,
    current_task,
    fill_mask,
    fill_path_costs,
)
from mecgym.wrappers.compact.tradeoff_outlook import (
    balancing_prices,
    excess_demand,
    fair_costs,
    least_allowed,
    project_users,
    waste,
)

CONTEXT = (
    "progress",
    "tasks_left",
    "demand",
    "capacity_ahead",
    "capacity_slack",
    "connection_slack",
    "owner_progress",
    "shortage",
    "owner_turn",
    "owner_standing",
)
ROW = (
    "allowed",
    "unserved",
    "regret",
    "priced_regret",
    "fair_regret",
    "fairness_room",
    "ap_surplus",
    "ap_left",
    "ap_price",
    "server_surplus",
    "server_left_after",
    "server_nearly_full",
    "server_waste",
    "server_price",
    "server_price_by_size",
)
_N_CONTEXT, _N_ROW = len(CONTEXT), len(ROW)
_FIRST_AP, _FIRST_SERVER = ROW.index("ap_surplus"), ROW.index("server_surplus")
_SHORTAGE, _OWNER_TURN = CONTEXT.index("shortage"), CONTEXT.index("owner_turn")
_FAIR_REGRET = ROW.index("fair_regret")
# Costs are measured in this share of the task's mean path cost: about a typical regret.
_COST_UNIT = 0.2
# In that unit: how loosely later tasks choose, the width of the soft maximum over users, and what a
# later task should cost above the mean so far.
_SOFTNESS, _FAIR_WIDTH, _PESSIMISM = 0.4, 0.6, 0.2
# In a sure shortage, tasks above this multiple of the mean demand are the ones to leave out.
_WORTH_LEAVING = 1.3
_TINY = 1e-200


@borrowing
def _describe_machines(
    state: State, row: int, task: int, mean_demand: float, aps: Floats32, servers: Floats32
) -> None:
    """Fill the features that depend on a path's AP alone, and those of its server alone."""
    connections, left = state.connections_left[row], state.capacity_left[row]
    fair_share, mean_left = total(connections) / len(aps), total(left) / len(left)
    for ap in range(len(aps)):
        aps[ap, 0] = squash(connections[ap] - fair_share, np.sqrt(fair_share))
        aps[ap, 1] = squash(connections[ap], 2.0)
    spread = np.sqrt(max(mean_left, 0.0) * mean_demand)
    for server in range(len(servers)):
        left_after = left[server] - state.demand[row, task]
        servers[server, 0] = squash(left[server] - mean_left, spread)
        servers[server, 1] = squash(left_after, 3.0 * mean_demand)
        servers[server, 2] = 1.0 - share(left_after, 2.0 * mean_demand)


@borrowing
def _describe_episode(
    state: State, row: int, decided: int, mean_demand: float, context: Floats32
) -> None:
    n_tasks = state.owner.shape[1]
    task, tasks_left = min(decided, n_tasks - 1), n_tasks - decided
    user = state.owner[row, task]
    capacity, capacity_left = total(state.server_capacity[row]), total(state.capacity_left[row])
    context[0] = decided / n_tasks
    context[1] = squash(tasks_left, 4.0)
    context[2] = squash(state.demand[row, task] - mean_demand, 0.5 * mean_demand)
    context[3] = squash(capacity_left - capacity * tasks_left / n_tasks, 3.0 * mean_demand)
    context[4] = squash(capacity_left - tasks_left * mean_demand, 3.0 * mean_demand)
    context[5] = squash(total(state.connections_left[row]) - tasks_left, 0.25 * tasks_left + 1.0)
    context[6] = state.user_tasks_decided[row, user] / state.user_tasks[row, user]


@borrowing
def _describe_fairness(
    state: State,
    row: int,
    decided: int,
    chance: float,
    unit: float,
    mask: Bools,
    costs: Floats,
    priced: Floats,
    terms: Floats,
    fair: Floats,
    out: Floats32,
) -> None:
    task = min(decided, state.owner.shape[1] - 1)
    user = state.owner[row, task]
    scale = max(state.fairness_weight[row, user] / state.user_tasks[row, user], _TINY)
    cheapest = costs[least_allowed(costs, mask)]
    usual = (total(state.user_cost[row]) + cheapest) / (decided + 1)
    behind = project_users(state, row, user, usual + _PESSIMISM * unit, terms)
    # If users keep their order, one of the last will choose among the dregs, or be left out.
    out[_OWNER_TURN] = lateness = 1.0 / (1.0 + (behind / 2.5) ** 2)
    if state.user_tasks_decided[row, user] + 1 < state.user_tasks[row, user]:
        terms[user] += scale * lateness * (unit + lateness * chance * (costs[-1] - usual))
    own, worst, typical = terms[user], 0.0, scale * usual / len(terms)
    for other in range(len(terms)):
        typical += terms[other] / len(terms)
        worst = max(worst, terms[other] * (other != user))
    out[_OWNER_TURN + 1] = squash(own + scale * cheapest - worst, scale * 2.0 * unit)
    fair_costs(terms, user, scale, usual, _FAIR_WIDTH * unit, costs, fair)
    for path in range(len(costs) - 1):
        fair[path] += priced[path] - costs[path]
    least = fair[least_allowed(fair, mask)]
    # The worst term if this task is left out, against that if a typical user's may be, later.
    left_out, forced = max(own + scale * costs[-1], worst), typical + scale * (costs[-1] - usual)
    left_out += chance * max(forced - left_out, 0.0)
    fair[-1] = least + (left_out - worst - out[_SHORTAGE] * max(forced - worst, 0.0)) / scale
    for path in range(len(costs)):
        if mask[path]:
            at = _N_CONTEXT + path * _N_ROW + _FAIR_REGRET
            out[at] = squash(fair[path] - least, unit)
            out[at + 1] = squash(worst - own - scale * costs[path], scale * 2.0 * unit)


@compiled
def _observe(state: State, steps: Ints, fairness: bool, observations: Floats32) -> Bools:
    n_rows, n_aps, n_servers = state.access_cost.shape
    unserved = n_aps * n_servers
    masks = np.empty((n_rows, unserved + 1), np.bool_)
    costs, priced, fair = np.empty(unserved + 1), np.empty(unserved + 1), np.empty(unserved + 1)
    prices, terms = np.empty((n_aps + 1, n_servers + 1)), np.empty(state.user_cost.shape[1])
    aps = np.empty((n_aps, _FIRST_SERVER - _FIRST_AP), np.float32)
    servers = np.empty((n_servers, _N_ROW - _FIRST_SERVER), np.float32)
    for row in range(n_rows):
        task, mask, out = current_task(state, steps, row), masks[row], observations[row]
        demand, decided = state.demand[row, task], steps[row]
        fill_mask(state, row, task, mask)
        fill_path_costs(state, row, task, costs)
        for at in range(len(out)):
            out[at] = 0.0
        # Of the tasks seen so far: the demand still to come is estimated, never read.
        mean_demand = max((state.demand_decided[row] + demand) / (decided + 1), _TINY)
        _describe_episode(state, row, decided, mean_demand, out)
        _describe_machines(state, row, task, mean_demand, aps, servers)
        unit = max(_COST_UNIT * total(costs[:-1]) / unserved, _TINY)
        access_weight, size = state.weights[row, state.owner[row, task], 2], demand / mean_demand
        balancing_prices(state, row, access_weight, _SOFTNESS * unit, mean_demand, prices)
        cheapest = costs[least_allowed(costs, mask)]
        loss, later = costs[unserved] - cheapest, max(state.owner.shape[1] - decided - 1, 0)
        excess, deviation = excess_demand(state, row, decided, mean_demand)
        out[_SHORTAGE] = chance = smooth_step(excess + demand, deviation)
        for server in range(n_servers):
            left = state.capacity_left[row, server]
            wasted = waste(left - demand, mean_demand, later, n_servers)
            wasted -= waste(left, mean_demand, later, n_servers)
            rent = loss * chance * wasted / mean_demand
            if fairness:  # the first task left out does all the harm
                likelier = smooth_step(excess + demand + wasted, deviation) - chance
                rent = loss * len(terms) * likelier
            servers[server, 3] = squash(rent, unit)
            for ap in range(n_aps):
                path = ap * n_servers + server
                priced[path] = costs[path] + prices[ap, n_servers] + prices[n_aps, server] + rent
        best = least_allowed(priced, mask)
        for ap in range(n_aps):
            aps[ap, -1] = squash(prices[ap, n_servers] - prices[best // n_servers, n_servers], unit)
        for server in range(n_servers):
            dearer = prices[n_aps, server] - prices[n_aps, best % n_servers]
            servers[server, -2] = squash(dearer, unit)
            servers[server, -1] = squash(dearer * (size - 1.0), unit)
        for ap in range(n_aps):
            for server in range(n_servers):
                path = ap * n_servers + server
                if not mask[path]:
                    continue
                at = _N_CONTEXT + path * _N_ROW
                out[at] = 1.0
                out[at + 2] = squash(costs[path] - cheapest, unit)
                out[at + 3] = squash(priced[path] - priced[best], unit)
                for feature in range(_FIRST_SERVER - _FIRST_AP):
                    out[at + _FIRST_AP + feature] = aps[ap, feature]
                for feature in range(_N_ROW - _FIRST_SERVER):
                    out[at + _FIRST_SERVER + feature] = servers[server, feature]
        at = _N_CONTEXT + unserved * _N_ROW
        out[at] = out[at + 1] = 1.0
        out[at + 2] = squash(loss, unit)
        # Leaving out a large task now may spare more than one later.
        out[at + 3] = squash(loss * (1.0 - chance * size / _WORTH_LEAVING), unit)
        if fairness:
            _describe_fairness(
                state,
                row,
                decided,
                smooth_step(excess, deviation),
                unit,
                mask,
                costs,
                priced,
                terms,
                fair,
                out,
            )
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
        dynamics, observations = self.dynamics, self.blank()
        masks = _observe(dynamics.state, dynamics.progress.steps, dynamics.fairness, observations)
        return observations, masks

    def decode(self, actions: Array) -> Array:
        return actions

    def nearest_action(self, decision: Array) -> Array:
        return decision

    def unavoidable_reward(self) -> Floats:
        if self.dynamics.fairness:
            return super().unavoidable_reward()
        return -_cheapest_path_costs(self.dynamics.state, self.dynamics.progress.steps)
