"""Where APs and devices stand, and who is in reach of whom."""

import functools
import math

import numpy as np

from mecgym.core.arrays import Bools, Floats
from mecgym.envs.accelerators.config import AcceleratorsConfig


@functools.lru_cache(maxsize=8)
def ap_grid_m(n_aps: int, side_m: float) -> Floats:
    """[ap, 2]: the centres of the squarest grid of equal cells, 3 × 2 for the paper's six."""
    rows = max(rows for rows in range(1, math.isqrt(n_aps) + 1) if n_aps % rows == 0)
    columns = n_aps // rows
    row, column = np.divmod(np.arange(n_aps), columns)
    return side_m * np.column_stack([(column + 0.5) / columns, (row + 0.5) / rows])


def draw_coverage(config: AcceleratorsConfig, rng: np.random.Generator) -> Bools:
    """[device, ap]: whether the AP covers the device, for devices spread evenly over the square."""
    aps_m = ap_grid_m(config.n_aps, config.side_m)
    east_m, north_m = config.side_m * rng.random((2, config.n_devices, 1))
    squared_m2 = (east_m - aps_m[:, 0]) ** 2 + (north_m - aps_m[:, 1]) ** 2
    return np.asarray(squared_m2 < config.coverage_m**2)
