"""Random channel capacities, made slot by slot: a whole episode's would fill the memory.

Each number is a hash of the episode's channel seed, the slot and the link, so it depends on
nothing else. Instance files store that seed, so this stream must never change.
"""

import numpy as np

from mecgym.base.arrays import Floats32
from mecgym.base.compiled import borrowing

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@borrowing
def _splitmix64(bits: np.uint64) -> np.uint64:
    """The output function of Steele, Lea and Flood's SplitMix64, for a counter × `_GOLDEN`."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@borrowing
def advance_channels(
    capacity_mbit: Floats32, seed: int, slot: int, max_mbit: float, correlation: float
) -> None:
    """Turn the previous slot's capacities, a flat array, into this slot's.

    A link keeps its capacity with probability `correlation` and else draws anew, so capacities are
    uniform on [0, max) with autocorrelation `correlation` ** lag.
    """
    first = _splitmix64(np.uint64(seed) * _GOLDEN) + np.uint64(slot * len(capacity_mbit))
    state = first * _GOLDEN
    keep_below = np.int32(correlation * 2**24 if slot else 0)
    step_mbit = np.float32(max_mbit / 2**24)
    for link in range(len(capacity_mbit)):
        bits, state = _splitmix64(state), state + _GOLDEN
        drawn = np.float32(np.int32(bits >> np.uint64(40))) * step_mbit
        kept = np.int32(bits & np.uint64(2**24 - 1)) < keep_below
        capacity_mbit[link] = capacity_mbit[link] if kept else drawn
