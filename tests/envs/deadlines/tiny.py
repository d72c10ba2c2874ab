"""Instances small enough to work out by hand or by brute force."""

import itertools

import numpy as np

from mecgym import CheckError
from mecgym.envs.deadlines import LOCAL, Decision
from tests.support import make

# A signal-to-noise ratio of 1 per power unit: 1, 2 and 3 bit/s/Hz at 1, 3 and 7 units.
ONE_TASK = {
    "size_bits": [1.2e5],
    "cycles_per_bit": [100],
    "local_hz": [2e9],
    "deadline_s": [0.045],
    "gain": [[1e-5]],
    "ap_units": [8],
    "server_units": [20],
    "backhaul_s": [[0.005]],
    "bandwidth_unit_hz": 1e6,
    "compute_unit_hz": 1e8,
    "power_unit_w": 0.01,
    "max_power_units": 7,
    "noise_w": 1e-7,
    "energy_coefficient": 1e-27,
    "alpha": 0.5,
}


def started(instance, view="full"):
    env = make("deadlines", view, instance=instance)
    env.reset(seed=0)
    return env


def random_instance(seed, n_tasks=5, most_units=7, **changes):
    rng = np.random.default_rng(seed)
    n_aps, n_servers = rng.integers(1, 3, 2)
    return ONE_TASK | {
        "size_bits": rng.uniform(5e4, 2e5, n_tasks),
        "cycles_per_bit": rng.uniform(50, 150, n_tasks),
        "local_hz": rng.uniform(5e8, 2e9, n_tasks),
        "deadline_s": rng.uniform(0.02, 0.15, n_tasks),
        "gain": rng.uniform(0, 2e-5, (n_tasks, n_aps)) * (rng.random((n_tasks, n_aps)) < 0.8),
        "ap_units": rng.integers(most_units // 2, most_units + 1, n_aps),
        "server_units": rng.integers(most_units // 2, most_units + 1, n_servers),
        "backhaul_s": rng.uniform(0, 0.02, (n_aps, n_servers)),
        "bandwidth_unit_hz": 7e6 / most_units,
        "compute_unit_hz": 2e9 / most_units,
        "alpha": rng.uniform(0.25, 0.7),
        **changes,
    }


def offloads(env, task):
    """Every offload of one task that the checker accepts, with its saving."""
    instance, found = env.instance, {}
    for ap, server in itertools.product(range(instance.n_aps), range(instance.n_servers)):
        for units in np.ndindex(instance.ap_units[ap] + 1, instance.server_units[server] + 1):
            plan = [LOCAL] * instance.n_tasks
            plan[task] = Decision(ap, server, *units)
            try:
                found[plan[task]] = env.check(plan)
            except CheckError:
                continue
    return found


def brute_force(env):
    """The optimum, as the best saving for every possible remainder of the capacities."""
    instance = env.instance
    best = {(*instance.ap_units.tolist(), *instance.server_units.tolist()): 0.0}
    for task in range(instance.n_tasks):
        options = offloads(env, task).items()
        for (before, saved), (choice, saving) in itertools.product(dict(best).items(), options):
            left = list(before)
            left[choice.ap] -= choice.bandwidth_units
            left[instance.n_aps + choice.server] -= choice.compute_units
            if min(left) >= 0:
                best[tuple(left)] = max(best.get(tuple(left), -np.inf), saved + saving)
    return max(best.values())
