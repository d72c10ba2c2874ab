"""Tiny instances with one server, and their optimum by trying every schedule."""

import itertools

import numpy as np
from scipy.optimize import linprog


def tiny(seed, n_devices=2, n_channels=1, n_slots=7):
    """Small pieces under tight limits, so that channels are scarce and sends only partly full."""
    rng = np.random.default_rng(seed)
    shape = (n_slots, n_devices)
    return {
        "device_type": np.arange(n_devices) % 2,
        "arrival_mbit": rng.uniform(0.2, 1.2, shape) * (rng.random(shape) < 0.7),
        "service_mbit": rng.uniform(0.5, 3, (n_slots, 1, 2)),
        "delay_limit_slots": [4, 5],
        "device_buffer_mbit": [9] * n_devices,
        "vm_buffer_mbit": [[9, 9]],
        "channel_mbit": rng.integers(40, 65, (*shape, n_channels, 1)) / 64,
    }


def most_in_time(instance, device, rates):
    """The most that a device with a VM of its own delivers at these rates: a maximum flow."""
    kind = instance.device_type[device]
    own = instance.device_delay_limit_slots
    limit = instance.delay_limit_slots[kind] if own is None else own[device]
    paths = np.array(
        [p for p in itertools.combinations(range(instance.n_slots), 3) if p[2] - p[0] < limit]
    )
    rows = np.vstack([stage == np.arange(instance.n_slots)[:, None] for stage in paths.T])
    room = np.r_[instance.arrival_mbit[:, device], rates, instance.service_mbit[:, 0, kind]]
    return -linprog(-np.ones(len(paths)), rows, room).fun


def optimum(instance):
    """For two devices of two types, and one channel."""
    best = 0
    for senders in itertools.product([0, 1], repeat=instance.n_slots - 2):
        holds = np.r_[-1, senders, -1][:, None] == [0, 1]
        rates = holds * instance.channel_mbit[:, :, 0, 0]
        mbit = np.array([most_in_time(instance, device, rates[:, device]) for device in (0, 1)])
        best = max(best, np.log1p(mbit / instance.n_slots).sum())
    return best
