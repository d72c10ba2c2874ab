"""The congestion game of P1 and (63): a device pays its weight times its channel's load."""

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.baselines.accelerators.shared_band import best_pairs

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


def responses_apart(
    uplink: Floats, downlink: Floats, up: Ints, down: Ints
) -> tuple[Floats, Floats, Ints, Ints]:
    """Each device's latency now, its gain if it alone moved, and the two APs that give that.

    The directions share nothing, so the best of the K² pairs is the best of each.
    """
    up_now, up_least, best_up = best_responses(uplink, up)
    down_now, down_least, best_down = best_responses(downlink, down)
    return up_now + down_now, (up_now - up_least) + (down_now - down_least), best_up, best_down


def responses_on_one_band(
    uplink: Floats, downlink: Floats, up: Ints, down: Ints
) -> tuple[Floats, Floats, Ints, Ints]:
    """The same on shared bands, where a device's weight on an AP is that of both its transfers."""
    aps = np.arange(uplink.shape[1])
    own = np.where(aps == up[:, None], uplink, 0.0) + np.where(aps == down[:, None], downlink, 0.0)
    loads = own.sum(axis=0)
    now, others = own @ loads, loads - own
    up_s, down_s = (weight * (others + weight) for weight in (uplink, downlink))
    least, best_up, best_down = best_pairs(up_s, down_s, uplink, downlink)
    return now, now - least, best_up, best_down
