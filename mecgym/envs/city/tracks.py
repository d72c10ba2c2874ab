"""A track is where a vehicle is in each slot, as [slot, xy]: its true route, or a forecast."""

import numpy as np

from mecgym.base.arrays import Floats, Ints, Records, record_type
from mecgym.base.compiled import borrowing
from mecgym.envs.city.physics import UNCOVERED, Network, Point, ring_of, upload_along

# A possible upload. `end` is the slot after its last.
UPLOAD = record_type(start=int, end=int, ap=int, units=int, joules=float)


@borrowing
def motion_of(routes: Floats, slot: int, vehicle: int) -> tuple[Point, Point]:
    """Its position, and its move since the last slot. `routes` is [slot, vehicle, xy]."""
    now = min(slot, len(routes) - 1)
    x_m, y_m, before = routes[now, vehicle, 0], routes[now, vehicle, 1], routes[max(now - 1, 0)]
    return (x_m, y_m), (x_m - before[vehicle, 0], y_m - before[vehicle, 1])


@borrowing
def fill_forecast(motion: tuple[Point, Point], track: Floats) -> None:
    """The vehicle keeps repeating its last move."""
    (x_m, y_m), (east_m, north_m) = motion
    for slot in range(len(track)):
        track[slot, 0], track[slot, 1] = x_m + slot * east_m, y_m + slot * north_m


@borrowing
def fill_near_aps(network: Network, track: Floats, aps: Ints) -> int:
    """List the APs that reach the box around the track; count them. No other can serve it."""
    west, east, south, north, count = np.inf, -np.inf, np.inf, -np.inf, 0
    for slot in range(len(track)):
        west, east = min(west, track[slot, 0]), max(east, track[slot, 0])
        south, north = min(south, track[slot, 1]), max(north, track[slot, 1])
    for ap in network.aps:
        x_m = min(max(network.ap_xy_m[ap, 0], west), east)
        y_m = min(max(network.ap_xy_m[ap, 1], south), north)
        aps[count] = ap
        count += ring_of(network, ap, x_m, y_m) != UNCOVERED
    return count


@borrowing
def fill_uploads(
    network: Network,
    aps: Ints,
    track: Floats,
    size_mb: float,
    n_starts: int,
    most_units: Ints,
    uploads: Records,
) -> int:
    """List the uploads that start in the track's first `n_starts` slots; count them.

    They end in reach of their AP, and leave a slot each for processing and the download.
    """
    count = 0
    for ap in aps:
        for start in range(n_starts):
            for units in range(1, most_units[ap] + 1):
                slots, joules = upload_along(network, track[start:-2], ap, units, size_mb)
                if joules < np.inf:
                    upload, count = uploads[count], count + 1
                    upload.start, upload.end = start, start + slots
                    upload.ap, upload.units, upload.joules = ap, units, joules
    return count
