"""What one step decides."""

from typing import NamedTuple

from mecgym.base.arrays import Floats, Ints

IDLE = -1


class Decision(NamedTuple):
    """One slot. Amounts are upper limits: no more leaves a queue than it holds."""

    # [device]: its channel, or IDLE; the server that it sends to; how much it sends and drops.
    channel: Ints
    server: Ints
    send_mbit: Floats
    drop_mbit: Floats
    # [server, type]
    vm_drop_mbit: Floats
