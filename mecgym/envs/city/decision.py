"""What one step decides."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Ints

WAIT = -1


class Decision(NamedTuple):
    """One slot. Each field has an entry per vehicle, and those of one that waits are ignored."""

    # The place in its queue of the job that it starts to upload (0 is the oldest), or WAIT.
    place: Ints
    ap: Ints
    bandwidth_units: Ints
    server: Ints
    option: Ints
    # Processing is booked to start this many slots from now.
    lead_slots: Ints


# The fields of one vehicle's decision held as an array.
PLACE, AP, BANDWIDTH, SERVER, OPTION, LEAD = range(6)
N_FIELDS = 6


def all_wait(*shape: int) -> Ints:
    """[..., vehicle, field]."""
    table = np.zeros((*shape, N_FIELDS), np.int64)
    table[..., PLACE] = WAIT
    return table
