import dataclasses

import numpy as np

from mecgym.envs.city import WAIT

QUICK = {"preset": "small", "n_vehicles": 4, "n_slots": 14, "slot_ms": 300, "jobs_per_s": 1.0}
# Processing is short against the deadlines, so that random actions finish some jobs too.
OVERLOAD = QUICK | {
    "jobs_per_s": 1.5,
    "burst_share": 1,
    "n_vehicles": 5,
    "n_slots": 12,
    "slot_ms": 800,
    "deadline_scale": 3,
    "n_aps": 1,
    "speed_m_per_s": 10,
}


def change_future(instance, step):
    xy_m = instance.vehicle_xy_m.copy()
    xy_m[step + 1 :] = xy_m[step + 1 :, ::-1]
    later = instance.release > step
    return dataclasses.replace(
        instance,
        vehicle_xy_m=xy_m,
        local_j=instance.local_j * (1 + later),
        input_mb=instance.input_mb / (1 + later),
    )


def broken_solutions(env):
    decisions = env.decisions()
    slot = next(t for t, decision in enumerate(decisions) if (decision.place != WAIT).any())
    good = decisions[slot]

    def changed(**fields):
        values = {
            key: np.where(good.place != WAIT, v, getattr(good, key)) for key, v in fields.items()
        }
        return [*decisions[:slot], good._replace(**values), *decisions[slot + 1 :]]

    yield changed(place=2), "no job in place 2"
    yield changed(ap=1), "out of reach"
    yield changed(bandwidth_units=3), "above α of its AP"
    yield changed(bandwidth_units=0), "no bandwidth"
    yield changed(option=5), "above α of its server"
    yield changed(server=1 - good.server), "cannot run"
    yield changed(lead_slots=0), "before it can arrive"
    yield changed(lead_slots=9), "too late"
    yield decisions[:-1], "decisions for"


def infeasible_action(env, obs, info):
    return np.tile([1, 0, 0, 0, 0, 1], env.config.n_vehicles)  # no bandwidth
