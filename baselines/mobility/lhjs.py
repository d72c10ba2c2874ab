"""Light-Heavy Job Scheduling (Algorithm 1), and the paper's SortAll."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import Count, Settings, Share
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.mobility.rounding import KAPPA, Sorting, rand_round, sort_sched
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
    work: Workload,
    kappa: float,
    tolerance: float,
    rng: np.random.Generator,
    draws: int,
    sorting: Sorting,
) -> tuple[Ints, dict[str, float]]:
    """A schedule, and each branch's results. At κ = 8 it averages 1/23 of the optimum or more."""
    lis = relax(work, light_shares(work), tolerance)  # line 3
    drawn = (rand_round(work, lis.instances, lis.fractions, kappa, rng) for _ in range(draws))
    light = max(drawn, key=lambda schedule: saved_j(work, schedule))  # line 4
    his = relax(work, heavy_shares(work), tolerance)  # line 5
    heavy = sort_sched(work, his.instances, his.fractions, heavy_shares(work), sorting)  # line 6
    light_j, heavy_j = saved_j(work, light), saved_j(work, heavy)
    branches = {
        "lis_j": lis.value_j,
        "rand_round_j": light_j,
        "his_j": his.value_j,
        "sort_sched_j": heavy_j,
    }
    return light if light_j >= heavy_j else heavy, branches  # line 7


Kappa = Annotated[float, Field(ge=1, le=1e6)]
Weight = Annotated[float, Field(ge=0, le=1e6)]


class _RoundingSettings(Settings):
    # How far an LP's solution may be from its optimum.
    tolerance: Share = TOLERANCE
    # See `Sorting`.
    fraction_bias: Weight = 0.0
    saving_bias: Weight = 0.0


class _LhjsSettings(_RoundingSettings):
    kappa: Kappa = KAPPA
    # RandRound's result is the best of this many.
    draws: Count = 1


class _SortAllSettings(_RoundingSettings):
    overlap_exponent: Weight = 1.0


class Lhjs(OfflineBaseline):
    """The better of the rounded LPs over light and over heavy schedule instances."""

    Parameters = _LhjsSettings

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        given = self.parameters
        sorting = Sorting(fraction_bias=given.fraction_bias, saving_bias=given.saving_bias)
        schedule, self.plan_metrics = lhjs(
            workload_of(instance), given.kappa, given.tolerance, self.rng, given.draws, sorting
        )
        return as_plan(schedule, instance.n_jobs)


class LhjsTuned(Lhjs):
    """LHJS with the best of 50 roundings that thin out no job, and SortSched's order tuned."""

    quick = False

    class Parameters(_LhjsSettings):
        fraction_bias: Weight = 1.0
        saving_bias: Weight = 1.0
        kappa: Kappa = 1.0
        draws: Count = 50


class SortAll(OfflineBaseline):
    """SortSched on the LP over all schedule instances."""

    Parameters = _SortAllSettings

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        given, work = self.parameters, workload_of(instance)
        sorting = Sorting(given.overlap_exponent, given.fraction_bias, given.saving_bias)
        shares = option_shares(work)
        relaxed = relax(work, shares, given.tolerance)
        schedule = sort_sched(work, relaxed.instances, relaxed.fractions, shares, sorting)
        return as_plan(schedule, instance.n_jobs)


class SortAllTuned(SortAll):
    """SortAll with an order that favours the instances that save most."""

    class Parameters(_SortAllSettings):
        fraction_bias: Weight = 1.0
        saving_bias: Weight = 4.0
