"""A grid of streets, and vehicles that drive along it."""

from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.base.compiled import borrowing, formula
from mecgym.base.fast.raw_draws import integers_below
from mecgym.world.coverage import Tracks, count_samples

_HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))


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
    n_vehicles, n_samples = len(speed_m_per_s), count_samples(duration_ms, step_ms)
    head_start, (columns, rows) = rng.random(n_vehicles), grid.blocks
    starts = integers_below(rng, (columns + 1, rows + 1), 2 * n_vehicles).reshape(-1, 2)
    farthest = _blocks_driven(head_start, speed_m_per_s, (n_samples - 1) * step_ms, grid.block_m)
    liking = rng.random((int(farthest.max()) + 1, n_vehicles, len(_HEADINGS)))
    tracks = Tracks(float(step_ms), np.empty((n_vehicles, n_samples, 2)))
    _follow(grid.blocks, float(grid.block_m), starts, liking, head_start, speed_m_per_s, *tracks)
    return tracks


@formula
def _blocks_driven(head_start: Any, speed_m_per_s: Any, time_ms: float, block_m: float) -> Any:
    return head_start + speed_m_per_s * (time_ms / 1000) / block_m


@borrowing
def _follow(
    blocks: tuple[int, int],
    block_m: float,
    starts: Ints,
    liking: Floats,
    head_start: Floats,
    speed_m_per_s: Floats,
    step_ms: float,
    xy_m: Floats,
) -> None:
    """Fill `xy_m[vehicle, sample]`. Each leg takes the open heading that is liked most."""
    for vehicle in range(len(starts)):
        x, y, east, north, leg = starts[vehicle, 0], starts[vehicle, 1], 0, 0, -1
        for sample in range(xy_m.shape[1]):
            driven = _blocks_driven(
                head_start[vehicle], speed_m_per_s[vehicle], sample * step_ms, block_m
            )
            while leg < int(driven):
                x, y, leg, back, most = x + east, y + north, leg + 1, (-east, -north), -1.0
                for heading in range(len(_HEADINGS)):
                    dx, dy = _HEADINGS[heading]
                    inside = 0 <= x + dx <= blocks[0] and 0 <= y + dy <= blocks[1]
                    ahead = dx != back[0] or dy != back[1]
                    if inside and ahead and liking[leg, vehicle, heading] > most:
                        east, north, most = dx, dy, liking[leg, vehicle, heading]
            along = driven - leg
            xy_m[vehicle, sample, 0] = (x + east * along) * block_m
            xy_m[vehicle, sample, 1] = (y + north * along) * block_m
