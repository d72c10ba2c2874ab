"""The ways to send a job now that an online policy can expect to finish in time.

The forecast is that a vehicle keeps repeating its last move, so a turn can still spoil an offer.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Record, Records
from mecgym.base.columns import Columns
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import total
from mecgym.envs.city import physics
from mecgym.envs.city.decision import N_FIELDS, Field
from mecgym.envs.city.physics import UNCOVERED, Network, Point, download_along, ring_of
from mecgym.envs.city.tracks import UPLOAD, fill_forecast, fill_near_aps, fill_uploads
from mecgym.envs.mobility.booking import earliest
from mecgym.envs.mobility.workload import forwarding_slots


class Offer(Columns):
    """An offer's fields are a decision's, with the earliest lead that fits, and then these."""

    LAST = N_FIELDS  # the last slot from now that processing may occupy
    UPLOAD_SLOTS = N_FIELDS + 1
    PROCESSING_SLOTS = N_FIELDS + 2
    COMPUTE = N_FIELDS + 3


N_OFFER_FIELDS = N_FIELDS + len(Offer)


class Forecast(NamedTuple):
    """Room for what is foreseen of one job, which the next one reuses."""

    track: Floats  # [slot, xy]
    most_units: Ints  # [ap]
    aps: Ints  # those near the track
    uploads: Records  # [upload]


@compiled
def empty_forecast(n_aps: int, most_uploads: int, lifetime: int) -> Forecast:
    return Forecast(
        np.empty((lifetime, 2)),
        np.empty(n_aps, np.int64),
        np.empty(n_aps, np.int64),
        np.empty(most_uploads, UPLOAD),
    )


@compiled
def job_offers(
    network: Network,
    job: Record,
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
    job: Record,
    life_slots: int,
    motion: tuple[Point, Point],
    bandwidth_left: Ints,
    forecast: Forecast,
) -> tuple[int, int, int]:
    """Fill the forecast. Gives its extent: how many slots, APs and uploads it holds."""
    track, most_units, aps = forecast.track[:life_slots], forecast.most_units, forecast.aps
    fill_forecast(motion, track)
    for ap in range(len(bandwidth_left)):
        most_units[ap] = min(network.most_bandwidth_units[ap], bandwidth_left[ap])
    n_aps = fill_near_aps(network, track, aps)
    n_uploads = fill_uploads(
        network, aps[:n_aps], track, job.input_mb, 1, most_units, forecast.uploads
    )
    return life_slots, n_aps, n_uploads


@borrowing
def most_slot_mb(network: Network, xy_m: Point, bandwidth_left: Ints) -> float:
    """No upload that starts here can carry more in a slot."""
    most_mb = 0.0
    for ap in range(len(bandwidth_left)):
        if ring_of(network, ap, xy_m[0], xy_m[1]) != UNCOVERED:
            units = min(network.most_bandwidth_units[ap], bandwidth_left[ap])
            most_mb = max(most_mb, physics.best_uplink_mb(network, ap, units))
    return most_mb


@borrowing
def may_have_offers(
    network: Network, job: Record, life_slots: int, most_mb: float, booked: Ints
) -> bool:
    """A quick test that rules out most of the jobs that linger in a queue."""
    if most_mb == 0:
        return False
    # Rounded down, so that no upload can be quicker.
    upload_slots = max(int(min(job.input_mb / most_mb, life_slots)), 1)
    lengths = network.processing_slots[job.profile]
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
    job: Record,
    forecast: Forecast,
    extent: tuple[int, int, int],
    server: int,
    booked: Ints,
    offers: Ints,
    savings_j: Floats,
) -> int:
    """Join each upload to each of the server's options. Gives the number of offers."""
    life_slots, n_aps, n_uploads = extent
    if not n_uploads:
        return 0
    aps, track, count, last = forecast.aps[:n_aps], forecast.track[:life_slots], 0, -1
    for option, length in enumerate(network.processing_slots[job.profile, server]):
        if length == 0:
            continue
        if last < 0:
            last = life_slots - 2
            while last > 0 and (
                download_along(network, aps, track[last + 1 :], server, job.output_mb)[1] == np.inf
            ):
                last -= 1
        compute = network.option_units[server, option]
        most = network.server_units[server] - compute
        soonest = lead = earliest(booked, server, most, 1, last, length)
        if soonest < 0:
            continue
        searched_from, priced_lead, download_j = 1, -1, np.inf
        for upload in forecast.uploads[:n_uploads]:
            per_mb = network.backhaul_slots_per_mb[upload.ap, server]
            ready = upload.end + forwarding_slots(job.input_mb, per_mb)
            if not searched_from <= ready <= lead:  # else the last search holds
                lead = earliest(booked, server, most, max(ready, soonest), last, length)
                searched_from = ready
            if lead < 0:
                continue
            if lead != priced_lead:
                priced_lead, after = lead, track[lead + length :]
                _, download_j = download_along(network, aps, after, server, job.output_mb)
            offer = offers[count]
            savings_j[count] = physics.saving_j(job.local_j, upload.joules, download_j)
            offer[Field.AP], offer[Field.BANDWIDTH], offer[Offer.UPLOAD_SLOTS] = (
                upload.ap,
                upload.units,
                upload.end,
            )
            offer[Field.SERVER], offer[Field.OPTION], offer[Field.LEAD], offer[Offer.LAST] = (
                server,
                option,
                lead,
                last,
            )
            offer[Offer.PROCESSING_SLOTS], offer[Offer.COMPUTE] = length, compute
            count += savings_j[count] > 0
    return count


@borrowing
def reserve(offer: Ints, bandwidth_left: Ints, booked: Ints) -> None:
    """Take an offer out of a policy's own copy of what is free."""
    bandwidth_left[offer[Field.AP]] -= offer[Field.BANDWIDTH]
    for slot in range(offer[Field.LEAD], offer[Field.LEAD] + offer[Offer.PROCESSING_SLOTS]):
        booked[offer[Field.SERVER], slot] += offer[Offer.COMPUTE]
