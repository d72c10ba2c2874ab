"""Eq. (8) as an integer program with a variable per operation, not per schedule instance."""

from collections import defaultdict
from collections.abc import Iterator
from enum import auto
from typing import Any, NamedTuple

import numpy as np
import pulp

from mecgym.base.arrays import Ints
from mecgym.base.columns import Columns
from mecgym.base.errors import InputError
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.mobility.lhjs import saved_j
from mecgym.baselines.mobility.simple import greedy_decision
from mecgym.core.policy import fallback_metrics
from mecgym.envs.mobility import Decision, MobilityInstance
from mecgym.envs.mobility.booking import try_to_book
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.operations import JOB, as_plan, option_shares
from mecgym.envs.mobility.workload import (
    Workload,
    forwarding_slots,
    nothing_booked,
    radio_j,
    workload_of,
)
from mecgym.solvers.integer import (
    Outcome,
    SolverSettings,
    is_chosen,
    solve,
    solver_metrics,
    weighted_sum,
)


class _Kind(Columns):
    """Of an operation."""

    UPLOAD = auto()
    PROCESSING = auto()
    DOWNLOAD = auto()


_MOST_VARIABLES = 200_000


class _Operation(NamedTuple):
    stage: int
    # The window, or for processing the option.
    choice: int
    start: int
    slots: int
    machine: int
    units: int
    gain_j: float
    # The slots in which it needs the job's data at the server, and hands it back there.
    takes: int
    gives: int


def _operations(work: Workload, job: int, server: int) -> list[_Operation]:
    """The job's operations by way of one server, without those that leave no time for the rest."""
    n_aps = len(work.backhaul_ms_per_mb)
    uploads, downloads = [], []
    for window, (ap, first, last, up, down) in enumerate(work.windows[job].tolist()):
        if ap < 0:
            continue
        ms_per_mb = work.backhaul_ms_per_mb[ap, server]
        inward = forwarding_slots(work.input_mb[job], ms_per_mb)
        outward = forwarding_slots(work.output_mb[job], ms_per_mb)
        up_j, down_j = (
            -float(radio_j(work.radio_w, 1, 0)) * up,
            -float(radio_j(work.radio_w, 0, 1)) * down,
        )
        uploads += [
            _Operation(_Kind.UPLOAD, window, t, up, ap, 1, up_j, -1, t + up + inward)
            for t in range(first, last - up + 2)
        ]
        downloads += [
            _Operation(_Kind.DOWNLOAD, window, t, down, n_aps + ap, 1, down_j, t - outward, -1)
            for t in range(first, last - down + 2)
        ]
    if not uploads or not downloads:
        return []
    opens, closes = min(o.gives for o in uploads), max(o.takes for o in downloads)
    lengths = work.processing_slots[work.profile[job], server]
    units = work.option_units[server].tolist()
    machine, local_j = 2 * n_aps + server, float(work.local_j[job])
    runs = [
        _Operation(
            _Kind.PROCESSING, option, t, slots, machine, units[option], local_j, t, t + slots
        )
        for option, slots in enumerate(lengths.tolist())
        if slots
        for t in range(opens, closes - slots + 1)
    ]
    if not runs:
        return []
    last_start, first_end = max(o.takes for o in runs), min(o.gives for o in runs)
    uploads = [o for o in uploads if o.gives <= last_start]
    return uploads + runs + [o for o in downloads if o.takes >= first_end]


def _in_order(variables: dict[_Operation, Any]) -> Iterator[Any]:
    """Eqs. (4) and (5): by any slot, a stage has taken no more than the one before has given."""
    for stage in (_Kind.UPLOAD, _Kind.PROCESSING):
        given = [(o.gives, x) for o, x in variables.items() if o.stage == stage]
        taken = [(o.takes, x) for o, x in variables.items() if o.stage == stage + 1]
        yield pulp.lpSum(x for _, x in given) == pulp.lpSum(x for _, x in taken)
        for slot in sorted({slot for slot, _ in taken}):
            supply = pulp.lpSum(x for t, x in given if t <= slot)
            yield pulp.lpSum(x for t, x in taken if t <= slot) <= supply


def exact(work: Workload, settings: SolverSettings) -> tuple[Ints, Outcome]:
    """The best schedule found, and the solver's outcome with its limit in joules."""
    n_aps, n_servers = work.backhaul_ms_per_mb.shape
    routes: dict[tuple[int, int], list[_Operation]] = {}
    n_variables = 0
    for job, server in np.ndindex(len(work.release), n_servers):
        if operations := _operations(work, job, server):
            routes[job, server] = operations
            n_variables += len(operations)
        if n_variables > _MOST_VARIABLES:
            raise InputError(
                f"baseline exact: the model would have over {_MOST_VARIABLES:,} variables; "
                "it is meant for instances the size of the small preset"
            )
    if not routes:
        return np.zeros((0, JOB + 1), np.int64), Outcome(True, True, 0.0)
    model, unit_j = pulp.LpProblem("mobility", pulp.LpMaximize), work.local_j.mean() or 1.0
    chosen: dict[tuple[int, int], dict[_Operation, Any]] = {}
    by_job, by_slot, gains = defaultdict(list), defaultdict(list), []
    for (job, server), operations in routes.items():
        variables = chosen[job, server] = {
            operation: model.add_variable(f"x_{job}_{server}_{k}", 0, 1, pulp.LpInteger)
            for k, operation in enumerate(operations)
        }
        for constraint in _in_order(variables):
            model += constraint
        for operation, variable in variables.items():
            gains.append((variable, operation.gain_j / unit_j))
            if operation.stage == _Kind.PROCESSING:
                by_job[job].append(variable)
            for slot in range(operation.start, operation.start + operation.slots):
                by_slot[operation.machine, slot].append((variable, operation.units))
    capacity = [1] * (2 * n_aps) + work.server_units.tolist()
    for (machine, _), terms in by_slot.items():
        model += weighted_sum(terms) <= capacity[machine]  # Eqs. (8a) and (8b)
    for runs in by_job.values():
        model += pulp.lpSum(runs) <= 1  # Eq. (8c)
    model += weighted_sum(gains)
    outcome, schedule = solve(model, settings), []
    for (job, server), variables in chosen.items():
        picked = [o for o, x in variables.items() if outcome.has_solution and is_chosen(x)]
        if picked:
            up, run, down = picked
            starts = (up.start, run.start, down.start)
            schedule.append((up.choice, down.choice, server, run.choice, *starts, job))
    in_joules = Outcome(outcome.has_solution, outcome.optimal, outcome.proven_limit * unit_j)
    return np.array(schedule, np.int64).reshape(-1, JOB + 1), in_joules


def _greedy_schedule(work: Workload) -> Ints:
    booked, schedule = nothing_booked(work), []
    for job in range(len(work.release)):
        decision = greedy_decision(work, booked, job)
        if decision is not None and try_to_book(work, booked, job, decision):
            schedule.append((*decision, job))
    return np.array(schedule, np.int64).reshape(-1, JOB + 1)


class Exact(OfflineBaseline):
    """The optimum, by integer programming. For instances the size of `small`."""

    origin = "ours"
    Parameters = SolverSettings
    quick = False
    time_budgeted = True

    def plan(self, instance: MobilityInstance, config: object) -> list[Decision]:
        work = workload_of(instance)
        schedule, outcome = exact(work, self.parameters)
        ceiling_j, fell_back = outcome.proven_limit, False
        if not outcome.optimal:  # out of time: do no worse than greedy and the LP's ceiling
            greedy = _greedy_schedule(work)
            if fell_back := saved_j(work, greedy) > saved_j(work, schedule):
                schedule = greedy
            ceiling_j = min(ceiling_j, relax(work, option_shares(work)).bound_j)
        self.plan_metrics = solver_metrics(outcome.optimal, saved_j(work, schedule), ceiling_j)
        self.plan_metrics |= fallback_metrics("greedy", fell_back)
        return as_plan(schedule, instance.n_jobs)
