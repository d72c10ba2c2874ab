"""A user's sites, users and trace on one map in metres, and draws of positions from it."""

import dataclasses
import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from mecgym.base.arrays import Array, Floats, Ints
from mecgym.base.errors import InputError
from mecgym.io.inputs import DataFile, Input
from mecgym.io.points import Points, read_points
from mecgym.io.sources import AREA_FORM
from mecgym.io.traces import read_trace
from mecgym.io.trips import Trace

PointsFile = Annotated[DataFile[Points] | None, Input(read_points)]
TraceFile = Annotated[DataFile[Trace] | None, Input(read_trace)]

# For environments that work out each site's distance at each moment.
MAX_SITES = 2000

_WGS84_RADIUS_M, _WGS84_ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3
_SAMPLE_POINTS = 5000
_CHUNK_POINTS = 100_000


@dataclass(frozen=True, eq=False)
class Geography:
    # [ap, xy]
    ap_xy_m: Floats
    # [user, xy]
    user_xy_m: Floats | None
    trace: Trace | None

    def draw_users(self, count: int, radius_m: float, rng: np.random.Generator) -> Floats:
        """[user, xy]: some of the listed users or, with none, each within `radius_m` of an AP."""
        if self.user_xy_m is not None:
            return self.user_xy_m[in_turn(len(self.user_xy_m), count, rng)]
        distance_m, angle = radius_m * np.sqrt(rng.random(count)), rng.uniform(0, 2 * np.pi, count)
        offset_m = distance_m[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        return np.asarray(self.ap_xy_m[rng.integers(len(self.ap_xy_m), size=count)] + offset_m)


@functools.lru_cache(maxsize=4)
def geography(
    sites: DataFile[Points] | None, people: DataFile[Points] | None, n_aps: int, reach_m: float
) -> Geography:
    """`people` is a trace or a list of users. Without sites, `n_aps` APs are laid over them."""
    anchor = sites or people
    assert anchor is not None
    if sites and people and sites.content.in_degrees != people.content.in_degrees:
        in_degrees, in_metres = (sites, people) if sites.content.in_degrees else (people, sites)
        raise InputError(
            f"{in_degrees} is in latitude and longitude, but {in_metres} is in metres, so they "
            "cannot share a map; give both alike (SUMO writes degrees with --fcd-output.geo)"
        )
    if people is None:
        return Geography(in_metres_about(anchor.content, anchor.content), None, None)
    xy_m = in_metres_about(people.content, anchor.content)
    if sites is None:
        ap_xy_m = _cluster_centres(xy_m, n_aps)
    else:
        ap_xy_m = in_metres_about(sites.content, sites.content)
        if (nearest_m := _least_distance_m(xy_m, ap_xy_m, reach_m)) > reach_m:
            raise InputError(
                f"{people} and {sites} do not overlap: no position is within {reach_m:,.0f} m of "
                f"a site, and the nearest is {nearest_m:,.0f} m from one"
            )
    if isinstance(people.content, Trace):
        trace = dataclasses.replace(people.content, xy=xy_m, in_degrees=False)
        return Geography(ap_xy_m, None, trace)
    return Geography(ap_xy_m, xy_m, None)


def site_count(
    files: Mapping[str, Any], key: str = "n_aps", most: float = np.inf
) -> dict[str, Any]:
    """For `Config.implied_by`: `key` counts the sites."""
    if "sites" not in files:
        return {}
    if (count := len(files["sites"].xy)) > most:
        raise InputError(
            f"lists {count:,} sites, above the limit of {most:,}; cut some out with "
            f"sites.area={AREA_FORM}, or count each position once with sites.distinct=true"
        )
    return {key: count}


def require_site_count(sites: DataFile[Points] | None, count: int, key: str = "n_aps") -> None:
    if sites and count != len(sites.content.xy):
        raise ValueError(
            f"{key}: is {count}, but {sites} lists {len(sites.content.xy)} sites; leave {key} out"
        )


def in_metres_about(points: Points, anchor: Points) -> Floats:
    """[point, xy]. Degrees become metres east and north of the middle of `anchor`.

    Each point keeps its bearing and its straight distance from there, on the WGS 84 ellipsoid.
    """
    if not points.in_degrees:
        return points.xy
    some = _sample(anchor.xy)
    on_globe = _on_globe_m(some)
    middle = np.linalg.norm(on_globe - np.median(on_globe, axis=0), axis=1).argmin()
    longitude, latitude = np.radians(some[middle])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    north = np.array([*(-np.sin(latitude) * np.array([east[1], -east[0]])), np.cos(latitude)])
    xy_m = np.empty_like(points.xy)
    for start in range(0, len(xy_m), _CHUNK_POINTS):
        part = slice(start, start + _CHUNK_POINTS)
        chord_m = _on_globe_m(points.xy[part]) - on_globe[middle]
        bearing = np.arctan2(chord_m @ east, chord_m @ north)
        heading = np.column_stack([np.sin(bearing), np.cos(bearing)])
        xy_m[part] = np.linalg.norm(chord_m, axis=1, keepdims=True) * heading
    return xy_m


def distances_m(from_xy_m: Floats, to_xy_m: Floats) -> Floats:
    """[from, to]."""
    east_m, north_m = (from_xy_m[:, axis, None] - to_xy_m[:, axis] for axis in range(2))
    return np.asarray(np.sqrt(east_m**2 + north_m**2))


def in_turn(available: int, count: int, rng: np.random.Generator) -> Ints:
    """[count]: indices in a random order, none twice until all have been taken."""
    return np.resize(rng.choice(available, min(available, count), replace=False), count)


def draw_period(trace: Trace, seconds: float, rng: np.random.Generator) -> tuple[float, Ints]:
    """When a period of this length starts, and the trips that last through it.

    A moment is as likely as it has such trips, so an empty road is never drawn.
    """
    spare_s = trace.last_s - trace.first_s - seconds
    if spare_s.max() < 0:
        raise InputError(
            f"trace: an episode lasts {seconds:g} s, but no vehicle is followed for over "
            f"{spare_s.max() + seconds:g} s"
        )
    weights = np.cumsum(np.where(spare_s >= 0, spare_s + 1e-6, 0))
    trip = np.searchsorted(weights, rng.random() * weights[-1], side="right")
    start_s = trace.first_s[trip] + rng.random() * spare_s[trip]
    lasting = (trace.first_s <= start_s) & (start_s + seconds <= trace.last_s + 1e-6)
    return float(start_s), np.flatnonzero(lasting)


def roads_m(trace: Trace) -> Floats:
    """[road, end, xy], for pictures: one step of the trace in each cell of a coarse grid."""
    steps = np.setdiff1d(_sample(np.arange(len(trace.xy)), _CHUNK_POINTS), trace.starts - 1)
    cell_m = max(float(np.ptp(trace.xy, axis=0).max()), 1.0) / 120
    _, firsts = np.unique(trace.xy[steps] // cell_m, axis=0, return_index=True)
    chosen = _sample(steps[firsts])
    return np.stack([trace.xy[chosen], trace.xy[chosen + 1]], axis=1)


def _on_globe_m(degrees: Floats) -> Floats:
    """[point, xyz] from the Earth's centre."""
    longitude, latitude = np.radians(degrees).T
    normal_m = _WGS84_RADIUS_M / np.sqrt(1 - _WGS84_ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    out_m = normal_m * np.cos(latitude)
    up_m = normal_m * (1 - _WGS84_ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack([out_m * np.cos(longitude), out_m * np.sin(longitude), up_m])


def _sample(rows: Array, most: int = _SAMPLE_POINTS) -> Array:
    return rows[:: -(-len(rows) // most)]


def _cluster_centres(xy_m: Floats, count: int) -> Floats:
    """By k-means, which puts APs where the traffic is, whatever the shape of its area."""
    from scipy.cluster.vq import kmeans2

    some = _sample(xy_m, max(_SAMPLE_POINTS, 2 * count))
    distinct, rng = np.unique(some, axis=0), np.random.default_rng(0)
    if count >= len(distinct):
        return np.resize(distinct, (count, 2))
    # The start of k-means++. SciPy's takes time quadratic in the count.
    first, squared_m2 = np.empty((count, 2)), np.full(len(distinct), 1e20)
    for centre in first:
        centre[:] = rng.choice(distinct, p=squared_m2 / squared_m2.sum())
        squared_m2 = np.minimum(squared_m2, ((distinct - centre) ** 2).sum(axis=1) + 1e-12)
    # From the mean, since k-means squares its coordinates.
    mean = some.mean(axis=0)
    with warnings.catch_warnings(action="ignore"):  # a centre that loses its points stays put
        return np.asarray(kmeans2(some - mean, first - mean, 30, minit="matrix")[0] + mean)


def _least_distance_m(xy_m: Floats, ap_xy_m: Floats, enough_m: float) -> float:
    """From any position to any AP; or the first found that is at most `enough_m`."""
    from scipy.spatial import KDTree

    tree, least_m = KDTree(ap_xy_m), np.inf
    for start in range(0, len(xy_m), _CHUNK_POINTS):
        least_m = min(least_m, tree.query(xy_m[start : start + _CHUNK_POINTS])[0].min())
        if least_m <= enough_m:
            break
    return float(least_m)
