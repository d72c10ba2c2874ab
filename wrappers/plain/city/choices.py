"""Which choices leave a way to send, and whose turn it is.

A send that would be cut off even at its AP's best rate is left out: it is no better than waiting.
"""

import math
from typing import NamedTuple

from mecgym.base.arrays import Bools, Floats, Ints, Records
from mecgym.base.compiled import borrowing
from mecgym.core.plain import Draft
from mecgym.envs.city.decision import (
    N_FIELDS,
    WAIT,
    Field,
)
from mecgym.envs.city.physics import (
    ROUNDING,
    UNCOVERED,
    Network,
    best_uplink_mb,
    least_server_time,
    network_in,
    ring_of,
)
from mecgym.envs.city.state import NO_AP, State
from mecgym.envs.city.tracks import motion_of
from mecgym.envs.mobility.booking import earliest
from mecgym.envs.mobility.workload import forwarding_slots
from mecgym.wrappers.plain.city.columns import (
    Part,
)

# In place of a vehicle: the slot's turns have not begun.
NOT_BEGUN = -1


class Turns(NamedTuple):
    """The slot so far: what the vehicles that have chosen leave to the others."""

    vehicle: Ints  # [env]: whose turn it is; one past the last if none can send
    free: Ints  # [env, ap]: units
    booked: Ints  # [env, server, slots from now]
    # [env, server]: the least share × slots of the jobs so far. Each job is split evenly among the
    # servers that can run it.
    demand: Floats
    demand_j: Floats  # [env, server]: the local energy of the same jobs


class Sender(NamedTuple):
    """One job of the vehicle whose turn it is."""

    profile: int
    life: int  # slots, this one included
    input_mb: float
    output_mb: float
    local_j: float
    x_m: float
    y_m: float


@borrowing
def sender_of(jobs: Records, state: State, env: int, slot: int, vehicle: int, place: int) -> Sender:
    job = jobs[env, state.queue[env, vehicle, place]]
    (x_m, y_m), _ = motion_of(state.vehicle_xy_m[env], slot, vehicle)
    life = job.deadline - slot + 1
    return Sender(job.profile, life, job.input_mb, job.output_mb, job.local_j, x_m, y_m)


@borrowing
def most_units(network: Network, free: Ints, job: Sender, ap: int) -> int:
    if ring_of(network, ap, job.x_m, job.y_m) == UNCOVERED:
        return 0
    return int(min(free[ap], network.most_bandwidth_units[ap]))


@borrowing
def upload_slots(job: Sender, slot_mb: float) -> int:
    if slot_mb <= 0.0:
        return job.life
    return max(math.ceil(min(job.input_mb * (1 - 2 * ROUNDING) / slot_mb, job.life)), 1)


@borrowing
def arrival(network: Network, job: Sender, ap: int, slot_mb: float, server: int) -> int:
    """The lead at which an upload at this rate is at the server."""
    forwarding = forwarding_slots(job.input_mb, network.backhaul_slots_per_mb[ap, server])
    return upload_slots(job, slot_mb) + forwarding


@borrowing
def first_lead(
    network: Network, booked: Ints, job: Sender, server: int, option: int, ready: int
) -> int:
    """The first start from `ready` that has room and leaves a slot for the download, or -1."""
    slots = network.processing_slots[job.profile, server, option]
    most = network.server_units[server] - network.option_units[server, option]
    return earliest(booked, server, most, ready, job.life - 2, slots) if slots else -1


@borrowing
def has_server(network: Network, booked: Ints, job: Sender, ap: int, units: int) -> bool:
    slot_mb = best_uplink_mb(network, ap, units)
    for server in range(len(booked)):
        ready = arrival(network, job, ap, slot_mb, server)
        for option in range(network.option_units.shape[1]):
            if first_lead(network, booked, job, server, option, ready) >= 0:
                return True
    return False


@borrowing
def can_send(network: Network, free: Ints, booked: Ints, job: Sender) -> bool:
    for ap in range(len(free)):
        units = most_units(network, free, job, ap)
        if units and has_server(network, booked, job, ap, units):
            return True
    return False


@borrowing
def pass_turn(
    networks: Network, jobs: Records, state: State, env: int, slot: int, turns: Turns
) -> None:
    """To the next vehicle that can send."""
    network, n_vehicles = network_in(networks, env), state.queued.shape[1]
    for vehicle in range(turns.vehicle[env] + 1, n_vehicles):
        if state.upload_ap[env, vehicle] != NO_AP:
            continue
        for place in range(state.queued[env, vehicle]):
            job = sender_of(jobs, state, env, slot, vehicle, place)
            if can_send(network, turns.free[env], turns.booked[env], job):
                turns.vehicle[env] = vehicle
                return
    turns.vehicle[env] = n_vehicles


@borrowing
def begin_slots(
    networks: Network, jobs: Records, state: State, steps: Ints, turns: Turns, decisions: Ints
) -> None:
    for env in range(len(steps)):
        if turns.vehicle[env] == NOT_BEGUN:
            begin_slot(networks, state, env, turns, decisions)
            pass_turn(networks, jobs, state, env, steps[env], turns)


@borrowing
def begin_slot(networks: Network, state: State, env: int, turns: Turns, decisions: Ints) -> None:
    for ap in range(turns.free.shape[1]):
        turns.free[env, ap] = state.bandwidth_left[env, ap]
    for server in range(turns.booked.shape[1]):
        for lead in range(turns.booked.shape[2]):
            turns.booked[env, server, lead] = state.booked[env, server, lead]
    for vehicle in range(decisions.shape[1]):
        _wait(decisions[env, vehicle])
    _sum_demand(network_in(networks, env), state, env, turns.demand[env], turns.demand_j[env])


@borrowing
def _sum_demand(network: Network, state: State, env: int, demand: Floats, demand_j: Floats) -> None:
    for server in range(len(demand)):
        demand[server] = demand_j[server] = 0.0
    for profile, count in enumerate(state.released[env]):
        if not count:
            continue
        n_capable = 0
        for server in range(len(demand)):
            n_capable += least_server_time(network, profile, server) < math.inf
        for server in range(len(demand)):
            time = least_server_time(network, profile, server)
            if time < math.inf:
                demand[server] += count * time / n_capable
                demand_j[server] += state.released_j[env, profile] / n_capable


@borrowing
def _wait(decision: Ints) -> None:
    for field in range(N_FIELDS):
        decision[field] = WAIT if field == Field.PLACE else 0


@borrowing
def choose(
    networks: Network,
    jobs: Records,
    state: State,
    steps: Ints,
    turns: Turns,
    draft: Draft,
    actions: Ints,
    complete: Bools,
) -> None:
    n_vehicles, n_aps = state.queued.shape[1], turns.free.shape[1]
    n_options = networks.option_units.shape[2]
    for env, action in enumerate(actions):
        vehicle, part, waits = (
            turns.vehicle[env],
            draft.part[env],
            action == draft.amount.shape[1] - 1,
        )
        decision, draft.part[env] = draft.decision[env, min(vehicle, n_vehicles - 1)], part + 1
        if waits:
            _wait(decision)
        elif part == Part.JOB:
            decision[Field.PLACE] = action
        elif part == Part.RADIO:
            decision[Field.AP], decision[Field.BANDWIDTH] = action % n_aps, action // n_aps + 1
        elif part == Part.SERVER:
            decision[Field.SERVER], decision[Field.OPTION] = divmod(action, n_options)
        else:
            decision[Field.LEAD] = action
            job = sender_of(jobs, state, env, steps[env], vehicle, decision[Field.PLACE])
            reserve(network_in(networks, env), job, decision, turns.free[env], turns.booked[env])
        if waits or part == Part.START:
            draft.part[env] = Part.JOB
            pass_turn(networks, jobs, state, env, steps[env], turns)
            if turns.vehicle[env] == n_vehicles:
                complete[env], turns.vehicle[env] = True, NOT_BEGUN


@borrowing
def reserve(network: Network, job: Sender, decision: Ints, free: Ints, booked: Ints) -> None:
    server, option = decision[Field.SERVER], decision[Field.OPTION]
    free[decision[Field.AP]] -= decision[Field.BANDWIDTH]
    for slot in range(network.processing_slots[job.profile, server, option]):
        booked[server, decision[Field.LEAD] + slot] += network.option_units[server, option]
