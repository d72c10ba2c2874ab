"""Where APs and devices stand, and who is in reach of whom."""

import functools
import math

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.compiled import borrowing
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
    devices_m, aps_m = _draw_positions_m(config, rng)
    if config.channels:
        axes = {"device": config.n_devices, "ap": config.n_aps}
        efficiency = config.channels.draw((rng, distances_m(devices_m, aps_m)), axes)
        efficiency = np.where(efficiency < _LEAST_EFFICIENCY, 0.0, efficiency)
    else:
        efficiency = rng.uniform(*config.efficiency, (len(devices_m), len(aps_m)))
    _cut_off(efficiency, devices_m, aps_m, float(config.coverage_m))
    return efficiency


@borrowing
def _cut_off(efficiency: Floats, devices_m: Floats, aps_m: Floats, coverage_m: float) -> None:
    for device in range(len(devices_m)):
        for ap in range(len(aps_m)):
            east_m = devices_m[device, 0] - aps_m[ap, 0]
            north_m = devices_m[device, 1] - aps_m[ap, 1]
            efficiency[device, ap] *= np.sqrt(east_m**2 + north_m**2) < coverage_m


def _draw_positions_m(
    config: AcceleratorsConfig, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """[device, xy] and [ap, xy]. Without a user's files, devices are even over the square."""
    if config.sites or config.users:
        place = geography(config.sites, config.users, config.n_aps, config.coverage_m)
        return place.draw_users(config.n_devices, config.coverage_m, rng), place.ap_xy_m
    devices_m = config.side_m * rng.random((2, config.n_devices)).T
    return devices_m, ap_grid_m(config.n_aps, config.side_m)
