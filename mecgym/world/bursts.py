"""Sources that switch on and off."""

import numpy as np

from mecgym.base.arrays import Bools
from mecgym.base.compiled import borrowing


def bursts(
    shape: tuple[int, int], share: float, mean_slots: float, rng: np.random.Generator
) -> Bools:
    """[slot, source]: a two-state Markov chain, on for `share` of the slots."""
    if share >= 1:
        return np.ones(shape, np.bool_)
    # A redraw ends a burst with probability 1 - share, which gives bursts their mean length.
    redraws = rng.random(shape) < 1 / (mean_slots * (1 - share))
    on = rng.random(shape) < share
    _hold(on, redraws)
    return on


@borrowing
def _hold(on: Bools, redraws: Bools) -> None:
    for slot in range(1, len(on)):
        for source in range(on.shape[1]):
            if not redraws[slot, source]:
                on[slot, source] = on[slot - 1, source]
