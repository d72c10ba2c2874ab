"""How much of a user's traffic the APs reach, and what to set if that is little."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from mecgym.base.arrays import Bools, Floats
from mecgym.io.inputs import DataFile
from mecgym.io.points import Points, metres_per_unit
from mecgym.io.sources import AREA_FORM
from mecgym.io.trips import Trace
from mecgym.world.geography import Geography, geography

# With less in reach, a score says more about the map than about a policy.
LEAST_SHARE = 0.5

_SAMPLE_POINTS = 4000
_WANTED_SHARE = 0.9
_NOUNS = {"n_aps": "APs", "n_servers": "servers"}


@dataclass(frozen=True, eq=False)
class Reach:
    sites: DataFile[Points] | None
    people: DataFile[Points]
    place: Geography
    # The config key that sets `radius_m`.
    key: str
    radius_m: float
    # [point, xy]: a sample of where people are, in the file's coordinates and on `place`.
    xy: Floats
    xy_m: Floats
    # [point]: to the nearest AP.
    distance_m: Floats
    # The config key that counts the sites.
    count_key: str

    @property
    def covered(self) -> Bools:
        return self.distance_m <= self.radius_m

    def summary(self) -> str:
        share = math.floor(1000 * self.covered.mean()) / 10
        return (
            f"{share:g}% of the positions are within {self.radius_m:,.0f} m of one of the "
            f"{len(self.place.ap_xy_m):,} {_NOUNS[self.count_key]}"
        )

    def advice(self) -> str | None:
        if self.covered.mean() >= LEAST_SHARE:
            return None
        key = "trace" if self.place.trace else "users"
        area = f"{key}.area={AREA_FORM}" if self.sites else f"{key}.area={self._busiest_area()}"
        enough_m = np.quantile(self.distance_m, _WANTED_SHARE)
        more = "List more sites" if self.sites else f"Raise {self.count_key}"
        return (
            f"The rest cannot offload. {more}, raise "
            f"{self.key} ({enough_m:,.0f} m would reach {_WANTED_SHARE:.0%}), or cut out an area "
            f"with {area}"
        )

    def aps_in_files_units(self) -> Floats:
        """[ap, xy], for pictures: measured from the nearest position, so the Earth is flat."""
        from scipy.spatial import KDTree

        if self.sites:
            return self.sites.content.xy
        nearest = KDTree(self.xy_m).query(self.place.ap_xy_m)[1]
        return np.asarray(
            self.xy[nearest] + (self.place.ap_xy_m - self.xy_m[nearest]) / self._scale
        )

    @property
    def _scale(self) -> Floats:
        return metres_per_unit(dataclasses.replace(self.people.content, xy=self.xy))

    def _busiest_area(self) -> str:
        """A square that these APs can cover, each the square within its circle."""
        from scipy.spatial import KDTree

        half_m = self.radius_m * math.sqrt(len(self.place.ap_xy_m) / 2)
        near = KDTree(self.xy_m).query_ball_point(self.xy_m, half_m, p=np.inf, return_length=True)
        middle, half = self.xy[near.argmax()], half_m / self._scale
        digits = 4 if self.people.content.in_degrees else 0
        return ",".join(f"{value:.{digits}f}" for value in (*(middle - half), *(middle + half)))


@functools.lru_cache(maxsize=4)
def reach_of(
    sites: DataFile[Points] | None,
    people: DataFile[Points],
    n_aps: int,
    key: str,
    radius_m: float,
    count_key: str = "n_aps",
) -> Reach:
    from scipy.spatial import KDTree

    place, given = geography(sites, people, n_aps, radius_m), people.content
    if isinstance(given, Trace) and place.trace:
        xy, xy_m = given.spread(_SAMPLE_POINTS), place.trace.spread(_SAMPLE_POINTS)
    else:
        assert place.user_xy_m is not None
        some = slice(None, None, -(-len(given.xy) // _SAMPLE_POINTS))
        xy, xy_m = given.xy[some], place.user_xy_m[some]
    distance_m = KDTree(place.ap_xy_m).query(xy_m)[0]
    return Reach(sites, people, place, key, radius_m, xy, xy_m, distance_m, count_key)
