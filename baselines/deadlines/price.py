"""Our online rule: the largest saving once bandwidth and compute are paid for."""

from typing import Any

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import NonNegative, Positive, Settings
from mecgym.baselines.base import Observation, OnlineBaseline
from mecgym.baselines.deadlines.online import tables_of, task_and_offloads
from mecgym.baselines.deadlines.plans import as_plan
from mecgym.envs.deadlines import LOCAL, Decision
from mecgym.envs.deadlines.bound import bounding_levels
from mecgym.envs.deadlines.combinations import Combinations, Grid, best_combinations
from mecgym.envs.deadlines.physics import Task, fastest_upload_s
from mecgym.solvers.prices import TINY, Recent, clear_market

_ROUNDS = 6
# A remembered task's options: these multiples of its leanest upload time ÷ processing time.
_SPLITS = np.array([0.25, 0.5, 1.0, 2.0, 4.0])
# Every option, and staying local, is charged for bandwidth (0) and compute (1).
_RESOURCES = np.tile(np.arange(2), (len(_SPLITS) + 1, 1))


class Price(OnlineBaseline):
    """The largest saving less rent, at prices that would fit the tasks to come in what is left."""

    origin = "ours"

    class Parameters(Settings):
        # How loosely later tasks are taken to choose, in mean savings.
        softness: Positive = 0.06
        # The share of the free units that later tasks are expected to be able to use.
        usable: Positive = 1.0
        # An even share of a resource always costs this many mean savings.
        floor: Positive = 0.024
        # A machine's price is the common one × (its expected demand ÷ its room) to these powers.
        ap_exponent: NonNegative = 1.67
        server_exponent: NonNegative = 1.0

    def start(self) -> None:
        self._values, self._uses, self._reach = Recent(), Recent(), Recent()
        self._price = np.zeros(2)

    def decide(self, seen: Observation, info: dict[str, Any]) -> Decision:
        parameters, left = self.parameters, (seen["bandwidth_left"], seen["compute_left"])
        if self._values.count == 0:
            self._levels = [bounding_levels(most) for most in _limits(seen)]
        task, offloads = task_and_offloads(seen)
        value, use = _options(task, offloads, seen)
        values, uses = self._values.add(value), self._uses.add(use)
        in_reach = self._reach.add(seen["gain"] > 0)
        if not len(offloads.task):
            return LOCAL
        later = float(seen["tasks_left"]) - 1
        mean_j = max(float(values.max(axis=1).mean()), task.local_j / len(values), TINY)
        even_share = np.array([units.sum() for units in left]) / max(later, 1.0)
        supply, softness = parameters.usable * even_share, parameters.softness * mean_j
        clear_market(values, _RESOURCES, uses, supply, softness, _ROUNDS, self._price)
        common = (self._price + parameters.floor * mean_j / even_share) * later / (later + 1)
        # Reach is counted as if each AP had already been seen for as long again as a mean one.
        popularity = in_reach.sum(axis=0) + in_reach.sum(axis=0).mean() + 4
        ap_price = common[0] * _scarcity(popularity, left[0]) ** parameters.ap_exponent
        server_price = common[1] * _scarcity(np.ones(len(left[1])), left[1]) ** (
            parameters.server_exponent
        )
        best, _ = best_combinations(self._grid(seen), ap_price, server_price, np.zeros(1))
        return as_plan(best, 1)[0]

    def _grid(self, seen: Observation) -> Grid:
        most, (bandwidth, compute) = _limits(seen), self._levels
        return Grid(
            *tables_of(seen),
            seen["gain"][None],
            seen["backhaul_s"],
            bandwidth,
            compute,
            most[0],
            most[1],
            bandwidth.offered(most[0]),
            compute.offered(most[1]),
        )


def _limits(seen: Observation) -> tuple[Ints, Ints]:
    return seen["bandwidth_limit"].astype(np.int64), seen["compute_limit"].astype(np.int64)


def _scarcity(popularity: Floats, left: Floats) -> Floats:
    """[machine]: its share of the demand ÷ its share of the free units."""
    return np.asarray(popularity / popularity.sum() * left.sum() / np.maximum(left, 1.0))


def _options(task: Task, offloads: Combinations, seen: Observation) -> tuple[Floats, Floats]:
    """[option] savings and [option, resource] units on the task's leanest path; local is last."""
    value, use = np.zeros(len(_RESOURCES)), np.zeros(_RESOURCES.shape)
    value[:-1] = -np.inf
    if len(offloads.task):
        shares = offloads.bandwidth_units / seen["bandwidth_left"].sum()
        best = (shares + offloads.compute_units / seen["compute_left"].sum()).argmin()
        ap, server = offloads.ap[best], offloads.server[best]
        one_unit_s = np.array([fastest_upload_s(task, seen["gain"][ap]), task.processing_s])
        units = np.array([offloads.bandwidth_units[best], offloads.compute_units[best]])
        stage_s = one_unit_s / units
        split_s = np.column_stack([stage_s[0] * _SPLITS, np.full(len(_SPLITS), stage_s[1])])
        use[:-1] = one_unit_s / split_s * (split_s.sum(axis=1, keepdims=True) / stage_s.sum())
        most = 1 + 1e-9 + np.array([seen["bandwidth_limit"][ap], seen["compute_limit"][server]])
        value[:-1] = np.where((use[:-1] <= most).all(axis=1), offloads.value[best], -np.inf)
    return value, use
