"""What the features and the decoder both work out: going rates, loads and the mean job."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints, Records
from mecgym.base.compiled import borrowing
from mecgym.envs.city import physics
from mecgym.envs.city.physics import Network

# The going rates come from this many of the latest jobs.
_MEMORY = 256


class Present(NamedTuple):
    """What the batch's vehicles know in this slot, beside the state."""

    slot: Ints  # [env]
    rate_j: Floats  # [env, server]: the going rates, which `observe` fills


@borrowing
def mean_booked_units(booked: Ints) -> float:
    """Of one server's slots from now."""
    unit_slots = 0
    for slot in range(len(booked)):
        unit_slots += booked[slot]
    return unit_slots / len(booked)


@borrowing
def going_rates(
    network: Network, jobs: Records, released: int, rate_j: Floats, rent_j: Floats, room: Floats
) -> None:
    """Fill `rate_j[server]`: local joules per slot of all units, over the latest jobs it can run.

    And `rent_j[profile]`: the rent at those rates of its cheapest option, or infinite without one.
    `room` is [3, profile], to work in.
    """
    n_profiles, n_servers, _ = network.processing_slots.shape
    count, energy_j, least = room[0], room[1], room[2]
    for profile in range(n_profiles):
        count[profile], energy_j[profile], rent_j[profile] = 0.0, 0.0, np.inf
    for job in range(max(released - _MEMORY, 0), released):
        count[jobs[job].profile] += 1
        energy_j[jobs[job].profile] += jobs[job].local_j
    for server in range(n_servers):
        offered_j = slots = 0.0
        for profile in range(n_profiles):
            least[profile] = physics.least_server_time(network, profile, server)
            if least[profile] < np.inf:
                offered_j += energy_j[profile]
                slots += count[profile] * least[profile]
        rate_j[server] = offered_j / slots if slots else 0.0
        for profile in range(n_profiles):
            if least[profile] < np.inf:
                rent_j[profile] = min(rent_j[profile], rate_j[server] * least[profile])
