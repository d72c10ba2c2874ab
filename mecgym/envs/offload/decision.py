"""What one step decides."""

from typing import NamedTuple


class Decision(NamedTuple):
    """Where one task runs, numbered as the action is: 0 on its device, k on the k-th server."""

    choice: int


LOCAL = Decision(0)
