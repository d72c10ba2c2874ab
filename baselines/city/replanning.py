"""One vehicle after another plans all its jobs anew, around what the others hold."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Records
from mecgym.base.compiled import borrowing
from mecgym.envs.city import CityInstance
from mecgym.envs.city.bound import machine_units
from mecgym.envs.city.physics import saving_j
from mecgym.envs.city.schedules import (
    BOOKING,
    NONE,
    Hindsight,
    Scratch,
    best_chain,
    find_bookings,
    hold_bandwidth,
    hold_compute,
)


class Draft(NamedTuple):
    """A plan that keeps every rule but the machines' capacities."""

    upload: Ints  # [job]: the one that sends it, or NONE
    booking: Records  # [job]
    saving_j: Floats  # [job]: 0 if it is not sent
    excess: Ints  # [machine, slot]: the units held less those that it has


class Tariff(NamedTuple):
    rent_j: Floats  # [machine, slot]: for each unit
    fine_j: Floats  # [machine, slot]: for each unit beyond the machine's capacity


def empty_draft(instance: CityInstance) -> Draft:
    sizes = instance.sizes()
    return Draft(
        upload=np.full(sizes.jobs, NONE),
        booking=np.zeros(sizes.jobs, BOOKING),
        saving_j=np.zeros(sizes.jobs),
        excess=np.zeros(sizes.slots, np.int64) - machine_units(instance),
    )


@borrowing
def replan(known: Hindsight, scratch: Scratch, tariff: Tariff, draft: Draft, order: Ints) -> None:
    """Each vehicle of `order` takes the schedules that save the most above the tariff."""
    first_upload = known.choices.first_upload
    for vehicle in order:
        queue = known.queues[known.first_queued[vehicle] : known.first_queued[vehicle + 1]]
        for job in queue:
            if draft.upload[job] != NONE:
                hold_bandwidth(known, draft.upload[job], -1, draft.excess)
        # A job is priced around its vehicle's other bookings, or they would all want one gap.
        for job in queue:
            _hold_booking(known, draft, job, -1)
            _find_profits(known, scratch, tariff, draft, first_upload[job], first_upload[job + 1])
            _hold_booking(known, draft, job, 1)
        upload = best_chain(known, scratch, queue)
        _drop_others(known, scratch, draft, queue, upload)
        while upload != NONE:
            _send(known, scratch, tariff, draft, upload)
            upload = scratch.previous[upload]


@borrowing
def _drop_others(known: Hindsight, scratch: Scratch, draft: Draft, queue: Ints, last: int) -> None:
    """Give up the queue's jobs that are not in the chain of uploads that ends with `last`."""
    for job in queue[::-1]:
        if last != NONE and known.upload_job[last] == job:
            last = scratch.previous[last]
        else:
            _hold_booking(known, draft, job, -1)
            draft.upload[job], draft.saving_j[job] = NONE, 0.0


@borrowing
def _hold_booking(known: Hindsight, draft: Draft, job: int, sign: int) -> None:
    if draft.upload[job] != NONE:
        hold_compute(known, job, draft.booking[job], sign, draft.excess)


@borrowing
def _send(known: Hindsight, scratch: Scratch, tariff: Tariff, draft: Draft, upload: int) -> None:
    """With the best booking that is left, unless that no longer pays."""
    job, choices = known.upload_job[upload], known.choices
    _hold_booking(known, draft, job, -1)
    _find_profits(known, scratch, tariff, draft, upload, upload + 1)
    draft.upload[job], draft.saving_j[job] = NONE, 0.0
    if scratch.profit_j[upload] <= 0:
        return
    booking = scratch.booking[upload]
    draft.booking[job] = booking
    server, option = booking.server, booking.option
    end = booking.start + known.network.processing_slots[known.profile[job], server, option]
    upload_j, download_j = choices.uploads[upload].joules, choices.download_j[job, server, end]
    draft.upload[job] = upload
    draft.saving_j[job] = saving_j(known.local_j[job], upload_j, download_j)
    hold_bandwidth(known, upload, 1, draft.excess)
    hold_compute(known, job, booking, 1, draft.excess)


@borrowing
def _find_profits(
    known: Hindsight, scratch: Scratch, tariff: Tariff, draft: Draft, first: int, last: int
) -> None:
    """Fill `profit_j` and `booking` for one job's uploads, from `first` to before `last`."""
    job, network = known.upload_job[first], known.network
    release, lengths = known.release[job], network.processing_slots[known.profile[job]]
    for server in range(len(lengths)):
        machine = len(network.ap_units) + server
        for option in range(lengths.shape[1]):
            if lengths[server, option]:
                units, paid_j = network.option_units[server, option], 0.0
                for slot in range(release + 1, release + known.life_slots[job]):
                    scratch.paid_j[server, option, slot] = paid_j
                    paid_j += _charge_j(tariff, draft, machine, slot, units)
    find_bookings(known, scratch, first, last)
    for upload in range(first, last):
        sent = known.choices.uploads[upload]
        profit_j = (
            known.local_j[job] - known.choices.uploads[upload].joules - scratch.after_j[upload]
        )
        if profit_j > 0:
            for slot in range(release + sent.start, release + sent.end):
                profit_j -= _charge_j(tariff, draft, sent.ap, slot, sent.units)
        scratch.profit_j[upload] = profit_j


@borrowing
def _charge_j(tariff: Tariff, draft: Draft, machine: int, slot: int, units: int) -> float:
    beyond = min(max(draft.excess[machine, slot] + units, 0), units)
    return float(units * tariff.rent_j[machine, slot] + beyond * tariff.fine_j[machine, slot])
