"""A row for each choice of the part that is asked. No feature forecasts a vehicle's route."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints, Records
from mecgym.base.columns import split
from mecgym.base.compiled import borrowing
from mecgym.base.scaling import contrast, share, squash, total
from mecgym.core.plain import Draft, Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.city.decision import Field
from mecgym.envs.city.physics import (
    Network,
    best_uplink_mb,
    least_server_time,
    network_in,
    server_time,
    uplink_mb,
    upload_j,
)
from mecgym.envs.city.state import State, mean_local_j
from mecgym.envs.city.tracks import motion_of
from mecgym.envs.mobility.booking import booked_total
from mecgym.wrappers.plain.city import choices
from mecgym.wrappers.plain.city.choices import Sender, Turns
from mecgym.wrappers.plain.city.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Part,
    Row,
)

_TINY = 1e-100


class Scales(NamedTuple):
    lifetime: int  # the longest, in slots
    mean_j: float  # the local energy of the jobs so far
    dx_m: float  # the vehicle's last move
    dy_m: float
    n_slots_seen: int
    demand: Floats  # as in `Turns`


@borrowing
def observe(
    chosen: Ints,
    networks: Network,
    jobs: Records,
    state: State,
    steps: Ints,
    turns: Turns,
    draft: Draft,
    sheet: Sheet,
) -> None:
    clear(chosen, sheet.observations)
    for env in chosen:
        context, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
        network, vehicle, part = network_in(networks, env), turns.vehicle[env], draft.part[env]
        free, booked, slot = turns.free[env], turns.booked[env], steps[env]
        context[part] = 1.0
        scales = _describe_slot(network, state, env, slot, turns, context)
        rows[-1, Row.ALLOWED] = rows[-1, Row.WAITS] = part in (Part.JOB, Part.SERVER)
        if vehicle == state.queued.shape[1]:
            continue
        if part == Part.JOB:
            for place in range(state.queued[env, vehicle]):
                job = choices.sender_of(jobs, state, env, slot, vehicle, place)
                rows[place, Row.ALLOWED] = choices.can_send(network, free, booked, job)
                if rows[place, Row.ALLOWED]:
                    _describe_job(network, booked, job, scales, rows[place])
            _describe_queue(rows[: state.queued[env, vehicle]])
            continue
        decision = draft.decision[env, vehicle]
        job = choices.sender_of(jobs, state, env, slot, vehicle, decision[Field.PLACE])
        if part == Part.RADIO:
            _describe_radios(network, free, booked, job, scales, rows)
        elif part == Part.SERVER:
            _describe_servers(network, booked, job, scales, decision, rows)
        else:
            _describe_starts(network, booked, job, scales, decision, rows)
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _describe_slot(
    network: Network, state: State, env: int, slot: int, turns: Turns, context: Floats32
) -> Scales:
    (n_slots, n_vehicles, _), lifetime = state.vehicle_xy_m.shape[1:], state.booked.shape[2]
    context[Context.SLOTS_LEFT] = share(n_slots - slot, lifetime)
    context[Context.TURN] = turns.vehicle[env] / n_vehicles
    context[Context.BANDWIDTH_HELD] = 1.0 - share(total(turns.free[env]), total(network.ap_units))
    context[Context.COMPUTE_BOOKED] = booked_share(network, turns.booked[env])
    vehicle, mean_j = min(turns.vehicle[env], n_vehicles - 1), mean_local_j(state.tally[env])
    (x_m, y_m), (dx_m, dy_m) = motion_of(state.vehicle_xy_m[env], slot, vehicle)
    scales = Scales(lifetime, mean_j, dx_m, dy_m, slot + 1, turns.demand[env])
    _describe_place(network, x_m, y_m, scales, context)
    return scales


@borrowing
def booked_share(network: Network, booked: Ints) -> float:
    """Of all servers, over the longest lifetime."""
    (n_servers, lifetime), unit_slots = booked.shape, 0.0
    for server in range(n_servers):
        unit_slots += booked_total(booked, server, 0, lifetime)
    return share(unit_slots, total(network.server_units) * lifetime)


@borrowing
def _distance_and_outward(
    network: Network, x_m: float, y_m: float, scales: Scales, ap: int
) -> tuple[float, float]:
    """From the AP in reaches, and in reaches per lifetime."""
    east_m, north_m = x_m - network.ap_xy_m[ap, 0], y_m - network.ap_xy_m[ap, 1]
    distance_m, reach_m = np.sqrt(east_m**2 + north_m**2), network.ring_radius_m[-1]
    outward_m2 = (east_m * scales.dx_m + north_m * scales.dy_m) * scales.lifetime
    return distance_m / max(reach_m, _TINY), squash(outward_m2, distance_m * reach_m)


@borrowing
def _describe_place(
    network: Network, x_m: float, y_m: float, scales: Scales, context: Floats32
) -> None:
    nearest = ahead = 1 / _TINY
    for ap in range(len(network.ap_xy_m)):
        distance, outward = _distance_and_outward(network, x_m, y_m, scales, ap)
        if distance < nearest:
            nearest, context[Context.NEAREST_OUTWARD] = distance, outward
        ahead = min(ahead, distance) if outward < 0 else ahead
    context[Context.NEAREST_AP] = squash(nearest, 1.0)
    context[Context.NEAREST_AHEAD] = squash(ahead, 1.0)


@borrowing
def _describe_worth(job: Sender, scales: Scales, server: int, time: float, out: Floats32) -> None:
    """`time` is the share of the server × slots."""
    out[Row.ENERGY] = contrast(job.local_j, scales.mean_j)
    out[Row.LIFE] = share(job.life, scales.lifetime)
    out[Row.SERVER_TIME] = share(time, scales.lifetime)
    out[Row.DENSITY] = contrast(job.local_j * scales.lifetime, scales.mean_j * time)
    out[Row.SERVER_DEMAND] = contrast(scales.demand[server], scales.n_slots_seen)


@borrowing
def server_load(network: Network, booked: Ints, server: int, lead: int, slots: int) -> float:
    return share(booked_total(booked, server, lead, slots), network.server_units[server] * slots)


@borrowing
def _describe_job(
    network: Network, booked: Ints, job: Sender, scales: Scales, out: Floats32
) -> None:
    """On the server where it takes the least time."""
    best, least, loads, n_capable = 0, np.inf, 0.0, 0
    for server in range(len(booked)):
        time = least_server_time(network, job.profile, server)
        if time < np.inf:
            loads += server_load(network, booked, server, 0, scales.lifetime)
            n_capable += 1
        if time < least:
            best, least = server, time
    _describe_worth(job, scales, best, least, out)
    out[Row.SERVER_LOAD] = loads / n_capable


@borrowing
def _describe_queue(rows: Floats32) -> None:
    """Against the other jobs that can be sent. Energies are compared as `energy` shows them."""
    for place, out in enumerate(rows):
        for other in range(len(rows)):
            if other != place and out[Row.ALLOWED] and rows[other, Row.ALLOWED]:
                column = Row.BEST_BEHIND if other > place else Row.SKIPPED
                out[column] = max(out[column], (1 + rows[other, Row.ENERGY]) / 2)
        out[Row.COST] = out[Row.SKIPPED]


@borrowing
def _describe_upload(
    network: Network, job: Sender, scales: Scales, ap: int, units: int, out: Floats32
) -> float:
    """Gives the MB per slot in the present ring."""
    slot_mb = uplink_mb(network, ap, units, job.x_m, job.y_m)
    slots = min(job.input_mb / slot_mb, job.life) if slot_mb > 0 else job.life
    distance, outward = _distance_and_outward(network, job.x_m, job.y_m, scales, ap)
    out[Row.ALLOWED] = 1.0
    out[Row.UPLOAD_TIME] = share(slots, scales.lifetime)
    out[Row.UPLOAD_ENERGY] = squash(upload_j(network, slots), job.local_j)
    out[Row.BANDWIDTH] = units / network.ap_units[ap]
    out[Row.DOWNLOAD_TIME] = squash(job.output_mb, network.downlink_mb[ap, -1])
    out[Row.EDGE], out[Row.OUTWARD] = min(distance, 1.0), outward
    return float(slot_mb)


@borrowing
def _describe_radios(
    network: Network, free: Ints, booked: Ints, job: Sender, scales: Scales, rows: Floats32
) -> None:
    for ap in range(len(free)):
        for units in range(choices.most_units(network, free, job, ap), 0, -1):
            if not choices.has_server(network, booked, job, ap, units):
                break
            out = rows[(units - 1) * len(free) + ap]
            _describe_upload(network, job, scales, ap, units, out)
            out[Row.COST], out[Row.LIFE] = out[Row.UPLOAD_TIME], share(job.life, scales.lifetime)
            out[Row.AP_LEFT_AFTER] = (free[ap] - units) / network.ap_units[ap]


@borrowing
def _describe_servers(
    network: Network, booked: Ints, job: Sender, scales: Scales, decision: Ints, rows: Floats32
) -> None:
    ap, units, n_options = (
        decision[Field.AP],
        decision[Field.BANDWIDTH],
        network.option_units.shape[1],
    )
    for server in range(len(booked)):
        soonest = choices.arrival(network, job, ap, best_uplink_mb(network, ap, units), server)
        for option in range(n_options):
            lead = choices.first_lead(network, booked, job, server, option, soonest)
            if lead < 0:
                continue
            out = rows[server * n_options + option]
            slot_mb = _describe_upload(network, job, scales, ap, units, out)
            ready = choices.arrival(network, job, ap, slot_mb, server)
            lead = max(lead, choices.first_lead(network, booked, job, server, option, ready))
            _describe_booking(network, booked, job, scales, (server, option, lead, ready), out)
            out[Row.COST] = out[Row.SERVER_TIME]


@borrowing
def _describe_starts(
    network: Network, booked: Ints, job: Sender, scales: Scales, decision: Ints, rows: Floats32
) -> None:
    ap, units, server, option = (
        decision[Field.AP],
        decision[Field.BANDWIDTH],
        decision[Field.SERVER],
        decision[Field.OPTION],
    )
    lead = choices.arrival(network, job, ap, best_uplink_mb(network, ap, units), server)
    lead = choices.first_lead(network, booked, job, server, option, lead)
    while lead >= 0:
        slot_mb = _describe_upload(network, job, scales, ap, units, rows[lead])
        ready = choices.arrival(network, job, ap, slot_mb, server)
        _describe_booking(network, booked, job, scales, (server, option, lead, ready), rows[lead])
        rows[lead, Row.COST] = rows[lead, Row.START]
        lead = choices.first_lead(network, booked, job, server, option, lead + 1)


@borrowing
def _describe_booking(
    network: Network,
    booked: Ints,
    job: Sender,
    scales: Scales,
    booking: tuple[int, int, int, int],
    out: Floats32,
) -> None:
    server, option, lead, ready = booking
    slots, capacity = (
        network.processing_slots[job.profile, server, option],
        network.server_units[server],
    )
    units, lifetime, fullest = network.option_units[server, option], scales.lifetime, 0
    for slot in range(lead, lead + slots):
        fullest = max(fullest, booked[server, slot])
    _describe_worth(job, scales, server, server_time(units, slots, capacity), out)
    out[Row.SHARE], out[Row.LEFT_AFTER] = units / capacity, 1 - (fullest + units) / capacity
    out[Row.SERVER_LOAD] = server_load(network, booked, server, 0, lifetime)
    out[Row.LOAD_MEANWHILE] = server_load(network, booked, server, lead, slots)
    out[Row.LOAD_BEFORE] = server_load(network, booked, server, lead - 1, 1)
    out[Row.LOAD_AFTER] = server_load(network, booked, server, lead + slots, 1)
    out[Row.START] = lead / lifetime
    out[Row.EARLY] = lead < ready
    out[Row.UPLOAD_MARGIN] = squash(lead - ready, 1.0)
    out[Row.DEADLINE_MARGIN] = squash(job.life - 1 - lead - slots, 1.0)
