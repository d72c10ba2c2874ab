"""A row of features for each vehicle. Each squash's scale is a typical value."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints, Record, Records
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share, squash, total
from mecgym.core.view import clear
from mecgym.envs.city import physics
from mecgym.envs.city.physics import Network, Point, network_in
from mecgym.envs.city.state import NO_AP, State, mean_local_j
from mecgym.envs.city.tracks import motion_of
from mecgym.wrappers.compact.city.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Vehicle,
)
from mecgym.wrappers.compact.city.rates import (
    Present,
    going_rates,
    mean_booked_units,
)


class Profiles(NamedTuple):
    """[profile]."""

    load: Floats  # summed over the servers that can run it
    hosts: Floats  # the count of those servers
    fastest: Floats  # slots of processing; 0 without a host
    rent_j: Floats  # of its cheapest option


class Moment(NamedTuple):
    """One episode's present slot."""

    slot: int
    n_slots: int
    lifetime: int  # the longest, in slots
    mean_j: float  # the local energy of the jobs so far


@compiled
def observe(
    chosen: Ints,
    networks: Network,
    jobs: Records,
    state: State,
    present: Present,
    observations: Floats32,
) -> None:
    size = state.released.shape[1]
    profiles = Profiles(np.empty(size), np.empty(size), np.empty(size), np.empty(size))
    best_aps, senders = (
        np.empty(state.queued.shape[1], np.int64),
        np.empty(state.bandwidth_left.shape[1]),
    )
    room = profiles, np.empty((3, size)), best_aps, senders
    clear(chosen, observations)
    for env in chosen:
        _observe_row(networks, jobs[env], state, present, env, room, observations[env])


@borrowing
def _observe_row(
    networks: Network,
    jobs: Records,
    state: State,
    present: Present,
    env: int,
    room: tuple[Profiles, Floats, Ints, Floats],
    observation: Floats32,
) -> None:
    context, rows = split(observation, N_CONTEXT, N_COLUMNS)
    network, (profiles, sums, best_aps, senders) = network_in(networks, env), room
    track, released = state.vehicle_xy_m[env], state.tally[env].n_released
    mean_j, free = mean_local_j(state.tally[env]), state.bandwidth_left[env]
    now = Moment(present.slot[env], len(track), state.booked.shape[2], mean_j)
    going_rates(network, jobs, released, present.rate_j[env], profiles.rent_j, sums)
    _survey_servers(network, state.booked[env], profiles, context)
    for vehicle in range(len(rows)):
        out, best_aps[vehicle] = rows[vehicle], NO_AP
        out[Vehicle.UPLOADING] = uploading = state.upload_ap[env, vehicle] != NO_AP
        if state.queued[env, vehicle]:
            queue, queued = state.queue[env, vehicle], state.queued[env, vehicle]
            job = jobs[_describe_queue(queue, queued, jobs, now, profiles, out)]
            if not uploading:
                motion = motion_of(track, now.slot, vehicle)
                best_aps[vehicle] = _describe_radio(network, free, now, motion, job, out)
    _describe_rivals(best_aps, senders, rows)
    _describe_episode(network.ap_units, free, now, total(senders), context)


@borrowing
def _survey_servers(network: Network, booked: Ints, profiles: Profiles, context: Floats32) -> None:
    for profile in range(len(profiles.load)):
        profiles.load[profile] = profiles.hosts[profile] = profiles.fastest[profile] = 0.0
    for server in range(len(booked)):
        load = share(mean_booked_units(booked[server]), float(network.server_units[server]))
        context[Context.COMPUTE_BOOKED] += load / len(booked)
        for profile in range(len(profiles.load)):
            runs = False
            for length in network.processing_slots[profile, server]:
                if length > 0:
                    runs = True
                    profiles.fastest[profile] = min(profiles.fastest[profile] or np.inf, length)
            profiles.load[profile] += runs * load
            profiles.hosts[profile] += runs
    context[Context.COMPUTE_BOOKED] = min(context[Context.COMPUTE_BOOKED], 1.0)


@borrowing
def _yield(job: Record, profiles: Profiles) -> float:
    rent_j = profiles.rent_j[job.profile]
    return squash(job.local_j - rent_j, 0.3 * rent_j) if rent_j < np.inf else -1.0


@borrowing
def _describe_queue(
    queue: Ints, queued: int, jobs: Records, now: Moment, profiles: Profiles, out: Floats32
) -> int:
    """Gives the first job that can still finish, or else the last."""
    place, job = 0, jobs[queue[0]]
    while place + 1 < queued and (job.deadline - now.slot <= profiles.fastest[job.profile]):
        place += 1
        job = jobs[queue[place]]
    profile, behind_j = job.profile, 0.0
    out[Vehicle.YIELD] = best_yield = _yield(job, profiles)
    for later in range(place + 1, queued):
        behind_j = max(behind_j, jobs[queue[later]].local_j)
        best_yield = max(best_yield, _yield(jobs[queue[later]], profiles))
    out[Vehicle.BEST_YIELD] = best_yield
    out[Vehicle.QUEUED] = (queued - place) / len(queue)
    out[Vehicle.LIFE] = (job.deadline - now.slot + 1) / now.lifetime
    out[Vehicle.ENERGY] = squash(job.local_j - now.mean_j, 0.5 * now.mean_j)
    out[Vehicle.BEST_BEHIND] = squash(behind_j, job.local_j)
    out[Vehicle.SERVER_LOAD] = squash(
        profiles.load[profile] / max(profiles.hosts[profile], 1.0), 0.5
    )
    out[Vehicle.PROCESSING_SLOTS] = min(profiles.fastest[profile] / now.lifetime, 1.0)
    return int(queue[place])


@borrowing
def _fastest_ap(network: Network, free: Ints, x_m: float, y_m: float) -> tuple[int, float]:
    """The AP whose free units carry the most from here, or NO_AP; and its MB per slot."""
    best, slot_mb = NO_AP, 0.0
    for ap in range(len(free)):
        units = min(free[ap], network.most_bandwidth_units[ap])
        own_mb = physics.uplink_mb(network, ap, units, x_m, y_m)
        if own_mb > slot_mb:
            best, slot_mb = ap, own_mb
    return best, slot_mb


@borrowing
def _describe_radio(
    network: Network,
    free: Ints,
    now: Moment,
    motion: tuple[Point, Point],
    job: Record,
    out: Floats32,
) -> int:
    """Gives the AP that it describes, or NO_AP."""
    (x_m, y_m), (dx_m, dy_m) = motion
    ap, slot_mb = _fastest_ap(network, free, x_m, y_m)
    if ap == NO_AP:
        return ap
    ap_x_m, ap_y_m = network.ap_xy_m[ap]
    distance_m, reach_m = (
        np.sqrt((x_m - ap_x_m) ** 2 + (y_m - ap_y_m) ** 2),
        network.ring_radius_m[-1],
    )
    outward = (x_m - ap_x_m) * dx_m + (y_m - ap_y_m) * dy_m
    airtime = job.input_mb / slot_mb
    out[Vehicle.CAN_SEND] = 1
    out[Vehicle.UPLOAD_SLOTS] = squash(airtime, 0.2 * now.lifetime)
    out[Vehicle.UPLOAD_ENERGY] = squash(physics.upload_j(network, airtime), 0.5 * job.local_j)
    out[Vehicle.AP_FREE] = free[ap] / network.ap_units[ap]
    out[Vehicle.EDGE] = min(distance_m / reach_m, 1.0)
    out[Vehicle.OUTWARD] = squash(outward * now.lifetime, 0.5 * distance_m * reach_m)
    return ap


@borrowing
def _describe_rivals(best_aps: Ints, senders: Floats, rows: Floats32) -> None:
    """Also counts `senders[ap]`."""
    for ap in range(len(senders)):
        senders[ap] = 0.0
    for ap in best_aps:
        if ap != NO_AP:
            senders[ap] += 1
    for vehicle in range(len(rows)):
        if best_aps[vehicle] != NO_AP:
            rows[vehicle, Vehicle.RIVALS] = squash(senders[best_aps[vehicle]] - 1, 2.0)


@borrowing
def _describe_episode(
    ap_units: Ints, free: Ints, now: Moment, senders: float, context: Floats32
) -> None:
    held = 0.0
    for ap in range(len(free)):
        held += share(float(ap_units[ap] - free[ap]), float(ap_units[ap]))
    context[Context.PROGRESS] = now.slot / now.n_slots
    context[Context.SLOTS_LEFT] = squash(float(now.n_slots - now.slot), float(now.lifetime))
    context[Context.BANDWIDTH_HELD] = held / len(free)
    context[Context.SENDERS] = squash(senders, float(len(free)))
