"""The schedule instances worth weighing for one job, each as early as the bookings allow."""

import numpy as np

from mecgym.core.arrays import Array, Floats, Ints
from mecgym.core.compiled import borrowing, compiled
from mecgym.envs.mobility.booking import (
    booked_total,
    earliest_download,
    earliest_processing,
    earliest_upload,
    latest_download,
    write,
)
from mecgym.envs.mobility.workload import Workload, can_run, processing_span, saving_j


@compiled
def fill_shortlist(
    work: Workload,
    booked: Array,
    job: int,
    n_servers: int,
    n_shares: int,
    wanted: int,
    shortlist: Ints,
) -> None:
    """Write decisions to a flat [pair, server, share] table, at least as far as entry `wanted`.

    Pairs of windows that save energy and leave room for some decision come in falling order of
    saving, but every upload window has a pair before any has a second. Servers come in rising order
    of load over the job's life, and allocations from the smallest. Other entries stay as they are.
    """
    n_windows, per_pair = work.windows.shape[1], n_servers * n_shares
    uploads, downloads = np.empty(n_windows, np.int64), np.empty(n_windows, np.int64)
    for window in range(n_windows):
        uploads[window] = earliest_upload(work, booked, job, window)
        downloads[window] = latest_download(work, booked, job, window)
    # Minus the saving, so that the best pair is the least.
    rank = np.empty(n_windows * n_windows)
    for pair in range(len(rank)):
        up, down = pair // n_windows, pair % n_windows
        saved_j = saving_j(work, job, up, down) if 0 <= uploads[up] < downloads[down] else 0.0
        # Of equal savings, the pair that leaves the most time comes first.
        rank[pair] = -saved_j * (1 + 1e-12 * (downloads[down] - uploads[up]))
        if saved_j <= 0:
            rank[pair] = np.inf
    servers, filled = _least_loaded(work, booked, job, n_servers), 0
    while filled <= wanted:
        pair = _take_least(rank)
        if pair < 0:
            return
        up, down, found = pair // n_windows, pair % n_windows, False
        for place in range(n_servers):
            server, upload, level = servers[place], uploads[up], 0
            if server < 0:
                break
            first, last = processing_span(work, job, up, down, server, upload, downloads[down])
            units = 0
            while level < n_shares:
                option = next_option(work, server, units)
                if option < 0:
                    break
                units = work.option_units[server, option]
                start = earliest_processing(work, booked, job, server, option, first, last)
                if start >= 0:
                    end = start + work.processing_slots[work.profile[job], server, option]
                    download = earliest_download(work, booked, job, down, server, end)
                    decision = (up, down, server, option, upload, start, download)
                    write(shortlist[filled + place * n_shares + level], decision)
                    level, found = level + 1, True
        if found:
            filled += per_pair
            for other in range(n_windows):
                rank[up * n_windows + other] += work.local_j[job]


@borrowing
def next_option(work: Workload, server: int, units: int) -> int:
    """The server's smallest allocation of more than `units`, or -1."""
    best = -1
    for option in range(work.option_units.shape[1]):
        size = work.option_units[server, option]
        if size > units and (best < 0 or size < work.option_units[server, best]):
            best = option
    return best


@compiled
def _least_loaded(work: Workload, booked: Array, job: int, count: int) -> Ints:
    """The `count` least booked servers that can run the job, padded with -1."""
    n_aps, n_servers = work.backhaul_ms_per_mb.shape
    life = work.deadline[job] - work.release[job] + 1
    load, servers = np.empty(n_servers), np.empty(count, np.int64)
    for server in range(n_servers):
        load[server] = np.inf
        if can_run(work, job, server):
            total = booked_total(booked, 2 * n_aps + server, work.release[job], life)
            load[server] = total / work.server_units[server]
    for place in range(count):
        servers[place] = _take_least(load)
    return servers


@borrowing
def _take_least(values: Floats) -> int:
    """The index of the least finite value, which becomes infinite; or -1."""
    best, least = -1, np.inf
    for index in range(len(values)):
        if values[index] < least:
            best, least = index, values[index]
    if best >= 0:
        values[best] = np.inf
    return best
