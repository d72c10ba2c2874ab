"""TODG's parameters, as Assumption 1, Lemma 2 and Theorem 1 prescribe them."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.baselines.base import Observation
from mecgym.baselines.queues.rules import BETA, device_limits, kinds_of, tightest_limits


class Controls(NamedTuple):
    epsilon: float
    # ζ and the largest drop, for each [device] and each [server, type].
    device_zeta: Floats
    vm_zeta: Floats
    device_drop_mbit: Floats
    vm_drop_mbit: Floats


def zetas_for_guarantee(seen: Observation, server_share: float) -> tuple[Floats, Floats]:
    """Eqs. (27) to (30), with `server_share` of a type's tightest limit allowed for its VMs."""
    tightest = tightest_limits(seen)
    of_its_type = tightest[kinds_of(seen)]
    device_slots = (1 - server_share) * of_its_type + (device_limits(seen) - of_its_type)
    device_zeta = 2 * seen["device_buffer_mbit"] / device_slots
    return device_zeta, 2 * seen["vm_buffer_mbit"] / (server_share * tightest)


def controls_for(seen: Observation, device_zeta: Floats, vm_zeta: Floats) -> Controls:
    """The smallest drop limits that Assumption 1 allows, and the largest ε that Theorem 1 does."""
    all_channels_mbit = seen["channel_max_mbit"] * seen["channel_mbit"].shape[1]
    device_drop = np.maximum(seen["arrival_max_mbit"], device_zeta)
    vm_drop = np.maximum(all_channels_mbit, vm_zeta)
    device_room = (seen["device_buffer_mbit"] - device_drop).min()  # Eq. (64)
    vm_room = (seen["vm_buffer_mbit"] - vm_drop).min()  # Eq. (65)
    epsilon = max(float(min(device_room, vm_room)), 0.0) / BETA  # Eq. (63)
    return Controls(epsilon, device_zeta, vm_zeta, device_drop, vm_drop)


def largest_epsilon(seen: Observation) -> float:
    """Theorem 1's ε without virtual queues: the largest at which no buffer overflows."""
    return controls_for(seen, np.zeros(1), np.zeros(1)).epsilon
