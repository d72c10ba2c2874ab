"""Eqs. (1) to (6) in plain Python."""

import bisect
import math
from collections.abc import Sequence
from typing import Any

from mecgym.core.checking import Account, at_most, by_column, require
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.decision import LOCAL, Decision
from mecgym.envs.deadlines.instance import DEADLINE_TOLERANCE, DeadlinesInstance

_COLUMNS = (
    "device size_mbit server outcome served delay_s energy_j "
    "ap deadline_s local_s local_j bandwidth_units compute_units"
)


def check(
    config: DeadlinesConfig, instance: DeadlinesInstance, decisions: Sequence[Decision]
) -> float:
    return account(config, instance, decisions).episode_return


def account(
    config: DeadlinesConfig, instance: DeadlinesInstance, decisions: Sequence[Decision]
) -> Account:
    n_tasks = len(instance.size_bits)
    require(len(decisions) == n_tasks, f"{len(decisions)} decisions for {n_tasks} tasks")
    ap_units, server_units = instance.ap_units.tolist(), instance.server_units.tolist()
    ap_used, server_used = [0] * len(ap_units), [0] * len(server_units)
    saved_j, rows = 0.0, [_run_locally(instance, task) for task in range(n_tasks)]
    for task, decision in enumerate(decisions):
        if decision == LOCAL:
            continue
        ap, server, bandwidth, compute = decision
        exists = 0 <= ap < len(ap_units) and 0 <= server < len(server_units)
        require(exists, f"task {task}: there is no path through AP {ap} to server {server}")
        require(instance.gain[task][ap] > 0, f"Eq. (6d): task {task} does not reach AP {ap}")
        for kind, units, most in (
            ("bandwidth", bandwidth, instance.alpha * ap_units[ap]),
            ("compute", compute, instance.server_alpha * server_units[server]),
        ):
            holds = f"task {task} holds {units} {kind} units"
            require(units >= 1 and units == int(units), f"Eq. (6j): {holds}")
            require(at_most(units, most), f"Eq. (6h): {holds}, where α allows {most:g}")
        ap_used[ap] += bandwidth
        server_used[server] += compute
        rows[task] |= _offload(instance, task, Decision(*map(int, decision)))
        saved_j += rows[task]["local_j"] - rows[task]["energy_j"]
    for ap, (used, units) in enumerate(zip(ap_used, ap_units, strict=True)):
        require(used <= units, f"Eq. (6f): AP {ap} gives {used} units of {units}")
    for server, (used, units) in enumerate(zip(server_used, server_units, strict=True)):
        require(used <= units, f"Eq. (6g): server {server} gives {used} units of {units}")
    return Account(saved_j, by_column(_COLUMNS, rows))


def _run_locally(instance: DeadlinesInstance, task: int) -> dict[str, Any]:
    size_bits, local_hz = instance.size_bits.item(task), instance.local_hz.item(task)
    cycles, deadline_s = (
        size_bits * instance.cycles_per_bit.item(task),
        instance.deadline_s.item(task),
    )
    local_j = instance.energy_coefficient * local_hz**2 * cycles  # Eq. (1)
    served = cycles / local_hz <= deadline_s
    return {
        "device": task,
        "size_mbit": size_bits / 1e6,
        "outcome": "served" if served else "late",
        "served": served,
        "delay_s": cycles / local_hz if served else None,
        "energy_j": local_j,
        "deadline_s": deadline_s,
        "local_s": cycles / local_hz,
        "local_j": local_j,
    }


def _offload(instance: DeadlinesInstance, task: int, decision: Decision) -> dict[str, Any]:
    size_bits = float(instance.size_bits[task])
    cycles = size_bits * float(instance.cycles_per_bit[task])
    processing_s = cycles / (decision.compute_units * instance.compute_unit_hz)
    backhaul_s = float(instance.backhaul_s[decision.ap][decision.server])
    gain = float(instance.gain[task][decision.ap])

    def offloading_s(power_units: int) -> float:  # Eqs. (2) and (3)
        snr = power_units * instance.power_unit_w * gain / instance.noise_w
        bandwidth_hz = decision.bandwidth_units * instance.bandwidth_unit_hz
        rate_bps = bandwidth_hz * math.log1p(snr) / math.log(2)
        return size_bits / rate_bps if rate_bps else math.inf

    def meets_deadline(power_units: int) -> bool:  # Eq. (6b)
        total_s = offloading_s(power_units) + backhaul_s + processing_s
        return total_s <= float(instance.deadline_s[task]) * (1 + DEADLINE_TOLERANCE)

    powers = range(1, instance.max_power_units + 1)  # Eq. (6i)
    lowest = bisect.bisect_left(powers, True, key=meets_deadline)
    require(lowest < len(powers), f"Eq. (6b): task {task} misses its deadline at any power")
    sending_s = offloading_s(powers[lowest])
    return decision._asdict() | {
        "outcome": "served",
        "served": True,
        "delay_s": sending_s + backhaul_s + processing_s,
        "energy_j": powers[lowest] * instance.power_unit_w * sending_s,
    }
