"""A row for each choice of the part that is asked."""

from enum import auto
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.columns import Columns, split
from mecgym.base.compiled import borrowing, compiled
from mecgym.base.scaling import contrast, share, squash
from mecgym.core.plain import Draft, Sheet, read_masks
from mecgym.core.view import clear
from mecgym.envs.queues.config import SHORTEST_DELAY_SLOTS
from mecgym.envs.queues.state import Inputs, Ledger, Pieces, Queues
from mecgym.wrappers.plain.queues import choices
from mecgym.wrappers.plain.queues.choices import KEPT_SLOTS, SHARES, Turns
from mecgym.wrappers.plain.queues.columns import (
    N_COLUMNS,
    N_CONTEXT,
    Context,
    Part,
    Row,
)

# Amounts that differ by less than this share are one choice.
_ROUNDING = 1e-9
# These keep the wait finite at a VM that has served nothing.
_TINY, _LONGEST_WAIT = 1e-30, 1e9


class Kind(Columns):
    """What is known of one type of task, over its VMs and its devices."""

    LEAST_WAIT = auto()  # slots
    MEAN_WAIT = auto()
    SERVICE_MBIT = auto()  # per slot, so far
    DEVICES = auto()
    BACKLOG_MBIT = auto()
    IN_TIME_MBIT = auto()


_N_KIND_COLUMNS = len(Kind)


class Slot(NamedTuple):
    """One episode's present slot."""

    env: int
    number: int
    turn: int
    decision: Floats  # so far
    in_time_mbit: Floats  # [device]
    vm_mbit: Floats  # [server, type]
    kinds: Floats  # [type, Kind]
    amount: Floats  # [candidate]: to fill


@compiled
def observe(
    chosen: Ints,
    inputs: Inputs,
    queues: Queues,
    pieces: Pieces,
    ledger: Floats,
    steps: Ints,
    turns: Turns,
    draft: Draft,
    sheet: Sheet,
) -> None:
    kinds = np.zeros((len(chosen), queues.vm_count.shape[2], _N_KIND_COLUMNS))
    clear(chosen, sheet.observations)
    for place, env in enumerate(chosen):
        context, rows = split(sheet.observations[env], N_CONTEXT, N_COLUMNS)
        part, in_time_mbit = draft.part[env], ledger[env, :, Ledger.IN_TIME]
        slot = Slot(
            env,
            steps[env],
            turns.turn[env],
            draft.decision[env],
            in_time_mbit,
            turns.vm_mbit[env],
            kinds[place],
            draft.amount[env],
        )
        _describe_slot(inputs, queues, slot, part, context)
        rows[-1, Row.ALLOWED] = rows[-1, Row.NONE] = part != Part.ROUTE
        slot.amount[-1] = 0.0
        if part == Part.SENDER:
            _describe_senders(inputs, queues, slot, rows)
        elif part == Part.ROUTE:
            _describe_routes(inputs, queues, slot, turns.sender[env], rows)
        elif part == Part.DROP:
            _describe_drops(inputs, queues, slot, rows)
        else:
            _describe_vm_drops(inputs, queues, pieces, slot, rows)
    read_masks(chosen, sheet, N_CONTEXT, N_COLUMNS)


@borrowing
def _wait_slots(queues: Queues, slot: Slot, server: int, kind: int, backlog_mbit: float) -> float:
    """At the VM's mean service so far."""
    offered_mbit = queues.vm_offered_mbit[slot.env, server, kind]
    return min(backlog_mbit * slot.number / max(offered_mbit, _TINY), _LONGEST_WAIT)


@borrowing
def _describe_slot(
    inputs: Inputs, queues: Queues, slot: Slot, part: int, context: Floats32
) -> None:
    """Also fills `slot.kinds`."""
    (n_devices, n_channels, n_servers), env, wanting = inputs.channel_mbit.shape[1:], slot.env, 0
    longest = 0
    for kind, out in enumerate(slot.kinds):
        longest = max(longest, inputs.delay_limit_slots[env, kind])
        out[Kind.LEAST_WAIT] = np.inf
        for server in range(n_servers):
            wait = _wait_slots(queues, slot, server, kind, slot.vm_mbit[server, kind])
            out[Kind.LEAST_WAIT] = min(out[Kind.LEAST_WAIT], wait)
            out[Kind.MEAN_WAIT] += wait / n_servers
            out[Kind.SERVICE_MBIT] += queues.vm_offered_mbit[env, server, kind] / max(
                slot.number, 1
            )
    for device, kind in enumerate(inputs.device_type[env]):
        slot.kinds[kind, Kind.DEVICES] += 1
        slot.kinds[kind, Kind.BACKLOG_MBIT] += choices.unsent_mbit(
            queues, env, device, slot.decision
        )
        slot.kinds[kind, Kind.IN_TIME_MBIT] += slot.in_time_mbit[device]
        wanting += choices.ready_mbit(inputs, queues, env, device, slot.decision) > 0
    n_slots, sending = inputs.arrival_mbit.shape[1], part <= Part.ROUTE
    n_turns = n_channels if sending else n_devices if part == Part.DROP else slot.vm_mbit.size
    context[part] = 1.0
    context[Context.SLOTS_LEFT] = share(n_slots - slot.number, longest)
    context[Context.TURN] = slot.turn / n_turns
    context[Context.CONTENTION] = contrast(wanting, n_channels - sending * slot.turn)


@borrowing
def _describe_age(
    inputs: Inputs, slot: Slot, device: int, age: int, wait: float, out: Floats32
) -> None:
    limit = inputs.limit_slots[slot.env, device]
    own = slot.kinds[inputs.device_type[slot.env, device]]
    slack = max(limit - age - 1, 0)
    out[Row.ALLOWED] = 1.0
    out[Row.HEAD_AGE], out[Row.HEAD_SLACK] = share(age, limit), squash(slack, 1.0)
    out[Row.TIGHT_LIMIT] = share(SHORTEST_DELAY_SLOTS, limit)
    out[Row.VM_WAIT], out[Row.VM_WAIT_BY_SLACK] = squash(wait, 1.0), contrast(wait, slack)
    out[Row.MEAN_VM_WAIT] = squash(own[Kind.MEAN_WAIT], 1.0)
    out[Row.TYPE_DEMAND] = contrast(max(own[Kind.BACKLOG_MBIT], 0.0), own[Kind.SERVICE_MBIT])


@borrowing
def _describe_device(
    inputs: Inputs, slot: Slot, device: int, moved_mbit: float, left_mbit: float, out: Floats32
) -> None:
    env, kind = slot.env, slot.kinds[inputs.device_type[slot.env, device]]
    rate, done_mbit = inputs.send_limit_mbit[env, device], slot.in_time_mbit[device]
    if slot.number < inputs.arrival_mbit.shape[1]:
        out[Row.ARRIVAL] = squash(inputs.arrival_mbit[env, slot.number, device], rate)
    out[Row.COST] = out[Row.AMOUNT] = squash(moved_mbit, rate)
    out[Row.BACKLOG] = squash(left_mbit, rate)
    out[Row.BUFFER_USED] = share(left_mbit, inputs.device_buffer_mbit[env, device])
    out[Row.THROUGHPUT] = squash(done_mbit / (slot.number + 1), 1.0)
    out[Row.BEHIND] = contrast(kind[Kind.IN_TIME_MBIT] / kind[Kind.DEVICES], done_mbit)


@borrowing
def _describe_send(
    inputs: Inputs,
    queues: Queues,
    slot: Slot,
    device: int,
    mbit: float,
    wait: float,
    out: Floats32,
) -> None:
    backlog_mbit = queues.device_backlog_mbit[slot.env, device]
    _describe_device(inputs, slot, device, mbit, backlog_mbit - mbit, out)
    _describe_age(inputs, slot, device, slot.number - queues.head_slot[slot.env, device], wait, out)
    out[Row.COST] = -out[Row.AMOUNT]


@borrowing
def _describe_senders(inputs: Inputs, queues: Queues, slot: Slot, rows: Floats32) -> None:
    for device, kind in enumerate(inputs.device_type[slot.env]):
        ready_mbit, widest_mbit = (
            choices.ready_mbit(inputs, queues, slot.env, device, slot.decision),
            0.0,
        )
        if ready_mbit > 0:
            for capacity_mbit in inputs.channel_mbit[slot.env, device, slot.turn]:
                widest_mbit = max(widest_mbit, capacity_mbit)
        if widest_mbit > 0:
            mbit, wait = min(ready_mbit, widest_mbit), slot.kinds[kind, Kind.LEAST_WAIT]
            _describe_send(inputs, queues, slot, device, mbit, wait, rows[device])


@borrowing
def _describe_routes(
    inputs: Inputs, queues: Queues, slot: Slot, device: int, rows: Floats32
) -> None:
    env, kind = slot.env, inputs.device_type[slot.env, device]
    ready_mbit = choices.ready_mbit(inputs, queues, env, device, slot.decision)
    for server, capacity_mbit in enumerate(inputs.channel_mbit[env, device, slot.turn]):
        if capacity_mbit <= 0:
            continue
        for level in range(len(SHARES)):
            route, mbit = (
                server * len(SHARES) + level,
                SHARES[level] * min(ready_mbit, capacity_mbit),
            )
            slot.amount[route], after_mbit = mbit, slot.vm_mbit[server, kind] + mbit
            wait = _wait_slots(queues, slot, server, kind, after_mbit)
            _describe_send(inputs, queues, slot, device, mbit, wait, rows[route])
            rows[route, Row.VM_BUFFER_USED] = share(
                after_mbit, inputs.vm_buffer_mbit[env, server, kind]
            )


@borrowing
def _describe_drops(inputs: Inputs, queues: Queues, slot: Slot, rows: Floats32) -> None:
    env, device = slot.env, slot.turn
    kind, waiting = inputs.device_type[env, device], queues.waiting_mbit[env, :, device]
    left_mbit, wait = (
        choices.unsent_mbit(queues, env, device, slot.decision),
        slot.kinds[kind, Kind.LEAST_WAIT],
    )
    kept_mbit, age, level, last_mbit = 0.0, 0, 0, -1.0
    oldest = slot.number - queues.head_slot[env, device]
    while age < oldest and kept_mbit < left_mbit * (1 - _ROUNDING):
        if level < len(KEPT_SLOTS) and age == KEPT_SLOTS[level]:
            if kept_mbit > last_mbit:
                slot.amount[level], last_mbit = left_mbit - kept_mbit, kept_mbit
                _describe_device(
                    inputs, slot, device, left_mbit - kept_mbit, kept_mbit, rows[level]
                )
                _describe_age(inputs, slot, device, age, wait, rows[level])
            level += 1
        age += 1
        kept_mbit += waiting[(slot.number - age) & (len(waiting) - 1)]
    _describe_device(inputs, slot, device, 0.0, left_mbit, rows[-1])
    _describe_age(inputs, slot, device, age, wait, rows[-1])


@borrowing
def _describe_vm_drops(
    inputs: Inputs, queues: Queues, pieces: Pieces, slot: Slot, rows: Floats32
) -> None:
    server, kind = divmod(slot.turn, len(slot.kinds))
    vm = slot.env, server, kind
    age, held_mbit = (
        slot.number - pieces.arrival_slot[vm][queues.vm_head[vm]],
        queues.vm_backlog_mbit[vm],
    )
    sender = pieces.device[vm][queues.vm_head[vm]]
    for level in range(-1, len(SHARES)):  # the last row drops nothing
        slot.amount[level] = mbit = SHARES[level] * held_mbit * (level >= 0)
        out, left_mbit = rows[level], slot.vm_mbit[server, kind] - mbit
        _describe_age(
            inputs, slot, sender, age, _wait_slots(queues, slot, server, kind, left_mbit), out
        )
        out[Row.COST] = out[Row.AMOUNT] = share(mbit, held_mbit)
        out[Row.VM_BUFFER_USED] = share(left_mbit, inputs.vm_buffer_mbit[vm])
