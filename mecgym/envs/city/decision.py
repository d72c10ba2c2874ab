"""What one step decides."""

from enum import auto
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.base.columns import Columns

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


class Field(Columns):
    """Of one vehicle's decision held as an array."""

    PLACE = auto()
    AP = auto()
    BANDWIDTH = auto()
    SERVER = auto()
    OPTION = auto()
    LEAD = auto()


N_FIELDS = len(Field)


def all_wait(*shape: int) -> Ints:
    """[..., vehicle, field]."""
    table = np.zeros((*shape, N_FIELDS), np.int64)
    table[..., Field.PLACE] = WAIT
    return table
