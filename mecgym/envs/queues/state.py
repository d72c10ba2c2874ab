"""Queues' state. In a batch, each array starts with the env."""

from enum import auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.columns import Columns
from mecgym.envs.queues.instance import QueuesInstance


class Ledger(Columns):
    """The columns of `Tally.ledger_mbit`. What arrived is in one of the next five, or queued."""

    ARRIVED = auto()
    IN_TIME = auto()
    LATE = auto()
    DROPPED = auto()
    OVERFLOWED = auto()
    EXPIRED = auto()
    SENT = auto()
    DROPPED_UNSENT = auto()


class Total(Columns):
    """The columns of `Tally.totals`."""

    DELAY_SUM = auto()
    WORST_DELAY = auto()
    BACKLOG_SUM = auto()
    PEAK_DEVICE = auto()
    PEAK_VM = auto()


class Inputs(NamedTuple):
    """Copies of the instance's arrays, and this slot's channels."""

    device_type: Ints  # [env, device]: its task type, from 0
    arrival_mbit: Floats  # [env, slot, device]: new data, which can be sent from the next slot
    service_mbit: Floats  # [env, slot, server, type]: what the VM can process
    delay_limit_slots: Ints  # [env, type]: no device of the type has a longer limit
    limit_slots: Ints  # [env, device]: the longest delay that still earns
    device_buffer_mbit: Floats  # [env, device]: the most that its queue holds
    vm_buffer_mbit: Floats  # [env, server, type]: the most that the VM's queue holds
    send_limit_mbit: Floats  # [env, device]: ξ, the most that it sends in a slot
    channel_mbit: Floats32  # [env, device, channel, server]: what the link carries in this slot


class Queues(NamedTuple):
    waiting_mbit: Floats  # [env, arrival slot modulo the window, device]: still on the device
    head_slot: Ints  # [env, device]: the oldest arrival slot of which data may still wait
    device_backlog_mbit: Floats  # [env, device]: all that waits on it
    vm_head: Ints  # [env, server, type]: the place of the VM's oldest piece in its ring
    vm_count: Ints  # [env, server, type]: the pieces in the VM's ring
    vm_backlog_mbit: Floats  # [env, server, type]: all that waits on the VM
    vm_offered_mbit: Floats  # [env, server, type]: the service offered so far, used or not


class Pieces(NamedTuple):
    """Each VM's queue, as a ring. The rings' length is a power of two, and grows."""

    mbit: Floats  # [env, server, type, place]: what is left of the piece
    device: NDArray[np.int32]  # [env, server, type, place]: the device that sent it
    arrival_slot: NDArray[np.int32]  # [env, server, type, place]: when it reached that device


class Tally(NamedTuple):
    ledger_mbit: Floats  # [env, device, Ledger]: what became of its data
    totals: Floats  # [env, Total]: the sums and peaks behind the metrics


def initial_inputs(instance: QueuesInstance) -> Inputs:
    copied = [getattr(instance, name) for name in Inputs._fields[:-1]]
    return Inputs._make([*copied, next(instance.channels())])


def initial_queues(instance: QueuesInstance) -> Queues:
    # Data expires at its delay limit, so a device holds no more arrival slots than that.
    longest_wait = min(int(instance.delay_limit_slots.max()), instance.n_slots)
    vms = instance.vm_buffer_mbit.shape
    return Queues(
        waiting_mbit=np.zeros((1 << longest_wait.bit_length(), instance.n_devices)),
        head_slot=np.zeros(instance.n_devices, np.int64),
        device_backlog_mbit=np.zeros(instance.n_devices),
        vm_head=np.zeros(vms, np.int64),
        vm_count=np.zeros(vms, np.int64),
        vm_backlog_mbit=np.zeros(vms),
        vm_offered_mbit=np.zeros(vms),
    )


def initial_tally(instance: QueuesInstance) -> Tally:
    return Tally(np.zeros((instance.n_devices, len(Ledger))), np.zeros(len(Total)))


def empty_pieces(shape: tuple[int, ...]) -> Pieces:
    return Pieces(np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int32))
