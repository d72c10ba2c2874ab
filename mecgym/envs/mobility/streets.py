"""A grid of streets, and vehicles that drive along it."""

import math
from typing import NamedTuple

import numpy as np

from mecgym.core.arrays import Floats
from mecgym.envs.mobility.coverage import Tracks

# Each heading is two places from its opposite.
_HEADINGS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


class StreetGrid(NamedTuple):
    """Square blocks, with a corner at the origin."""

    blocks: tuple[int, int]
    block_m: float

    @classmethod
    def covering(cls, area_m: tuple[float, float], block_m: float) -> "StreetGrid":
        columns, rows = (max(1, round(side_m / block_m)) for side_m in area_m)
        return cls((columns, rows), block_m)

    def segments_m(self) -> Floats:
        """[street, end, xy]."""
        columns, rows = self.blocks
        along = [((0, row), (columns, row)) for row in range(rows + 1)]
        across = [((column, 0), (column, rows)) for column in range(columns + 1)]
        return np.array(along + across, np.float64) * self.block_m


def drive(
    grid: StreetGrid,
    speed_m_per_s: Floats,
    duration_ms: float,
    step_ms: float,
    rng: np.random.Generator,
) -> Tracks:
    """Vehicles start anywhere, keep their speeds, and at a crossing take any street but back."""
    n_vehicles = len(speed_m_per_s)
    times_s = np.arange(math.ceil(duration_ms / step_ms) + 1) * step_ms / 1000
    blocks_driven = rng.random((n_vehicles, 1)) + np.outer(speed_m_per_s, times_s) / grid.block_m
    leg = blocks_driven.astype(np.int64)
    corner = np.array(grid.blocks)
    crossings = [rng.integers(corner + 1, size=(n_vehicles, 2))]
    vehicle, back = np.arange(n_vehicles), None
    for _ in range(leg.max() + 1):
        ahead = crossings[-1][:, None] + _HEADINGS
        liking = np.where(
            ((ahead >= 0) & (ahead <= corner)).all(2), rng.random(ahead.shape[:2]), -1
        )
        if back is not None:
            liking[vehicle, back] = -1
        heading = liking.argmax(axis=1)
        crossings.append(ahead[vehicle, heading])
        back = (heading + 2) % 4
    route = np.stack(crossings, axis=1)
    left, reached = route[vehicle[:, None], leg], route[vehicle[:, None], leg + 1]
    xy = left + (reached - left) * (blocks_driven - leg)[:, :, None]
    return Tracks(float(step_ms), np.asarray(xy * grid.block_m, np.float64))
