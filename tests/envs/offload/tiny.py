"""Instances small enough to work out by hand, or to search in full."""

import itertools

import numpy as np

from mecgym.envs.offload import Decision
from tests.support import make

# Then a GHz is a Mbit a slot, as is a Mbit/s.
ROUND_UNITS = {"slot_s": 1, "gigacycles_per_mbit": 1}


def by_hand(size_mbit, view="full", **keys):
    """Devices of 1 GHz with links of 1 Mbit/s, and one server of 2 GHz, unless `keys` say else."""
    n_devices = len(size_mbit[0])
    instance = {"size_mbit": size_mbit, "device_ghz": [1] * n_devices, "server_ghz": [2]}
    instance |= {} if "rate_mbps" in keys else {"link_mbps": [1] * n_devices}
    for key in (
        "device_ghz",
        "server_ghz",
        "link_mbps",
        "rate_mbps",
        "server_up",
        "backhaul_slots",
    ):
        if key in keys:
            instance[key] = keys.pop(key)
    return make("offload", view, instance=instance, **ROUND_UNITS | keys)


def delays(env, choices):
    """Each task's, with None for a drop."""
    env.reset(seed=0)
    for choice in choices:
        env.step(choice)
    assert np.isclose(env.check(), env.episode_return)
    return [None if entry["drops"] else entry["delay_slots"] for entry in env.dynamics.placed(0)[1]]


def random_env(seed, n_tasks, n_slots=3, n_devices=3, **keywords):
    """With gaps in reach, outages and backhaul. Round numbers make exact fits common."""
    rng, shape = np.random.default_rng(seed), (n_slots, n_devices)
    size_mbit = np.zeros(shape)
    size_mbit.flat[rng.choice(size_mbit.size, n_tasks, replace=False)] = (
        rng.integers(1, 9, n_tasks) / 2
    )
    return by_hand(
        size_mbit,
        device_ghz=rng.choice([0.5, 1], n_devices),
        server_ghz=rng.choice([1, 2, 4.5], 2),
        rate_mbps=rng.choice([0, 1.5, 4, 4], (*shape, 2)),
        server_up=(rng.random((n_slots, 2)) < 0.85) * 1,
        backhaul_slots=[0, rng.integers(3)],
        **{"deadline_slots": int(rng.integers(2, 8))} | keywords,
    )


def optimum(env):
    """By the checker, over every allowed plan."""
    env.reset(seed=0)
    rates = env.instance.rate_mbps[env.instance.size_mbit > 0]
    allowed = [[Decision(0), *(Decision(1 + k) for k in np.flatnonzero(rate))] for rate in rates]
    return max(env.check(list(plan)) for plan in itertools.product(*allowed))
