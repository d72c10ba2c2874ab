"""DTRP, Eq. (6), over all whole allocations."""

from functools import partial

import numpy as np

from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.deadlines.gma import gma
from mecgym.baselines.deadlines.integer import solve_on_grid
from mecgym.baselines.deadlines.zsg import ZsgSettings, zsg
from mecgym.envs.deadlines import DeadlinesInstance, Decision
from mecgym.envs.deadlines.bound import bounding_grid, upper_bound
from mecgym.envs.deadlines.checker import check
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.solvers.integer import SolverSettings


class Exact(OfflineBaseline):
    """The optimum, by integer programming over every allocation that could be part of it."""

    origin = "ours"
    Parameters = SolverSettings
    quick = False
    time_budgeted = True

    def plan(self, instance: DeadlinesInstance, config: DeadlinesConfig) -> list[Decision]:
        saved_j, grid = partial(check, config, instance), bounding_grid(instance)
        known = {"gma": gma(instance), "zsg": zsg(instance, ZsgSettings())}
        best = solve_on_grid(instance, grid, self.parameters, saved_j, known)
        if not all(np.array_equal(*levels) for levels in (grid.bandwidth, grid.compute)):
            # The units are too fine for the grid to hold them all, so only the LP is a proof.
            best = best._replace(optimal=False, ceiling_j=upper_bound(config, instance))
        self.plan_metrics = best.metrics(saved_j(best.plan), known)
        return best.plan
