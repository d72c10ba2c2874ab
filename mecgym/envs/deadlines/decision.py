"""What one step decides."""

from enum import auto
from typing import NamedTuple

from mecgym.base.columns import Columns


class Decision(NamedTuple):
    """One task's path and allocation. Its power is the lowest that meets its deadline."""

    ap: int
    server: int
    bandwidth_units: int
    compute_units: int


LOCAL = Decision(-1, -1, 0, 0)


class Field(Columns):
    """Of a decision held as an array."""

    AP = auto()
    SERVER = auto()
    BANDWIDTH = auto()
    COMPUTE = auto()
