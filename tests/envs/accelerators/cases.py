import dataclasses

import numpy as np

from mecgym.envs.accelerators import UNCOVERED, Decision

QUICK = {"preset": "small", "n_devices": 8}
# Some devices are out of every AP's reach, and the one FPGA holds a single task.
OVERLOAD = {
    "preset": "small",
    "n_devices": 10,
    "coverage_m": 250,
    "bandwidth_hz": (1e3, 2e3),
    "server_flops": (1e7, 2e7),
    "fpga_capacity": ((8000, 40),),
}
OPTIONS = OVERLOAD | {"shared_band": True}
RELEASED_PARAMETERS = {
    "mcmc": {"sweeps": 100, "sweeps_per_temperature": 1, "swap_share": 0, "last_temperature": 0.01},
    "cgba+sdpr": {"accuracy": 1e-3},
    "fcgba+sdpr": {"accuracy": 1e-3},
}


def change_future(instance, step):
    def changed(key, factor):
        values = getattr(instance, key).copy()
        values[step + 1 :] *= factor
        return values

    factors = {"upload_bits": 2, "download_bits": 3, "efficiency": 0.7, "flop": 5}
    factors |= {"suitability": 0.5, "fpga_seconds": 4, "fpga_demand": 0.6}
    return dataclasses.replace(instance, **{key: changed(key, by) for key, by in factors.items()})


def broken_solutions(env):
    plan, efficiency = env.decisions(), env.instance.efficiency
    device = int(np.flatnonzero((efficiency > 0).sum(axis=1) == 1)[0])
    far = int(efficiency[device].argmin())

    def with_device(decision):
        return [*plan[:device], decision, *plan[device + 1 :]]

    yield plan[:-1], "decisions for"
    yield with_device(plan[device]._replace(uplink_ap=far)), f"cannot use uplink {far}"
    yield with_device(plan[device]._replace(downlink_ap=far)), f"cannot use downlink {far}"
    yield with_device(plan[device]._replace(processor=-1)), "cannot use server"
    yield with_device(plan[device]._replace(processor=3)), "no FPGA 1"
    yield with_device(UNCOVERED), "is covered"
    yield [d if d == UNCOVERED else Decision(*d[:2], 2) for d in plan], "FPGA 0 holds"


def infeasible_action(env, obs, info):
    masks = info["action_mask"]
    return None if np.hstack(masks).all() else np.array([mask.argmin() for mask in masks])
