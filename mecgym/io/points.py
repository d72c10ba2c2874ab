"""Tables of positions: sites and users."""

from array import array
from dataclasses import dataclass

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.base.errors import InputError
from mecgym.io.documents import FilePath
from mecgym.io.tables import Columns, Table, open_table

MAX_POINTS = 1_000_000
MAX_METRES = 1e8

DEGREES: Columns = {
    "latitude": ("latitude", "lat", "latitude_deg", "lat_deg", "vehicle_lat"),
    "longitude": ("longitude", "lon", "lng", "long", "longitude_deg", "lon_deg", "vehicle_lon"),
}
METRES: Columns = {
    "x": ("x", "x_m", "pos_x", "x_pos", "easting", "vehicle_x"),
    "y": ("y", "y_m", "pos_y", "y_pos", "northing", "vehicle_y"),
}
NAME_THE_UNIT = "name the columns longitude and latitude, or x_m and y_m if they are metres"
# No network is this few metres across, and few are this many degrees.
_LEAST_SPAN_M = 5.0


@dataclass(frozen=True, eq=False)
class Points:
    # [point, 2]: metres east and north or, if `in_degrees`, longitude and latitude.
    xy: Floats
    in_degrees: bool


def read_points(path: FilePath) -> Points:
    values = array("d")
    with open_table(path, DEGREES, METRES) as table:
        for _ in table:
            if len(values) == 2 * MAX_POINTS:
                raise table.fault(f"is above the limit of {MAX_POINTS:,} positions")
            values.extend(position(table))
    xy = np.array(values).reshape(-1, 2)
    if unit_is_open(table) and could_be_degrees(xy) and is_tiny(xy):
        raise InputError(f"{path}: x and y look like degrees; {NAME_THE_UNIT}")
    return Points(xy, "latitude" in table)


def position(table: Table) -> tuple[float, float]:
    """The present row's position, in the order of `Points.xy`."""
    if "x" in table:
        return table.number("x", -MAX_METRES, MAX_METRES), table.number(
            "y", -MAX_METRES, MAX_METRES
        )
    degrees = table.number("longitude", -180, 360), table.number("latitude", -90, 90)
    if degrees == (0, 0):
        raise table.fault("latitude 0, longitude 0 stands for a missing position; delete the row")
    return degrees


def unit_is_open(table: Table) -> bool:
    return "x" in table and table.heading("x") != "xm"


def could_be_degrees(xy: Floats) -> bool:
    return bool(xy.min() >= -180 and xy.max() <= 180)


def is_tiny(xy: Floats) -> bool:
    return bool(0 < np.ptp(xy, axis=0).max() < _LEAST_SPAN_M)
