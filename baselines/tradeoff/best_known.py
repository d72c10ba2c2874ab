"""Our strongest offline solver: simulated annealing from `lp-round`'s plan.

A server may be overfilled at a fine, since on a full system few moves lead from one feasible plan
to another. For fairness, the search minimises the users' excess over a target just below the best
plan's worst term, which tells far more plans apart than that term does.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from mecgym.base.arrays import Ints
from mecgym.base.settings import Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.tradeoff.annealing import (
    Draws,
    Paths,
    Plan,
    Pressure,
    anneal,
    feasible_cost,
)
from mecgym.baselines.tradeoff.assignment import usable_capacity
from mecgym.baselines.tradeoff.lp_round import lp_round
from mecgym.core.policy import fallback_metrics
from mecgym.envs.tradeoff import UNSERVED, Decision, TradeoffInstance
from mecgym.envs.tradeoff.bound import upper_bound
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.shortage import most_served

# Small instances need fewer moves: at most this many times the cube of the tasks.
_MOVES_PER_CUBED_TASK = 128
# One cooling has this many stages, each of about this many moves for each pair of tasks.
_STAGES, _MOVES_PER_PAIR = 200, 4
_LONGEST_STAGE = 200_000
# The first and the last temperature, in deviations of a task's path costs.
_HOT, _COLD = 0.07, 0.007
# After each stage the fine rises by this factor if it ended overfilled, and otherwise falls.
_FINE_STEP = 1.15
_FINE_RANGE = (1e-2, 1e4)
# For fairness: how far the target lies below the best plan, and the weight of costs under it.
_AMBITION, _SLACK_WEIGHT = 0.01, 0.03
# A plan this close to the bound is optimal, up to the LP solver's rounding.
_OPTIMAL = 1e-9


class Search:
    """One instance's search. `best` holds each task's path in the best feasible plan so far."""

    def __init__(self, instance: TradeoffInstance, fairness: bool, start: list[Decision]) -> None:
        self.network = _network(instance)
        self.fairness, self._n_servers = fairness, instance.n_servers
        unserved = instance.n_aps * instance.n_servers
        self.best = np.array(
            [
                unserved if one == UNSERVED else one.ap * self._n_servers + one.server
                for one in start
            ]
        )
        self.best_cost = feasible_cost(self.network, self._plan(self.best), fairness)
        costs = self.network.cost[:, :-1].compress(instance.links().ravel(), axis=1)
        deviation = float(costs.std(axis=1).mean()) if costs.size else 0.0
        self._deviation = deviation or self.best_cost
        self._mean_demand = float(instance.demand.mean()) or 1.0

    def cool(self, stage_moves: int, good_enough: float, rng: np.random.Generator) -> None:
        """Heat the best plan and cool it again."""
        plan, fine = self._plan(self.best), 1.0
        for temperature in np.geomspace(_HOT, _COLD, _STAGES) * self._deviation:
            if self.best_cost <= good_enough:
                return
            pressure = Pressure(
                fine=fine * self._deviation / self._mean_demand,
                target=self.best_cost * (1 - _AMBITION) if self.fairness else np.inf,
                cost_weight=_SLACK_WEIGHT if self.fairness else 1.0,
                fairness=self.fairness,
            )
            draws = self._draws(stage_moves, temperature, rng)
            found = self.best.copy()
            if anneal(self.network, plan, pressure, draws, found, self.best_cost) < self.best_cost:
                self._keep_if_better(found)
            overfilled = (plan.load > self.network.capacity).any()
            fine *= _FINE_STEP if overfilled else 1 / _FINE_STEP
            fine = min(max(fine, _FINE_RANGE[0]), _FINE_RANGE[1])

    def decisions(self) -> list[Decision]:
        unserved = len(self.network.ap_of) - 1
        paths = self.best.tolist()
        return [UNSERVED if p == unserved else Decision(*divmod(p, self._n_servers)) for p in paths]

    def _keep_if_better(self, path: Ints) -> None:
        """Summed afresh, since the kernel's running totals gather rounding."""
        cost = feasible_cost(self.network, self._plan(path), self.fairness)
        if cost < self.best_cost:
            self.best, self.best_cost = path, cost

    def _plan(self, path: Ints) -> Plan:
        network = self.network
        paid = network.cost[np.arange(len(path)), path]
        load = np.bincount(network.server_of[path], network.demand, len(network.capacity))
        return Plan(
            path=path.copy(),
            connections=np.bincount(network.ap_of[path], minlength=len(network.connections)),
            load=load.astype(np.float64),
            user_cost=np.bincount(network.owner, paid, len(network.scale)).astype(np.float64),
        )

    def _draws(self, moves: int, temperature: float, rng: np.random.Generator) -> Draws:
        task, partner = rng.integers(len(self.best), size=(2, moves))
        return Draws(
            task, partner, rng.random(moves), temperature * rng.standard_exponential(moves)
        )


def _network(instance: TradeoffInstance) -> Paths:
    n_tasks, n_aps, n_servers = instance.n_tasks, instance.n_aps, instance.n_servers
    cost = np.full((n_tasks, n_aps * n_servers + 1), instance.unserved_cost)
    cost[:, :-1] = instance.path_costs().reshape(n_tasks, -1)
    ap_of, server_of = np.divmod(np.arange(n_aps * n_servers), n_servers)
    return Paths(
        cost=cost,
        ap_of=np.append(ap_of, n_aps),
        server_of=np.append(server_of, n_servers),
        owner=np.array(instance.owner),
        demand=np.array(instance.demand),
        scale=instance.fairness_scale(),
        connections=np.append(instance.ap_connections, n_tasks),
        capacity=np.append(usable_capacity(instance), np.inf),
        fewest_unserved=n_tasks - most_served(instance),
    )


class BestKnown(OfflineBaseline):
    """Simulated annealing on the configured objective, from the rounded LP."""

    origin = "ours"
    quick = False

    class Parameters(Settings):
        moves: Annotated[int, Field(ge=1, le=10**12)] = 40_000_000

    def plan(self, instance: TradeoffInstance, config: TradeoffConfig) -> list[Decision]:
        start = lp_round(instance, config, self.rng)
        search = Search(instance, config.objective == "fairness", start)
        good_enough = -upper_bound(config, instance) * (1 + _OPTIMAL)
        moves = min(self.parameters.moves, _MOVES_PER_CUBED_TASK * instance.n_tasks**3)
        stage_moves = min(_MOVES_PER_PAIR * instance.n_tasks**2, _LONGEST_STAGE)
        coolings = max(moves // (_STAGES * stage_moves), 1)
        for _ in range(coolings):
            search.cool(-(-moves // (coolings * _STAGES)), good_enough, self.rng)
        plan = search.decisions()
        self.plan_metrics |= fallback_metrics("lp-round", plan == start)
        return plan
