"""The congestion-game-based algorithm for choosing APs (Liu et al., Algorithm 1)."""

from collections.abc import Iterator

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.accelerators.game import LEAST_GAIN, responses_apart, responses_on_one_band
from mecgym.baselines.accelerators.uniform import any_allowed


def cgba(
    uplink: Floats,
    downlink: Floats,
    lam: float,
    rng: np.random.Generator,
    total_gain_test: bool = True,
    shared_band: bool = False,
) -> Iterator[tuple[Ints, Ints]]:
    """Yield the uplink and downlink APs at first and after each move, from [device, ap] weights.

    The last take at most 2.62 / (1 - 8 lam) times the least communication latency (Theorem 4).
    Without `total_gain_test`, the second stop test of line 21, it runs until the set J is empty.
    """
    up, down = any_allowed(np.isfinite(uplink), rng), any_allowed(np.isfinite(downlink), rng)
    responses = responses_on_one_band if shared_band else responses_apart
    while True:
        yield up.copy(), down.copy()
        latency, gain, best_up, best_down = responses(uplink, downlink, up, down)
        gain[gain <= LEAST_GAIN * latency] = 0.0
        eager = gain > lam * latency  # the set J
        if not eager.any() or (total_gain_test and gain[eager].sum() < lam * latency.sum()):
            return
        mover = gain.argmax()
        up[mover], down[mover] = best_up[mover], best_down[mover]
