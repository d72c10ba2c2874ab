"""One task's times and energies, Eqs. (1) to (5) and (7)."""

import math
from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Record
from mecgym.base.compiled import borrowing
from mecgym.envs.deadlines.instance import DEADLINE_TOLERANCE, local_j

_LN2 = math.log(2.0)
_MOST_NATS, _EXP_ERROR = 700.0, 1e-14


class Task(NamedTuple):
    # On one bandwidth unit at 1 bit/s/Hz, and on one compute unit.
    upload_s: float
    processing_s: float
    deadline_s: float
    local_j: float
    # The signal-to-noise ratio of one power unit at a gain of 1.
    unit_snr: float
    power_unit_w: float
    max_power_units: float


@borrowing
def describe(task: Record, constants: Record) -> Task:
    cycles = task.size_bits * task.cycles_per_bit
    return Task(
        upload_s=task.size_bits / constants.bandwidth_unit_hz,
        processing_s=cycles / constants.compute_unit_hz,
        deadline_s=task.deadline_s,
        local_j=local_j(constants.energy_coefficient, task.local_hz, cycles),
        unit_snr=constants.power_unit_w / constants.noise_w,
        power_unit_w=constants.power_unit_w,
        max_power_units=constants.max_power_units,
    )


@borrowing
def saving_j(task: Task, gain: float, backhaul_s: float, bandwidth: int, compute: int) -> float:
    """Eq. (5) at the lowest whole power that meets the deadline; −∞ if no allowed power does.

    Energy rises with power, so the saving never falls as bandwidth or compute grows.
    """
    power = least_power(task, gain, backhaul_s, bandwidth, compute)
    if power == np.inf:
        return -np.inf
    nats_per_hz = math.log1p(power * (task.unit_snr * gain))
    nat_seconds = _LN2 * task.upload_s / bandwidth
    return float(task.local_j - power * task.power_unit_w * nat_seconds / nats_per_hz)  # Eq. (4)


@borrowing
def least_power(task: Task, gain: float, backhaul_s: float, bandwidth: int, compute: int) -> float:
    """Eq. (3), in whole units; infinite if no allowed power meets the deadline."""
    if bandwidth < 1 or compute < 1 or gain <= 0.0:
        return np.inf
    limit_s = task.deadline_s * (1.0 + DEADLINE_TOLERANCE)
    allowed_s = limit_s - backhaul_s - task.processing_s / compute  # Eq. (7)
    if allowed_s <= 0.0:
        return np.inf
    snr, nats = task.unit_snr * gain, _LN2 * task.upload_s / bandwidth / allowed_s
    # exp takes a third of expm1's time, and gives the same units unless they are nearly whole.
    grown = math.exp(nats) if nats < _MOST_NATS else np.inf
    power = np.ceil((grown * (1 - _EXP_ERROR) - 1) / snr)
    if power * snr < grown * (1 + _EXP_ERROR) - 1:
        power = np.ceil(math.expm1(nats) / snr)
    return float(max(power, 1.0)) if max(power, 1.0) <= task.max_power_units else np.inf


@borrowing
def fastest_upload_s(task: Task, gain: float) -> float:
    """Eq. (3) on one bandwidth unit at full power; infinite out of reach."""
    if gain <= 0.0:
        return np.inf
    return _LN2 * task.upload_s / math.log1p(task.max_power_units * task.unit_snr * gain)


@borrowing
def time_budget_s(task: Task, backhaul_s: float) -> float:
    """The time for upload and processing. Half the tolerance is kept back for rounding."""
    return task.deadline_s * (1.0 + DEADLINE_TOLERANCE / 2) - backhaul_s


@borrowing
def in_time(
    upload_s: float, processing_s: float, budget_s: float, bandwidth: int, compute: int
) -> bool:
    """Eq. (6b), given each stage's time on one unit."""
    return min(bandwidth, compute) > 0 and upload_s / bandwidth + processing_s / compute <= budget_s


@borrowing
def least_units(one_unit_s: float, allowed_s: float, most: int) -> int:
    """The fewest units that finish a stage in `allowed_s`, kept within 1 and `most`."""
    if one_unit_s >= allowed_s * most:
        return most
    return max(math.ceil(one_unit_s / allowed_s), 1)


@borrowing
def lean_units(
    upload_s: float,
    processing_s: float,
    budget_s: float,
    upload_share: float,
    most_bandwidth: int,
    most_compute: int,
) -> tuple[int, int]:
    """Bandwidth and compute with no unit to spare; zeros if the most allowed is too little.

    The upload takes about `upload_share` of the budget, as far as whole units and the limits allow.
    """
    if not in_time(upload_s, processing_s, budget_s, most_bandwidth, most_compute):
        return 0, 0
    wanted = int(min(upload_s / (upload_share * budget_s) + 0.5, most_bandwidth))
    needed = least_units(upload_s, budget_s - processing_s / most_compute, most_bandwidth)
    bandwidth = max(wanted, needed)
    compute = least_units(processing_s, budget_s - upload_s / bandwidth, most_compute)
    return least_units(upload_s, budget_s - processing_s / compute, bandwidth), compute
