"""The paper's linear relaxations, ELR and FLR, and the bound that tightens them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mecgym.base.arrays import Floats, Ints
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.instance import TradeoffInstance
from mecgym.envs.tradeoff.shortage import least_worst_cost, most_served
from mecgym.solvers.linear import LinearProgram

_PRICING_TOLERANCE = 1e-9


class Relaxation(NamedTuple):
    # No assignment costs less. It is the Lagrangian of the LP's duals, so it is valid whatever
    # the solver's tolerances, and equals the LP's optimum.
    least_cost: float
    # [user]: the total cost of each user's tasks in the fractional solution.
    user_cost: Floats
    # [column]: that solution. A path is `ap * n_servers + server`, and one more is unserved.
    tasks: Ints
    paths: Ints
    fractions: Floats


def upper_bound(config: TradeoffConfig, instance: TradeoffInstance) -> float:
    fairness = config.objective == "fairness"
    least_cost = relax(instance, fairness, most_served(instance)).least_cost
    return -max(least_cost, least_worst_cost(instance)) if fairness else -least_cost


def relax(instance: TradeoffInstance, fairness: bool, places: int | None = None) -> Relaxation:
    """OP1(LR) or OP3(LR), adding each task's best-priced path until none improves on it.

    With `places`, at most that many tasks are served. The paper has no such row.
    """
    master = _Master(instance, fairness, places)
    tasks = np.arange(instance.n_tasks)
    known = np.zeros(master.costs.shape, np.bool_)
    known[:, -1] = True
    new_tasks, new_paths = tasks, np.full(len(tasks), master.unserved)
    while len(new_tasks):
        master.add(new_tasks, new_paths)
        solution = master.program.solve()
        priced, capacity_value = master.priced_costs(solution.row_duals)
        best = priced.argmin(axis=1)
        gain = -solution.row_duals[: len(tasks)] - priced[tasks, best]
        new_tasks = np.flatnonzero((gain > _PRICING_TOLERANCE) & ~known[tasks, best])
        new_paths = best[new_tasks]
        known[new_tasks, new_paths] = True
    least_cost = max(float(priced[tasks, best].sum()) - capacity_value, 0.0)
    tasks, paths = map(np.concatenate, zip(*master.columns, strict=True))
    fractions = solution.columns[-len(tasks) :]
    paid = fractions * master.costs[tasks, paths] * master.unit
    user_cost = np.bincount(instance.owner[tasks], paid, instance.n_users).astype(float)
    used = fractions > _PRICING_TOLERANCE
    return Relaxation(
        least_cost * master.unit, user_cost, tasks[used], paths[used], fractions[used]
    )


class _Master:
    """Rows: tasks, APs, servers, the places if they are short and, for fairness, users.

    Costs are in `unit`s, and loads in shares.
    """

    def __init__(self, instance: TradeoffInstance, fairness: bool, places: int | None) -> None:
        self.instance, self.fairness = instance, fairness
        n_tasks = instance.n_tasks
        self.unserved = instance.n_aps * instance.n_servers
        costs = np.full((n_tasks, self.unserved + 1), instance.unserved_cost)
        costs[:, :-1] = instance.path_costs().reshape(n_tasks, -1)
        self.unit = float(costs.min(axis=1).mean()) or 1.0
        # Capping a cost only relaxes, and keeps it in the solver's range.
        self.costs = np.minimum(costs / self.unit, 1e7)
        server_unit = np.where(instance.server_capacity > 0, instance.server_capacity, 1.0)
        # [task, server], capped likewise.
        self.load = np.minimum(instance.demand[:, None] / server_unit, 1e9)
        self.short = places is not None and places < n_tasks
        self.limits = np.concatenate(
            [instance.ap_connections, instance.server_capacity > 0, [places or 0] * self.short],
            dtype=float,
        )
        self.user_scale = instance.fairness_scale()
        self.first_user_row = n_tasks + len(self.limits)
        n_user_rows = instance.n_users if fairness else 0
        upper = np.concatenate([np.ones(n_tasks), self.limits, np.zeros(n_user_rows)])
        self.n_rows = len(upper)
        self.program = LinearProgram(upper, np.where(np.arange(len(upper)) < n_tasks, 1.0, -np.inf))
        if fairness:  # y of Eq. (23)
            in_user_rows = np.arange(self.n_rows) >= self.first_user_row
            self.program.add_columns(np.array([-1.0]), -1.0 * in_user_rows[:, None])
        self.columns: list[tuple[Ints, Ints]] = []

    def add(self, tasks: Ints, paths: Ints) -> None:
        instance, column = self.instance, np.arange(len(tasks))
        costs, served = self.costs[tasks, paths], paths != self.unserved
        aps, servers = np.divmod(paths[served], instance.n_servers)
        server_rows = instance.n_tasks + instance.n_aps + servers
        entries = [
            (np.ones(len(tasks)), tasks, column),
            (np.ones(len(aps)), instance.n_tasks + aps, column[served]),
            (self.load[tasks[served], servers], server_rows, column[served]),
        ]
        if self.short:
            places_row = np.full(len(aps), self.first_user_row - 1)
            entries.append((np.ones(len(aps)), places_row, column[served]))
        if self.fairness:
            users = instance.owner[tasks]
            entries.append((costs * self.user_scale[users], self.first_user_row + users, column))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.coo_array((values, (rows, columns)), (self.n_rows, len(tasks)))
        self.program.add_columns(np.zeros(len(tasks)) if self.fairness else -costs, matrix)
        self.columns.append((tasks, paths))

    def priced_costs(self, duals: Floats) -> tuple[Floats, float]:
        """Each [task, path]'s cost with resources at their prices, and all capacity's worth."""
        instance = self.instance
        prices = np.maximum(duals[instance.n_tasks : self.first_user_row], 0.0)
        task_weight = np.ones(instance.n_tasks)
        if self.fairness:
            # The worst user is no better off than any weighted mean of the users.
            mix = np.maximum(duals[self.first_user_row :], 0.0)
            task_weight = (mix / max(mix.sum(), 1.0) * self.user_scale)[instance.owner]
        priced = self.costs * task_weight[:, None]
        ap_price, rest = np.split(prices, [instance.n_aps])
        server_price, place_price = np.split(rest, [instance.n_servers])
        path_price = ap_price[:, None] + (self.load * server_price)[:, None, :]
        priced[:, :-1] += path_price.reshape(instance.n_tasks, -1) + place_price.sum()
        priced[:, np.flatnonzero(~instance.links())] = np.inf
        return priced, float(prices @ self.limits)
