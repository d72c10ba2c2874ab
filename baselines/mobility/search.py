"""SEARCH (Zhu et al.) as Section VI-A adapts it: groups of jobs in order of deadline."""

import numpy as np
from scipy import optimize

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.settings import Count, Settings
from mecgym.baselines.base import OfflineBaseline
from mecgym.envs.mobility import Decision, MobilityInstance
from mecgym.envs.mobility.booking import earliest, earliest_download, earliest_upload
from mecgym.envs.mobility.bound import packing_problem, relax
from mecgym.envs.mobility.operations import as_plan, operations_of
from mecgym.envs.mobility.workload import (
    Field,
    Workload,
    nothing_booked,
    processing_span,
    workload_of,
)

# Limits on work and not on time, so that the result is the same on any machine.
_SOLVER_OPTIONS = {"node_limit": 100, "mip_rel_gap": 0.005}


def search(work: Workload, group_size: int) -> tuple[list[Ints], float]:
    """The schedule, and how far the groups' savings are, at most, below their own optima."""
    # It searches over mappings and orders but not allocations: a job has a server to itself.
    whole_server = (work.option_units > 0).astype(np.float64)
    by_deadline, booked = np.argsort(work.deadline, kind="stable"), nothing_booked(work)
    schedule: list[Ints] = []
    saved_j = bound_j = 0.0
    for first in range(0, len(by_deadline), group_size):
        group = by_deadline[first : first + group_size]
        relaxed = relax(work, whole_server, jobs=group, closed=booked > 0)
        chosen = _best_subset(work, whole_server, relaxed.found)
        saved_j += float(operations_of(work, chosen).saving_j.sum())
        bound_j += relaxed.bound_j
        schedule += _book_early(work, booked, chosen)
    return schedule, max(0.0, 1 - saved_j / bound_j) if bound_j else 0.0


def _best_subset(work: Workload, shares: Floats, instances: Ints) -> Ints:
    """Eq. (8) as an integer program over the instances that its LP asked for."""
    if not len(instances):
        return instances
    gains_j, matrix, _ = packing_problem(work, shares, instances)
    result = optimize.milp(
        -gains_j / gains_j.mean(),
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(matrix, ub=1),
        options=dict(_SOLVER_OPTIONS),
    )
    return instances[:0] if result.x is None else np.asarray(instances[result.x > 0.5])


def _book_early(work: Workload, booked: Array, chosen: Ints) -> list[Ints]:
    """Book a group with each machine's order kept and its gaps closed, for the groups to come."""
    operations = operations_of(work, chosen)
    moved = chosen.copy()
    # In order of start, an operation's own place is still free when its turn comes.
    for flat in np.argsort(operations.start, axis=None, kind="stable"):
        instance, stage = divmod(int(flat), 3)
        up, down, server, _, upload, start, download, job = moved[instance].tolist()
        machine, slots = operations.machine[instance, stage], operations.slots[instance]
        if stage == 0:
            begin = earliest_upload(work, booked, job, up)
        elif stage == 1:
            first, last = processing_span(work, job, up, down, server, upload, download)
            begin = earliest(booked, machine, 0, first, last, slots[1])
        else:
            begin = earliest_download(work, booked, job, down, server, start + slots[1])
        moved[instance, Field.UPLOAD_START + stage] = begin
        booked[machine, begin : begin + slots[stage]] = 1
    return list(moved)


class Search(OfflineBaseline):
    """Each group of jobs with the next deadlines gets its best schedule on whole servers."""

    quick = False

    class Parameters(Settings):
        group_size: Count = 30

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        schedule, gap = search(workload_of(instance), self.parameters.group_size)
        self.plan_metrics = {"group_gap": gap}
        return as_plan(schedule, instance.n_jobs)


class SearchTuned(Search):
    """SEARCH with groups twice the size of the paper's."""

    class Parameters(Settings):
        group_size: Count = 60
