"""Where a scenario's vehicles drive: on a grid of streets, or as a user's files say."""

import math

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.world.coverage import Tracks, count_samples
from mecgym.world.geography import Geography, draw_period, in_turn, roads_m
from mecgym.world.streets import StreetGrid, drive

_MOST_STREETS_DRAWN = 400
_WIDEST_NEIGHBOURHOOD_M = 100_000


def spread_sites(n_aps: int, area_m: tuple[float, float], rng: np.random.Generator) -> Floats:
    """[ap, xy]: one site in the middle half of each of about square cells that tile the area."""
    n_rows = min(n_aps, max(1, round(math.sqrt(n_aps * area_m[1] / area_m[0]))))
    row = np.arange(n_aps) * n_rows // n_aps
    column = np.arange(n_aps) - np.searchsorted(row, row)
    x, y = rng.uniform(0.25, 0.75, (2, n_aps))
    shares = np.stack([(column + x) / np.bincount(row)[row], (row + y) / n_rows], axis=1)
    return np.asarray(shares * area_m, np.float64)


def times_s(duration_ms: float, step_ms: float) -> Floats:
    """Of a track's samples."""
    return np.asarray(np.arange(count_samples(duration_ms, step_ms)) * step_ms / 1000)


class Traffic:
    def __init__(
        self, place: Geography | None, area_m: tuple[float, float], block_m: float, reach_m: float
    ) -> None:
        """`place` holds the user's files, if there are any."""
        self._place = place
        side_m = min(2 * reach_m, _WIDEST_NEIGHBOURHOOD_M)
        # The whole area's streets or, with a user's sites, those around one site.
        self._grid = StreetGrid.covering((side_m, side_m) if place else area_m, block_m)

    def tracks(
        self,
        n_vehicles: int,
        speed_m_per_s: tuple[float, float],
        duration_ms: float,
        step_ms: float,
        rng: np.random.Generator,
    ) -> Tracks:
        place = self._place
        if place and place.trace:
            after_s = times_s(duration_ms, step_ms)
            start_s, trips = draw_period(place.trace, after_s[-1], rng)
            xy_m = place.trace.at(trips[in_turn(len(trips), n_vehicles, rng)], start_s + after_s)
            return Tracks(float(step_ms), xy_m)
        if place and place.user_xy_m is not None:
            xy_m = place.draw_users(n_vehicles, 0, rng)[:, None]
            return Tracks(float(step_ms), xy_m.repeat(count_samples(duration_ms, step_ms), axis=1))
        speeds = rng.uniform(*speed_m_per_s, n_vehicles)
        tracks = drive(self._grid, speeds, duration_ms, step_ms, rng)
        if place:
            # Each near a site of its own, so that far-apart sites still have traffic.
            corners_m = self._corners_m(place)
            tracks.xy_m[:] += corners_m[rng.integers(len(corners_m), size=n_vehicles), None]
        return tracks

    def streets_m(self) -> Floats | None:
        """[street, end, xy], for pictures."""
        if (place := self._place) is None:
            return self._grid.segments_m()
        if place.user_xy_m is not None:
            return None
        if place.trace:
            return roads_m(place.trace)
        corners_m, (blocks, block_m) = self._corners_m(place), self._grid
        width_m, height_m = np.ptp(corners_m, axis=0) + np.array(blocks) * block_m
        whole = StreetGrid.covering((width_m, height_m), block_m)
        if sum(whole.blocks) > _MOST_STREETS_DRAWN:
            return None
        return np.asarray(whole.segments_m() + corners_m.min(axis=0))

    def _corners_m(self, place: Geography) -> Floats:
        """[ap, xy]: where each site's grid starts, on one lattice of streets."""
        blocks, block_m = self._grid
        return np.asarray(np.round(place.ap_xy_m / block_m - np.array(blocks) / 2) * block_m)
