"""What one step decides."""

from typing import NamedTuple


class Decision(NamedTuple):
    """One task's path and allocation. Its power is the lowest that meets its deadline."""

    ap: int
    server: int
    bandwidth_units: int
    compute_units: int


LOCAL = Decision(-1, -1, 0, 0)
