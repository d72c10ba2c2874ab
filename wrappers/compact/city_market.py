"""How CityCompact-v0 turns each vehicle's priority and prices into the job that it sends."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.envs.city import offers as offer_fields
from mecgym.envs.city import physics
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, N_FIELDS, PLACE, SERVER
from mecgym.envs.city.offers import N_OFFER_FIELDS, job_offers, may_have_offers, reserve
from mecgym.envs.city.physics import Network, network_in
from mecgym.envs.city.state import NO_AP, RELEASED_J, Jobs, State

_PRIORITY, _BANDWIDTH_PRICE, _COMPUTE_PRICE, _STEEPNESS, _LOYALTY = range(5)
PER_VEHICLE = 5
# An entry of ±1 multiplies or divides a price by this.
_PRICE_RANGE = 10.0
# The going rates come from this many of the latest jobs.
_MEMORY = 256


@compiled
def going_rates(network: Network, table: Floats, released: int, rate_j: Floats) -> Floats:
    """Fill `rate_j[server]`: local joules per slot of all units, over the latest jobs it can run.

    Gives [profile]: the rent at those rates of its cheapest option, which is infinite without one.
    """
    n_profiles, n_servers, n_options = network.processing_slots.shape
    count, energy_j = np.zeros(n_profiles), np.zeros(n_profiles)
    for job in range(max(released - _MEMORY, 0), released):
        count[int(table[job, physics.PROFILE])] += 1
        energy_j[int(table[job, physics.PROFILE])] += table[job, physics.LOCAL_J]
    rent_j, least = np.empty(n_profiles), np.empty(n_profiles)
    for profile in range(n_profiles):
        rent_j[profile] = np.inf
    for server in range(n_servers):
        offered_j = slots = 0.0
        for profile in range(n_profiles):
            least[profile] = np.inf
            for option in range(n_options):
                length = network.processing_slots[profile, server, option]
                if length > 0:
                    taken = network.option_units[server, option] / network.server_units[server]
                    least[profile] = min(least[profile], taken * length)
            if least[profile] < np.inf:
                offered_j += energy_j[profile]
                slots += count[profile] * least[profile]
        rate_j[server] = offered_j / slots if slots else 0.0
        for profile in range(n_profiles):
            if least[profile] < np.inf:
                rent_j[profile] = min(rent_j[profile], rate_j[server] * least[profile])
    return rent_j


@borrowing
def _most_profitable(
    network: Network, offers: Ints, savings_j: Floats, ap_j: float, server_j: Floats, paid: Floats
) -> tuple[int, float]:
    """The offer that saves the most above its rent, or -1. `paid` sums the ramp up to a lead."""
    best, most_j = -1, 0.0
    for index in range(len(offers)):
        ap, server, lead = offers[index, AP], offers[index, SERVER], offers[index, LEAD]
        bandwidth = offers[index, BANDWIDTH] / network.ap_units[ap]
        compute = offers[index, offer_fields.COMPUTE] / network.server_units[server]
        slots = paid[lead + offers[index, offer_fields.PROCESSING_SLOTS]] - paid[lead]
        rent_j = ap_j * bandwidth * offers[index, offer_fields.UPLOAD_SLOTS]
        rent_j += server_j[server] * compute * slots
        if savings_j[index] - rent_j > most_j:
            best, most_j = index, savings_j[index] - rent_j
    return best, most_j


@borrowing
def _line_up(state: State, row: int, actions: Floats, order: Ints) -> int:
    """List the vehicles that have a job and a free radio, by falling priority; count them."""
    count = 0
    for vehicle in range(len(actions)):
        if state.queued[row, vehicle] and state.upload_ap[row, vehicle] == NO_AP:
            place, count = count, count + 1
            while place and actions[order[place - 1], _PRIORITY] < actions[vehicle, _PRIORITY]:
                order[place], place = order[place - 1], place - 1
            order[place] = vehicle
    return count


@borrowing
def _set_prices(
    action: Floats, usual_j: float, rate_j: Floats, server_j: Floats, paid: Floats
) -> float:
    """Fill a vehicle's `server_j` and `paid`, and give its price for an AP."""
    factor, steepness = _PRICE_RANGE ** action[_COMPUTE_PRICE], (action[_STEEPNESS] + 1) / 2
    for server in range(len(server_j)):
        server_j[server] = factor * rate_j[server]
    lifetime = len(paid) - 1
    for slot in range(lifetime):
        paid[slot + 1] = paid[slot] + 1 + steepness * ((2 * slot + 1) / lifetime - 1)
    return float(usual_j * _PRICE_RANGE ** action[_BANDWIDTH_PRICE])


@compiled
def decode(
    networks: Network,
    jobs: Jobs,
    state: State,
    steps: Ints,
    xy_m: Floats,
    move_m: Floats,
    rates_j: Floats,
    actions: Floats,
    decisions: Ints,
) -> None:
    n_servers, lifetime = state.booked.shape[1:]
    rate_j, server_j, paid = np.empty(n_servers), np.empty(n_servers), np.zeros(lifetime + 1)
    order, chosen = np.empty(actions.shape[1], np.int64), np.empty(N_OFFER_FIELDS, np.int64)
    for row in range(len(steps)):
        network, released = network_in(networks, row), state.counts[row, 0]
        free, booked = state.bandwidth_left[row].copy(), state.booked[row].copy()
        usual_j = state.totals[row, RELEASED_J] / max(released, 1) / lifetime
        for server in range(n_servers):
            unit_slots = 0
            for slot in range(lifetime):
                unit_slots += booked[server, slot]
            load = unit_slots / lifetime / max(network.server_units[server], 1)
            rate_j[server] = rates_j[row, server] * (0.1 + load)
        for vehicle in order[: _line_up(state, row, actions[row], order)]:
            action, xy = actions[row, vehicle], xy_m[row, vehicle]
            ap_j, best_j, older_j, chosen_place = -1.0, 0.0, 0.0, -1
            for place in range(state.queued[row, vehicle]):
                job = jobs.table[row, state.queue[row, vehicle, place]]
                skipped_j = (action[_LOYALTY] + 1) * older_j
                if job[physics.LOCAL_J] - skipped_j <= best_j:
                    continue
                life = int(job[physics.DEADLINE]) - steps[row] + 1
                if not may_have_offers(network, job, life, xy, free, booked):
                    continue
                if ap_j < 0:
                    ap_j = _set_prices(action, usual_j, rate_j, server_j, paid)
                move = move_m[row, vehicle]
                offers, savings_j = job_offers(network, job, life, xy, move, free, booked)
                best, profit_j = _most_profitable(network, offers, savings_j, ap_j, server_j, paid)
                if profit_j - skipped_j > best_j:
                    best_j, chosen_place = profit_j - skipped_j, place
                    for field in range(N_OFFER_FIELDS):
                        chosen[field] = offers[best, field]
                older_j += profit_j
            if chosen_place >= 0:
                reserve(chosen, free, booked)
                for field in range(N_FIELDS):
                    decisions[row, vehicle, field] = chosen[field]
                decisions[row, vehicle, PLACE] = chosen_place
