"""What one step decides."""

from typing import NamedTuple


class Decision(NamedTuple):
    """The path of one task."""

    ap: int
    server: int


UNSERVED = Decision(-1, -1)
