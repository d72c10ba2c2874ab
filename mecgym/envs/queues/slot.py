"""One slot of Eqs. (7), (8) and (10), on FIFO queues that know each bit's device and age.

In order: VMs process, then drop; devices send, then drop; data past its limit expires on its
device; new data arrives. A flat decision is [channel, server, send, drop] per device, then a drop
per VM.
"""

from typing import Any

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import borrowing, compiled, formula
from mecgym.core.dynamics import Progress
from mecgym.envs.queues.decision import IDLE, PER_DEVICE, Field
from mecgym.envs.queues.state import (
    Inputs,
    Ledger,
    Pieces,
    Queues,
    Tally,
    Total,
)

# A piece goes whole if all but this share of it is asked for, so that rounding leaves no crumb
# behind to expire later.
_WHOLE = 1 - 1e-9


@borrowing
def taken_mbit(piece_mbit: float, wanted_mbit: float) -> float:
    return piece_mbit if wanted_mbit >= _WHOLE * piece_mbit else wanted_mbit


@borrowing
def admitted_mbit(mbit: float, buffer_mbit: float, backlog_mbit: float) -> float:
    """The rest overflows."""
    return min(mbit, max(buffer_mbit - backlog_mbit, 0.0))


@borrowing
def delay_slots(arrival_slot: int, processing_slot: int) -> int:
    """Eqs. (14) and (15)."""
    return processing_slot - arrival_slot + 1


@formula
def utility(in_time_mbit: Any, n_slots: int) -> Any:
    """A device's part of the return, for a number or an array."""
    return np.log1p(in_time_mbit / n_slots)


@borrowing
def _serve_vms(
    inputs: Inputs,
    queues: Queues,
    pieces: Pieces,
    tally: Tally,
    env: int,
    slot: int,
    drops: Floats,
) -> None:
    """Process and then drop from each VM's head. `drops` becomes what was really dropped."""
    n_servers, n_types, ring = pieces.mbit.shape[1:]
    ledger, totals = tally.ledger_mbit[env], tally.totals[env]
    for server in range(n_servers):
        for kind in range(n_types):
            vm, flat = (env, server, kind), server * n_types + kind
            mbit, devices, arrivals = pieces.mbit[vm], pieces.device[vm], pieces.arrival_slot[vm]
            head, count, backlog = (
                queues.vm_head[vm],
                queues.vm_count[vm],
                queues.vm_backlog_mbit[vm],
            )
            service, to_drop = inputs.service_mbit[env, slot, server, kind], drops[flat]
            queues.vm_offered_mbit[vm] += service
            drops[flat] = 0.0
            while count and (service > 0 or to_drop > 0):
                wanted = service if service > 0 else to_drop
                taken = taken_mbit(mbit[head], wanted)
                if service > 0:
                    delay = delay_slots(arrivals[head], slot)
                    in_time = delay <= inputs.limit_slots[env, devices[head]]
                    ledger[devices[head], Ledger.IN_TIME if in_time else Ledger.LATE] += taken
                    totals[Total.DELAY_SUM] += delay * taken
                    totals[Total.WORST_DELAY] = max(totals[Total.WORST_DELAY], delay)
                    service -= taken
                else:
                    ledger[devices[head], Ledger.DROPPED] += taken
                    drops[flat] += taken
                    to_drop -= taken
                mbit[head] -= taken
                backlog -= taken
                if mbit[head] == 0:
                    head, count = (head + 1) & (ring - 1), count - 1
            queues.vm_head[vm], queues.vm_count[vm] = head, count
            queues.vm_backlog_mbit[vm] = max(backlog, 0.0) if count else 0.0


@borrowing
def _run_devices(
    inputs: Inputs,
    queues: Queues,
    pieces: Pieces,
    tally: Tally,
    env: int,
    slot: int,
    decision: Floats,
    channel_in_use: Bools,
) -> int:
    """Send, drop, expire and admit. `decision` becomes what was done; gives the channel clashes."""
    ledger, channel_mbit = tally.ledger_mbit[env], inputs.channel_mbit[env]
    window_mask, ring_mask = queues.waiting_mbit.shape[1] - 1, pieces.mbit.shape[3] - 1
    for channel in range(len(channel_in_use)):
        channel_in_use[channel] = False
    clashes = 0
    for device in range(len(ledger)):
        at, kind = device * PER_DEVICE, inputs.device_type[env, device]
        channel, server = int(decision[at + Field.CHANNEL]), int(decision[at + Field.SERVER])
        if channel != IDLE and channel_in_use[channel]:  # Eq. (3): the lowest index keeps it
            channel, clashes = IDLE, clashes + 1
        to_send, to_drop = 0.0, decision[at + Field.DROP]
        if channel != IDLE:  # Eqs. (4) and (5)
            channel_in_use[channel] = True
            to_send = min(decision[at + Field.SEND], inputs.send_limit_mbit[env, device])
            to_send = min(to_send, channel_mbit[device, channel, server])
        vm, waiting = (env, server, kind), queues.waiting_mbit[env, :, device]
        head, sent, dropped, expired = queues.head_slot[env, device], 0.0, 0.0, 0.0
        oldest_kept = slot + 2 - inputs.limit_slots[env, device]
        while head < slot:
            piece = waiting[head & window_mask]
            wanted = to_send if to_send > 0 else to_drop if to_drop > 0 else 0.0
            taken = taken_mbit(piece, wanted)
            if to_send > 0:
                to_send, sent = to_send - taken, sent + taken
                admitted = admitted_mbit(
                    taken, inputs.vm_buffer_mbit[vm], queues.vm_backlog_mbit[vm]
                )
                ledger[device, Ledger.OVERFLOWED] += taken - admitted
                if admitted > 0:
                    place = (
                        env,
                        server,
                        kind,
                        (queues.vm_head[vm] + queues.vm_count[vm]) & ring_mask,
                    )
                    pieces.mbit[place], pieces.device[place] = admitted, device
                    pieces.arrival_slot[place] = head
                    queues.vm_count[vm] += 1
                    queues.vm_backlog_mbit[vm] += admitted
            elif to_drop > 0:
                to_drop, dropped = to_drop - taken, dropped + taken
            elif head < oldest_kept:
                taken, expired = piece, expired + piece
            elif piece > 0:
                break
            waiting[head & window_mask] = piece - taken
            head += taken == piece
        backlog = queues.device_backlog_mbit[env, device] - sent - dropped - expired
        backlog = max(backlog, 0.0) if head < slot else 0.0
        arrived = inputs.arrival_mbit[env, slot, device]
        admitted = admitted_mbit(arrived, inputs.device_buffer_mbit[env, device], backlog)
        waiting[slot & window_mask] = admitted
        queues.head_slot[env, device], queues.device_backlog_mbit[env, device] = (
            head,
            backlog + admitted,
        )
        ledger[device, Ledger.ARRIVED] += arrived
        ledger[device, Ledger.OVERFLOWED] += arrived - admitted
        ledger[device, Ledger.EXPIRED] += expired
        ledger[device, Ledger.SENT] += sent
        ledger[device, Ledger.DROPPED] += dropped
        ledger[device, Ledger.DROPPED_UNSENT] += dropped
        decision[at + Field.CHANNEL], decision[at + Field.SEND], decision[at + Field.DROP] = (
            channel,
            sent,
            dropped,
        )
    return clashes


@compiled
def run_slot(
    chosen: Ints,
    inputs: Inputs,
    queues: Queues,
    pieces: Pieces,
    tally: Tally,
    progress: Progress,
    decisions: Floats,
    rewards: Floats,
    most_pieces: Ints,
) -> None:
    """Fills `rewards`, and the `most_pieces` that a VM of each env could hold a slot later.

    `decisions` becomes what was carried out.
    """
    _, n_slots, n_devices = inputs.arrival_mbit.shape
    n_servers, n_types = queues.vm_count.shape[1:]
    channel_in_use = np.empty(inputs.channel_mbit.shape[2], np.bool_)
    for env in chosen:
        if progress.done[env]:
            continue
        slot, totals = progress.steps[env], tally.totals[env]
        _serve_vms(
            inputs, queues, pieces, tally, env, slot, decisions[env, n_devices * PER_DEVICE :]
        )
        progress.invalid_actions[env] += _run_devices(
            inputs, queues, pieces, tally, env, slot, decisions[env], channel_in_use
        )
        earned, waiting_pieces = 0.0, np.zeros(n_types, np.int64)
        for device in range(n_devices):
            earned += utility(tally.ledger_mbit[env, device, Ledger.IN_TIME], n_slots)
            waiting_pieces[inputs.device_type[env, device]] += (
                slot + 1 - queues.head_slot[env, device]
            )
            totals[Total.BACKLOG_SUM] += queues.device_backlog_mbit[env, device]
            totals[Total.PEAK_DEVICE] = max(
                totals[Total.PEAK_DEVICE], queues.device_backlog_mbit[env, device]
            )
        for server in range(n_servers):
            for kind in range(n_types):
                most_pieces[env] = max(
                    most_pieces[env], queues.vm_count[env, server, kind] + waiting_pieces[kind]
                )
                totals[Total.BACKLOG_SUM] += queues.vm_backlog_mbit[env, server, kind]
                totals[Total.PEAK_VM] = max(
                    totals[Total.PEAK_VM], queues.vm_backlog_mbit[env, server, kind]
                )
        rewards[env] = earned - progress.episode_return[env]
        progress.episode_return[env] = earned
        progress.steps[env] += 1
        progress.done[env] = progress.steps[env] == n_slots
