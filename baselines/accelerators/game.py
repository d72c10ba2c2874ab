"""The congestion game of P1 and (63): a device pays its weight times its channel's load."""

import numpy as np

from mecgym.base.arrays import Floats, Ints

# A smaller share of a device's latency is rounding, and moving for it could cycle.
LEAST_GAIN = 1e-12


def best_responses(weight: Floats, choice: Ints) -> tuple[Floats, Floats, Ints]:
    """Each device's latency now, its least if it alone moved, and the channel that gives that."""
    devices = np.arange(len(choice))
    own = weight[devices, choice]
    loads = np.bincount(choice, own, weight.shape[1])
    latency = weight * (loads + weight)
    latency[devices, choice] = now = own * loads[choice]
    best = latency.argmin(axis=1)
    return now, latency[devices, best], best
