"""The schedule instances worth weighing for one job, each as early as the bookings allow."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.envs.mobility.booking import (
    booked_total,
    earliest_download,
    earliest_processing,
    earliest_upload,
    latest_download,
    write,
)
from mecgym.envs.mobility.workload import Workload, can_run, processing_span, saving_j


class Scratch(NamedTuple):
    """Working arrays, which one job after another can use."""

    # [window]: the first start of an upload, and the last of a download.
    uploads: Ints
    downloads: Ints
    # [pair of windows]: minus the saving, so that the best is the least.
    rank: Floats
    # [server]
    load: Floats
    # [place]: the listed servers.
    servers: Ints
    # [place, k]: the job's options from the smallest, and the slot from which each always has room.
    options: Ints
    free_from: Ints


@compiled
def empty_scratch(n_windows: int, n_servers: int, n_options: int) -> Scratch:
    return Scratch(
        np.empty(n_windows, np.int64),
        np.empty(n_windows, np.int64),
        np.empty(n_windows * n_windows),
        np.empty(n_servers),
        np.empty(n_servers, np.int64),
        np.empty((n_servers, n_options), np.int64),
        np.empty((n_servers, n_options), np.int64),
    )


@borrowing
def fill_shortlist(
    work: Workload,
    booked: Array,
    job: int,
    n_servers: int,
    n_shares: int,
    shortlist: Ints,
    scratch: Scratch,
) -> None:
    """Write decisions to a flat [pair, server, share] table.

    Pairs of windows that save energy and leave room for some decision come in falling order of
    saving, but every upload window has a pair before any has a second. Servers come in rising order
    of load over the job's life, and allocations from the smallest. Other entries stay as they are.
    """
    n_windows, per_pair = work.windows.shape[1], n_servers * n_shares
    uploads, downloads, rank, _, servers, options, free_from = scratch
    for window in range(n_windows):
        uploads[window] = earliest_upload(work, booked, job, window)
        downloads[window] = latest_download(work, booked, job, window)
    for up in range(n_windows):
        for down in range(n_windows):
            rank[up * n_windows + down] = np.inf
            saved_j = saving_j(work, job, up, down) if 0 <= uploads[up] < downloads[down] else 0.0
            if saved_j > 0:  # of equal savings, the pair that leaves the most time comes first
                span = downloads[down] - uploads[up]
                rank[up * n_windows + down] = -saved_j * (1 + 1e-12 * span)
    lengths, filled, listed = work.processing_slots[work.profile[job]], 0, False
    while filled < len(shortlist):
        pair = _take_least(rank)
        if pair < 0:
            return
        if not listed:
            _list_servers(work, booked, job, n_servers, scratch)
            listed = True
        up, down, found = pair // n_windows, pair % n_windows, False
        for place in range(n_servers):
            server, upload, level = servers[place], uploads[up], 0
            if server < 0:
                break
            first, last = processing_span(work, job, up, down, server, upload, downloads[down])
            for k in range(options.shape[1]):
                option = options[place, k]
                if option < 0 or level == n_shares:
                    break
                length, start = lengths[server, option], max(first, free_from[place, k])
                if length == 0:
                    continue
                if first + length < start:  # an earlier gap may be long enough
                    start = earliest_processing(work, booked, job, server, option, first, last)
                end = start + length
                if start >= 0 and end <= last + 1:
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


@borrowing
def _list_servers(work: Workload, booked: Array, job: int, count: int, scratch: Scratch) -> None:
    """The `count` least booked servers that can run the job and their options, padded with -1."""
    n_aps, n_servers = work.backhaul_ms_per_mb.shape
    release, deadline, load = work.release[job], work.deadline[job], scratch.load
    for server in range(n_servers):
        load[server] = np.inf
        if can_run(work, job, server):
            total = booked_total(booked, 2 * n_aps + server, release, deadline - release + 1)
            load[server] = total / work.server_units[server]
    for place in range(count):
        server = scratch.servers[place] = _take_least(load)
        if server < 0:
            return
        options, units, n_options = scratch.options[place], work.option_units[server], 0
        for option in range(len(options)):  # an insertion sort; of equal sizes the first counts
            options[option], at = -1, n_options
            while at and units[options[at - 1]] > units[option]:
                at -= 1
            if units[option] > (units[options[at - 1]] if at else 0):
                for later in range(n_options, at, -1):
                    options[later] = options[later - 1]
                options[at], n_options = option, n_options + 1
        slot, in_use = deadline, booked[2 * n_aps + server]
        for k in range(n_options - 1, -1, -1):
            while slot >= release and in_use[slot] + units[options[k]] <= work.server_units[server]:
                slot -= 1
            scratch.free_from[place, k] = slot + 1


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
