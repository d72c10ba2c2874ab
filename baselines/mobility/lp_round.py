"""Rounding the bound's relaxation over all schedule instances."""

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.mobility.placing import place
from mecgym.envs.mobility import Decision, MobilityInstance
from mecgym.envs.mobility.booking import try_to_book
from mecgym.envs.mobility.bound import Relaxation, relax
from mecgym.envs.mobility.operations import JOB, as_plan, operations_of, option_shares
from mecgym.envs.mobility.workload import Field, Workload, nothing_booked, workload_of

# Instances with at least this fraction are booked as they are. Each value is tried.
_KEPT_FROM = (0.3, 0.6, 0.99)
# The shares of the LP's prices that the jobs left over pay, in turn.
_FILLING_RENTS = (0.7, 0.3, 0.01)


def rounded(work: Workload, relaxed: Relaxation, kept_from: float) -> Ints:
    """The instances of a schedule."""
    booked, schedule = nothing_booked(work), {}
    order = np.argsort(-relaxed.fractions, kind="stable")
    for instance in relaxed.instances[order[relaxed.fractions[order] >= kept_from]]:
        job = int(instance[JOB])
        if job not in schedule and try_to_book(work, booked, job, instance[:JOB]):
            schedule[job] = instance
    saved_j = relaxed.fractions * operations_of(work, relaxed.instances).saving_j
    in_lp_j = np.bincount(relaxed.instances[:, JOB], saved_j, len(work.release))
    for rent in _FILLING_RENTS:
        prices = rent * relaxed.prices
        for job in np.lexsort((-work.local_j, -in_lp_j)).tolist():
            if (
                job not in schedule
                and (decision := place(work, booked, job, prices))[Field.UP] >= 0
            ):
                schedule[job] = np.append(decision, job)
    return np.array(list(schedule.values()), np.int64).reshape(-1, JOB + 1)


class LpRound(OfflineBaseline):
    """The LP's largest fractions, then each other job where it profits most at the LP's prices."""

    origin = "ours"
    quick = False

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        work = workload_of(instance)
        relaxed = relax(work, option_shares(work))
        schedules = [rounded(work, relaxed, kept_from) for kept_from in _KEPT_FROM]
        best = max(schedules, key=lambda found: operations_of(work, found).saving_j.sum())
        return as_plan(best, instance.n_jobs)
