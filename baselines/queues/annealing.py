"""Simulated annealing over the links of a `Schedule`."""

import math
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.baselines.queues.schedule import (
    NONE,
    Chain,
    Counter,
    Schedule,
    Supply,
    disturb_from,
    set_link,
    settle,
    unsettle,
)
from mecgym.envs.queues import IDLE

# A move changes a send, the one that it displaces, the device's send before or after, and one that
# takes the freed channel.
_MOST_CHANGES = 4
# How often a device that takes a channel gives up its send before or after.
_SHIFT_SHARE = 0.5
_STEPS_PER_TRY = 10


class Options(NamedTuple):
    """[send, option]: its best links, the best first. One without data has rates of 0."""

    channel: Ints
    vm: Ints
    rate_mbit: Floats


class Changes(NamedTuple):
    """[change]: a send and its new link. Once applied, they hold the links that they replaced."""

    send: Ints
    channel: Ints
    vm: Ints
    rate_mbit: Floats


@borrowing
def list_options(
    supply: Supply, slot: int, capacity_mbit: Floats32, most_mbit: Floats, options: Options
) -> None:
    """Fill in one slot's options, from its capacities [device, channel, server]."""
    n_devices, n_channels, n_servers = capacity_mbit.shape
    n_types, n_options = len(supply.vm_buffer_mbit) // n_servers, options.vm.shape[1]
    channels, vms, rates = options
    for device in range(n_devices):
        send, oldest = slot * n_devices + device, slot + 2 - supply.delay_limit_slots[device]
        if supply.arrived_mbit[device, slot] == supply.arrived_mbit[device, max(oldest, 0)]:
            continue
        for channel in range(n_channels):
            for server in range(n_servers):
                rate, place = capacity_mbit[device, channel, server], n_options - 1
                if rate <= rates[send, place]:
                    continue
                while place and rate > rates[send, place - 1]:
                    channels[send, place] = channels[send, place - 1]
                    vms[send, place] = vms[send, place - 1]
                    rates[send, place] = rates[send, place - 1]
                    place -= 1
                channels[send, place], rates[send, place] = channel, rate
                vms[send, place] = server * n_types + supply.device_type[device]
        for place in range(n_options):
            rates[send, place] = min(rates[send, place], most_mbit[device])


@borrowing
def apply_changes(
    supply: Supply, plan: Schedule, changes: Changes, count: int, least_gain: float
) -> None:
    """Make the first `count` changes, and take them back if they gain less than `least_gain`."""
    sends, channels, vms, rates = changes
    last_changed = 0
    for at in range(count):
        send, last_changed = sends[at], max(last_changed, sends[at])
        replaced = plan.channel[send], plan.vm[send], plan.rate_mbit[send]
        disturb_from(plan, send)
        set_link(plan, send, channels[at], vms[at], rates[at])
        disturb_from(plan, send)
        channels[at], vms[at], rates[at] = replaced
    if settle(supply, plan, least_gain, last_changed) < least_gain:
        unsettle(plan)
        for at in range(count - 1, -1, -1):
            set_link(plan, sends[at], channels[at], vms[at], rates[at])


@borrowing
def _note(changes: Changes, count: int, options: Options, send: int, option: int) -> int:
    """Add the change of a send to one of its options, or to NONE, and give the new count."""
    changes.send[count], changes.channel[count] = send, IDLE
    changes.vm[count], changes.rate_mbit[count] = NONE, 0.0
    if option != NONE:
        changes.channel[count] = options.channel[send, option]
        changes.vm[count] = options.vm[send, option]
        changes.rate_mbit[count] = options.rate_mbit[send, option]
    return count + 1


@borrowing
def _taker(
    plan: Schedule, options: Options, slot: int, channel: int, first_asked: int, stopped: int
) -> tuple[int, int]:
    """The first idle or `stopped` send of a slot with that channel as an option, and the option."""
    n_devices = len(plan.in_time_mbit)
    for turn in range(first_asked, first_asked + n_devices):
        send = slot * n_devices + (turn if turn < n_devices else turn - n_devices)
        plan.counts[Counter.STEPS] += 2
        if plan.vm[send] != NONE and send != stopped:
            continue
        for option in range(options.vm.shape[1]):
            if options.channel[send, option] == channel and options.rate_mbit[send, option] > 0:
                return send, option
    return NONE, NONE


@borrowing
def _propose(
    plan: Schedule, changes: Changes, options: Options, send: int, option: int, chance: float
) -> int:
    """A send takes one of its options, or stops if it has it. Gives the number of changes."""
    n_devices = len(plan.in_time_mbit)
    slot, device = divmod(send, n_devices)
    channel = options.channel[send, option]
    holder, displaced, count = plan.holder[slot, channel], NONE, 0
    if holder == device and plan.vm[send] == options.vm[send, option]:
        option = NONE
    elif holder != NONE and holder != device:
        displaced = slot * n_devices + holder
        count = _note(changes, count, options, displaced, NONE)
    count = _note(changes, count, options, send, option)
    # The channel that the device leaves, in this slot or in that of a neighbouring send.
    left = send if plan.vm[send] != NONE and holder != device else NONE
    if plan.vm[send] == NONE and chance < _SHIFT_SHARE:
        left = (plan.before if chance < _SHIFT_SHARE / 2 else plan.after)[send, Chain.DEVICE]
        count = count if left == NONE else _note(changes, count, options, left, NONE)
    if left == NONE:
        return count
    first_asked = holder if holder != NONE else int(chance * n_devices)
    taker, taken = _taker(
        plan, options, left // n_devices, plan.channel[left], first_asked, displaced
    )
    return count if taker == NONE else _note(changes, count, options, taker, taken)


@compiled
def anneal(
    supply: Supply,
    plan: Schedule,
    options: Options,
    steps: int,
    hot_mbit: float,
    cold_mbit: float,
    rng: np.random.Generator,
) -> None:
    """Sweep over the slots again and again, which keeps the sends in the processor's cache."""
    n_slots, n_devices, n_options = len(plan.holder), len(plan.in_time_mbit), options.vm.shape[1]
    whole = np.empty((3, _MOST_CHANGES), np.int64)
    changes = Changes(whole[0], whole[1], whole[2], np.empty(_MOST_CHANGES))
    plan.counts[Counter.STEPS], slot = 0, 0
    while plan.counts[Counter.STEPS] < steps:
        slot = (slot + 1) % n_slots
        temperature = hot_mbit * (cold_mbit / hot_mbit) ** (plan.counts[Counter.STEPS] / steps)
        for _ in range(min(n_devices, plan.holder.shape[1])):
            plan.counts[Counter.STEPS] += _STEPS_PER_TRY
            send = slot * n_devices + int(rng.random() * n_devices)
            option = int(rng.random() ** 2 * n_options)  # the better ones more often
            if options.rate_mbit[send, option] > 0:
                count = _propose(plan, changes, options, send, option, rng.random())
                least_gain = temperature * math.log(1 - rng.random())
                apply_changes(supply, plan, changes, count, least_gain)
