"""Tiny instances, and their optima by trying everything."""

import itertools

import numpy as np

from tests.support import make


def tiny(seed, devices=4, aps=2, servers=2, fpgas=2, resources=2, decades=1.0):
    """Each number is spread over this many orders of magnitude either way; some links are dead."""
    rng = np.random.default_rng(seed)

    def spread(*shape):
        return 10 ** rng.uniform(-decades, decades, shape)

    def with_gaps(values):
        kept = rng.random(values.shape) < 0.7
        kept[np.arange(devices), rng.integers(values.shape[1], size=devices)] = True
        return values * kept

    capacity = spread(fpgas, resources)
    return {
        "upload_bits": spread(devices),
        "download_bits": spread(devices),
        "efficiency": with_gaps(spread(devices, aps)),
        "uplink_hz": spread(aps),
        "downlink_hz": spread(aps),
        "flop": spread(devices),
        "server_flops": spread(servers),
        "suitability": with_gaps(np.minimum(spread(devices, servers), 1)),
        "fpga_seconds": spread(devices, fpgas),
        "fpga_demand": capacity * rng.uniform(0.2, 1.1, (devices, fpgas, resources)),
        "fpga_capacity": capacity,
    }


def tiny_env(seed, view="full", **sizes):
    env = make("accelerators", view, instance=tiny(seed, **sizes))
    env.reset()
    return env


def least_shared(work, quality, capacity, instance=None):
    """The least of Eq. (21), or of Eq. (56) if `instance` gives the FPGAs."""
    n_shared, least = len(capacity), np.inf
    n_fpgas = len(instance.fpga_capacity) if instance else 0
    for choice in itertools.product(range(n_shared + n_fpgas), repeat=len(work)):
        roots, seconds = [0.0] * n_shared, 0.0
        used = np.zeros(instance.fpga_capacity.shape) if instance else None
        for device, at in enumerate(choice):
            if at >= n_shared:
                used[at - n_shared] += instance.fpga_demand[device, at - n_shared]
                seconds += instance.fpga_seconds[device, at - n_shared]
            elif quality[device, at] > 0:
                roots[at] += (work[device] / quality[device, at]) ** 0.5
            else:
                seconds = np.inf
        if instance is None or (used <= instance.fpga_capacity).all():
            least = min(least, seconds + sum(np.square(roots) / capacity))
    return least


def least_communication(instance):
    up = least_shared(instance.upload_bits, instance.efficiency, instance.uplink_hz)
    return up + least_shared(instance.download_bits, instance.efficiency, instance.downlink_hz)


def least_processing(instance):
    return least_shared(instance.flop, instance.suitability, instance.server_flops, instance)
