"""Rounding the bound's relaxation at the true capacities."""

from functools import partial

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.plans import as_plan, first_fit
from mecgym.envs.deadlines import LOCAL, DeadlinesInstance, Decision
from mecgym.envs.deadlines.bound import bounding_grid, relax_at_capacity
from mecgym.envs.deadlines.checker import check
from mecgym.envs.deadlines.combinations import Combinations, Grid, best_combinations
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.relaxation import Relaxation

# The LP spends spare units on slight savings, which leaves its split tasks no room. So allocations
# are trimmed as if each resource cost this share of the bound more. Each value is tried.
_MARKUPS = (0.0, 0.002, 0.01)
# Filling charges this share of the prices: it keeps allocations lean, and seldom turns a task away.
_FILLING_RENT = 0.05


def lp_rounds(instance: DeadlinesInstance, grid: Grid, relaxed: Relaxation) -> list[list[Decision]]:
    """A plan for each markup."""
    plans = []
    order = np.lexsort((-relaxed.columns.value, -relaxed.fraction.round(6)))
    ranked = relaxed.columns.take(order[relaxed.fraction[order] > 0])
    for markup in _MARKUPS:
        extra_j = markup * relaxed.ceiling_j
        ap_price = relaxed.ap_price + extra_j / max(instance.ap_units.sum(), 1)
        server_price = relaxed.server_price + extra_j / max(instance.server_units.sum(), 1)
        plan = first_fit(instance, _trimmed(grid, ranked, ap_price, server_price))
        _fill(instance, grid, plan, _FILLING_RENT * ap_price, _FILLING_RENT * server_price)
        plans.append(plan)
    return plans


def _trimmed(
    grid: Grid, ranked: Combinations, ap_price: Floats, server_price: Floats
) -> Combinations:
    """Each combination's most profitable allocation on its own path, within its own units."""
    parts = [ranked.take(np.zeros(0, np.int64))]
    for task, ap, server, bandwidth, compute, _ in zip(*ranked, strict=True):
        own = grid._replace(tasks=grid.tasks[[task]], gain=grid.gain[[task]]).within(
            bandwidth * (np.arange(len(ap_price)) == ap),
            compute * (np.arange(len(server_price)) == server),
        )
        best, _ = best_combinations(own, ap_price, server_price, np.full(1, -np.inf))
        parts.append(best._replace(task=best.task + task).take(best.value > 0))
    return Combinations.joined(parts)


def _fill(
    instance: DeadlinesInstance,
    grid: Grid,
    plan: list[Decision],
    ap_price: Floats,
    server_price: Floats,
) -> None:
    """Offload the most profitable local task that fits, until there is none."""
    while True:
        ap, server, bandwidth, compute = np.array(plan).T
        local = ap == LOCAL.ap
        bandwidth_left, compute_left = instance.ap_units.copy(), instance.server_units.copy()
        np.subtract.at(bandwidth_left, ap[~local], bandwidth[~local])
        np.subtract.at(compute_left, server[~local], compute[~local])
        left = grid.within(
            np.minimum(grid.most_bandwidth, bandwidth_left),
            np.minimum(grid.most_compute, compute_left),
        )
        offers, profit = best_combinations(left, ap_price, server_price, np.where(local, 0, np.inf))
        if not len(offers.task):
            return
        best = offers.take(np.argsort(-profit[offers.task], kind="stable")[:1])
        plan[best.task[0]] = as_plan(best, instance.n_tasks)[best.task[0]]


class LpRound(OfflineBaseline):
    """The LP's allocations by falling fraction, then the largest savings that still fit."""

    origin = "ours"

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        grid = bounding_grid(instance)
        plans = lp_rounds(instance, grid, relax_at_capacity(instance, grid))
        return max(plans, key=partial(check, config, instance))
