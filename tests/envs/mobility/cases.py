import dataclasses

import numpy as np

from mecgym.envs.mobility import LOCAL

QUICK = {"preset": "small", "n_jobs": 7, "job_scale": 0.12, "release_scale": 0.08}
OVERLOAD = {"preset": "small", "n_jobs": 12, "n_aps": 1, "job_scale": 0.1, "release_scale": 0.03}


def change_future(instance, step):
    later = instance.release > instance.release[step]
    return dataclasses.replace(
        instance,
        input_mb=np.where(later, instance.input_mb / 2, instance.input_mb),
        local_j=np.where(later, instance.local_j * 3, instance.local_j),
        profile=np.where(later, 0, instance.profile),
        coverage=np.where(later[:, None, None], instance.coverage[:, ::-1], instance.coverage),
    )


def broken_solutions(env):
    played = env.decisions()
    job = next(job for job, decision in enumerate(played) if decision != LOCAL)

    def changed(**fields):
        return [*played[:job], played[job]._replace(**fields), *played[job + 1 :]]

    yield played[1:], "decisions for"
    yield changed(server=1 - played[job].server), "cannot run on server"
    yield changed(upload_start=-1), "before its release"
    yield changed(processing_start=played[job].upload_start), "processed before it arrives"
    yield changed(download_start=played[job].processing_start), "before its result arrives"
    yield changed(download_start=env.instance.deadline[job] + 1), "misses its deadline"


def infeasible_action(env, obs, info):
    # All three operations in one slot.
    return np.zeros(7, np.int64)
