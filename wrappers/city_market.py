"""How CityCompact-v0 turns each vehicle's priority and prices into the job that it sends."""

import numpy as np

from mecgym.core.arrays import Floats, Ints
from mecgym.core.compiled import compiled
from mecgym.envs.city import offers as offer_fields
from mecgym.envs.city import physics
from mecgym.envs.city.decision import AP, BANDWIDTH, LEAD, N_FIELDS, PLACE, SERVER
from mecgym.envs.city.offers import job_offers, reserve
from mecgym.envs.city.physics import Network, network_in
from mecgym.envs.city.state import NO_AP, RELEASED_J, Jobs, State

PRIORITY, _BANDWIDTH_PRICE, _COMPUTE_PRICE, _STEEPNESS, _LOYALTY = range(5)
PER_VEHICLE = 5
# An entry of ±1 multiplies or divides a price by this.
_PRICE_RANGE = 10.0
# The going rates come from this many of the latest jobs.
_MEMORY = 256


@compiled
def going_rates(network: Network, table: Floats, released: int) -> tuple[Floats, Floats]:
    """[server]: the local joules per slot of all its units, over the latest jobs that it can run.

    Also [profile]: the rent at those rates of its cheapest option, which is infinite without one.
    """
    n_profiles, n_servers, n_options = network.processing_slots.shape
    count, energy_j = np.zeros(n_profiles), np.zeros(n_profiles)
    for job in range(max(released - _MEMORY, 0), released):
        count[int(table[job, physics.PROFILE])] += 1
        energy_j[int(table[job, physics.PROFILE])] += table[job, physics.LOCAL_J]
    rate_j, rent_j, least = np.zeros(n_servers), np.empty(n_profiles), np.empty(n_profiles)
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
    return rate_j, rent_j


@compiled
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


@compiled
def decode(
    networks: Network,
    jobs: Jobs,
    state: State,
    steps: Ints,
    xy_m: Floats,
    move_m: Floats,
    order: Ints,
    actions: Floats,
    decisions: Ints,
) -> None:
    n_servers, lifetime = state.booked.shape[1:]
    server_j, paid = np.empty(n_servers), np.zeros(lifetime + 1)
    for row in range(len(steps)):
        network, released = network_in(networks, row), state.counts[row, 0]
        free, booked = state.bandwidth_left[row].copy(), state.booked[row].copy()
        usual_j = state.totals[row, RELEASED_J] / max(released, 1) / lifetime
        rate_j = going_rates(network, jobs.table[row], released)[0]
        for server in range(n_servers):
            unit_slots = 0
            for slot in range(lifetime):
                unit_slots += booked[server, slot]
            rate_j[server] *= 0.1 + unit_slots / lifetime / max(network.server_units[server], 1)
        for vehicle in order[row]:
            if state.upload_ap[row, vehicle] != NO_AP or state.queued[row, vehicle] == 0:
                continue
            action = actions[row, vehicle]
            ap_j = usual_j * _PRICE_RANGE ** action[_BANDWIDTH_PRICE]
            factor, steepness = _PRICE_RANGE ** action[_COMPUTE_PRICE], (action[_STEEPNESS] + 1) / 2
            for server in range(n_servers):
                server_j[server] = factor * rate_j[server]
            for slot in range(lifetime):
                paid[slot + 1] = paid[slot] + 1 + steepness * ((2 * slot + 1) / lifetime - 1)
            best_j = older_j = 0.0
            chosen, chosen_place = np.empty(0, np.int64), -1
            for place in range(state.queued[row, vehicle]):
                job = jobs.table[row, state.queue[row, vehicle, place]]
                skipped_j = (action[_LOYALTY] + 1) * older_j
                if job[physics.LOCAL_J] - skipped_j <= best_j:
                    continue
                life = int(job[physics.DEADLINE]) - steps[row] + 1
                offers, savings_j = job_offers(
                    network, job, life, xy_m[row, vehicle], move_m[row, vehicle], free, booked
                )
                best, profit_j = _most_profitable(network, offers, savings_j, ap_j, server_j, paid)
                if profit_j - skipped_j > best_j:
                    best_j, chosen, chosen_place = profit_j - skipped_j, offers[best], place
                older_j += profit_j
            if chosen_place >= 0:
                reserve(chosen, free, booked)
                for field in range(N_FIELDS):
                    decisions[row, vehicle, field] = chosen[field]
                decisions[row, vehicle, PLACE] = chosen_place
