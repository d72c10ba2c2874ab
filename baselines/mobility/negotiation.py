"""Jobs take turns to choose their cheapest schedule instance, and may overbook at a fine."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.mobility.booking import write
from mecgym.envs.mobility.pricing import cheapest_transfers, price_transfers, reach_server
from mecgym.envs.mobility.workload import (
    N_FIELDS,
    Field,
    Window,
    Workload,
    nothing_booked,
)


class Draft(NamedTuple):
    """A schedule that may ask more of a machine than it has."""

    # [job, field]; a job whose upload window is -1 is local.
    decisions: Ints
    # [machine, slot]: the units left, below 0 where overbooked.
    free: Array

    @classmethod
    def empty(cls, work: Workload) -> "Draft":
        links = np.ones(2 * len(work.backhaul_ms_per_mb), np.int64)
        free = nothing_booked(work) + np.append(links, work.server_units)[:, None]
        return cls(np.full((len(work.release), N_FIELDS), -1), free)


class Tariff(NamedTuple):
    # [machine, slot]: the price of the whole machine, for what a job takes of it.
    rent_j: Floats
    # [machine, slot]: the same, for what it takes beyond the units left.
    fine_j: Floats


class Tables(NamedTuple):
    """Working arrays. Those of one job count time from its release."""

    # [machine, slot]: the sum of a link's charges before the slot, over the job's life.
    paid: Floats
    # [window, t], as `price_transfers` fills them.
    sent: Floats
    received: Floats
    # [t], as `reach_server` fills them.
    before: Floats
    after: Floats
    # [t]: the sum of a server's rents, and of an option's fines, before t.
    rents: Floats
    fines: Floats

    @classmethod
    def sized(cls, work: Workload) -> "Tables":
        n_machines, n_slots = nothing_booked(work).shape
        longest = int((work.deadline - work.release).max()) + 2
        by_window = np.zeros((2, work.windows.shape[1], longest))
        return cls(np.zeros((n_machines, n_slots + 1)), *by_window, *np.zeros((4, longest)))


@borrowing
def take_turns(work: Workload, draft: Draft, tariff: Tariff, jobs: Ints, tables: Tables) -> None:
    """Each of `jobs` in turn moves to its largest saving less charges, or to local."""
    for job in jobs:
        _hold(work, draft, job, -1)
        _choose(work, draft, tariff, job, tables)
        _hold(work, draft, job, 1)


@borrowing
def evict(work: Workload, draft: Draft, jobs: Ints) -> None:
    """Each of `jobs` in turn goes local if it still holds an overbooked slot."""
    for job in jobs:
        if _hold(work, draft, job, 0) < 0:
            _hold(work, draft, job, -1)
            draft.decisions[job, Field.UP] = -1


@borrowing
def _hold(work: Workload, draft: Draft, job: int, times: int) -> int:
    """Take the job's intervals `times` times; return the fewest units left in any, up to 0."""
    decision, fewest = draft.decisions[job], 0
    if decision[Field.UP] < 0:
        return fewest
    n_aps, server, option = (
        len(work.backhaul_ms_per_mb),
        decision[Field.SERVER],
        decision[Field.OPTION],
    )
    sent, received = work.windows[job, decision[Field.UP]], work.windows[job, decision[Field.DOWN]]
    length = work.processing_slots[work.profile[job], server, option]
    for machine, begin, slots, units in (
        (sent[Window.AP], decision[Field.UPLOAD_START], sent[Window.UPLOAD_SLOTS], 1),
        (
            2 * n_aps + server,
            decision[Field.PROCESSING_START],
            length,
            work.option_units[server, option],
        ),
        (
            n_aps + received[Window.AP],
            decision[Field.DOWNLOAD_START],
            received[Window.DOWNLOAD_SLOTS],
            1,
        ),
    ):
        free = draft.free[machine, begin:]
        for slot in range(slots):
            free[slot] -= times * units
            fewest = min(fewest, free[slot])
    return fewest


@borrowing
def _choose(work: Workload, draft: Draft, tariff: Tariff, job: int, tables: Tables) -> None:
    """As `best_instances` for one job, but what a slot costs depends on the option's size."""
    decision, n_servers = draft.decisions[job], len(work.server_units)
    lengths, sent, received = work.processing_slots[work.profile[job]], tables.sent, tables.received
    _charge_links(work, draft, tariff, job, tables.paid)
    price_transfers(work, job, tables.paid, sent, received)
    cheapest_j, server, option, start = work.local_j[job], -1, -1, -1
    for turn in range(n_servers):
        # Its present server first: that is often the best, and so rules out most of the others.
        candidate = (max(decision[Field.SERVER], 0) + turn) % n_servers
        cost_j, choice, slot = _cheapest_on(work, draft, tariff, job, candidate, cheapest_j, tables)
        if choice >= 0:
            cheapest_j, server, option, start = cost_j, candidate, choice, slot
    if server < 0:
        decision[Field.UP] = -1
        return
    length, now = lengths[server, option], work.release[job]
    up, upload, down, download = cheapest_transfers(
        work, job, server, start, length, sent, received
    )
    write(decision, (up, down, server, option, now + upload, now + start, now + download))


@borrowing
def _charge_links(work: Workload, draft: Draft, tariff: Tariff, job: int, paid: Floats) -> None:
    now, life = work.release[job], work.deadline[job] - work.release[job] + 1
    for window in range(work.windows.shape[1]):
        ap = work.windows[job, window, Window.AP]
        if ap < 0:
            continue
        for link in (ap, len(work.backhaul_ms_per_mb) + ap):
            rent_j, fine_j = tariff.rent_j[link, now:], tariff.fine_j[link, now:]
            free, sums, total_j = draft.free[link, now:], paid[link, now + 1 :], 0.0
            paid[link, now] = 0.0
            for slot in range(life):
                total_j += rent_j[slot] + fine_j[slot] * (free[slot] < 1)
                sums[slot] = total_j


@borrowing
def _cheapest_on(
    work: Workload,
    draft: Draft,
    tariff: Tariff,
    job: int,
    server: int,
    limit_j: float,
    tables: Tables,
) -> tuple[float, int, int]:
    """The least cost by way of this server, its option and start; -1 if none is under the limit."""
    now, life = work.release[job], work.deadline[job] - work.release[job] + 1
    machine = 2 * len(work.backhaul_ms_per_mb) + server
    rent_j, fine_j = tariff.rent_j[machine, now:], tariff.fine_j[machine, now:]
    before, rents, fines, free = (
        tables.before,
        tables.rents,
        tables.fines,
        draft.free[machine, now:],
    )
    option, start, reached = -1, -1, False
    for choice in range(work.option_units.shape[1]):
        length = work.processing_slots[work.profile[job], server, choice]
        if not 0 < length < life:
            continue
        if not reached:
            reach_server(work, job, server, tables.sent, tables.received, before, tables.after)
            reached, total_j, sums = True, 0.0, rents[1:]
            for slot in range(life):
                total_j += rent_j[slot]
                sums[slot] = total_j
        units, per_unit = work.option_units[server, choice], 1 / work.server_units[server]
        after, rents_by_end, fines_by_end = tables.after[length:], rents[length:], fines[length:]
        # Fines are summed only as far as a start that is under the limit without them needs.
        summed = -1
        for slot in range(life - length):
            cost_j = before[slot] + after[slot]
            cost_j += units * per_unit * (rents_by_end[slot] - rents[slot])
            if cost_j >= limit_j:
                continue
            if summed < slot:
                summed, fines[slot] = slot, 0.0
            while summed < slot + length:
                beyond = min(max(units - free[summed], 0), units)
                fines[summed + 1] = fines[summed] + fine_j[summed] * beyond
                summed += 1
            cost_j += per_unit * (fines_by_end[slot] - fines[slot])
            if cost_j < limit_j:
                limit_j, option, start = cost_j, choice, slot
    return limit_j, option, start
