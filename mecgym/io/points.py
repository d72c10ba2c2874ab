"""Tables of positions: sites and users, and the positions in a trace's rows."""

import re
from array import array
from dataclasses import dataclass

import numpy as np

from mecgym.base.arrays import Floats
from mecgym.io.columns import Column, Columns, spelled
from mecgym.io.documents import FilePath
from mecgym.io.sources import AREA_FORM, TABLE_OPTIONS, Reading
from mecgym.io.tables import OutOfRangeError, Table, open_table

MAX_POINTS = 1_000_000
MAX_METRES = 1e8
METRES_PER_DEGREE = 111_200
# Receivers' logs have a few impossible fixes. A larger share means that columns are mixed up.
MOST_FAULTY_SHARE = 0.01
NAME_THE_UNIT = (
    "name the columns longitude and latitude, or x_m and y_m if they are metres, in the file or "
    "with columns.longitude and the like"
)

_DEGREES = dict.fromkeys(("", "deg", "degrees", "dd", "wgs84"), 1.0)
_METRES = {"": 1.0} | spelled(
    ("m metres meters", 1.0), ("km", 1e3), ("cm", 0.01), ("ft feet", 0.3048)
)


def _degrees(usual: str, *words: str) -> Column:
    stems = [before + word for before in ("", "gps_", "site_", "pos_") for word in words]
    return Column(usual, stems, _DEGREES)


def _metres(axis: str, compass: str) -> Column:
    usual = f"{axis} {axis}_m pos_{axis} {axis}_pos {compass} vehicle_{axis}"
    others = [f"position_{axis}", f"{axis}_coord", f"{axis}_coordinate", f"person_{axis}"]
    return Column(usual, [*usual.replace(f" {axis}_m", "").split(), *others], _METRES)


LAYOUTS: tuple[Columns, ...] = (
    {
        "latitude": _degrees("latitude lat latitude_deg lat_deg vehicle_lat", "latitude", "lat"),
        "longitude": _degrees(
            "longitude lon lng long longitude_deg lon_deg vehicle_lon", "longitude", "lon", "lng"
        ),
    },
    {"x": _metres("x", "easting"), "y": _metres("y", "northing")},
    # Both in one cell. The misspelt header is Shanghai Telecom's.
    {"lat_lon": Column("lat_lon lat_lng latitude_longitude location(latitude/lontitude)")},
    {"lon_lat": Column("lon_lat lng_lat longitude_latitude")},
)

_PAIR = re.compile(r"(?:point ?)?[(\[]? *([^\s,;/()]+)[\s,;/]+([^\s,;/()\]]+) *[)\]]?", re.I)
_MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "\\n", "-"})
_FAULTS_BEFORE_JUDGING = 1000
# No network is this few metres across, and few are this many degrees.
_LEAST_SPAN_M = 5.0


@dataclass(frozen=True, eq=False)
class Points:
    # [point, 2]: metres east and north or, if `in_degrees`, longitude and latitude.
    xy: Floats
    in_degrees: bool


class Positions:
    """Reads the position in each row of a source's tables, and leaves out rows that have none."""

    def __init__(self) -> None:
        self.in_degrees: bool | None = None
        # Whether the headers leave it open that x and y are degrees.
        self.unit_is_open = False
        self.scales = (1.0, 1.0)
        self._n_rows = self._n_faulty = 0
        self._first_fault: OutOfRangeError | None = None

    def start(self, table: Table) -> None:
        if self.in_degrees == ("x" in table):
            raise table.fault("one of this file and those before it is in degrees, one in metres")
        self.in_degrees = "x" not in table
        if not self.in_degrees:
            x, y = (LAYOUTS[1][axis].scales[table.heading(axis)] for axis in "xy")
            self.scales = (x, y)
            self.unit_is_open = not table.heading("x").endswith(tuple(filter(None, _METRES)))
            if self.unit_is_open:
                table.doubt_unit("x", _METRES, "metres")

    def read(self, table: Table) -> tuple[float, float] | None:
        """In the order of `Points.xy`."""
        self._n_rows += 1
        try:
            xy = self._degrees(table) if self.in_degrees else self.metres(table, "x", "y")
        except OutOfRangeError as fault:
            self._n_faulty, self._first_fault = self._n_faulty + 1, self._first_fault or fault
            table.leave_out("rows with an impossible position")
            if self._n_faulty > _FAULTS_BEFORE_JUDGING:
                self.finish()
            return None
        if xy is None:
            table.leave_out("rows with no position")
        elif self.in_degrees and xy == (0, 0):
            table.leave_out("rows at latitude 0, longitude 0")
            return None
        return xy

    def finish(self) -> None:
        if self._first_fault and self._n_faulty > MOST_FAULTY_SHARE * self._n_rows:
            raise self._first_fault

    def metres(self, table: Table, x: str, y: str) -> tuple[float, float] | None:
        if _is_missing(table, x, y):
            return None
        east, north = self.scales
        return (
            east * table.number(x, -MAX_METRES / east, MAX_METRES / east),
            north * table.number(y, -MAX_METRES / north, MAX_METRES / north),
        )

    def _degrees(self, table: Table) -> tuple[float, float] | None:
        if "latitude" in table:
            if _is_missing(table, "longitude", "latitude"):
                return None
            return table.number("longitude", -180, 360), table.number("latitude", -90, 90)
        field = "lat_lon" if "lat_lon" in table else "lon_lat"
        if _is_missing(table, field, field):
            return None
        if not (pair := _PAIR.fullmatch(table.text(field))):
            raise table.fault(f"{table.text(field)[:40]!r} is not two numbers", field)
        east, north = pair.groups()[:: -1 if field == "lat_lon" else 1]
        return table.number(field, -180, 360, east), table.number(field, -90, 90, north)


def read_points(source: FilePath | Reading) -> Points:
    reading, positions, values = Reading.of(source), Positions(), array("d")
    reading.allow_options("a table of positions", *TABLE_OPTIONS, "area", "distinct")
    seen: set[tuple[float, float]] = set()
    for path in reading.files:
        with open_table(path, reading, LAYOUTS) as table:
            positions.start(table)
            first, n_nameless = len(values), 0
            for _ in table:
                if not ((xy := positions.read(table)) and _is_wanted(xy, seen, reading)):
                    continue
                if len(values) == 2 * MAX_POINTS:
                    limit = f"is above the limit of {MAX_POINTS:,} positions"
                    raise table.fault(f"{limit}; set area = {AREA_FORM}")
                values.extend(xy)
                n_nameless += table.is_nameless()
            if n_nameless == 1 and table.is_nameless():
                _require_no_total(table, np.array(values[first:]).reshape(-1, 2))
    positions.finish()
    if not values:
        raise reading.nothing_left("positions")
    points = Points(np.array(values).reshape(-1, 2), bool(positions.in_degrees))
    if positions.unit_is_open:
        _require_metres(points.xy, reading)
    return points


def could_be_degrees(xy: Floats) -> bool:
    """Judged by the middle, so that stray rows do not decide it."""
    return bool(np.abs(np.median(xy, axis=0)).max() <= 180)


def is_tiny(xy: Floats) -> bool:
    """Whether most positions lie within a few units of each other."""
    near = xy[np.abs(xy - np.median(xy, axis=0)).max(axis=1) < _LEAST_SPAN_M / 2]
    groups = (some for some in (xy, near) if 2 * len(some) >= len(xy))
    return any(0 < np.ptp(some, axis=0).max() < _LEAST_SPAN_M for some in groups)


def metres_per_unit(points: Points) -> Floats:
    """[xy]: roughly, near the middle of the points."""
    if not points.in_degrees:
        return np.ones(2)
    narrowing = max(np.cos(np.radians(np.median(points.xy[:, 1]))), 1e-3)
    return np.array([METRES_PER_DEGREE * narrowing, METRES_PER_DEGREE])


def _is_missing(table: Table, x: str, y: str) -> bool:
    return table.cell(x).lower() in _MISSING and table.cell(y).lower() in _MISSING


def _is_wanted(xy: tuple[float, float], seen: set[tuple[float, float]], reading: Reading) -> bool:
    area = reading.source.area
    if area and not (area[0] <= xy[0] <= area[2] and area[1] <= xy[1] <= area[3]):
        example = f"{xy[0]:g} east, {xy[1]:g} north"
        reading.leave_out("positions outside the area", example, expected=True)
        return False
    if xy in seen:
        reading.leave_out("repeats of a position", expected=True)
        return False
    if reading.source.distinct:
        seen.add(xy)
    return True


def _require_no_total(table: Table, xy: Floats) -> None:
    """A spreadsheet's last row may sum or average the others without a label."""
    if len(xy) > 2:
        for what, value in (("sum", xy[:-1].sum(axis=0)), ("mean", xy[:-1].mean(axis=0))):
            if np.allclose(xy[-1], value, rtol=0, atol=0.01 * np.ptp(xy[:-1], axis=0).max()):
                raise table.fault(f"ends with the {what} of the rows above; delete or name it")


def _require_metres(xy: Floats, reading: Reading) -> None:
    if not could_be_degrees(xy):
        return
    if is_tiny(xy):
        raise reading.fault(f"x and y look like degrees; {NAME_THE_UNIT}")
    # Sites across a country are as far apart in degrees as sites in a hall are in metres.
    extent = np.abs(xy).max(axis=0)
    if extent.max() <= 180 and extent.min() <= 90 and (xy != xy.round(2)).mean() > 0.5:
        reading.doubt(f"x and y are read as metres, but could be degrees; {NAME_THE_UNIT}")
