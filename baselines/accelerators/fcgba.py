"""The fast variant of CGBA (Liu et al., Algorithm 2)."""

import numpy as np

from mecgym.base.arrays import Floats, Ints


def fcgba(weight: Floats) -> Ints:
    """One direction's APs: each device in turn best-responds to those before it.

    Takes at most (√3 + 1)² times the least latency (Theorem 5).
    """
    loads, choice = np.zeros(weight.shape[1]), np.empty(len(weight), np.int64)
    for device, own in enumerate(weight):
        choice[device] = ap = np.argmin(own * (loads + own))
        loads[ap] += own[ap]
    return choice
