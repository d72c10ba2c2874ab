"""The order of a slot's parts: each channel's sender and route, then the drops."""

from typing import NamedTuple

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.plain import Draft
from mecgym.envs.queues.decision import IDLE, PER_DEVICE, Field
from mecgym.envs.queues.state import Inputs, Queues
from mecgym.wrappers.plain.queues.columns import (
    Part,
)

# In place of a channel, device or VM: the slot has not begun.
NOT_BEGUN = -1
# The shares of what a link can carry, and of what a VM holds, that may be sent or dropped.
SHARES = (1.0, 0.5, 0.25)
# A device may drop all but the arrivals of this many latest slots.
KEPT_SLOTS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128)


class Turns(NamedTuple):
    """The slot so far."""

    turn: Ints  # [env]: the channel, device or VM that is asked about
    sender: Ints  # [env]: the device that has taken the channel
    vm_mbit: Floats  # [env, server, type]: the backlog with what has been sent in this slot


@borrowing
def unsent_mbit(queues: Queues, env: int, device: int, decision: Floats) -> float:
    return float(
        queues.device_backlog_mbit[env, device] - decision[device * PER_DEVICE + Field.SEND]
    )


@borrowing
def ready_mbit(inputs: Inputs, queues: Queues, env: int, device: int, decision: Floats) -> float:
    """What a device could send: nothing, once it has a channel."""
    if decision[device * PER_DEVICE + Field.CHANNEL] != IDLE:
        return 0.0
    return float(min(queues.device_backlog_mbit[env, device], inputs.send_limit_mbit[env, device]))


@borrowing
def begin_slots(queues: Queues, turns: Turns, decisions: Floats) -> None:
    n_envs, n_servers, n_types = turns.vm_mbit.shape
    for env in range(n_envs):
        if turns.turn[env] != NOT_BEGUN:
            continue
        turns.turn[env] = 0
        for entry in range(decisions.shape[1]):
            decisions[env, entry] = 0.0
        for device in range(queues.head_slot.shape[1]):
            decisions[env, device * PER_DEVICE + Field.CHANNEL] = IDLE
        for server in range(n_servers):
            for kind in range(n_types):
                turns.vm_mbit[env, server, kind] = queues.vm_backlog_mbit[env, server, kind]


@borrowing
def choose(
    inputs: Inputs, queues: Queues, turns: Turns, draft: Draft, actions: Ints, complete: Bools
) -> None:
    n_devices = queues.head_slot.shape[1]
    for env, action in enumerate(actions):
        part, turn, decision = draft.part[env], turns.turn[env], draft.decision[env]
        none, amount = action == draft.amount.shape[1] - 1, draft.amount[env, action]
        if part == Part.SENDER and not none:
            turns.sender[env], draft.part[env] = action, Part.ROUTE
            continue
        if part == Part.ROUTE:
            device, server = turns.sender[env], action // len(SHARES)
            own = decision[device * PER_DEVICE :]
            own[Field.CHANNEL], own[Field.SERVER], own[Field.SEND] = turn, server, amount
            turns.vm_mbit[env, server, inputs.device_type[env, device]] += amount
            part = Part.SENDER
        elif part == Part.DROP and not none:
            decision[turn * PER_DEVICE + Field.DROP] = amount
        elif part == Part.VM_DROP and not none:
            decision[n_devices * PER_DEVICE + turn] = amount
        draft.part[env], turns.turn[env] = _next_turn(inputs, queues, env, part, turn + 1, decision)
        complete[env] = turns.turn[env] == NOT_BEGUN


@borrowing
def _next_turn(
    inputs: Inputs, queues: Queues, env: int, part: int, turn: int, decision: Floats
) -> tuple[int, int]:
    """From this part and turn on, the first that has something to choose."""
    (n_devices, n_channels, n_servers), n_types = (
        inputs.channel_mbit.shape[1:],
        queues.vm_count.shape[2],
    )
    if part == Part.SENDER:
        if turn < n_channels:
            for device in range(n_devices):
                if ready_mbit(inputs, queues, env, device, decision) > 0:
                    return Part.SENDER, turn
        part, turn = Part.DROP, 0
    if part == Part.DROP:
        for device in range(turn, n_devices):
            if unsent_mbit(queues, env, device, decision) > 0:
                return Part.DROP, device
        turn = 0
    for vm in range(turn, n_servers * n_types):
        if queues.vm_count[env, vm // n_types, vm % n_types]:
            return Part.VM_DROP, vm
    return Part.SENDER, NOT_BEGUN
