"""The fast variant of CGBA (Liu et al., Algorithm 2)."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.accelerators.shared_band import best_pair


def fcgba(weight: Floats) -> Ints:
    """One direction's APs: each device in turn best-responds to those before it.

    Takes at most (√3 + 1)² times the least latency (Theorem 5).
    """
    loads, choice = np.zeros(weight.shape[1]), np.empty(len(weight), np.int64)
    for device, own in enumerate(weight):
        choice[device] = ap = np.argmin(own * (loads + own))
        loads[ap] += own[ap]
    return choice


def fcgba_on_one_band(uplink: Floats, downlink: Floats) -> tuple[Ints, Ints]:
    """Both directions' APs, where they share each AP's band."""
    loads, (up, down) = np.zeros(uplink.shape[1]), np.empty((2, len(uplink)), np.int64)
    for device in range(len(uplink)):
        own = [uplink[device], downlink[device]]
        up[device], down[device] = best_pair([weight * (loads + weight) for weight in own], own)
        loads[up[device]] += uplink[device, up[device]]
        loads[down[device]] += downlink[device, down[device]]
    return up, down
