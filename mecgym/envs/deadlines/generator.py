"""The paper's tasksets (Section V-A)."""

from collections.abc import Sequence

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.settings import MAX_MAGNITUDE
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.fixed_sum import fixed_sum
from mecgym.envs.deadlines.geometry import draw_backhaul_s, draw_gains
from mecgym.envs.deadlines.instance import DeadlinesInstance, whole_units


def generate(config: DeadlinesConfig, rng: np.random.Generator) -> DeadlinesInstance:
    """Each deadline is what the task would need with its share of the targeted utilisation."""
    n_tasks = int(rng.integers(*config.n_tasks, endpoint=True))
    ap_hz = np.array(config.ap_hz)[rng.integers(len(config.ap_hz), size=config.n_aps)]
    ap_units = whole_units(ap_hz / config.bandwidth_unit_hz)
    server_hz = rng.uniform(*config.server_hz, config.n_servers)
    server_units = whole_units(server_hz / config.compute_unit_hz)
    size_bits = rng.uniform(*config.size_bits, n_tasks)
    cycles_per_bit = rng.uniform(*config.cycles_per_bit, n_tasks)
    gain = draw_gains(config, n_tasks, rng)

    bandwidth_units = _targeted_units(n_tasks, ap_units, config.bandwidth_utilisation, rng)
    compute_units = _targeted_units(n_tasks, server_units, config.compute_utilisation, rng)
    snr = config.max_power_units * config.power_unit_w * gain.max(axis=1) / config.noise_w
    rate_bps = bandwidth_units * config.bandwidth_unit_hz * np.log1p(snr) / np.log(2)  # Eq. (2)
    slack_s = np.maximum(rng.normal(config.slack_mean_s, config.slack_deviation_s, n_tasks), 0)
    processing_s = size_bits * cycles_per_bit / (compute_units * config.compute_unit_hz)
    with np.errstate(divide="ignore", over="ignore"):  # a user's channels may leave a task no AP
        upload_s = size_bits / rate_bps
    return DeadlinesInstance(
        size_bits=size_bits,
        cycles_per_bit=cycles_per_bit,
        local_hz=rng.uniform(*config.local_hz, n_tasks),
        deadline_s=np.minimum(upload_s + slack_s + processing_s, MAX_MAGNITUDE),
        gain=gain,
        ap_units=ap_units,
        server_units=server_units,
        backhaul_s=draw_backhaul_s(config, rng),
        bandwidth_unit_hz=config.bandwidth_unit_hz,
        compute_unit_hz=config.compute_unit_hz,
        power_unit_w=config.power_unit_w,
        max_power_units=config.max_power_units,
        noise_w=config.noise_w,
        energy_coefficient=config.energy_coefficient,
        alpha=config.alpha,
        compute_alpha=config.compute_alpha,
    )


def _targeted_units(
    n_tasks: int, capacity: Ints, ranges: Sequence[tuple[float, float]], rng: np.random.Generator
) -> Floats:
    """[task]: demands that sum to a drawn utilisation, none above the largest machine."""
    utilisation = rng.uniform(*ranges[int(rng.integers(len(ranges)))])
    # A system with no capacity at all still needs finite deadlines.
    total, largest = max(float(capacity.sum()), 1.0), max(float(capacity.max()), 1.0)
    return fixed_sum(n_tasks, utilisation * total, largest, rng)
