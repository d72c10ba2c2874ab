"""What one step decides."""

from enum import auto
from typing import NamedTuple

from mecgym.base.arrays import Floats, Ints
from mecgym.base.columns import Columns

IDLE = -1


class Decision(NamedTuple):
    """One slot. Amounts are upper limits: no more leaves a queue than it holds."""

    channel: Ints  # [device]: its channel, or IDLE
    server: Ints  # [device]: the server that it sends to
    send_mbit: Floats  # [device]: sent from its queue's head
    drop_mbit: Floats  # [device]: dropped from its queue's head, after sending
    vm_drop_mbit: Floats  # [server, type]: dropped from the VM's head, after processing


class Field(Columns):
    """Of one device's part of a decision held as an array."""

    CHANNEL = auto()
    SERVER = auto()
    SEND = auto()
    DROP = auto()


PER_DEVICE = len(Field)
