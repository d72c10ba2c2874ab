"""From each vehicle's priority and prices to the job that it sends."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, compiled, inlined
from mecgym.envs.city import offers as offer_fields
from mecgym.envs.city import physics
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, N_FIELDS, PLACE, SERVER, WAIT
from mecgym.envs.city.offers import (
    N_OFFER_FIELDS,
    job_offers,
    may_have_offers,
    most_slot_mb,
    reserve,
)
from mecgym.envs.city.physics import Network, Point, network_in
from mecgym.envs.city.state import NO_AP, Jobs, State
from mecgym.wrappers.compact.city.columns import (
    Control,
)
from mecgym.wrappers.compact.city.rates import (
    Present,
    mean_booked_units,
    mean_local_j,
    motion_of,
)

# An entry of ±1 multiplies or divides a price by this.
_PRICE_RANGE = 10.0
# A server costs its going rate × (this + its load).
_IDLE_RENT = 0.1


class _Market(NamedTuple):
    """One episode's slot, after the vehicles that chose earlier."""

    slot: int
    free: Ints  # [ap]: units
    booked: Ints  # [server, slots from now]
    ap_j: float  # the usual price of a slot of a whole AP
    server_j: Floats  # [server]: the same


class _Bid(NamedTuple):
    """One vehicle's, in arrays that the next one reuses."""

    server_j: Floats  # [server]: its own price of a slot
    paid: Floats  # [lead]: the sum of the ramp by which later slots cost more
    offer: Ints  # [field]: its best so far


@compiled
def decode(
    chosen: Ints,
    networks: Network,
    jobs: Jobs,
    state: State,
    present: Present,
    actions: Floats,
    decisions: Ints,
) -> None:
    """`actions` is [row, vehicle, Control]."""
    n_servers, lifetime = state.booked.shape[1:]
    bid = _Bid(np.empty(n_servers), np.zeros(lifetime + 1), np.empty(N_OFFER_FIELDS, np.int64))
    order, server_j = np.empty(actions.shape[1], np.int64), np.empty(n_servers)
    for row in chosen:
        network, booked = network_in(networks, row), state.booked[row].copy()
        for server in range(n_servers):
            load = mean_booked_units(booked[server]) / max(network.server_units[server], 1)
            server_j[server] = present.rate_j[row, server] * (_IDLE_RENT + load)
        free, ap_j = state.bandwidth_left[row].copy(), mean_local_j(state, row) / lifetime
        market = _Market(present.slot[row], free, booked, ap_j, server_j)
        _all_wait(decisions[row])
        count = _line_up(state, row, actions[row], order)
        count = _keep_hopeful(network, jobs.table[row], state, present, row, order[:count])
        for vehicle in order[:count]:
            queue = state.queue[row, vehicle, : state.queued[row, vehicle]]
            motion = motion_of(state, row, market.slot, vehicle)
            place = _choose(
                network, jobs.table[row], queue, motion, actions[row, vehicle], market, bid
            )
            if place >= 0:
                reserve(bid.offer, free, booked)
                for field in range(N_FIELDS):
                    decisions[row, vehicle, field] = bid.offer[field]
                decisions[row, vehicle, PLACE] = place


@borrowing
def _all_wait(decisions: Ints) -> None:
    for vehicle in range(len(decisions)):
        for field in range(N_FIELDS):
            decisions[vehicle, field] = WAIT if field == PLACE else 0


@borrowing
def _line_up(state: State, row: int, actions: Floats, order: Ints) -> int:
    """List the vehicles that have a job and a free radio, by falling priority; count them."""
    count = 0
    for vehicle in range(len(actions)):
        if state.queued[row, vehicle] and state.upload_ap[row, vehicle] == NO_AP:
            place, count = count, count + 1
            priority = actions[vehicle, Control.PRIORITY]
            while place and actions[order[place - 1], Control.PRIORITY] < priority:
                order[place], place = order[place - 1], place - 1
            order[place] = vehicle
    return count


@borrowing
def _keep_hopeful(
    network: Network, table: Floats, state: State, present: Present, row: int, order: Ints
) -> int:
    """Most vehicles have no offer even before others choose. Moves the rest up, and counts them."""
    count, free, booked = 0, state.bandwidth_left[row], state.booked[row]
    for vehicle in order:
        xy_m, _ = motion_of(state, row, present.slot[row], vehicle)
        slot_mb = most_slot_mb(network, xy_m, free)
        for place in range(state.queued[row, vehicle]):
            job = table[state.queue[row, vehicle, place]]
            life = int(job[physics.DEADLINE]) - present.slot[row] + 1
            if may_have_offers(network, job, life, slot_mb, booked):
                order[count], count = vehicle, count + 1
                break
    return count


@inlined
def _choose(
    network: Network,
    table: Floats,
    queue: Ints,
    motion: tuple[Point, Point],
    action: Floats,
    market: _Market,
    bid: _Bid,
) -> int:
    """The place of the job that saves most above its rent and the jobs that it skips, or -1."""
    (xy_m, move_m), free, booked = motion, market.free, market.booked
    slot_mb = most_slot_mb(network, xy_m, free)
    ap_j, best_j, older_j, chosen = -1.0, 0.0, 0.0, -1
    for place in range(len(queue)):
        job, skipped_j = table[queue[place]], (action[Control.LOYALTY] + 1) * older_j
        life = int(job[physics.DEADLINE]) - market.slot + 1
        if job[physics.LOCAL_J] - skipped_j <= best_j:
            continue
        if not may_have_offers(network, job, life, slot_mb, booked):
            continue
        if ap_j < 0:  # only now, since most vehicles have no offer
            ap_j = _set_prices(action, market, bid)
        offers, savings_j = job_offers(network, job, life, xy_m, move_m, free, booked)
        best, profit_j = _most_profitable(network, offers, savings_j, ap_j, bid)
        if profit_j - skipped_j > best_j:
            best_j, chosen = profit_j - skipped_j, place
            for field in range(N_OFFER_FIELDS):
                bid.offer[field] = offers[best, field]
        older_j += profit_j
    return chosen


@borrowing
def _set_prices(action: Floats, market: _Market, bid: _Bid) -> float:
    """Fill a vehicle's `server_j` and `paid`, and give its price for an AP."""
    factor = _PRICE_RANGE ** action[Control.COMPUTE_PRICE]
    for server in range(len(bid.server_j)):
        bid.server_j[server] = factor * market.server_j[server]
    lifetime, steepness = len(bid.paid) - 1, (action[Control.STEEPNESS] + 1) / 2
    for slot in range(lifetime):
        bid.paid[slot + 1] = bid.paid[slot] + 1 + steepness * ((2 * slot + 1) / lifetime - 1)
    return float(market.ap_j * _PRICE_RANGE ** action[Control.BANDWIDTH_PRICE])


@borrowing
def _most_profitable(
    network: Network, offers: Ints, savings_j: Floats, ap_j: float, bid: _Bid
) -> tuple[int, float]:
    """The offer that saves the most above its rent, or -1."""
    best, most_j = -1, 0.0
    for index in range(len(offers)):
        ap, server, lead = offers[index, AP], offers[index, SERVER], offers[index, LEAD]
        bandwidth = offers[index, BANDWIDTH] / network.ap_units[ap]
        compute = offers[index, offer_fields.COMPUTE] / network.server_units[server]
        slots = bid.paid[lead + offers[index, offer_fields.PROCESSING_SLOTS]] - bid.paid[lead]
        rent_j = ap_j * bandwidth * offers[index, offer_fields.UPLOAD_SLOTS]
        rent_j += bid.server_j[server] * compute * slots
        if savings_j[index] - rent_j > most_j:
            best, most_j = index, savings_j[index] - rent_j
    return best, most_j
