"""Light-Heavy Job Scheduling (Algorithm 1), and the paper's SortAll."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import Settings, Share
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.mobility.rounding import KAPPA, rand_round, sort_sched
from mecgym.envs.mobility import Decision, MobilityInstance
from mecgym.envs.mobility.bound import TOLERANCE, relax
from mecgym.envs.mobility.operations import as_plan, operations_of, option_shares
from mecgym.envs.mobility.workload import Workload, workload_of


def light_shares(work: Workload) -> Floats:
    shares = option_shares(work)
    return np.where(shares <= 0.5, shares, 0.0)


def heavy_shares(work: Workload) -> Floats:
    """Eq. (16): two heavy instances never fit side by side, so each counts as the whole server."""
    return (option_shares(work) > 0.5).astype(np.float64)


def saved_j(work: Workload, schedule: Ints) -> float:
    return float(operations_of(work, schedule).saving_j.sum())


def lhjs(
    work: Workload, kappa: float, tolerance: float, rng: np.random.Generator
) -> tuple[Ints, dict[str, float]]:
    """A schedule that saves at least 1/23 of the optimum on average, and each branch's results."""
    lis = relax(work, light_shares(work), tolerance)  # line 3
    light = rand_round(work, lis.instances, lis.fractions, kappa, rng)  # line 4
    his = relax(work, heavy_shares(work), tolerance)  # line 5
    heavy = sort_sched(work, his.instances, his.fractions, heavy_shares(work))  # line 6
    light_j, heavy_j = saved_j(work, light), saved_j(work, heavy)
    branches = {
        "lis_j": lis.value_j,
        "rand_round_j": light_j,
        "his_j": his.value_j,
        "sort_sched_j": heavy_j,
    }
    return light if light_j >= heavy_j else heavy, branches  # line 7


class _LpSettings(Settings):
    # How far an LP's solution may be from its optimum.
    tolerance: Share = TOLERANCE


class Lhjs(OfflineBaseline):
    """The better of the rounded LPs over light and over heavy schedule instances."""

    class Parameters(_LpSettings):
        kappa: Annotated[float, Field(ge=1, le=1e6)] = KAPPA

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        kappa, tolerance = self.parameters.kappa, self.parameters.tolerance
        schedule, self.plan_metrics = lhjs(workload_of(instance), kappa, tolerance, self.rng)
        return as_plan(schedule, instance.n_jobs)


class SortAll(OfflineBaseline):
    """SortSched on the LP over all schedule instances."""

    Parameters = _LpSettings

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        work = workload_of(instance)
        shares = option_shares(work)
        relaxed = relax(work, shares, self.parameters.tolerance)
        schedule = sort_sched(work, relaxed.instances, relaxed.fractions, shares)
        return as_plan(schedule, instance.n_jobs)
