"""Queues' state. In a batch, each array starts with the row."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.envs.queues.instance import QueuesInstance

# The columns of `Tally.ledger_mbit`. What arrived is in one of the next five, or still queued.
ARRIVED, IN_TIME, LATE, DROPPED, OVERFLOWED, EXPIRED, SENT, DROPPED_UNSENT = range(8)
# The columns of `Tally.totals`.
DELAY_SUM, WORST_DELAY, BACKLOG_SUM, PEAK_DEVICE, PEAK_VM = range(5)


class Network(NamedTuple):
    """Copies of the instance's arrays, and this slot's channels."""

    device_type: Ints
    arrival_mbit: Floats
    service_mbit: Floats
    delay_limit_slots: Ints
    device_buffer_mbit: Floats
    vm_buffer_mbit: Floats
    send_limit_mbit: Floats
    channel_mbit: Floats32


class Queues(NamedTuple):
    # [arrival slot modulo the window, device]: what waits; [device]: the oldest slot that may.
    waiting_mbit: Floats
    head_slot: Ints
    device_backlog_mbit: Floats
    # [server, type]: each VM's ring of pieces starts at `vm_head` and has `vm_count` of them.
    vm_head: Ints
    vm_count: Ints
    vm_backlog_mbit: Floats
    # [server, type]: the service offered so far, used or not.
    vm_offered_mbit: Floats


class Pieces(NamedTuple):
    """[server, type, place in the ring]. The rings' length is a power of two, and grows."""

    mbit: Floats
    device: NDArray[np.int32]
    arrival_slot: NDArray[np.int32]


class Tally(NamedTuple):
    ledger_mbit: Floats
    totals: Floats


def initial_network(instance: QueuesInstance) -> Network:
    copied = [getattr(instance, name) for name in Network._fields[:-1]]
    return Network._make([*copied, next(instance.channels())])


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
    return Tally(np.zeros((instance.n_devices, DROPPED_UNSENT + 1)), np.zeros(PEAK_VM + 1))


def empty_pieces(shape: tuple[int, ...]) -> Pieces:
    return Pieces(np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int32))
