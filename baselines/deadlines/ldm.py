"""LDM, the integer program over equal intervals that the paper compares with (Section V-A)."""

import math
from functools import partial

from mecgym.base.arrays import Ints
from mecgym.base.settings import Positive
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.integer import solve_on_grid
from mecgym.envs.deadlines import DeadlinesInstance, Decision
from mecgym.envs.deadlines.checker import check
from mecgym.envs.deadlines.combinations import Grid, Levels, even_levels
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.solvers.integer import SolverSettings, solver_metrics

_MOST_LEVELS = 1000


def _levels(most: Ints, interval_units: float) -> Levels:
    top = int(most.max())
    return even_levels(most, max(round(min(interval_units, top)), math.ceil(top / _MOST_LEVELS), 1))


class Ldm(OfflineBaseline):
    """An integer program over equally spaced allocations, stopped after `seconds`."""

    class Parameters(SolverSettings):
        seconds: Positive = 5.0
        bandwidth_interval_hz: Positive = 1e6
        compute_interval_hz: Positive = 50e6

    quick = False
    time_budgeted = True

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        bandwidth_interval = self.parameters.bandwidth_interval_hz / instance.bandwidth_unit_hz
        compute_interval = self.parameters.compute_interval_hz / instance.compute_unit_hz
        grid = Grid.of(
            instance,
            _levels(instance.most_bandwidth(), bandwidth_interval),
            _levels(instance.most_compute(), compute_interval),
        )
        saved_j = partial(check, config, instance)
        plan, optimal, ceiling_j = solve_on_grid(instance, grid, self.parameters, saved_j)
        self.plan_metrics = solver_metrics(optimal, saved_j(plan), ceiling_j)
        return plan
