"""A vehicle's most profitable schedules at given rents, with its route and arrivals known.

The bound and `best-known` differ in what they charge. A machine is an AP or, after those, a server.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Record, Records, record_type
from mecgym.base.compiled import borrowing
from mecgym.envs.city.hindsight import Choices, choices_of
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import (
    Network,
    network_of,
)
from mecgym.envs.mobility.workload import forwarding_slots

# `start` is counted from the job's release.
BOOKING = record_type(server=int, option=int, start=int)
NONE = -1


class Hindsight(NamedTuple):
    network: Network
    choices: Choices
    release: Ints  # [job]
    life_slots: Ints  # [job]: from its release to its deadline, both included
    profile: Ints  # [job]
    input_mb: Floats  # [job]
    local_j: Floats  # [job]
    upload_job: Ints  # [upload]: whose it is
    # The jobs that have an upload, by vehicle and then in order, and where each vehicle's begin.
    queues: Ints
    first_queued: Ints


class Scratch(NamedTuple):
    paid_j: Floats  # [server, option, slot]: a running total of the option's rent
    rest_j: Floats  # [slot]: the cheapest booking and download on one server, from then on
    rest: Records  # [slot]: that booking
    after_j: Floats  # [upload]: the cheapest booking and download after it, on any server
    booking: Records  # [upload]: that booking
    profit_j: Floats  # [upload]: its job's saving with that booking, less all rents
    chain_j: Floats  # [upload]: that, and the profits of its vehicle's best uploads before it
    previous: Ints  # [upload]: the last of those, or NONE
    total_j: Floats  # [slot]: the most that a vehicle's uploads earn if all end by then
    latest: Ints  # [slot]: the last of those uploads, or NONE


def hindsight_of(instance: CityInstance) -> Hindsight:
    network = network_of(instance)
    choices = choices_of(instance, network)
    n_uploads = np.diff(choices.first_upload)
    jobs = np.flatnonzero(n_uploads)
    queues = jobs[np.argsort(instance.vehicle[jobs], kind="stable")]
    firsts = np.unique(instance.vehicle[queues], return_index=True)[1]
    by_job = (instance.release, instance.deadline - instance.release + 1, instance.profile)
    release, life_slots, profile = (np.array(array, np.int64) for array in by_job)
    return Hindsight(
        network=network,
        choices=choices,
        release=release,
        life_slots=life_slots,
        profile=profile,
        input_mb=np.array(instance.input_mb, np.float64),
        local_j=np.array(instance.local_j, np.float64),
        upload_job=np.repeat(np.arange(len(n_uploads)), n_uploads),
        queues=queues,
        first_queued=np.append(firsts, len(queues)),
    )


def scratch_for(instance: CityInstance, known: Hindsight) -> Scratch:
    sizes, uploads = instance.sizes(), len(known.upload_job)
    slots = sizes.slots + 1
    return Scratch(
        paid_j=np.zeros((sizes.servers, sizes.options, slots)),
        rest_j=np.zeros(slots),
        rest=np.zeros(slots, BOOKING),
        after_j=np.zeros(uploads),
        booking=np.zeros(uploads, BOOKING),
        profit_j=np.zeros(uploads),
        chain_j=np.zeros(uploads),
        previous=np.zeros(uploads, np.int64),
        total_j=np.zeros(slots),
        latest=np.zeros(slots, np.int64),
    )


@borrowing
def find_bookings(known: Hindsight, scratch: Scratch, first: int, last: int) -> None:
    """Fill `after_j` and `booking` for one job's uploads, from `first` to before `last`."""
    job, uploads = known.upload_job[first], known.choices.uploads
    life, soonest = known.life_slots[job], known.life_slots[job]
    for upload in range(first, last):
        scratch.after_j[upload] = np.inf
        soonest = min(soonest, uploads[upload].end)
    for server in range(len(scratch.paid_j)):
        if _find_rests(known, scratch, job, server, soonest) >= known.local_j[job]:
            continue
        ap, delay = NONE, 0
        for upload in range(first, last):
            if uploads[upload].ap != ap:
                ap = uploads[upload].ap
                per_mb = known.network.backhaul_slots_per_mb[ap, server]
                delay = forwarding_slots(known.input_mb[job], per_mb)
            ready = min(uploads[upload].end + delay, life)
            if scratch.rest_j[ready] < scratch.after_j[upload]:
                scratch.after_j[upload] = scratch.rest_j[ready]
                scratch.booking[upload].server = server
                scratch.booking[upload].option = scratch.rest[ready].option
                scratch.booking[upload].start = scratch.rest[ready].start


@borrowing
def _find_rests(known: Hindsight, scratch: Scratch, job: int, server: int, soonest: int) -> float:
    """Fill `rest_j` and `rest` from the slot `soonest` on, and give the least."""
    lengths = known.network.processing_slots[known.profile[job], server]
    release, life = known.release[job], known.life_slots[job]
    download_j, paid_j = known.choices.download_j[job, server], scratch.paid_j[server]
    n_options = len(lengths)
    while n_options and not lengths[n_options - 1]:
        n_options -= 1
    if not n_options:
        return np.inf
    least_j, best_option, best_start = np.inf, NONE, NONE
    for start in range(life, soonest - 1, -1):
        for option in range(n_options):
            end = start + lengths[option]
            if start < end < life:
                rent_j = paid_j[option, release + end] - paid_j[option, release + start]
                if rent_j + download_j[end] <= least_j:
                    least_j, best_option, best_start = rent_j + download_j[end], option, start
        scratch.rest_j[start] = least_j
        scratch.rest[start].option = best_option
        scratch.rest[start].start = best_start
    return least_j


@borrowing
def best_chain(known: Hindsight, scratch: Scratch, queue: Ints) -> int:
    """The last of the uploads with the most `profit_j` that one radio can make in this order.

    `previous` leads to the others. It is NONE if no upload has a profit.
    """
    uploads, first_upload = known.choices.uploads, known.choices.first_upload
    total_j, latest, horizon = scratch.total_j, scratch.latest, 0
    total_j[0], latest[0] = 0.0, NONE
    for job in queue:
        release = known.release[job]
        while horizon < release + known.life_slots[job]:
            total_j[horizon + 1], latest[horizon + 1] = total_j[horizon], latest[horizon]
            horizon += 1
        # All are read before any is written, so that no upload follows another of the same job.
        for upload in range(first_upload[job], first_upload[job + 1]):
            if scratch.profit_j[upload] > 0:
                start = release + uploads[upload].start
                scratch.chain_j[upload] = total_j[start] + scratch.profit_j[upload]
                scratch.previous[upload] = latest[start]
        for upload in range(first_upload[job], first_upload[job + 1]):
            if scratch.profit_j[upload] > 0:
                slot = release + uploads[upload].end
                while slot <= horizon and total_j[slot] < scratch.chain_j[upload]:
                    total_j[slot], latest[slot] = scratch.chain_j[upload], upload
                    slot += 1
    return int(latest[horizon])


@borrowing
def hold_bandwidth(known: Hindsight, upload: int, sign: int, held: Ints) -> None:
    """Add the upload's units to `held[machine, slot]`, or with a sign of −1 take them off."""
    sent, release = known.choices.uploads[upload], known.release[known.upload_job[upload]]
    for slot in range(release + sent.start, release + sent.end):
        held[sent.ap, slot] += sign * sent.units


@borrowing
def hold_compute(known: Hindsight, job: int, booking: Record, sign: int, held: Ints) -> None:
    network, server, option = known.network, booking.server, booking.option
    start = known.release[job] + booking.start
    for slot in range(start, start + network.processing_slots[known.profile[job], server, option]):
        held[len(network.ap_units) + server, slot] += sign * network.option_units[server, option]
