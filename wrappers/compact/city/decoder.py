"""From each vehicle's priority and prices to the job that it sends."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Records
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import total
from mecgym.envs.city.decision import N_FIELDS, WAIT, Field
from mecgym.envs.city.offers import (
    N_OFFER_FIELDS,
    Forecast,
    Offer,
    empty_forecast,
    fill_offers,
    foresee,
    may_have_offers,
    most_slot_mb,
    reserve,
)
from mecgym.envs.city.physics import Network, network_in
from mecgym.envs.city.state import NO_AP, State, mean_local_j
from mecgym.envs.city.tracks import motion_of
from mecgym.wrappers.compact.city.columns import (
    Control,
)
from mecgym.wrappers.compact.city.rates import (
    Present,
    mean_booked_units,
)

# An entry of ±1 multiplies or divides a price by this.
_PRICE_RANGE = 10.0
# A server costs its going rate × (this + its load).
_IDLE_RENT = 0.1
# Lower bounds on costs are cut by this, so that rounding rules out no offer.
_SURE = 1 - 1e-6


class _Market(NamedTuple):
    """One episode's slot, after the vehicles that chose earlier."""

    order: Ints  # the vehicles, as they choose
    free: Ints  # [ap]: units
    booked: Ints  # [server, slots from now]
    server_j: Floats  # [server]: the usual price of a slot of all its units


class _Bid(NamedTuple):
    """One vehicle's, in arrays that the next one reuses."""

    server_j: Floats  # [server]: its own price of a slot
    paid: Floats  # [lead]: the sum of the ramp by which later slots cost more
    offers: Ints  # [offer, field]: one job's on one server
    savings_j: Floats  # [offer]
    best: Ints  # [place, field]: each job's most profitable offer


@compiled
def decode(
    chosen: Ints,
    networks: Network,
    jobs: Records,
    state: State,
    present: Present,
    actions: Floats,
    decisions: Ints,
) -> None:
    """`actions` is [env, vehicle, Control]."""
    (_, n_servers, lifetime), n_aps = state.booked.shape, state.bandwidth_left.shape[1]
    most_uploads = 0
    for env in chosen:
        most_uploads = max(most_uploads, int(total(networks.most_bandwidth_units[env])))
    most_offers = most_uploads * networks.option_units.shape[2]
    market = _Market(
        np.empty(actions.shape[1], np.int64),
        np.empty(n_aps, np.int64),
        np.empty((n_servers, lifetime), np.int64),
        np.empty(n_servers),
    )
    bid = _Bid(
        np.empty(n_servers),
        np.empty(lifetime + 1),
        np.empty((most_offers, N_OFFER_FIELDS), np.int64),
        np.empty(most_offers),
        np.empty((state.queue.shape[2], N_OFFER_FIELDS), np.int64),
    )
    room = market, bid, empty_forecast(n_aps, most_uploads, lifetime)
    for env in chosen:
        _decode_row(networks, jobs[env], state, present, env, actions[env], room, decisions[env])


@borrowing
def _decode_row(
    networks: Network,
    jobs: Records,
    state: State,
    present: Present,
    env: int,
    actions: Floats,
    room: tuple[_Market, _Bid, Forecast],
    decisions: Ints,
) -> None:
    (market, bid, forecast), network, slot = room, network_in(networks, env), present.slot[env]
    (order, free, booked, _), lifetime = market, state.booked.shape[2]
    _open(
        network.server_units,
        state.bandwidth_left[env],
        state.booked[env],
        present.rate_j[env],
        market,
    )
    usual_ap_j = mean_local_j(state.tally[env]) / lifetime
    _all_wait(decisions)
    for vehicle in order[: _line_up(state.queued[env], state.upload_ap[env], actions, order)]:
        action, motion = actions[vehicle], motion_of(state.vehicle_xy_m[env], slot, vehicle)
        slot_mb = most_slot_mb(network, motion[0], free)
        # It sends the job that saves most above its rent and the older jobs that it skips.
        ap_j, best_j, older_j, sent = -1.0, 0.0, 0.0, -1
        for place in range(state.queued[env, vehicle]):
            job = jobs[state.queue[env, vehicle, place]]
            skipped_j = (action[Control.LOYALTY] + 1) * older_j
            life = job.deadline - slot + 1
            if job.local_j - skipped_j <= best_j:
                continue
            if not may_have_offers(network, job, life, slot_mb, booked):
                continue
            if ap_j < 0:  # only now, since most vehicles have no offer
                ap_j = usual_ap_j * _set_prices(action, market.server_j, bid)
            extent, profit_j = foresee(network, job, life, motion, free, forecast), 0.0
            most_j = job.local_j - _least_upload_j(
                network.ap_units, forecast.uploads[: extent[2]], ap_j
            )
            for server in range(len(booked)):
                lengths = network.processing_slots[job.profile, server]
                rent_j = bid.server_j[server] * _least_slots(
                    lengths, network.option_units[server], bid.paid
                )
                if most_j - _SURE * rent_j / network.server_units[server] <= profit_j:
                    continue
                count = fill_offers(
                    network, job, forecast, extent, server, booked, bid.offers, bid.savings_j
                )
                profit_j = _keep_most_profitable(network, count, ap_j, bid, place, profit_j)
            if profit_j - skipped_j > best_j:
                best_j, sent = profit_j - skipped_j, place
            older_j += profit_j
        if sent >= 0:
            reserve(bid.best[sent], free, booked)
            for field in range(N_FIELDS):
                decisions[vehicle, field] = sent if field == Field.PLACE else bid.best[sent, field]


@borrowing
def _open(server_units: Ints, free: Ints, booked: Ints, rate_j: Floats, market: _Market) -> None:
    for ap in range(len(free)):
        market.free[ap] = free[ap]
    for server in range(len(booked)):
        load = mean_booked_units(booked[server]) / max(server_units[server], 1)
        market.server_j[server] = rate_j[server] * (_IDLE_RENT + load)
        for slot in range(booked.shape[1]):
            market.booked[server, slot] = booked[server, slot]


@borrowing
def _all_wait(decisions: Ints) -> None:
    for vehicle in range(len(decisions)):
        for field in range(N_FIELDS):
            decisions[vehicle, field] = WAIT if field == Field.PLACE else 0


@borrowing
def _line_up(queued: Ints, upload_ap: Ints, actions: Floats, order: Ints) -> int:
    """List the vehicles that have a job and a free radio, by falling priority; count them."""
    count = 0
    for vehicle in range(len(actions)):
        if queued[vehicle] and upload_ap[vehicle] == NO_AP:
            place, count = count, count + 1
            priority = actions[vehicle, Control.PRIORITY]
            while place and actions[order[place - 1], Control.PRIORITY] < priority:
                order[place], place = order[place - 1], place - 1
            order[place] = vehicle
    return count


@borrowing
def _set_prices(action: Floats, usual_server_j: Floats, bid: _Bid) -> float:
    """Fill a vehicle's `server_j` and `paid`, and give the factor on its price for an AP."""
    factor = _PRICE_RANGE ** action[Control.COMPUTE_PRICE]
    for server in range(len(bid.server_j)):
        bid.server_j[server] = factor * usual_server_j[server]
    lifetime, steepness = len(bid.paid) - 1, (action[Control.STEEPNESS] + 1) / 2
    bid.paid[0] = 0.0
    for slot in range(lifetime):
        bid.paid[slot + 1] = bid.paid[slot] + 1 + steepness * ((2 * slot + 1) / lifetime - 1)
    return float(_PRICE_RANGE ** action[Control.BANDWIDTH_PRICE])


@borrowing
def _least_upload_j(ap_units: Ints, uploads: Records, ap_j: float) -> float:
    """Energy and rent together."""
    least_j = np.inf
    for upload in uploads:
        rent_j = ap_j * (upload.units / ap_units[upload.ap]) * upload.end
        least_j = min(least_j, upload.joules + rent_j)
    return _SURE * least_j


@borrowing
def _least_slots(lengths: Ints, units: Ints, paid: Floats) -> float:
    """Over a server's options: units × slots as paid for, at the cheapest start."""
    least = np.inf
    for option in range(len(lengths)):
        if 0 < lengths[option] < len(paid) - 1:
            least = min(least, units[option] * (paid[1 + lengths[option]] - paid[1]))
    return least


@borrowing
def _keep_most_profitable(
    network: Network, count: int, ap_j: float, bid: _Bid, place: int, most_j: float
) -> float:
    """The most that an offer saves above its rent. If that beats `most_j`, it is the job's best."""
    offers, best = bid.offers, -1
    for index in range(count):
        ap, server, lead = (
            offers[index, Field.AP],
            offers[index, Field.SERVER],
            offers[index, Field.LEAD],
        )
        bandwidth = offers[index, Field.BANDWIDTH] / network.ap_units[ap]
        compute = offers[index, Offer.COMPUTE] / network.server_units[server]
        slots = bid.paid[lead + offers[index, Offer.PROCESSING_SLOTS]] - bid.paid[lead]
        rent_j = ap_j * bandwidth * offers[index, Offer.UPLOAD_SLOTS]
        rent_j += bid.server_j[server] * compute * slots
        if bid.savings_j[index] - rent_j > most_j:
            best, most_j = index, bid.savings_j[index] - rent_j
    if best >= 0:
        for field in range(N_OFFER_FIELDS):
            bid.best[place, field] = offers[best, field]
    return most_j
