"""LDM, the integer program over equal intervals that the paper compares with (Section V-A)."""

import math
from functools import partial

from mecgym.base.arrays import Ints
from mecgym.base.settings import Positive
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.integer import solve_on_grid
from mecgym.envs.deadlines import DeadlinesInstance, Decision
from mecgym.envs.deadlines.checker import check
from mecgym.envs.deadlines.combinations import Grid, even_levels
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.solvers.integer import SolverSettings

BANDWIDTH_INTERVAL_HZ, COMPUTE_INTERVAL_HZ = 1e6, 50e6
_MOST_LEVELS = 1000


def interval_grid(
    instance: DeadlinesInstance, bandwidth_hz: float, compute_hz: float, up_to_alpha: bool
) -> Grid:
    """Multiples of the two intervals, and with `up_to_alpha` each machine's α bound as well."""
    most_bandwidth, most_compute = instance.most_bandwidth(), instance.most_compute()
    bandwidth = _step(most_bandwidth, bandwidth_hz / instance.bandwidth_unit_hz)
    compute = _step(most_compute, compute_hz / instance.compute_unit_hz)
    levels = even_levels(most_bandwidth, bandwidth), even_levels(most_compute, compute)
    grid = Grid.of(instance, *levels)
    if up_to_alpha:
        return grid
    return grid.within(most_bandwidth // bandwidth * bandwidth, most_compute // compute * compute)


def _step(most: Ints, interval_units: float) -> int:
    top = int(most.max())
    return max(round(min(interval_units, top)), math.ceil(top / _MOST_LEVELS), 1)


class Ldm(OfflineBaseline):
    """An integer program over equally spaced allocations, stopped after `seconds`."""

    class Parameters(SolverSettings):
        seconds: Positive = 5.0
        bandwidth_interval_hz: Positive = BANDWIDTH_INTERVAL_HZ
        compute_interval_hz: Positive = COMPUTE_INTERVAL_HZ

    quick = False
    time_budgeted = True

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        intervals = self.parameters.bandwidth_interval_hz, self.parameters.compute_interval_hz
        grid = interval_grid(instance, *intervals, up_to_alpha=True)
        saved_j = partial(check, config, instance)
        best = solve_on_grid(instance, grid, self.parameters, saved_j, {})
        self.plan_metrics = best.metrics(saved_j(best.plan))
        return best.plan
