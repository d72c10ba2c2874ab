"""The return that an episode would have if nothing more were sent or dropped.

Each VM's queue is run forward on the episode's true service, so only rewards may use this.
"""

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import borrowing, compiled
from mecgym.core.dynamics import Progress
from mecgym.envs.queues.decision import IDLE, PER_DEVICE, Field
from mecgym.envs.queues.slot import (
    admitted_mbit,
    delay_slots,
    taken_mbit,
    utility,
)
from mecgym.envs.queues.state import Inputs, Ledger, Pieces, Queues

# A VM's place in time: the slot that it has reached, and what is left of that slot's service.
Clock = tuple[int, float]


@compiled
def fill_settled(
    chosen: Ints,
    inputs: Inputs,
    queues: Queues,
    pieces: Pieces,
    ledger_mbit: Floats,
    progress: Progress,
    drafts: tuple[Bools, Floats],
    settled: Floats,
) -> None:
    """`drafts` flags the envs that have part of this slot's decision, and holds those parts."""
    n_slots, n_devices = inputs.arrival_mbit.shape[1:]
    n_servers, n_types = queues.vm_count.shape[1:]
    in_time_mbit = np.empty(n_devices)
    for env in chosen:
        if progress.done[env]:
            continue
        for device in range(n_devices):
            in_time_mbit[device] = ledger_mbit[env, device, Ledger.IN_TIME]
        draft, now = drafts[1][env, : drafts[1].shape[1] * drafts[0][env]], progress.steps[env]
        for server in range(n_servers):
            for kind in range(n_types):
                _run_vm(inputs, queues, pieces, (env, server, kind), now, draft, in_time_mbit)
        settled[env] = 0.0
        for device in range(n_devices):
            settled[env] += utility(in_time_mbit[device], n_slots)


@borrowing
def _run_vm(
    inputs: Inputs,
    queues: Queues,
    pieces: Pieces,
    vm: tuple[int, int, int],
    now: int,
    draft: Floats,
    in_time_mbit: Floats,
) -> None:
    """Add what it will process in time. As in a slot, it serves, drops, then takes the sends."""
    env, server, kind = vm
    service, limits = inputs.service_mbit[env, :, server, kind], inputs.limit_slots[env]
    n_devices, n_types, ring = len(in_time_mbit), queues.vm_count.shape[2], pieces.mbit.shape[3]
    to_serve, backlog_mbit = service[now], queues.vm_backlog_mbit[vm]
    to_drop = draft[n_devices * PER_DEVICE + server * n_types + kind] if len(draft) else 0.0
    clock = now, 0.0
    for place in range(queues.vm_head[vm], queues.vm_head[vm] + queues.vm_count[vm]):
        piece = env, server, kind, place & (ring - 1)
        device, arrival, mbit = pieces.device[piece], pieces.arrival_slot[piece], pieces.mbit[piece]
        served = taken_mbit(mbit, to_serve)
        dropped = taken_mbit(mbit - served, to_drop)
        to_serve, to_drop = max(to_serve - served, 0.0), max(to_drop - dropped, 0.0)
        backlog_mbit -= served + dropped
        clock, later = _process(service, clock, mbit - served - dropped, arrival, limits[device])
        in_time_mbit[device] += served * (delay_slots(arrival, now) <= limits[device]) + later
    for device in range(len(draft) and n_devices):
        own = draft[device * PER_DEVICE :]
        if (
            own[Field.CHANNEL] == IDLE
            or own[Field.SERVER] != server
            or inputs.device_type[env, device] != kind
        ):
            continue
        waiting, to_send = queues.waiting_mbit[env, :, device], own[Field.SEND]
        for arrival in range(queues.head_slot[env, device], now):
            if to_send <= 0:
                break
            sent = taken_mbit(waiting[arrival & (len(waiting) - 1)], to_send)
            admitted = admitted_mbit(sent, inputs.vm_buffer_mbit[vm], backlog_mbit)
            to_send, backlog_mbit = to_send - sent, backlog_mbit + admitted
            clock, later = _process(service, clock, admitted, arrival, limits[device])
            in_time_mbit[device] += later


@borrowing
def _process(
    service_mbit: Floats, clock: Clock, mbit: float, arrival: int, limit: int
) -> tuple[Clock, float]:
    """One piece, from `clock` on. Gives the clock after it, and how much of it is in time."""
    (slot, left_mbit), in_time_mbit = clock, 0.0
    while mbit > 0 and (left_mbit > 0 or slot + 1 < len(service_mbit)):
        if left_mbit <= 0:
            slot, left_mbit = slot + 1, service_mbit[slot + 1]
        taken = taken_mbit(mbit, left_mbit)
        in_time_mbit += taken * (delay_slots(arrival, slot) <= limit)
        mbit, left_mbit = mbit - taken, left_mbit - taken
    return (slot, left_mbit), in_time_mbit
