"""What the features and the decoder both work out: going rates, loads and the mean job."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.envs.city import physics
from mecgym.envs.city.physics import Network, Point
from mecgym.envs.city.state import RELEASED_J

# The going rates come from this many of the latest jobs.
_MEMORY = 256


class Present(NamedTuple):
    """What the batch's vehicles know in this slot, beside the state."""

    slot: Ints  # [row]
    rate_j: Floats  # [row, server]: the going rates, which `observe` fills


@borrowing
def motion_of(track: Floats, slot: int, vehicle: int) -> tuple[Point, Point]:
    """Its position, and its move since the last slot. `track` is [slot, vehicle, xy]."""
    now = min(slot, len(track) - 1)
    x_m, y_m, before = track[now, vehicle, 0], track[now, vehicle, 1], track[max(now - 1, 0)]
    return (x_m, y_m), (x_m - before[vehicle, 0], y_m - before[vehicle, 1])


@borrowing
def mean_local_j(totals: Floats, released: int) -> float:
    return float(totals[RELEASED_J] / max(released, 1))


@borrowing
def mean_booked_units(booked: Ints) -> float:
    """Of one server's slots from now."""
    unit_slots = 0
    for slot in range(len(booked)):
        unit_slots += booked[slot]
    return unit_slots / len(booked)


@borrowing
def going_rates(
    network: Network, table: Floats, released: int, rate_j: Floats, rent_j: Floats, room: Floats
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
        count[int(table[job, physics.PROFILE])] += 1
        energy_j[int(table[job, physics.PROFILE])] += table[job, physics.LOCAL_J]
    for server in range(n_servers):
        offered_j = slots = 0.0
        for profile in range(n_profiles):
            least[profile] = _least_share_slots(network, profile, server)
            if least[profile] < np.inf:
                offered_j += energy_j[profile]
                slots += count[profile] * least[profile]
        rate_j[server] = offered_j / slots if slots else 0.0
        for profile in range(n_profiles):
            if least[profile] < np.inf:
                rent_j[profile] = min(rent_j[profile], rate_j[server] * least[profile])


@borrowing
def _least_share_slots(network: Network, profile: int, server: int) -> float:
    least = np.inf
    for option in range(network.option_units.shape[1]):
        length = network.processing_slots[profile, server, option]
        if length > 0:
            taken = network.option_units[server, option] / network.server_units[server]
            least = min(least, taken * length)
    return least
