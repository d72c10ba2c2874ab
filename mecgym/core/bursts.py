"""Sources that switch on and off."""

import numpy as np

from mecgym.core.arrays import Bools


def bursts(
    shape: tuple[int, int], share: float, mean_slots: float, rng: np.random.Generator
) -> Bools:
    """[slot, source]: a two-state Markov chain, on for `share` of the slots."""
    if share >= 1:
        return np.ones(shape, np.bool_)
    # A redraw ends a burst with probability 1 - share, which gives bursts their mean length.
    redraws = rng.random(shape) < 1 / (mean_slots * (1 - share))
    last_redraw = np.maximum.accumulate(redraws * np.arange(shape[0])[:, None])
    return np.take_along_axis(rng.random(shape) < share, last_redraw, axis=0)
