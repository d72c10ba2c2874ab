"""Each job's best schedule instance when machines' slots have prices, by dynamic programming."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.envs.mobility.booking import write
from mecgym.envs.mobility.operations import JOB
from mecgym.envs.mobility.workload import (
    Window,
    Workload,
    forwarding_slots,
    radio_j,
)


@compiled
def best_instances(
    work: Workload, jobs: Ints, shares: Floats, prices: Floats
) -> tuple[Floats, Ints, Floats]:
    """Each of `jobs`' largest saving less prices, an instance that has it, and what those take up.

    Only options with `shares[server, option]` above 0 count. A job with no instance of positive
    profit has profit 0, and takes nothing. The work is linear in a job's lifetime, where listing
    its instances is cubic.
    """
    n_windows, (n_aps, n_servers) = work.windows.shape[1], work.backhaul_ms_per_mb.shape
    paid = np.zeros((prices.shape[0], prices.shape[1] + 1))
    for machine in range(prices.shape[0]):
        for slot in range(prices.shape[1]):
            paid[machine, slot + 1] = paid[machine, slot] + prices[machine, slot]
    profits, instances = np.zeros(len(jobs)), np.zeros((len(jobs), JOB + 1), np.int64)
    usage = np.zeros(prices.shape)
    longest = 0
    for job in jobs:
        longest = max(longest, work.deadline[job] - work.release[job] + 2)
    # Times below count from the job's release.
    sent, received = np.empty((n_windows, longest)), np.empty((n_windows, longest))
    before, after = np.empty(longest), np.empty(longest)
    for place in range(len(jobs)):
        job = jobs[place]
        release, life = work.release[job], work.deadline[job] - work.release[job] + 1
        price_transfers(work, job, paid, sent, received)
        lengths, cheapest = work.processing_slots[work.profile[job]], work.local_j[job]
        server = option = start = -1
        for candidate in range(n_servers):
            cost, reached = paid[2 * n_aps + candidate, release:], False
            for choice in range(shares.shape[1]):
                length, share = lengths[candidate, choice], shares[candidate, choice]
                if length == 0 or share == 0:
                    continue
                if not reached:
                    reach_server(work, job, candidate, sent, received, before, after)
                    reached = True
                cost_by_end, after_end = cost[length:], after[length:]
                for slot in range(life - length):
                    total = before[slot] + share * (cost_by_end[slot] - cost[slot])
                    if total + after_end[slot] < cheapest:
                        cheapest = total + after_end[slot]
                        server, option, start = candidate, choice, slot
        if server < 0:
            continue
        length = lengths[server, option]
        up, upload, down, download = cheapest_transfers(
            work, job, server, start, length, sent, received
        )
        upload, start, download = upload + release, start + release, download + release
        profits[place], instances[place, JOB] = work.local_j[job] - cheapest, job
        write(instances[place, :JOB], (up, down, server, option, upload, start, download))
        for slot in range(work.windows[job, up, Window.UPLOAD_SLOTS]):
            usage[work.windows[job, up, Window.AP], upload + slot] += 1.0
        for slot in range(length):
            usage[2 * n_aps + server, start + slot] += shares[server, option]
        for slot in range(work.windows[job, down, Window.DOWNLOAD_SLOTS]):
            usage[n_aps + work.windows[job, down, Window.AP], download + slot] += 1.0
    return profits, instances, usage


@borrowing
def price_transfers(work: Workload, job: int, paid: Floats, sent: Floats, received: Floats) -> None:
    """[window, t]: the least energy and price of an upload over before t, or a download from t."""
    release, life = work.release[job], work.deadline[job] - work.release[job] + 1
    for index in range(work.windows.shape[1]):
        window = work.windows[job, index]
        if window[Window.AP] < 0:
            continue
        first, end = window[Window.FIRST] - release, window[Window.LAST] + 1 - release
        cost, length, least = paid[window[Window.AP], release:], window[Window.UPLOAD_SLOTS], np.inf
        energy_j = radio_j(work.radio_w, 1, 0) * length
        for slot in range(life + 1):
            if first + length <= slot <= end:
                least = min(least, energy_j + cost[slot] - cost[slot - length])
            sent[index, slot] = least
        cost = paid[len(work.backhaul_ms_per_mb) + window[Window.AP], release:]
        length, least = window[Window.DOWNLOAD_SLOTS], np.inf
        energy_j = radio_j(work.radio_w, 0, 1) * length
        for slot in range(life, -1, -1):
            if first <= slot <= end - length:
                least = min(least, energy_j + cost[slot + length] - cost[slot])
            received[index, slot] = least


@borrowing
def reach_server(
    work: Workload,
    job: int,
    server: int,
    sent: Floats,
    received: Floats,
    before: Floats,
    after: Floats,
) -> None:
    """[t]: the least cost of having the input at the server by t, and of a result ready at t."""
    size = work.deadline[job] - work.release[job] + 2
    for slot in range(size):
        before[slot] = after[slot] = np.inf
    for window in range(work.windows.shape[1]):
        ap = work.windows[job, window, Window.AP]
        if ap < 0:
            continue
        inward = forwarding_slots(work.input_mb[job], work.backhaul_ms_per_mb[ap, server])
        outward = forwarding_slots(work.output_mb[job], work.backhaul_ms_per_mb[ap, server])
        arrived, leaving = before[inward:], received[window, outward:]
        for slot in range(size - inward):
            arrived[slot] = min(arrived[slot], sent[window, slot])
        for slot in range(size - outward):
            after[slot] = min(after[slot], leaving[slot])


@borrowing
def cheapest_transfers(
    work: Workload, job: int, server: int, start: int, length: int, sent: Floats, received: Floats
) -> tuple[int, int, int, int]:
    """The window and start of the cheapest upload, and download, around a processing interval."""
    life = work.deadline[job] - work.release[job] + 1
    up = down = over = download = -1
    for window in range(work.windows.shape[1]):
        ap = work.windows[job, window, Window.AP]
        if ap < 0:
            continue
        ms_per_mb = work.backhaul_ms_per_mb[ap, server]
        leaves = start - forwarding_slots(work.input_mb[job], ms_per_mb)
        if leaves >= 0 and (up < 0 or sent[window, leaves] < sent[up, over]):
            up, over = window, leaves
        arrives = start + length + forwarding_slots(work.output_mb[job], ms_per_mb)
        if arrives < life and (down < 0 or received[window, arrives] < received[down, download]):
            down, download = window, arrives
    # The tables are running minima: walk to the slot that set each.
    while sent[up, over - 1] == sent[up, over]:
        over -= 1
    while received[down, download + 1] == received[down, download]:
        download += 1
    return up, over - work.windows[job, up, Window.UPLOAD_SLOTS], down, download
