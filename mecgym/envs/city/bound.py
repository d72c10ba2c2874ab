"""The Lagrangian relaxation of the hindsight problem.

Every slot of every AP, server and vehicle's radio gets a price. Each job then takes its most
profitable schedule alone, with its route known and its queue's order ignored. At any prices ≥ 0,
those profits plus the worth of all capacity are at least any policy's return, so the search for
good prices decides how tight the bound is, never whether it holds.
"""

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.compiled import compiled
from mecgym.envs.city import physics
from mecgym.envs.city.config import CityConfig
from mecgym.envs.city.hindsight import Choices, choices_of
from mecgym.envs.city.instance import CityInstance
from mecgym.envs.city.physics import Network, job_table, network_of
from mecgym.envs.mobility.workload import forwarding_slots

_ROUNDS = 400
# Steps fall geometrically between these multiples of a mean job's joules per slot of life.
_FIRST_STEP, _LAST_STEP = 2.0, 0.02
_MOMENTUM = 0.7


def upper_bound(config: CityConfig, instance: CityInstance) -> float:
    network, jobs, sizes = network_of(instance), job_table(instance), instance.sizes()
    choices = choices_of(instance, network)
    if not len(choices.uploads):
        return 0.0
    # [machine, slot] for APs, then servers, then radios: joules for the whole machine.
    prices = np.zeros((sizes.aps + sizes.servers + sizes.vehicles, sizes.slots))
    paid, direction = np.zeros((len(prices), sizes.slots + 1)), np.zeros_like(prices)
    best, unit_j = np.inf, instance.local_j.mean() / sizes.lifetime
    for step in unit_j * np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS):
        np.cumsum(prices, axis=1, out=paid[:, 1:])
        load = np.zeros_like(prices)
        best = min(best, _best_schedules(network, jobs, choices, paid, load) + prices.sum())
        direction += (1 - _MOMENTUM) * (np.minimum(load - 1, 2) - direction)
        prices = np.maximum(prices + step * direction, 0)
    return float(best)


@compiled
def _best_schedules(
    network: Network, jobs: Floats, choices: Choices, paid: Floats, load: Floats
) -> float:
    """The jobs' summed profits, given running totals of the prices. Adds their shares to `load`."""
    n_aps, n_servers = network.backhaul_slots_per_mb.shape
    uploads, lifetime, total = choices.uploads, choices.download_j.shape[2], 0.0
    # By slot: the cheapest processing and download that start then or later, and which it is.
    rest_j, rest = np.empty(lifetime + 1), np.empty((lifetime + 1, 2), np.int64)
    upload_cost_j, delay = np.empty(len(uploads)), np.empty(n_aps, np.int64)
    for job in range(len(jobs)):
        release, facts = int(jobs[job, physics.RELEASE]), jobs[job]
        life = int(facts[physics.DEADLINE]) - release + 1
        radio = n_aps + n_servers + int(facts[physics.VEHICLE])
        lengths = network.processing_slots[int(facts[physics.PROFILE])]
        first, last = choices.first_upload[job], choices.first_upload[job + 1]
        for upload in range(first, last):
            start = release + uploads[upload, physics.UPLOAD_START]
            end, ap = (
                release + uploads[upload, physics.UPLOAD_END],
                uploads[upload, physics.UPLOAD_AP],
            )
            share = uploads[upload, physics.UPLOAD_UNITS] / network.ap_units[ap]
            rent_j = (
                share * (paid[ap, end] - paid[ap, start]) + paid[radio, end] - paid[radio, start]
            )
            upload_cost_j[upload] = choices.upload_j[upload] + rent_j
        profit, best = 0.0, (-1, -1, -1, -1)
        for server in range(n_servers if last > first else 0):
            rents = paid[n_aps + server, release:]
            for start in range(life + 1):
                rest_j[start] = np.inf
            for option in range(lengths.shape[1]):
                length = lengths[server, option]
                share = network.option_units[server, option] / network.server_units[server]
                for start in range(1, life - length if length else 0):
                    cost_j = share * (rents[start + length] - rents[start])
                    cost_j += choices.download_j[job, server, start + length]
                    if cost_j < rest_j[start]:
                        rest_j[start], rest[start, 0], rest[start, 1] = cost_j, option, start
            for start in range(life - 1, 0, -1):
                if rest_j[start + 1] < rest_j[start]:
                    rest_j[start] = rest_j[start + 1]
                    rest[start, 0], rest[start, 1] = rest[start + 1, 0], rest[start + 1, 1]
            if facts[physics.LOCAL_J] - rest_j[1] <= profit:
                continue
            for upload in range(first, last):
                ap = uploads[upload, physics.UPLOAD_AP]
                if upload == first or ap != uploads[upload - 1, physics.UPLOAD_AP]:
                    per_mb = network.backhaul_slots_per_mb[ap, server]
                    delay[ap] = forwarding_slots(facts[physics.INPUT_MB], per_mb)
                ready = min(uploads[upload, physics.UPLOAD_END] + delay[ap], life)
                gain = facts[physics.LOCAL_J] - upload_cost_j[upload] - rest_j[ready]
                if gain > profit:
                    profit, best = gain, (upload, server, rest[ready, 0], rest[ready, 1])
        if profit > 0:
            total += profit
            upload, server, option, start = best
            ap = uploads[upload, physics.UPLOAD_AP]
            for slot in range(
                uploads[upload, physics.UPLOAD_START], uploads[upload, physics.UPLOAD_END]
            ):
                load[ap, release + slot] += (
                    uploads[upload, physics.UPLOAD_UNITS] / network.ap_units[ap]
                )
                load[radio, release + slot] += 1
            share = network.option_units[server, option] / network.server_units[server]
            for slot in range(start, start + lengths[server, option]):
                load[n_aps + server, release + slot] += share
    return total
