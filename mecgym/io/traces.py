"""Vehicle traces, read as a stream: SUMO's floating-car output, or a table of positions."""

from array import array
from dataclasses import dataclass

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.errors import InputError
from mecgym.io import points
from mecgym.io.documents import FilePath
from mecgym.io.numbers import PLAIN_NUMBER
from mecgym.io.streams import open_text
from mecgym.io.sumo import ON_FOOT, read_fcd
from mecgym.io.tables import MAX_LABEL_CHARACTERS, Columns, Table, in_natural_order, plain

MAX_POSITIONS = 20_000_000
MAX_VEHICLES = 1_000_000
# A vehicle that goes unseen for over this many of its usual steps has left, and comes back.
GAP_STEPS = 5

# Above this, seconds since 1970 are past the year 5000.
_MAX_SECONDS = 1e11
# In degrees this is 1 km/s, and in metres nothing moves so slowly.
_SLOWEST_M_PER_S = 0.01
# Milliseconds read as seconds bring any road's traffic below this.
_SLOWEST_TRAFFIC_M_PER_S = 0.05
_FASTEST_M_PER_S = 20_000
_METRES_PER_DEGREE = 111_000
_MILLISECONDS = ("time_ms", "t_ms", "timestamp_ms")
_WHO_AND_WHEN: Columns = {
    "time": (
        "time",
        "time_s",
        "t",
        "t_s",
        "timestamp",
        "datetime",
        "timestep_time",
        *_MILLISECONDS,
    ),
    "id": ("id", "vehicle", "vehicle_id", "veh_id", "user", "user_id", "device", "device_id"),
}
_LAYOUTS = ({**_WHO_AND_WHEN, **points.DEGREES}, {**_WHO_AND_WHEN, **points.METRES})
_ROAD: Columns = {"lane": ("lane", "vehicle_lane"), "edge": ("edge", "vehicle_edge")}


@dataclass(frozen=True, eq=False)
class Trace(points.Points):
    """Trips: unbroken runs of one vehicle's positions. `xy` holds one trip after another."""

    # [trip], from the trace's first time.
    first_s: Floats
    last_s: Floats
    # [trip + 1]: where each trip starts in `xy`, then where the last one ends.
    starts: Ints
    # [position]: time as if the trips ran one after another, so that one search serves them all.
    clock_s: Floats

    def at(self, trips: Ints, times_s: Floats) -> Floats:
        """[trip, time, xy]: straight between samples, and at a trip's nearer end outside it."""
        first, last = self.starts[trips, None], self.starts[trips + 1, None] - 1
        clock_s = self.clock_s[first] + (times_s - self.first_s[trips, None])
        after = np.searchsorted(self.clock_s, clock_s).clip(first + 1, last)
        before_s, after_s = self.clock_s[after - 1], self.clock_s[after]
        along = ((clock_s - before_s) / (after_s - before_s)).clip(0, 1)[:, :, None]
        return np.asarray(self.xy[after - 1] + (self.xy[after] - self.xy[after - 1]) * along)


def read_trace(path: FilePath) -> Trace:
    samples = _Samples(path)
    with open_text(path) as stream:
        is_xml = stream.read(1000).lstrip().startswith("<")
        stream.seek(0)
        if is_xml:
            read_fcd(path, stream, samples.keep)
            table = None
        else:
            table = Table(path, stream, _LAYOUTS, _ROAD)
            _read_rows(table, samples)
    vehicle, time_s, xy = samples.in_order()
    goes_on = _goes_on(vehicle, time_s)
    if not goes_on.any():
        raise InputError(f"{path}: no vehicle has positions at two times")
    in_degrees, speed = table is not None and "latitude" in table, _speed(time_s, xy, goes_on)
    # SUMO calls longitude and latitude x and y too, and its CSV has no other sign of them.
    crawls = speed < _SLOWEST_M_PER_S if speed else points.is_tiny(xy)
    if crawls and points.could_be_degrees(xy) and (table is None or points.unit_is_open(table)):
        if (table is not None and not _is_sumos(table)) or np.abs(xy[:, 1]).max() > 90:
            raise InputError(f"{path}: x and y look like degrees; {points.NAME_THE_UNIT}")
        in_degrees = True
    speed_m_per_s = speed * (_METRES_PER_DEGREE if in_degrees else 1)
    if 0 < speed_m_per_s < _SLOWEST_TRAFFIC_M_PER_S and table and _time_unit_is_open(table):
        raise InputError(
            f"{path}: vehicles move at {speed_m_per_s:.2g} m/s; name the column of times time_ms "
            "if they are milliseconds, or else time_s"
        )
    if speed_m_per_s > _FASTEST_M_PER_S:
        raise InputError(
            f"{path}: vehicles move at over {_FASTEST_M_PER_S / 1000:g} km/s; times must be "
            "seconds, not a spreadsheet's days"
        )
    return _trips(time_s, xy, goes_on, in_degrees)


class _Samples:
    """Positions in the file's order, packed so that memory follows their number alone."""

    def __init__(self, path: FilePath) -> None:
        self.path = path
        self.index_of: dict[str, int] = {}
        self.lines, self.vehicles = array("q"), array("i")
        self.times_s, self.xy = array("d"), array("d")

    def keep(self, line: int, name: str, time_s: float, x: float, y: float) -> None:
        if not 0 < len(name.removesuffix(ON_FOOT)) <= MAX_LABEL_CHARACTERS:
            raise InputError(
                f"{self.path}: line {line}: id: must have 1 to {MAX_LABEL_CHARACTERS} characters"
            )
        vehicle = self.index_of.setdefault(name, len(self.index_of))
        if len(self.lines) == MAX_POSITIONS or vehicle == MAX_VEHICLES:
            raise InputError(
                f"{self.path}: line {line}: is above the limit of {MAX_POSITIONS:,} positions or "
                f"{MAX_VEHICLES:,} vehicles; keep a shorter period, or fewer samples a second"
            )
        if abs(time_s) > _MAX_SECONDS:
            raise InputError(
                f"{self.path}: line {line}: time {time_s:g} is too large for seconds; name a "
                "column of milliseconds time_ms"
            )
        self.lines.append(line)
        self.vehicles.append(vehicle)
        self.times_s.append(time_s)
        self.xy.extend((x, y))

    def in_order(self) -> tuple[Ints, Floats, Floats]:
        """Each position's vehicle, time and place, by vehicle and time, without repeated rows."""
        if not self.lines:
            raise InputError(f"{self.path}: holds no positions")
        names = list(self.index_of)
        vehicle = np.argsort(in_natural_order(names))[np.asarray(self.vehicles)]
        order = np.lexsort((np.asarray(self.times_s), vehicle))
        vehicle, time_s = vehicle[order], np.asarray(self.times_s)[order]
        xy = np.asarray(self.xy).reshape(-1, 2)[order]
        # Less would be lost to rounding in `Trace.clock_s`.
        repeats = (vehicle[1:] == vehicle[:-1]) & (np.diff(time_s) < 1e-5)
        clashes = repeats & (xy[1:] != xy[:-1]).any(axis=1)
        if clashes.any():
            one, other = sorted(order[clashes.argmax() :][:2])
            raise InputError(
                f"{self.path}: line {self.lines[other]}: {names[self.vehicles[one]]!r} is "
                f"somewhere else at the same time on line {self.lines[one]}"
            )
        del self.lines[:], self.vehicles[:], self.times_s[:], self.xy[:], order
        kept = np.append(True, ~repeats)
        return vehicle[kept], time_s[kept] - time_s.min(), xy[kept]


def _read_rows(table: Table, samples: _Samples) -> None:
    in_ms, is_sumos = table.heading("time") in map(plain, _MILLISECONDS), _is_sumos(table)
    for line in table:
        if not (table.cell("id") or table.cell("x") or table.cell("latitude")) and is_sumos:
            continue  # a step with nobody on the road
        # SUMO lists people under the vehicles' headers, with an edge in place of a lane.
        on_foot = is_sumos and table.cell("edge") and not table.cell("lane")
        time_s = table.number("time") / 1000 if in_ms else table.seconds("time")
        name = table.text("id") if is_sumos else table.label("id")
        samples.keep(line, name + ON_FOOT if on_foot else name, time_s, *points.position(table))


def _time_unit_is_open(table: Table) -> bool:
    return table.heading("time") in ("time", "t", "timestamp") and table.notation == PLAIN_NUMBER


def _is_sumos(table: Table) -> bool:
    names = set(map(plain, table.header))
    return "timesteptime" in names or {"angle", "pos", "lane"} <= names


def _goes_on(vehicle: Ints, time_s: Floats) -> Bools:
    """[position - 1]: whether the next position belongs to the same trip."""
    goes_on, step_s = vehicle[1:] == vehicle[:-1], np.diff(time_s)
    ends = np.append(np.flatnonzero(~goes_on), len(goes_on))
    for first, end in zip(np.append(0, ends[:-1] + 1), ends, strict=True):
        if end > first:
            own_s, middle = step_s[first:end], (end - first - 1) // 2
            goes_on[first:end] = own_s <= GAP_STEPS * np.partition(own_s, middle)[middle] + 1e-6
    return np.asarray(goes_on)


def _speed(time_s: Floats, xy: Floats, goes_on: Bools) -> float:
    """The median while moving, in the file's units; 0 if nothing moves."""
    speed = np.hypot(*np.diff(xy, axis=0)[goes_on].T) / np.diff(time_s)[goes_on]
    return float(np.median(speed[speed > 0])) if speed.any() else 0.0


def _trips(time_s: Floats, xy: Floats, goes_on: Bools, in_degrees: bool) -> Trace:
    follows, leads = np.append(False, goes_on), np.append(goes_on, False)
    kept = follows | leads  # a lone position is no trip
    time_s, begins = time_s[kept], ~follows[kept]
    starts = np.append(np.flatnonzero(begins), len(time_s))
    first_s, last_s = time_s[starts[:-1]], time_s[starts[1:] - 1]
    shift_s = np.cumsum(last_s - first_s + 1) - last_s
    clock_s = time_s + np.repeat(shift_s, np.diff(starts))
    return Trace(xy[kept], in_degrees, first_s, last_s, starts, clock_s)
