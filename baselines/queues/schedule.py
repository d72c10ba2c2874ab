"""An offline schedule that is cheap to change: who sends when, on which link, and so how much.

Only the links are chosen. Each send then carries the most that will be in time, from the oldest
such data, so it depends on two marks alone: how far its device has come through all its arrivals,
and how far its VM's service is booked. A change is passed along those two chains until it dies out.
"""

from enum import auto
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.columns import Columns
from mecgym.base.compiled import borrowing
from mecgym.envs.queues import IDLE, Decision, QueuesInstance

NONE = -1


class Chain(Columns):
    """The columns of `Schedule.before` and `after`: a send's neighbours in both its queues."""

    DEVICE = auto()
    VM = auto()


class Mark(Columns):
    """The columns of `Schedule.marks`. The ends count Mbit from the episode's start."""

    SENT = auto()
    DEVICE_END = auto()
    VM_END = auto()
    LAST_ARRIVAL_SLOT = auto()


class Counter(Columns):
    """The entries of `Schedule.counts`. A step is about the time of one look at an array."""

    PENDING = auto()
    LOGGED = auto()
    STEPS = auto()


_STEPS_PER_SEND = 20
# A mark that moves by less than this share of a send has only been rounded.
_ROUNDING = 1e-9


class Supply(NamedTuple):
    """The instance in running totals. A VM's index is server × types + type."""

    arrived_mbit: Floats  # [device, slot]: before that slot
    served_mbit: Floats  # [vm, slot]: up to and including that slot
    device_type: Ints  # [device]
    delay_limit_slots: Ints  # [device]
    device_buffer_mbit: Floats  # [device]
    vm_buffer_mbit: Floats  # [vm]


class Schedule(NamedTuple):
    """A send's index is slot × devices + device, which is the order in which VMs are reached."""

    channel: Ints  # [send], or IDLE
    vm: Ints  # [send], or NONE
    rate_mbit: Floats  # [send]: what its link carries
    marks: Floats  # [send, SENT to LAST_ARRIVAL_SLOT]
    before: Ints  # [send, chain], or NONE
    after: Ints  # [send, chain], or NONE
    first: Ints  # [device or vm, chain]: its first send, or NONE
    holder: Ints  # [slot, channel]: its device, or NONE
    in_time_mbit: Floats  # [device]
    pending: Ints  # sends whose marks may be out of date
    is_pending: Bools  # [send]
    logged: Ints  # the sends that the last `settle` revised
    logged_marks: Floats  # and what their marks were
    counts: Ints  # [PENDING to STEPS]


def supply_of(instance: QueuesInstance) -> Supply:
    admitted = np.minimum(instance.arrival_mbit, instance.device_buffer_mbit)
    arrived = np.vstack([np.zeros(instance.n_devices), admitted.cumsum(axis=0)])
    served = instance.service_mbit.reshape(instance.n_slots, -1).cumsum(axis=0)
    return Supply(
        np.ascontiguousarray(arrived.T),
        np.ascontiguousarray(served.T),
        instance.device_type.copy(),
        instance.limit_slots.copy(),
        instance.device_buffer_mbit.copy(),
        instance.vm_buffer_mbit.flatten(),
    )


def empty_schedule(instance: QueuesInstance) -> Schedule:
    n_sends, n_vms = instance.arrival_mbit.size, instance.vm_buffer_mbit.size
    return Schedule(
        channel=np.full(n_sends, IDLE),
        vm=np.full(n_sends, NONE),
        rate_mbit=np.zeros(n_sends),
        marks=np.zeros((n_sends, Mark.LAST_ARRIVAL_SLOT + 1)),
        before=np.full((n_sends, 2), NONE),
        after=np.full((n_sends, 2), NONE),
        first=np.full((max(instance.n_devices, n_vms), 2), NONE),
        holder=np.full((instance.n_slots, instance.n_channels), NONE),
        in_time_mbit=np.zeros(instance.n_devices),
        pending=np.zeros(n_sends, np.int64),
        is_pending=np.zeros(n_sends, np.bool_),
        logged=np.zeros(n_sends, np.int64),
        logged_marks=np.zeros((n_sends, Mark.LAST_ARRIVAL_SLOT + 1)),
        counts=np.zeros(Counter.STEPS + 1, np.int64),
    )


@borrowing
def _disturb(plan: Schedule, send: int) -> None:
    if send != NONE and not plan.is_pending[send]:
        plan.is_pending[send] = True
        plan.pending[plan.counts[Counter.PENDING]] = send
        plan.counts[Counter.PENDING] += 1


@borrowing
def disturb_from(plan: Schedule, send: int) -> None:
    """Have the next `settle` look at this send, and at those that follow it."""
    _disturb(plan, send)
    if plan.vm[send] != NONE:
        _disturb(plan, plan.after[send, Chain.DEVICE])
        _disturb(plan, plan.after[send, Chain.VM])


@borrowing
def _join(plan: Schedule, chain: int, owner: int, earlier: int, later: int) -> None:
    if earlier == NONE:
        plan.first[owner, chain] = later
    else:
        plan.after[earlier, chain] = later
    if later != NONE:
        plan.before[later, chain] = earlier


@borrowing
def set_link(plan: Schedule, send: int, channel: int, vm: int, rate_mbit: float) -> None:
    """Give a send a free channel to a VM, or IDLE and NONE. Its marks wait for `settle`."""
    n_devices = len(plan.in_time_mbit)
    slot, device = divmod(send, n_devices)
    if plan.vm[send] != NONE:
        plan.holder[slot, plan.channel[send]] = NONE
        for chain in range(2):
            owner = device if chain == Chain.DEVICE else plan.vm[send]
            _join(plan, chain, owner, plan.before[send, chain], plan.after[send, chain])
    plan.channel[send], plan.vm[send], plan.rate_mbit[send] = channel, vm, rate_mbit
    if vm == NONE:
        return
    plan.holder[slot, channel] = device
    for chain in range(2):
        owner = device if chain == Chain.DEVICE else vm
        earlier, later = NONE, plan.first[owner, chain]
        if later != NONE and later < send:
            earlier = _previous_send(plan, send, chain)
            later = plan.after[earlier, chain]
        _join(plan, chain, owner, earlier, send)
        _join(plan, chain, owner, send, later)


@borrowing
def _previous_send(plan: Schedule, send: int, chain: int) -> int:
    """By looking back. There must be one."""
    stride = len(plan.in_time_mbit) if chain == Chain.DEVICE else 1
    earlier, looks = send - stride, 1
    while plan.vm[earlier] == NONE or (chain == Chain.VM and plan.vm[earlier] != plan.vm[send]):
        earlier, looks = earlier - stride, looks + 1
    plan.counts[Counter.STEPS] += looks
    return earlier


@borrowing
def _fill(supply: Supply, plan: Schedule, send: int, slot: int, device: int) -> None:
    """Set a send's marks from those before it.

    Where one slot's arrivals would be partly late, the send moves on to newer data of the same
    amount. So it stays one stretch of the queue, and what it skips can be dropped beforehand.
    """
    vm, limit, arrived = plan.vm[send], supply.delay_limit_slots[device], supply.arrived_mbit
    last_slot, on_device = supply.served_mbit.shape[1] - 1, plan.before[send, Chain.DEVICE]
    oldest = max(slot + 2 - limit, 0)
    used = max(arrived[device, oldest], arrived[device, slot] - supply.device_buffer_mbit[device])
    if on_device != NONE:
        used = max(used, plan.marks[on_device, Mark.DEVICE_END])
        oldest = max(oldest, int(plan.marks[on_device, Mark.LAST_ARRIVAL_SLOT]))
    booked = supply.served_mbit[vm, slot]
    full = booked + supply.vm_buffer_mbit[vm]
    if plan.before[send, Chain.VM] != NONE:
        booked = max(booked, plan.marks[plan.before[send, Chain.VM], Mark.VM_END])
    most, sent, end, newest = min(plan.rate_mbit[send], full - booked), 0.0, used, oldest
    for arrival in range(oldest, slot):
        if sent >= most:
            break
        start = max(used, arrived[device, arrival])
        in_time = supply.served_mbit[vm, min(arrival + limit - 1, last_slot)] - booked
        reach = min(sent + arrived[device, arrival + 1] - start, in_time, most)
        if reach > sent:
            sent, end, newest = reach, start + reach - sent, arrival
        plan.counts[Counter.STEPS] += 2
    plan.marks[send, Mark.SENT], plan.marks[send, Mark.LAST_ARRIVAL_SLOT] = sent, newest
    plan.marks[send, Mark.DEVICE_END], plan.marks[send, Mark.VM_END] = end, booked + sent


@borrowing
def _earliest_pending(plan: Schedule) -> int:
    count, place = plan.counts[Counter.PENDING], 0
    for other in range(1, count):
        if plan.pending[other] < plan.pending[place]:
            place = other
    send: int = plan.pending[place]
    plan.pending[place], plan.is_pending[send] = plan.pending[count - 1], False
    plan.counts[Counter.PENDING] -= 1
    plan.counts[Counter.STEPS] += _STEPS_PER_SEND + count
    return send


@borrowing
def settle(supply: Supply, plan: Schedule, hopeless: float, from_send: int) -> float:
    """Bring all marks up to date. Gives the rise in utility × slots, by the midpoint rule.

    It gives up, and must be undone, if the rise is below `hopeless` at a send after `from_send`:
    few changes make up for that later, and following them would take most of the time.
    """
    n_slots, gain = len(plan.holder), 0.0
    plan.counts[Counter.LOGGED] = 0
    while plan.counts[Counter.PENDING]:
        send, entry = _earliest_pending(plan), plan.counts[Counter.LOGGED]
        if send > from_send and gain < hopeless:
            continue
        slot, device = divmod(send, len(plan.in_time_mbit))
        plan.logged[entry] = send
        plan.counts[Counter.LOGGED] += 1
        for mark in range(Mark.LAST_ARRIVAL_SLOT + 1):
            plan.logged_marks[entry, mark] = plan.marks[send, mark]
        if plan.vm[send] == NONE:
            plan.marks[send, Mark.SENT] = 0.0
        else:
            _fill(supply, plan, send, slot, device)
            for chain in range(2):
                end = Mark.DEVICE_END if chain == Chain.DEVICE else Mark.VM_END
                moved = abs(plan.marks[send, end] - plan.logged_marks[entry, end])
                if moved > _ROUNDING * plan.rate_mbit[send]:
                    _disturb(plan, plan.after[send, chain])
        more = plan.marks[send, Mark.SENT] - plan.logged_marks[entry, Mark.SENT]
        gain += more * n_slots / (n_slots + plan.in_time_mbit[device] + more / 2)
        plan.in_time_mbit[device] += more
    return gain


@borrowing
def unsettle(plan: Schedule) -> None:
    """Put back the marks that the last `settle` revised."""
    for entry in range(plan.counts[Counter.LOGGED]):
        send = plan.logged[entry]
        more = plan.marks[send, Mark.SENT] - plan.logged_marks[entry, Mark.SENT]
        plan.in_time_mbit[send % len(plan.in_time_mbit)] -= more
        for mark in range(Mark.LAST_ARRIVAL_SLOT + 1):
            plan.marks[send, mark] = plan.logged_marks[entry, mark]


def decisions_of(instance: QueuesInstance, supply: Supply, plan: Schedule) -> list[Decision]:
    """Each device drops all that lies before its next send, as early as it can."""
    shape, arrived = instance.arrival_mbit.shape, supply.arrived_mbit.T
    sent, end = (plan.marks[:, mark].reshape(shape) for mark in (Mark.SENT, Mark.DEVICE_END))
    # [slot, device]: where the first send from that slot on starts.
    starts = np.vstack([np.where(sent > 0, end - sent, np.inf), np.full(shape[1], np.inf)])
    starts = np.minimum.accumulate(starts[::-1])[::-1]
    channels, servers = plan.channel.reshape(shape), plan.vm.reshape(shape) // instance.n_types
    gone, no_vm_drops, decisions = np.zeros(shape[1]), np.zeros_like(instance.vm_buffer_mbit), []
    for slot in range(instance.n_slots):
        drop = np.maximum(np.minimum(starts[slot + 1], arrived[slot]) - gone - sent[slot], 0.0)
        gone += sent[slot] + drop
        decisions.append(
            Decision(channels[slot], servers[slot].clip(0), sent[slot], drop, no_vm_drops)
        )
    return decisions
