import dataclasses

import numpy as np

from mecgym.envs.tradeoff import UNSERVED, Decision

QUICK = {"preset": "small", "server_load": 0.95}
OVERLOAD = {"preset": "small", "server_load": 3.0, "ap_load": 2.0}
OPTIONS = OVERLOAD | {"n_servers": 3, "servers_per_ap": 2}
RELEASED_PARAMETERS = {"adma": {"offer_again": False}}


def change_future(instance, step):
    later = np.arange(instance.n_tasks) > step
    return dataclasses.replace(
        instance,
        demand=np.where(later, instance.demand * 1.7, instance.demand),
        delay=np.where(later[:, None], instance.delay[:, ::-1] / 2, instance.delay),
        energy=np.where(later[:, None], instance.energy[:, ::-1] / 3, instance.energy),
    )


def broken_solutions(env):
    n_tasks = env.instance.n_tasks
    yield [Decision(task % 3, 0) for task in range(n_tasks)], "server 0 holds"
    yield [Decision(3, 0)] * n_tasks, "no path"
    yield [UNSERVED] * (n_tasks - 1), "decisions for"
    lightest = np.argsort(env.instance.demand)[: env.instance.ap_connections[0] + 1].tolist()
    through_one_ap = [UNSERVED] * n_tasks
    for rank, task in enumerate(lightest):
        through_one_ap[task] = Decision(0, rank % 2)
    yield through_one_ap, "AP 0 has"


def infeasible_action(env, obs, info):
    refused = np.flatnonzero(info["action_mask"] == 0)
    return int(refused[0]) if len(refused) else None
