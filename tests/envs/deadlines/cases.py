import dataclasses

import numpy as np

from mecgym.envs.deadlines import LOCAL, Decision

QUICK = {"preset": "small", "n_tasks": [12, 16]}
OVERLOAD = {
    "preset": "small",
    "n_tasks": 14,
    "n_servers": 2,
    "alpha": 0.5,
    "bandwidth_utilisation": 3.0,
    "compute_utilisation": 3.0,
}


def change_future(instance, step):
    later = np.arange(instance.n_tasks) > step
    return dataclasses.replace(
        instance,
        size_bits=np.where(later, instance.size_bits * 0.6, instance.size_bits),
        local_hz=np.where(later, instance.local_hz * 1.3, instance.local_hz),
        deadline_s=np.where(later, instance.deadline_s * 2, instance.deadline_s),
        gain=np.where(later[:, None], instance.gain[:, ::-1] * 2, instance.gain),
    )


def broken_solutions(env):
    instance = env.instance
    bandwidth, compute = instance.most_bandwidth(), instance.most_compute()

    def only(changes):
        return [changes.get(task, LOCAL) for task in range(instance.n_tasks)]

    task, ap = np.argwhere(instance.gain == 0)[0]
    yield only({task: Decision(ap, 0, 1, 1)}), "does not reach"
    task = instance.deadline_s.argmin()
    ap = instance.gain[task].argmax()
    yield only({task: Decision(ap, 0, 1, 1)}), "misses its deadline"
    yield only({task: Decision(ap, 0, bandwidth[ap] + 1, 1)}), "bandwidth units, where α"
    yield only({task: Decision(ap, 0, 1, compute[0] + 1)}), "compute units, where α"
    yield only({task: Decision(ap, 0, 0, 1)}), "holds 0 bandwidth"
    yield only({task: Decision(ap, 2, 1, 1)}), "no path"
    yield only({})[1:], "decisions for"
    patient = np.argsort(-instance.deadline_s * (instance.gain[:, 0] > 0))[:3]
    yield only(dict.fromkeys(patient, Decision(0, 0, bandwidth[0], compute[0]))), "AP 0 gives"
    yield only(dict.fromkeys(patient, Decision(0, 0, 2, compute[0]))), "server 0 gives"


def infeasible_action(env, obs, info):
    return np.array([0, 0, 0, 1])
