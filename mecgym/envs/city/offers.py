"""The ways to send a job now that an online policy can expect to finish in time.

The forecast is that a vehicle keeps repeating its last move, so a turn can still spoil an offer.
"""

import numpy as np

from mecgym.core.arrays import Floats, Ints
from mecgym.core.compiled import compiled
from mecgym.envs.city import physics
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, N_FIELDS, OPTION, SERVER
from mecgym.envs.city.physics import Network, download_joules, possible_uploads, rings_along
from mecgym.envs.mobility.booking import earliest
from mecgym.envs.mobility.workload import forwarding_slots

# An offer's fields are a decision's, with the earliest LEAD that fits, and then these. LAST is the
# last slot from now that processing may occupy.
LAST, UPLOAD_SLOTS, PROCESSING_SLOTS, COMPUTE = range(N_FIELDS, N_FIELDS + 4)
_N_OFFER_FIELDS = N_FIELDS + 4


@compiled
def job_offers(
    network: Network,
    job: Floats,
    life_slots: int,
    xy_m: Floats,
    move_m: Floats,
    bandwidth_left: Ints,
    booked: Ints,
) -> tuple[Ints, Floats]:
    """[offer, field] with PLACE unset, and their savings in joules, all of which are positive."""
    track, most_units = np.empty((life_slots, 2)), np.empty(len(bandwidth_left), np.int64)
    for slot in range(life_slots):
        for axis in range(2):
            track[slot, axis] = xy_m[axis] + slot * move_m[axis]
    for ap in range(len(most_units)):
        most_units[ap] = min(network.most_bandwidth_units[ap], bandwidth_left[ap])
    aps, rings = rings_along(network, track)
    input_mb, lengths = job[physics.INPUT_MB], network.processing_slots[int(job[physics.PROFILE])]
    uploads, upload_j = possible_uploads(
        network, aps, rings, input_mb, min(life_slots, 1), most_units
    )
    room, count = len(uploads) * lengths.size, 0
    offers, savings_j = np.empty((room, _N_OFFER_FIELDS), np.int64), np.empty(room)
    if room == 0:
        return offers, savings_j
    download_j = download_joules(network, aps, rings, job[physics.OUTPUT_MB])
    for server in range(len(lengths)):
        last = life_slots - 2
        while last > 0 and download_j[server, last + 1] == np.inf:
            last -= 1
        for option in range(lengths.shape[1]):
            length, compute = lengths[server, option], network.option_units[server, option]
            for upload in range(len(uploads) if length else 0):
                ap, end = uploads[upload, physics.UPLOAD_AP], uploads[upload, physics.UPLOAD_END]
                ready = end + forwarding_slots(input_mb, network.backhaul_slots_per_mb[ap, server])
                most = network.server_units[server] - compute
                lead = earliest(booked, server, most, ready, last, length)
                if lead < 0:
                    continue
                radio_j = upload_j[upload] + download_j[server, lead + length]
                offer, savings_j[count] = offers[count], job[physics.LOCAL_J] - radio_j
                offer[AP], offer[BANDWIDTH] = ap, uploads[upload, physics.UPLOAD_UNITS]
                offer[SERVER], offer[OPTION], offer[LEAD], offer[LAST] = server, option, lead, last
                offer[UPLOAD_SLOTS], offer[PROCESSING_SLOTS], offer[COMPUTE] = end, length, compute
                count += savings_j[count] > 0
    return offers[:count], savings_j[:count]


@compiled
def reserve(offer: Ints, bandwidth_left: Ints, booked: Ints) -> None:
    """Take an offer out of a policy's own copy of what is free."""
    bandwidth_left[offer[AP]] -= offer[BANDWIDTH]
    for slot in range(offer[LEAD], offer[LEAD] + offer[PROCESSING_SLOTS]):
        booked[offer[SERVER], slot] += offer[COMPUTE]
