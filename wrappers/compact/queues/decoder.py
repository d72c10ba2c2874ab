"""From each device's three numbers to a slot's decision: backpressure, then drops."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.envs.queues.config import SHORTEST_DELAY_SLOTS
from mecgym.envs.queues.decision import IDLE, PER_DEVICE, Field
from mecgym.envs.queues.state import Inputs, Queues
from mecgym.wrappers.compact.queues.columns import (
    Control,
)
from mecgym.wrappers.compact.queues.features import fill_loads


class _Free(NamedTuple):
    """What the devices that chose earlier in the slot have left."""

    channels: Ints  # the free ones come first
    vm_backlog_mbit: Floats  # [server, type]
    load_per_mbit: Floats  # [type, server]


@compiled
def decode(
    chosen: Ints, inputs: Inputs, queues: Queues, steps: Ints, actions: Floats, decisions: Floats
) -> None:
    """`actions` is [env, device, Control]. `decisions` comes as zeros."""
    _, n_devices, n_channels, n_servers = inputs.channel_mbit.shape
    n_types = queues.vm_count.shape[2]
    order, priorities = np.arange(n_devices), np.empty(n_devices)
    load_per_mbit = np.empty((n_types, n_servers))
    for env in chosen:
        fill_loads(inputs, queues, env, steps[env], load_per_mbit)
        free = _Free(np.arange(n_channels), queues.vm_backlog_mbit[env].copy(), load_per_mbit)
        _rank_by_priority(actions[env], priorities, order)
        _take_turns(inputs, queues, env, order, actions[env], free, decisions[env])
        _drop_stale(inputs, queues, env, steps[env], actions[env], decisions[env])


@borrowing
def _rank_by_priority(action: Floats, priorities: Floats, order: Ints) -> None:
    """Highest first, and then by index. Counting has no branches, so it beats sorting here."""
    for device in range(len(order)):
        priorities[device] = action[device, Control.PRIORITY]
    for device in range(len(order)):
        own, ahead = priorities[device], 0
        for other in range(len(order)):
            ahead += (priorities[other] > own) | ((priorities[other] == own) & (other < device))
        order[ahead] = device


@borrowing
def _take_turns(
    inputs: Inputs,
    queues: Queues,
    env: int,
    order: Ints,
    action: Floats,
    free: _Free,
    decision: Floats,
) -> None:
    n_free = len(free.channels)
    for device in order:
        own, kind = decision[device * PER_DEVICE :], inputs.device_type[env, device]
        ready = min(queues.device_backlog_mbit[env, device], inputs.send_limit_mbit[env, device])
        own[Field.CHANNEL] = IDLE
        if n_free == 0 or ready <= 0:
            continue
        capacity, pressure = (
            inputs.channel_mbit[env, device],
            (action[device, Control.PRESSURE] + 1) / 2,
        )
        place, server = _best_link(capacity, free, n_free, kind, pressure, ready)
        if server >= 0:
            channel, n_free = free.channels[place], n_free - 1
            free.channels[place] = free.channels[n_free]
            own[Field.CHANNEL], own[Field.SERVER] = channel, server
            own[Field.SEND] = min(ready, capacity[channel, server])
            free.vm_backlog_mbit[server, kind] += own[Field.SEND]


@borrowing
def _best_link(
    capacity: Floats32, free: _Free, n_free: int, kind: int, pressure: float, ready_mbit: float
) -> tuple[int, int]:
    """The place among the free channels and the server with the largest push × amount, or -1."""
    best_weight, best_place, best_server = 0.0, -1, -1
    for server in range(capacity.shape[1]):
        push = pressure - free.vm_backlog_mbit[server, kind] * free.load_per_mbit[kind, server]
        if push * ready_mbit <= best_weight:
            continue
        widest, most = 0, capacity[free.channels[0], server]
        for place in range(1, n_free):
            offered = capacity[free.channels[place], server]
            widest, most = (place if offered > most else widest), max(offered, most)
        weight = push * min(ready_mbit, most)
        if weight > best_weight:
            best_weight, best_place, best_server = weight, widest, server
    return best_place, best_server


@borrowing
def _drop_stale(
    inputs: Inputs, queues: Queues, env: int, slot: int, action: Floats, decision: Floats
) -> None:
    window_mask = queues.waiting_mbit.shape[1] - 1
    for device in range(len(action)):
        own = decision[device * PER_DEVICE :]
        # Data left at this age, sent in the next slot, would just finish in time.
        oldest_useful = inputs.limit_slots[env, device] - SHORTEST_DELAY_SLOTS
        kept_age = int((action[device, Control.PATIENCE] + 1) / 2 * oldest_useful + 0.5)
        stale_mbit = 0.0
        for arrival_slot in range(queues.head_slot[env, device], slot - kept_age):
            stale_mbit += queues.waiting_mbit[env, arrival_slot & window_mask, device]
        own[Field.DROP] = max(stale_mbit - own[Field.SEND], 0.0)
