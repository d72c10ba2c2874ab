"""The order of a slot's parts: each channel's sender and route, then the drops."""

from typing import NamedTuple

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.core.plain import Draft
from mecgym.envs.queues.decision import IDLE
from mecgym.envs.queues.slot import CHANNEL, DROP, PER_DEVICE, SEND, SERVER
from mecgym.envs.queues.state import Network, Queues
from mecgym.wrappers.plain.queues.columns import DROP_PART, ROUTE_PART, SENDER_PART, VM_DROP_PART

# In place of a channel, device or VM: the slot has not begun.
NOT_BEGUN = -1
# The shares of what a link can carry, and of what a VM holds, that may be sent or dropped.
SHARES = (1.0, 0.5, 0.25)
# A device may drop all but the arrivals of this many latest slots.
KEPT_SLOTS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128)


class Turns(NamedTuple):
    """The slot so far."""

    turn: Ints  # [row]: the channel, device or VM that is asked about
    sender: Ints  # [row]: the device that has taken the channel
    vm_mbit: Floats  # [row, server, type]: the backlog with what has been sent in this slot


@borrowing
def unsent_mbit(queues: Queues, row: int, device: int, decision: Floats) -> float:
    return float(queues.device_backlog_mbit[row, device] - decision[device * PER_DEVICE + SEND])


@borrowing
def ready_mbit(network: Network, queues: Queues, row: int, device: int, decision: Floats) -> float:
    """What a device could send: nothing, once it has a channel."""
    if decision[device * PER_DEVICE + CHANNEL] != IDLE:
        return 0.0
    return float(min(queues.device_backlog_mbit[row, device], network.send_limit_mbit[row, device]))


@borrowing
def begin_slots(queues: Queues, turns: Turns, decisions: Floats) -> None:
    n_rows, n_servers, n_types = turns.vm_mbit.shape
    for row in range(n_rows):
        if turns.turn[row] != NOT_BEGUN:
            continue
        turns.turn[row] = 0
        for entry in range(decisions.shape[1]):
            decisions[row, entry] = 0.0
        for device in range(queues.head_slot.shape[1]):
            decisions[row, device * PER_DEVICE + CHANNEL] = IDLE
        for server in range(n_servers):
            for kind in range(n_types):
                turns.vm_mbit[row, server, kind] = queues.vm_backlog_mbit[row, server, kind]


@borrowing
def choose(
    network: Network, queues: Queues, turns: Turns, draft: Draft, actions: Ints, complete: Bools
) -> None:
    n_devices = queues.head_slot.shape[1]
    for row, action in enumerate(actions):
        part, turn, decision = draft.part[row], turns.turn[row], draft.decision[row]
        none, amount = action == draft.amount.shape[1] - 1, draft.amount[row, action]
        if part == SENDER_PART and not none:
            turns.sender[row], draft.part[row] = action, ROUTE_PART
            continue
        if part == ROUTE_PART:
            device, server = turns.sender[row], action // len(SHARES)
            own = decision[device * PER_DEVICE :]
            own[CHANNEL], own[SERVER], own[SEND] = turn, server, amount
            turns.vm_mbit[row, server, network.device_type[row, device]] += amount
            part = SENDER_PART
        elif part == DROP_PART and not none:
            decision[turn * PER_DEVICE + DROP] = amount
        elif part == VM_DROP_PART and not none:
            decision[n_devices * PER_DEVICE + turn] = amount
        draft.part[row], turns.turn[row] = _next_turn(
            network, queues, row, part, turn + 1, decision
        )
        complete[row] = turns.turn[row] == NOT_BEGUN


@borrowing
def _next_turn(
    network: Network, queues: Queues, row: int, part: int, turn: int, decision: Floats
) -> tuple[int, int]:
    """From this part and turn on, the first that has something to choose."""
    (n_devices, n_channels, n_servers), n_types = (
        network.channel_mbit.shape[1:],
        queues.vm_count.shape[2],
    )
    if part == SENDER_PART:
        for device in range(n_devices if turn < n_channels else 0):
            if ready_mbit(network, queues, row, device, decision) > 0:
                return SENDER_PART, turn
        part, turn = DROP_PART, 0
    if part == DROP_PART:
        for device in range(turn, n_devices):
            if unsent_mbit(queues, row, device, decision) > 0:
                return DROP_PART, device
        turn = 0
    for vm in range(turn, n_servers * n_types):
        if queues.vm_count[row, vm // n_types, vm % n_types]:
            return VM_DROP_PART, vm
    return SENDER_PART, NOT_BEGUN
