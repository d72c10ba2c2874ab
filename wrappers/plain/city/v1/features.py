"""The features of a slot and of a send."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, inlined
from mecgym.base.scaling import contrast, share, squash, total
from mecgym.envs.city.physics import Network, server_time
from mecgym.envs.city.state import State, mean_local_j
from mecgym.wrappers.plain.city.choices import Sender, Turns
from mecgym.wrappers.plain.city.features import booked_share, server_load
from mecgym.wrappers.plain.city.v1.columns import Context, Row
from mecgym.wrappers.plain.city.v1.sends import Send


class Slot(NamedTuple):
    """One episode's part of `Turns`, and its clock."""

    now: int
    slots_left: int
    lifetime: int  # the longest, in slots
    mean_j: float  # the local energy of the jobs so far
    free: Ints
    booked: Ints
    demand: Floats
    demand_j: Floats


@inlined
def slot_of(state: State, turns: Turns, env: int, now: int) -> Slot:
    return Slot(
        now,
        state.vehicle_xy_m.shape[1] - now,
        state.booked.shape[2],
        mean_local_j(state.tally[env]),
        turns.free[env],
        turns.booked[env],
        turns.demand[env],
        turns.demand_j[env],
    )


@borrowing
def describe_slot(network: Network, slot: Slot, context: Floats32) -> None:
    context[Context.SLOTS_LEFT] = share(slot.slots_left, slot.lifetime)
    context[Context.TIME_LEFT] = squash(slot.slots_left, slot.lifetime)
    context[Context.BANDWIDTH_HELD] = 1.0 - share(total(slot.free), total(network.ap_units))
    context[Context.COMPUTE_BOOKED] = booked_share(network, slot.booked)


@borrowing
def describe_send(
    network: Network, slot: Slot, job: Sender, track: Floats, send: Send, out: Floats32
) -> None:
    upload, lifetime, reach_m = send.upload, slot.lifetime, network.ring_radius_m[-1]
    out[Row.ALLOWED], out[Row.SPOILED] = 1.0, send.spare_slots < 0
    out[Row.SAVING] = contrast(max(send.saving_j, 0.0), slot.mean_j)
    out[Row.LIFE] = share(job.life, lifetime)
    out[Row.UPLOAD_TIME] = share(upload.slots, lifetime)
    out[Row.UPLOAD_ENERGY] = squash(upload.joules, job.local_j) if upload.joules < np.inf else 1.0
    last_xy_m = track[min(upload.slots, len(track)) - 1]
    out[Row.UPLOAD_EDGE] = share(_distance_m(network, upload.ap, last_xy_m), reach_m)
    out[Row.BANDWIDTH] = upload.units / network.ap_units[upload.ap]
    out[Row.AP_LEFT_AFTER] = (slot.free[upload.ap] - upload.units) / network.ap_units[upload.ap]
    out[Row.START], out[Row.END] = send.lead / lifetime, send.end / lifetime
    out[Row.UPLOAD_MARGIN] = squash(max(send.lead - upload.ready, 0), 1.0)
    out[Row.DEADLINE_MARGIN] = squash(max(send.spare_slots, 0), 2.0)
    nearest_m = np.inf
    for ap in range(len(network.ap_xy_m)):
        nearest_m = min(nearest_m, _distance_m(network, ap, track[send.end]))
    out[Row.RESULT_EDGE] = squash(nearest_m, reach_m)
    _describe_booking(network, slot, send, out)


@borrowing
def _distance_m(network: Network, ap: int, xy_m: Floats) -> float:
    east_m, north_m = xy_m[0] - network.ap_xy_m[ap, 0], xy_m[1] - network.ap_xy_m[ap, 1]
    return float(np.sqrt(east_m**2 + north_m**2))


@borrowing
def _describe_booking(network: Network, slot: Slot, send: Send, out: Floats32) -> None:
    server, booked, slots, fullest = send.server, slot.booked, send.end - send.lead, 0
    units, capacity = network.option_units[server, send.option], network.server_units[server]
    for lead in range(send.lead, send.end):
        fullest = max(fullest, booked[server, lead])
    time, demand = server_time(units, slots, capacity), slot.demand[server]
    out[Row.SHARE], out[Row.LEFT_AFTER] = units / capacity, 1 - (fullest + units) / capacity
    out[Row.SERVER_TIME] = share(time, slot.lifetime)
    out[Row.DENSITY] = contrast(max(send.saving_j, 0.0) * demand, slot.demand_j[server] * time)
    out[Row.SERVER_DEMAND] = contrast(demand, slot.now + 1)
    out[Row.SERVER_LOAD] = server_load(network, booked, server, 0, slot.lifetime)
    out[Row.LOAD_MEANWHILE] = server_load(network, booked, server, send.lead, slots)
    out[Row.LOAD_BEFORE] = server_load(network, booked, server, send.lead - 1, 1)
