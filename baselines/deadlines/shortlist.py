"""Each task's combinations that lose least at the LP's prices."""

import math

import numpy as np

from mecgym.base.arrays import Bools, Floats
from mecgym.envs.deadlines import DeadlinesInstance
from mecgym.envs.deadlines.combinations import Combinations, Grid, Levels, feasible_combinations
from mecgym.envs.deadlines.physics import describe, fastest_upload_s
from mecgym.envs.deadlines.relaxation import Relaxation

# What is looked through for one task, at most.
_APS, _SERVERS = 4, 6
_BANDWIDTH_LEVELS, _COMPUTE_LEVELS = 64, 256
# Ranks spread geometrically: all of the very best, and ever fewer of the worse.
_RANKS = 40


def shortlist(
    instance: DeadlinesInstance, grid: Grid, relaxed: Relaxation, most_loss_j: float
) -> Combinations:
    """No plan within `most_loss_j` of the ceiling has a combination that loses more than that."""
    bandwidth = _thinned(grid.bandwidth, _BANDWIDTH_LEVELS)
    coarse = grid._replace(bandwidth=bandwidth, compute=_thinned(grid.compute, _COMPUTE_LEVELS))
    parts = []
    for task in range(instance.n_tasks):
        cost_j = _lean_costs_j(instance, grid, relaxed, task)
        nearby = coarse.within(
            grid.most_bandwidth * _least(cost_j.min(axis=1), _APS),
            grid.most_compute * _least(cost_j.min(axis=0), _SERVERS),
        )
        options = feasible_combinations(nearby, task, undominated=True)
        loss_j = relaxed.loss_j(grid, options)
        order = np.flatnonzero(loss_j <= most_loss_j)
        order = order[np.argsort(loss_j[order], kind="stable")]
        if len(order):
            ranks = np.geomspace(1, len(order), _RANKS).round().astype(np.int64) - 1
            path = options.ap[order] * instance.n_servers + options.server[order]
            best_by_path = np.unique(path, return_index=True)[1]
            order = order[np.union1d(ranks, best_by_path)]
        parts.append(options.take(order))
    return Combinations.joined(parts)


def _thinned(levels: Levels, count: int) -> Levels:
    """At most `count` of the levels, with the highest among them."""
    kept = slice(None, None, -math.ceil(len(levels.units) / count))
    return Levels(levels.units[kept][::-1].copy(), levels.charged[kept][::-1].copy())


def _lean_costs_j(
    instance: DeadlinesInstance, grid: Grid, relaxed: Relaxation, index: int
) -> Floats:
    """[ap, server]: the price of the cheapest fractions of units that are in time, or infinity."""
    task, reached = describe(grid.tasks[index], grid.constants), np.flatnonzero(grid.gain[index])
    # Among machines that cost nothing, this prefers the near and the large.
    slight_j = 1e-6 * relaxed.ceiling_j
    ap_price = relaxed.ap_price + slight_j / instance.ap_units.clip(1)
    server_price = relaxed.server_price + slight_j / instance.server_units.clip(1)
    cost_j = np.full(grid.backhaul_s.shape, np.inf)
    with np.errstate(divide="ignore", over="ignore"):
        for ap in reached[grid.most_bandwidth[reached] > 0]:
            upload_s = fastest_upload_s(task, grid.gain[index, ap])
            budget_s = task.deadline_s - grid.backhaul_s[ap]
            root = np.sqrt(ap_price[ap] * upload_s) + np.sqrt(server_price * task.processing_s)
            least_s = upload_s / grid.most_bandwidth[ap] + task.processing_s / grid.most_compute
            cost_j[ap] = np.where(least_s <= budget_s, root**2 / budget_s, np.inf)
    return cost_j


def _least(values: Floats, count: int) -> Bools:
    return np.argsort(np.argsort(values, kind="stable")) < count
