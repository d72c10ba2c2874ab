import dataclasses

import numpy as np

from mecgym.envs.offload import LOCAL, Decision

QUICK = {"preset": "small"}
# Everything at once: bursts, motion with gaps in coverage, a cloud, outages and energy.
OVERLOAD = {
    "preset": "vehicles",
    "n_devices": 8,
    "n_servers": 2,
    "n_slots": 20,
    "arrival_probability": 0.5,
    "server_ghz": 8,
    "cloud_ghz": 12,
    "outage_share": 0.3,
    "outage_slots": 4,
    "energy_weight": 2,
}


def change_future(instance, step):
    order = np.cumsum(instance.size_mbit > 0).reshape(instance.size_mbit.shape)
    later = order > step + 1
    return dataclasses.replace(instance, size_mbit=instance.size_mbit * np.where(later, 2.5, 1))


def broken_solutions(env):
    n_tasks, rates = env.instance.n_tasks, env.instance.rate_mbps[env.instance.size_mbit > 0]
    yield [LOCAL] * (n_tasks - 1), "decisions for"
    yield [Decision(4)] * n_tasks, "no server 4"
    yield [Decision(-1)] * n_tasks, "no server -1"
    yield [Decision(1 + int(rate.argmin())) for rate in rates], "out of reach"


def infeasible_action(env, obs, info):
    refused = np.flatnonzero(info["action_mask"] == 0)
    return int(refused[0]) if len(refused) else None
