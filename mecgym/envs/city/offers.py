"""The ways to send a job now that an online policy can expect to finish in time.

The forecast is that a vehicle keeps repeating its last move, so a turn can still spoil an offer.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import total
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


class Forecast(NamedTuple):
    """Room for what is foreseen of one job, which the next one reuses."""

    track: Floats  # [slot, xy]
    most_units: Ints  # [ap]
    aps: Ints  # those that the track meets
    rings: Ints  # [place in `aps`, slot]
    uploads: Ints  # [upload, field]
    upload_j: Floats  # [upload]


@compiled
def empty_forecast(n_aps: int, most_uploads: int, lifetime: int) -> Forecast:
    return Forecast(
        np.empty((lifetime, 2)),
        np.empty(n_aps, np.int64),
        np.empty(n_aps, np.int64),
        np.empty((n_aps, lifetime), np.int64),
        np.empty((most_uploads, 4), np.int64),
        np.empty(most_uploads),
    )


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
    forecast = empty_forecast(
        len(bandwidth_left), int(total(network.most_bandwidth_units)), life_slots
    )
    extent = foresee(network, job, life_slots, (xy_m, move_m), bandwidth_left, forecast)
    room, count = extent[2] * network.option_units.size, 0
    offers, savings_j = np.empty((room, N_OFFER_FIELDS), np.int64), np.empty(room)
    for server in range(len(booked)):
        count += fill_offers(
            network, job, forecast, extent, server, booked, offers[count:], savings_j[count:]
        )
    return offers[:count], savings_j[:count]


@borrowing
def foresee(
    network: Network,
    job: Floats,
    life_slots: int,
    motion: tuple[Point, Point],
    bandwidth_left: Ints,
    forecast: Forecast,
) -> tuple[int, int, int]:
    """Fill the forecast. Gives its extent: how many slots, APs and uploads it holds."""
    track, most_units, aps, rings, uploads, upload_j = forecast
    (x_m, y_m), (east_m, north_m) = motion
    for slot in range(life_slots):
        track[slot, 0], track[slot, 1] = x_m + slot * east_m, y_m + slot * north_m
    for ap in range(len(bandwidth_left)):
        most_units[ap] = min(network.most_bandwidth_units[ap], bandwidth_left[ap])
    n_aps = fill_rings(network, track[:life_slots], aps, rings)
    input_mb, in_life = job[physics.INPUT_MB], rings[:, :life_slots]
    n_uploads = fill_uploads(
        network, aps[:n_aps], in_life, input_mb, 1, most_units, uploads, upload_j
    )
    return life_slots, n_aps, n_uploads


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
def fill_offers(
    network: Network,
    job: Floats,
    forecast: Forecast,
    extent: tuple[int, int, int],
    server: int,
    booked: Ints,
    offers: Ints,
    savings_j: Floats,
) -> int:
    """Join each upload to each of the server's options. Gives the number of offers."""
    (life_slots, n_aps, n_uploads), uploads = extent, forecast.uploads
    aps, rings = forecast.aps[:n_aps], forecast.rings[:, :life_slots]
    input_mb, output_mb = job[physics.INPUT_MB], job[physics.OUTPUT_MB]
    lengths, count, last = network.processing_slots[int(job[physics.PROFILE]), server], 0, -1
    for option in range(len(lengths) if n_uploads else 0):
        length, compute = lengths[option], network.option_units[server, option]
        if length == 0:
            continue
        if last < 0:
            last = life_slots - 2
            while last > 0 and (
                download_cost_j(network, aps, rings, output_mb, server, last + 1) == np.inf
            ):
                last -= 1
        most = network.server_units[server] - compute
        soonest = lead = earliest(booked, server, most, 1, last, length)
        searched_from, priced_lead, download_j = 1, -1, np.inf
        for upload in range(n_uploads if soonest >= 0 else 0):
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
            savings_j[count] = job[physics.LOCAL_J] - (forecast.upload_j[upload] + download_j)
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
