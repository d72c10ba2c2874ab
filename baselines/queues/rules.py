"""The steps that Queues' baselines share."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from mecgym.base.arrays import Floats, Floats32, Ints
from mecgym.base.compiled import compiled
from mecgym.baselines.base import Observation
from mecgym.envs.queues import IDLE, Decision

# The steepest slope of the utility, log(1 + x).
BETA = 1.0


def kinds_of(seen: Observation) -> Ints:
    return seen["device_type"].astype(np.int64)


def device_limits(seen: Observation) -> Floats:
    """[device]: its own delay limit, or else its type's."""
    own = seen.get("device_delay_limit_slots")
    return seen["delay_limit_slots"][kinds_of(seen)] if own is None else own


def tightest_limits(seen: Observation) -> Floats:
    """[type]: the shortest delay limit among its devices, which its VMs must keep."""
    tightest = seen["delay_limit_slots"].copy()
    np.minimum.at(tightest, kinds_of(seen), device_limits(seen))
    return tightest


def idle(seen: Observation) -> Decision:
    """A decision to fill in. A device that is given a channel sends all that it can."""
    n_devices = len(seen["device_type"])
    return Decision(
        channel=np.full(n_devices, IDLE),
        server=np.zeros(n_devices, np.int64),
        send_mbit=seen["send_limit_mbit"],
        drop_mbit=np.zeros(n_devices),
        vm_drop_mbit=np.zeros(seen["vm_backlog_mbit"].shape),
    )


@compiled
def best_servers(push: Floats, capacity_mbit: Floats32, most_mbit: Floats) -> tuple[Floats, Ints]:
    """Lemma 6: for each [device, channel], the largest positive push × rate, and its server."""
    n_devices, n_channels, n_servers = capacity_mbit.shape
    weights = np.zeros((n_devices, n_channels))
    servers = np.zeros((n_devices, n_channels), np.int64)
    for device in range(n_devices):
        for channel in range(n_channels):
            for server in range(n_servers):
                rate = min(most_mbit[device], capacity_mbit[device, channel, server])
                if push[device, server] * rate > weights[device, channel]:
                    weights[device, channel] = push[device, server] * rate
                    servers[device, channel] = server
    return weights, servers


def heaviest_matching(weights: Floats) -> tuple[Ints, Ints]:
    """Problem (57): the devices and channels of a maximum-weight matching, without zero weights."""
    devices, channels = linear_sum_assignment(weights, maximize=True)
    useful = weights[devices, channels] > 0
    return devices[useful], channels[useful]


def random_channels_to_shortest_queues(
    seen: Observation, ranked_devices: Ints, rng: np.random.Generator
) -> Decision:
    """How GA and SCA send: the first devices get random channels to their type's emptiest VM."""
    decision, n_channels = idle(seen), seen["channel_mbit"].shape[1]
    senders = ranked_devices[:n_channels]
    decision.channel[senders] = rng.permutation(n_channels)[: len(senders)]
    decision.server[:] = seen["vm_backlog_mbit"].argmin(axis=0)[kinds_of(seen)]
    return decision


def device_drops(
    arrival_mbit: Floats, pressure: Floats, epsilon: Floats | float, most_mbit: Floats
) -> Floats:
    """Lemma 4 for log(1 + x), whose slope has the inverse 1/y − 1.

    Above βε the pressure exceeds every slope, so Eq. (49) applies, and drops the most.
    """
    kept_mbit = epsilon / np.maximum(pressure, 1e-200) - 1
    interior = np.minimum(np.maximum(arrival_mbit - kept_mbit, 0.0), most_mbit)
    return np.where(pressure > BETA * epsilon, most_mbit, interior)
