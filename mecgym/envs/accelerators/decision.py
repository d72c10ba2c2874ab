"""What one step decides."""

from typing import NamedTuple


class Decision(NamedTuple):
    """One device's choices. Processors are numbered servers first, then FPGAs."""

    uplink_ap: int
    downlink_ap: int
    processor: int


# What becomes of a device that no AP covers, whatever the action.
UNCOVERED = Decision(-1, -1, -1)
