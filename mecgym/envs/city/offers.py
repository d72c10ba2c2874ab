"""The ways to send a job now that an online policy can expect to finish in time.

The forecast is that a vehicle keeps repeating its last move, so a turn can still spoil an offer.
"""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.envs.city import physics
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, N_FIELDS, OPTION, SERVER
from mecgym.envs.city.physics import (
    UNCOVERED,
    Network,
    Point,
    download_cost_j,
    fill_rings,
    fill_uploads,
    ring_of,
)
from mecgym.envs.mobility.booking import earliest
from mecgym.envs.mobility.workload import forwarding_slots

# An offer's fields are a decision's, with the earliest LEAD that fits, and then these. LAST is the
# last slot from now that processing may occupy.
LAST, UPLOAD_SLOTS, PROCESSING_SLOTS, COMPUTE = range(N_FIELDS, N_FIELDS + 4)
N_OFFER_FIELDS = N_FIELDS + 4


@compiled
def job_offers(
    network: Network,
    job: Floats,
    life_slots: int,
    xy_m: Point,
    move_m: Point,
    bandwidth_left: Ints,
    booked: Ints,
) -> tuple[Ints, Floats]:
    """[offer, field] with PLACE unset, and their savings in joules, all of which are positive."""
    lengths, n_aps = network.processing_slots[int(job[physics.PROFILE])], len(bandwidth_left)
    track, most_units, room = np.empty((life_slots, 2)), np.empty(n_aps, np.int64), 0
    for slot in range(life_slots):
        for axis in range(2):
            track[slot, axis] = xy_m[axis] + slot * move_m[axis]
    for ap in range(n_aps):
        most_units[ap] = min(network.most_bandwidth_units[ap], bandwidth_left[ap])
        room += most_units[ap]
    aps, rings = np.empty(n_aps, np.int64), np.empty((n_aps, life_slots), np.int64)
    aps = aps[: fill_rings(network, track, aps, rings)]
    uploads, upload_j = np.empty((room, 4), np.int64), np.empty(room)
    input_mb = job[physics.INPUT_MB]
    uploads = uploads[
        : fill_uploads(network, aps, rings, input_mb, 1, most_units, uploads, upload_j)
    ]
    room = len(uploads) * lengths.size
    offers, savings_j = np.empty((room, N_OFFER_FIELDS), np.int64), np.empty(room)
    count = _fill_offers(network, job, aps, rings, uploads, upload_j, booked, offers, savings_j)
    return offers[:count], savings_j[:count]


@borrowing
def most_slot_mb(network: Network, xy_m: Point, bandwidth_left: Ints) -> float:
    """No upload that starts here can carry more in a slot."""
    unit_mb, most_mb = network.unit_uplink_mb, 0.0
    for ap in range(len(bandwidth_left)):
        if ring_of(network.ap_xy_m, network.ring_radius_m, ap, xy_m[0], xy_m[1]) != UNCOVERED:
            units = min(network.most_bandwidth_units[ap], bandwidth_left[ap])
            for ring in range(unit_mb.shape[1]):
                most_mb = max(most_mb, units * unit_mb[ap, ring])
    return most_mb


@borrowing
def may_have_offers(
    network: Network, job: Floats, life_slots: int, most_mb: float, booked: Ints
) -> bool:
    """A quick test that rules out most of the jobs that linger in a queue."""
    if most_mb == 0:
        return False
    # Rounded down, so that no upload can be quicker.
    upload_slots = max(int(min(job[physics.INPUT_MB] / most_mb, life_slots)), 1)
    lengths = network.processing_slots[int(job[physics.PROFILE])]
    for server in range(len(lengths)):
        for option in range(lengths.shape[1]):
            length = lengths[server, option]
            most = network.server_units[server] - network.option_units[server, option]
            if length and earliest(booked, server, most, upload_slots, life_slots - 2, length) >= 0:
                return True
    return False


@borrowing
def _fill_offers(
    network: Network,
    job: Floats,
    aps: Ints,
    rings: Ints,
    uploads: Ints,
    upload_j: Floats,
    booked: Ints,
    offers: Ints,
    savings_j: Floats,
) -> int:
    """Join each upload to each server and option. Gives the number of offers."""
    input_mb, output_mb = job[physics.INPUT_MB], job[physics.OUTPUT_MB]
    lengths, count = network.processing_slots[int(job[physics.PROFILE])], 0
    for server in range(len(lengths) if len(uploads) else 0):
        last = -1
        for option in range(lengths.shape[1]):
            length, compute = lengths[server, option], network.option_units[server, option]
            if length == 0:
                continue
            if last < 0:
                last = rings.shape[1] - 2
                while last > 0 and (
                    download_cost_j(network, aps, rings, output_mb, server, last + 1) == np.inf
                ):
                    last -= 1
            most = network.server_units[server] - compute
            soonest = lead = earliest(booked, server, most, 1, last, length)
            searched_from, priced_lead, download_j = 1, -1, np.inf
            for upload in range(len(uploads) if soonest >= 0 else 0):
                ap, end = uploads[upload, physics.UPLOAD_AP], uploads[upload, physics.UPLOAD_END]
                ready = end + forwarding_slots(input_mb, network.backhaul_slots_per_mb[ap, server])
                if not searched_from <= ready <= lead:  # else the last search holds
                    lead = earliest(booked, server, most, max(ready, soonest), last, length)
                    searched_from = ready
                if lead < 0:
                    continue
                if lead != priced_lead:
                    priced_lead, done = lead, lead + length
                    download_j = download_cost_j(network, aps, rings, output_mb, server, done)
                offer = offers[count]
                savings_j[count] = job[physics.LOCAL_J] - (upload_j[upload] + download_j)
                offer[AP], offer[BANDWIDTH] = ap, uploads[upload, physics.UPLOAD_UNITS]
                offer[SERVER], offer[OPTION], offer[LEAD], offer[LAST] = server, option, lead, last
                offer[UPLOAD_SLOTS], offer[PROCESSING_SLOTS], offer[COMPUTE] = end, length, compute
                count += savings_j[count] > 0
    return count


@borrowing
def reserve(offer: Ints, bandwidth_left: Ints, booked: Ints) -> None:
    """Take an offer out of a policy's own copy of what is free."""
    bandwidth_left[offer[AP]] -= offer[BANDWIDTH]
    for slot in range(offer[LEAD], offer[LEAD] + offer[PROCESSING_SLOTS]):
        booked[offer[SERVER], slot] += offer[COMPUTE]
