"""Two uplinks, two downlinks, two servers and two FPGAs for the device, at any size of network.

APs and servers are ranked by their outlook: what the device would add to the total latency once
later devices, if they are like those so far, have spread over the channels by capacity.
"""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.columns import Columns
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import share
from mecgym.envs.accelerators.dynamics import State
from mecgym.solvers.prices import (
    later_rise,
    smooth_step,
)


class Pair(Columns):
    """The shortlist's slots come in pairs, the better first. These are each pair's first."""

    UPLINK = 0
    DOWNLINK = 2
    SERVER = 4
    FPGA = 6


N_SLOTS = 2 * len(Pair)
N_ACTIONS = 16
# A place holds a task of this many mean demands: below 1, since a policy can pick small tasks.
_USUAL_SIZE, _SMALL_SIZE, _DEMAND_SPREAD = 0.92, 0.78, 0.17
# From this many tasks on one FPGA, places are a plain ratio.
_WHOLE_TASKS = 12
_ROOTS = np.sqrt(np.arange(_WHOLE_TASKS + 3.0))
_TINY = 1e-300


class Shortlist(NamedTuple):
    option: Ints  # [env, slot]: an index into the device's options, or -1
    outlook_s: Floats  # [env, slot]: infinite for an FPGA or an empty slot
    places_used: Floats  # [env, slot]: on an FPGA, by this task
    small_places_used: Floats  # [env, slot]: the same, counted in small tasks
    places_after: Floats  # [env, slot]
    places: Floats  # [env]: on all FPGAs, before this task

    @classmethod
    def empty(cls, n_envs: int) -> "Shortlist":
        by_slot = (np.zeros((n_envs, N_SLOTS)) for _ in range(4))
        return cls._make((np.full((n_envs, N_SLOTS), -1), *by_slot, np.zeros(n_envs)))


class _Rooms(NamedTuple):
    """The FPGAs before and after this task, in mean demands so far."""

    before: Floats  # [fpga, resource]
    after: Floats  # [fpga, resource]
    places_used: Floats  # [fpga]
    places_after: Floats  # [fpga]


@borrowing
def slots_of(action: int) -> tuple[int, int, int]:
    return Pair.UPLINK + action // 8, Pair.DOWNLINK + action // 4 % 2, Pair.SERVER + action % 4


@borrowing
def current_device(state: State, steps: Ints, env: int) -> int:
    return int(min(steps[env], state.covered.shape[1] - 1))


@compiled
def fill_shortlist(chosen: Ints, state: State, steps: Ints, n_aps: int, listed: Shortlist) -> None:
    n_fpgas, n_resources = state.fpga_demand.shape[2:]
    before, after = np.empty((n_fpgas, n_resources)), np.empty((n_fpgas, n_resources))
    rooms = _Rooms(before, after, np.empty(n_fpgas), np.empty(n_fpgas))
    _fill(chosen, state, steps, n_aps, rooms, listed)


@borrowing
def _fill(
    chosen: Ints, state: State, steps: Ints, n_aps: int, rooms: _Rooms, listed: Shortlist
) -> None:
    n_channels = state.load.shape[1]
    for env in chosen:
        for slot in range(Pair.FPGA, N_SLOTS):
            listed.option[env, slot], listed.outlook_s[env, slot] = -1, np.inf
            listed.places_used[env, slot] = listed.small_places_used[env, slot] = 0.0
            listed.places_after[env, slot] = 0.0
        device = current_device(state, steps, env)
        for slot in range(Pair.UPLINK, Pair.FPGA, 2):
            first = slot // 2 * n_aps
            last = n_channels if slot == Pair.SERVER else first + n_aps
            _list_channels(state, env, device, range(first, last), slot, listed)
        listed.places[env] = _count_places(state, env, device, rooms)
        _list_fpgas(state, env, rooms, listed)


@borrowing
def _list_channels(
    state: State, env: int, device: int, channels: range, slot: int, listed: Shortlist
) -> None:
    """Put the two with the best outlook in `slot` and the next."""
    weight, root = state.weight[env, device], state.root_capacity[env]
    # A weight or a load times the root of its channel's capacity is comparable across channels.
    placed, capacity, own = 0.0, _TINY, np.inf
    for channel in channels:
        placed += state.load[env, channel] * root[channel]
        capacity += root[channel] ** 2
        if weight[channel] < np.inf:
            own = min(own, weight[channel] * root[channel])
    to_come = (placed + own) / (device + 1) * (state.covered.shape[1] - device - 1) / capacity
    best = second = -1
    least = next_least = np.inf
    for channel in channels:
        # Infinite or NaN for an unusable channel.
        outlook = state.rise[env, channel] + later_rise(weight[channel], root[channel], to_come)
        if outlook < least:
            second, next_least, best, least = best, least, channel, outlook
        elif outlook < next_least:
            second, next_least = channel, outlook
    listed.option[env, slot], listed.option[env, slot + 1] = best, second
    listed.outlook_s[env, slot], listed.outlook_s[env, slot + 1] = least, next_least


@borrowing
def _places(room: Floats, size: float, most: float) -> float:
    """How many more tasks should fit, if each needs about `size` of each resource in `room`."""
    least = most
    for free in room:
        least = min(least, free / size)
    if least >= _WHOLE_TASKS:
        return least - 0.5
    sure = max(int(least) - 1, 0)
    places = float(sure)
    for count in range(sure + 1, sure + 4):
        chance, deviation = 1.0, _DEMAND_SPREAD * size * _ROOTS[count]
        for free in room:
            chance *= smooth_step(free - count * size, deviation)
        places += chance
    return places


@borrowing
def _count_places(state: State, env: int, device: int, rooms: _Rooms) -> float:
    """Fill `rooms`, and give the places on all FPGAs."""
    most, n_channels, supply = float(state.covered.shape[1]), state.load.shape[1], 0.0
    for fpga in range(len(rooms.before)):
        for resource in range(rooms.before.shape[1]):
            rooms.before[fpga, resource] = rooms.after[fpga, resource] = most
            if state.demand_seen[env, fpga, resource] > 0.0:
                per_unit = (device + 1) / max(state.demand_seen[env, fpga, resource], 1e-200)
                free = state.fpga_room[env, fpga, resource]
                need = state.fpga_demand[env, device, fpga, resource]
                rooms.before[fpga, resource] = min(free * per_unit, most)
                rooms.after[fpga, resource] = min((free - need) * per_unit, most)
        places = _places(rooms.before[fpga], _USUAL_SIZE, most)
        supply += places
        rooms.places_used[fpga] = np.inf
        if state.rise[env, n_channels + fpga] < np.inf:
            rooms.places_after[fpga] = _places(rooms.after[fpga], _USUAL_SIZE, most)
            rooms.places_used[fpga] = places - rooms.places_after[fpga]
    return supply


@borrowing
def _list_fpgas(state: State, env: int, rooms: _Rooms, listed: Shortlist) -> None:
    """The FPGA where the task uses fewest places, then the best other."""
    most, n_channels, used = float(state.covered.shape[1]), state.load.shape[1], rooms.places_used
    thriftiest = other = -1
    fewest = least = np.inf
    for fpga in range(len(used)):
        if used[fpga] < fewest:
            thriftiest, fewest = fpga, used[fpga]
    for fpga in range(len(used)):
        if fpga != thriftiest and used[fpga] < np.inf:
            # A place is worth about what the task would take on a server.
            time = share(state.rise[env, n_channels + fpga], listed.outlook_s[env, Pair.SERVER])
            if used[fpga] + time < least:
                other, least = fpga, used[fpga] + time
    for place, fpga in enumerate((thriftiest, other)):
        if fpga >= 0:
            slot, small = Pair.FPGA + place, _places(rooms.before[fpga], _SMALL_SIZE, most)
            small -= _places(rooms.after[fpga], _SMALL_SIZE, most)
            listed.option[env, slot] = n_channels + fpga
            listed.places_used[env, slot], listed.small_places_used[env, slot] = used[fpga], small
            listed.places_after[env, slot] = rooms.places_after[fpga]


@compiled
def decode(options: Ints, n_aps: int, actions: Ints) -> Ints:
    decisions = np.empty((len(actions), 3), np.int64)
    for env in range(len(actions)):
        for kind, slot in enumerate(slots_of(actions[env])):
            decisions[env, kind] = max(options[env, slot] - kind * n_aps, -1)
    return decisions
