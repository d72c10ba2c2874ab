"""Rounding the bound's relaxation, ELR or FLR."""

from functools import partial

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.assignment import Assignment
from mecgym.envs.tradeoff import Decision, TradeoffInstance
from mecgym.envs.tradeoff.bound import Relaxation, relax
from mecgym.envs.tradeoff.checker import check
from mecgym.envs.tradeoff.config import TradeoffConfig

_WHOLE = 1 - 1e-6
_DRAWS = 20


def rounded(instance: TradeoffInstance, relaxed: Relaxation, rank: Floats) -> list[Decision]:
    """Place the LP's whole tasks, then its split ones by falling `rank[column]`, then the rest."""
    assignment = Assignment(instance)
    served = relaxed.paths < instance.n_aps * instance.n_servers
    wanted = np.bincount(relaxed.tasks, relaxed.fractions * served, instance.n_tasks) >= _WHOLE
    order = np.lexsort((-relaxed.fractions, -rank, relaxed.fractions < _WHOLE))
    columns = order[served[order] & wanted[relaxed.tasks[order]]]
    assignment.try_paths(relaxed.tasks[columns], relaxed.paths[columns])
    while len(tasks := np.flatnonzero(assignment.best_cost < instance.unserved_cost)):
        # Largest first, since small tasks fit anywhere.
        assignment.offload(int(tasks[np.lexsort((-instance.demand[tasks], ~wanted[tasks]))[0]]))
    return assignment.plan


def lp_round(
    instance: TradeoffInstance, config: TradeoffConfig, rng: np.random.Generator
) -> list[Decision]:
    relaxed = relax(instance, config.objective == "fairness")
    costs = instance.path_costs().reshape(instance.n_tasks, -1)
    costs = np.nan_to_num(costs, posinf=instance.unserved_cost)
    paid = costs[relaxed.tasks, relaxed.paths.clip(max=costs.shape[1] - 1)]
    mean_paid = np.bincount(relaxed.tasks, relaxed.fractions * paid)[relaxed.tasks]
    # The largest task first; the path that gains most on the LP's mix; that, shaken.
    gain = mean_paid - paid
    shaken = gain + np.abs(gain).max() / 4 * rng.standard_normal((_DRAWS, len(gain)))
    ranks = [instance.demand[relaxed.tasks], gain, *shaken]
    distinct = dict.fromkeys(tuple(rounded(instance, relaxed, rank)) for rank in ranks)
    return list(max(distinct, key=partial(check, config, instance)))


class LpRound(OfflineBaseline):
    """Tasks take the LP's paths where they fit, and the rest their cheapest with room."""

    origin = "ours"

    def plan(self, instance: TradeoffInstance, config: TradeoffConfig) -> list[Decision]:
        return lp_round(instance, config, self.rng)
