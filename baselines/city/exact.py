"""The best that any policy could do with the routes and arrivals known, as an integer program.

A job that is sent takes one upload and one booking. Sending a job that fails never helps another,
so only those that finish in time appear.
"""

import dataclasses
import itertools
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pulp

from mecgym.base.errors import InputError
from mecgym.baselines.base import OfflineBaseline
from mecgym.baselines.city.plans import Schedule, as_plan
from mecgym.baselines.city.simple import Greedy
from mecgym.core.env import MecEnv
from mecgym.core.policy import fallback_metrics
from mecgym.envs.city import CityInstance, Decision
from mecgym.envs.city.bound import upper_bound
from mecgym.envs.city.checker import check
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.hindsight import Choices, choices_of
from mecgym.envs.city.physics import Network, network_of
from mecgym.envs.mobility.workload import forwarding_slots
from mecgym.solvers.integer import SolverSettings, is_chosen, solve, solver_metrics

_MOST_VARIABLES = 500_000


class Operation(NamedTuple):
    """An upload or a booking: it holds `units` of an AP or a server from `start` until `end`."""

    chosen: Any
    machine: int
    units: int
    start: int
    end: int
    # An upload's saving before the download, or less the download's energy for a booking.
    gain_j: float
    option: int = 0


def exact(
    instance: CityInstance, settings: SolverSettings
) -> tuple[list[Decision] | None, bool, float]:
    """The best plan found, whether it is proven optimal, and a proven ceiling on the return."""
    network = network_of(instance)
    choices, sizes = choices_of(instance, network), instance.sizes()
    n_options = np.count_nonzero(network.processing_slots, axis=(1, 2))[instance.profile]
    if len(choices.uploads) + n_options.sum() * sizes.lifetime > _MOST_VARIABLES:
        raise InputError(f"exact: {sizes.jobs:,} jobs are too many; it is meant for preset small")
    model = pulp.LpProblem("city", pulp.LpMaximize)
    operations = {
        job: _operations(model, instance, network, choices, job) for job in range(sizes.jobs)
    }
    operations = {job: pair for job, pair in operations.items() if pair[1]}
    if not operations:
        return as_plan(instance, {}), True, 0.0

    held = defaultdict(list)
    for job, (uploads, bookings) in operations.items():
        model += _count(uploads) <= 1
        model += _count(uploads) == _count(bookings)
        for server, slot in sorted({(b.machine, b.start) for b in bookings}):
            size_mb, per_mb = instance.input_mb[job], network.backhaul_slots_per_mb[:, server]
            delay = [forwarding_slots(size_mb, slots) for slots in per_mb]
            begun = [b for b in bookings if b.machine == server and b.start <= slot]
            arrived = [u for u in uploads if u.end + delay[u.machine] <= slot]
            model += _count(begun) <= _count(arrived)
        for kind, options in enumerate((uploads, bookings)):
            for operation in options:
                for slot in range(operation.start, operation.end):
                    held[kind, operation.machine, slot].append((operation.chosen, operation.units))
    for (kind, machine, _), terms in held.items():
        capacity = (instance.ap_units, instance.server_units)[kind][machine]
        model += pulp.lpSum(units * chosen for chosen, units in terms) <= int(capacity)
    # A vehicle has one radio and keeps its order: a later job starts after an earlier one's upload.
    for vehicle in np.unique(instance.vehicle):
        own = [operations[job][0] for job in operations if instance.vehicle[job] == vehicle]
        for earlier, later in itertools.combinations(own, 2):
            for slot in sorted({u.start for u in later}):
                if unfinished := [u for u in earlier if u.end > slot]:
                    model += _count(unfinished) + _count([u for u in later if u.start <= slot]) <= 1

    # In mean jobs, since the solver's tolerances are absolute.
    unit_j, every = (
        float(instance.local_j.mean()),
        [s for u, b in operations.values() for s in u + b],
    )
    model += pulp.lpSum(operation.gain_j / unit_j * operation.chosen for operation in every)
    outcome = solve(model, settings)
    if not outcome.has_solution:
        return None, False, np.inf
    sent = {job: [s for s in u + b if is_chosen(s.chosen)] for job, (u, b) in operations.items()}
    plan = as_plan(instance, {job: _schedule(*pair) for job, pair in sent.items() if pair})
    return plan, outcome.optimal, outcome.proven_limit * unit_j


def _count(operations: list[Operation]) -> Any:
    return pulp.lpSum(operation.chosen for operation in operations)


def _operations(
    model: Any, instance: CityInstance, network: Network, choices: Choices, job: int
) -> tuple[list[Operation], list[Operation]]:
    """A job's uploads and bookings, or none of either if it cannot finish in time."""
    release, own = int(instance.release[job]), slice(*choices.first_upload[job : job + 2])
    lengths, download_j = network.processing_slots[instance.profile[job]], choices.download_j[job]
    soonest = int(choices.uploads["end"][own].min(initial=instance.lifetime_slots))
    names = itertools.count()

    def operation(
        machine: int, units: int, start: int, end: int, gain_j: float, option: int = 0
    ) -> Operation:
        chosen = model.add_variable(f"x_{job}_{next(names)}", 0, 1, pulp.LpInteger)
        return Operation(
            chosen, machine, int(units), release + start, release + end, float(gain_j), option
        )

    bookings = [
        operation(
            server,
            network.option_units[server, option],
            start,
            end,
            -download_j[server, end],
            option,
        )
        for server, option in np.argwhere(lengths).tolist()
        for start, end in enumerate(range(lengths[server, option], instance.lifetime_slots))
        if start >= soonest and download_j[server, end] < instance.local_j[job]
    ]
    latest = max((booking.start for booking in bookings), default=-1) - release
    uploads = [
        operation(ap, units, start, end, instance.local_j[job] - joules)
        for start, end, ap, units, joules in choices.uploads[own].tolist()
        if end <= latest
    ]
    return uploads, bookings


def _schedule(upload: Operation, booking: Operation) -> Schedule:
    return Schedule(
        upload.start, upload.machine, upload.units, booking.machine, booking.option, booking.start
    )


class Exact(OfflineBaseline):
    """The optimum in hindsight, by integer programming."""

    origin = "ours"
    Parameters = SolverSettings
    quick = False
    time_budgeted = True

    def plan(self, instance: CityInstance, config: CityConfig) -> list[Decision]:
        found, optimal, ceiling = exact(instance, self.parameters)
        plans = [] if found is None else [found]
        if not optimal:  # out of time: do no worse than `greedy` and the bound
            plans.append(self._greedy_plan(instance))
            ceiling = min(ceiling, upper_bound(config, instance))
        best = max(plans, key=lambda plan: check(config, instance, plan))
        self.plan_metrics = solver_metrics(optimal, check(config, instance, best), ceiling)
        self.plan_metrics |= fallback_metrics("greedy", best is not found)
        return best

    def _greedy_plan(self, instance: CityInstance) -> list[Decision]:
        env = MecEnv(dataclasses.replace(self._env.scenario, fixed=instance))
        greedy, (obs, info) = Greedy(env, Greedy.Parameters()), env.reset()
        for _ in instance.vehicle_xy_m:
            obs, *_, info = env.step(greedy(obs, info))
        return env.decisions()
