"""The paper's tasksets (Section V-A)."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing
from mecgym.base.fast.raw_draws import below, stream_of, uniform, within
from mecgym.base.settings import MAX_MAGNITUDE
from mecgym.envs.deadlines.config import DeadlinesConfig
from mecgym.envs.deadlines.fixed_sum import fixed_sum
from mecgym.envs.deadlines.geometry import draw_backhaul_s, draw_gains
from mecgym.envs.deadlines.instance import DeadlinesInstance, whole_units
from mecgym.envs.deadlines.network import draw_network

_SLACK_DRAWS = 50


def generate(config: DeadlinesConfig, rng: np.random.Generator) -> DeadlinesInstance:
    """Each deadline is what the task would need with its share of the targeted utilisation."""
    n_tasks = within(stream_of(rng), *config.n_tasks)
    network = draw_network(config, rng)
    ap_units = whole_units(network.ap_hz / config.bandwidth_unit_hz)
    server_units = whole_units(network.server_hz / config.compute_unit_hz)
    size_bits = rng.uniform(*config.size_bits, n_tasks)
    cycles_per_bit = rng.uniform(*config.cycles_per_bit, n_tasks)
    gain = draw_gains(config, n_tasks, rng)

    targeted = partial(_targeted_units, config, n_tasks, rng)
    bandwidth_units = targeted(ap_units, config.bandwidth_utilisation)
    compute_units = targeted(server_units, config.compute_utilisation)
    upload_s, cycles = np.empty(n_tasks), size_bits * cycles_per_bit
    radio = config.max_power_units * config.power_unit_w, config.noise_w, config.bandwidth_unit_hz
    _fill_upload_s(size_bits, gain, bandwidth_units, *radio, upload_s)
    processing_s = cycles / (compute_units * config.compute_unit_hz)
    draws = _SLACK_DRAWS if config.tasksets == "authors" else 1
    slack_s = rng.normal(config.slack_mean_s, config.slack_deviation_s, (draws, n_tasks))
    local_hz = rng.uniform(*config.local_hz, n_tasks)
    if config.tasksets == "authors":
        deadline_s = _at_least(cycles / local_hz, upload_s + processing_s, slack_s)
    else:
        deadline_s = upload_s + np.maximum(slack_s[0], 0) + processing_s
    backhaul_s = draw_backhaul_s(config, rng) if network.backhaul_s is None else network.backhaul_s
    return DeadlinesInstance(
        size_bits=size_bits,
        cycles_per_bit=cycles_per_bit,
        local_hz=local_hz,
        deadline_s=np.minimum(deadline_s, MAX_MAGNITUDE),
        gain=gain,
        ap_units=ap_units,
        server_units=server_units,
        backhaul_s=backhaul_s,
        bandwidth_unit_hz=config.bandwidth_unit_hz,
        compute_unit_hz=config.compute_unit_hz,
        power_unit_w=config.power_unit_w,
        max_power_units=config.max_power_units,
        noise_w=config.noise_w,
        energy_coefficient=config.energy_coefficient,
        alpha=config.alpha,
        compute_alpha=config.compute_alpha,
    )


@borrowing
def _fill_upload_s(
    size_bits: Floats,
    gain: Floats,
    units: Floats,
    power_w: float,
    noise_w: float,
    unit_hz: float,
    upload_s: Floats,
) -> None:
    """Eq. (2) through the best AP. A user's channels may leave a task none."""
    for task in range(len(gain)):
        best = 0.0
        for ap in range(gain.shape[1]):
            best = max(best, gain[task, ap])
        rate_bps = units[task] * unit_hz * math.log1p(power_w * best / noise_w) / math.log(2.0)
        upload_s[task] = size_bits[task] / rate_bps if rate_bps else np.inf


def _targeted_units(
    config: DeadlinesConfig,
    n_tasks: int,
    rng: np.random.Generator,
    capacity: Ints,
    ranges: Sequence[tuple[float, float]],
) -> Floats:
    """[task]: demands that sum to a drawn utilisation, none above the largest machine. The
    authors' are none above the smallest, and are raised to one unit."""
    stream = stream_of(rng)
    utilisation = uniform(stream, *ranges[below(stream, len(ranges))])
    # A system with no capacity at all still needs finite deadlines.
    units = capacity.tolist()
    total = utilisation * max(sum(units), 1)
    if config.tasksets == "authors":
        return fixed_sum(n_tasks, total, float(max(min(units), 1)), rng).clip(1)
    return fixed_sum(n_tasks, total, float(max(*units, 1)), rng)


def _at_least(local_s: Floats, busy_s: Floats, slack_s: Floats) -> Floats:
    """[task]: the deadline from the first of slack_s[draw, task] that is not negative and lets
    the task finish locally; failing that, its local time."""
    deadline_s = busy_s + slack_s
    allowed = (slack_s >= 0) & (deadline_s >= local_s)
    first = deadline_s[allowed.argmax(axis=0), np.arange(len(local_s))]
    return np.where(allowed.any(axis=0), first, local_s)
