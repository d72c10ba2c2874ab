"""Where APs and devices stand, and who is in reach of whom."""

import functools
import math

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.envs.accelerators.config import AcceleratorsConfig
from mecgym.world.geography import distances_m, geography

# Less counts as no link, since it could overflow a latency.
_LEAST_EFFICIENCY = 1e-12


@functools.lru_cache(maxsize=8)
def ap_grid_m(n_aps: int, side_m: float) -> Floats:
    """[ap, 2]: the centres of the squarest grid of equal cells, 3 × 2 for the paper's six."""
    rows = max(rows for rows in range(1, math.isqrt(n_aps) + 1) if n_aps % rows == 0)
    columns = n_aps // rows
    row, column = np.divmod(np.arange(n_aps), columns)
    return side_m * np.column_stack([(column + 0.5) / columns, (row + 0.5) / rows])


def draw_efficiency(config: AcceleratorsConfig, rng: np.random.Generator) -> Floats:
    """[device, ap] in bit/s/Hz, and 0 where the AP does not cover the device."""
    distance_m = _draw_distances_m(config, rng)
    if config.channels:
        axes = {"device": config.n_devices, "ap": config.n_aps}
        efficiency = config.channels.draw((rng, distance_m.copy()), axes)
        efficiency[efficiency < _LEAST_EFFICIENCY] = 0
    else:
        efficiency = rng.uniform(*config.efficiency, distance_m.shape)
    return np.asarray((distance_m < config.coverage_m) * efficiency)


def _draw_distances_m(config: AcceleratorsConfig, rng: np.random.Generator) -> Floats:
    """[device, ap]. Without a user's files, devices are spread evenly over the square."""
    if config.sites or config.users:
        place = geography(config.sites, config.users, config.n_aps, config.coverage_m)
        devices_m = place.draw_users(config.n_devices, config.coverage_m, rng)
        return distances_m(devices_m, place.ap_xy_m)
    devices_m = config.side_m * rng.random((2, config.n_devices)).T
    return distances_m(devices_m, ap_grid_m(config.n_aps, config.side_m))
