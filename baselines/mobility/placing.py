"""One job's most profitable schedule instance among those that fit beside the bookings."""

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.envs.mobility.booking import try_to_book
from mecgym.envs.mobility.operations import JOB, option_shares
from mecgym.envs.mobility.pricing import best_instances
from mecgym.envs.mobility.workload import N_FIELDS, Workload


def place(
    work: Workload,
    booked: Array,
    job: int,
    prices: Floats,
    cushion: float = 1.0,
    exponent: float = 0.0,
) -> Ints:
    """Book and return the decision with the largest saving less rent; all −1 if none is positive.

    A server's `prices[machine, slot]` are divided by (its free share + `cushion`) ^ `exponent`,
    with half of the job's own share counted as taken.
    """
    links, shares = 2 * len(work.backhaul_ms_per_mb), option_shares(work)
    lengths = work.processing_slots[work.profile[job]]
    usable = (lengths > 0) & (lengths <= work.deadline[job] - work.release[job])
    servers = np.flatnonzero(usable.any(axis=1))
    free = (work.server_units[servers, None] - booked[links + servers]).astype(np.float32)
    capacity = np.maximum(work.server_units[servers, None], 1).astype(np.float32)
    # A slot without room costs more than the job can save.
    toll_j, jobs = 2 * work.local_j[job], np.array([job])
    asked, server_prices = np.minimum(prices, toll_j), prices[links + servers]
    asked[:links][booked[:links] > 0] = toll_j
    best_j, decision = 0.0, np.full(N_FIELDS, -1)
    # Whether a slot has room depends on the option, so each is searched on its own.
    for option in np.flatnonzero(usable.any(axis=0)).tolist():
        units = work.option_units[servers, option, None].astype(np.float32)
        room = np.maximum(free - units / 2, 0) / capacity + cushion
        closed_j = toll_j * capacity / np.maximum(units, 1)
        rent_j = np.minimum(server_prices * room**-exponent, closed_j)
        asked[links + servers] = np.where(units <= free, rent_j, closed_j)
        offered = np.zeros(shares.shape)
        offered[servers, option] = shares[servers, option]
        profits, instances, _ = best_instances(work, jobs, offered, asked)
        if profits[0] > best_j:
            best_j, decision = profits[0], instances[0, :JOB]
    if best_j > 0 and try_to_book(work, booked, job, decision):
        return decision
    return np.full(N_FIELDS, -1)
