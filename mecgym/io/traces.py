"""Vehicle traces, read as a stream: SUMO's floating-car output, or tables of positions."""

import bisect
from array import array
from pathlib import Path

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.errors import InputError
from mecgym.io import points, streams, times, trips
from mecgym.io.columns import Column, Columns, in_natural_order, plain
from mecgym.io.documents import FilePath
from mecgym.io.numbers import PLAIN_NUMBER
from mecgym.io.sources import AREA_FORM, Reading
from mecgym.io.sumo import ON_FOOT, read_fcd
from mecgym.io.tables import MAX_LABEL_CHARACTERS, Table, open_table
from mecgym.io.trips import Steps, Trace

MAX_POSITIONS = 25_000_000
MAX_VEHICLES = 1_000_000

# Above this, seconds since 1970 are past the year 5000.
_MAX_SECONDS = 1e11
# In degrees this is 1 km/s, and in metres nothing moves so slowly.
_SLOWEST_M_PER_S = 0.01
# Milliseconds read as seconds bring any road's traffic below this.
_SLOWEST_TRAFFIC_M_PER_S = 0.05
_FASTEST_M_PER_S = 20_000
# Two fixes of one receiver with one time stamp lie this close.
_SCATTER_M = 100
# A larger share of positions that belong to no trip is worth a warning.
_MOST_LONE_SHARE = 0.1

_ID = Column(
    "id vehicle vehicle_id veh_id user user_id device device_id",
    ("taxi", "cab", "car", "bus", "driver", "vehicle", "node", "person", "track", "trip", "ue"),
    dict.fromkeys(("", "id", "no", "num", "number", "name"), 1.0),
    like="id$|plate|name",
)
# SUMO's xml2csv.py gives each kind of element columns of its own.
_WALKERS = ("person", "container")
_OPTIONAL: Columns = {
    **times.CALENDAR,
    "lane": Column("lane vehicle_lane"),
    "edge": Column("edge vehicle_edge"),
    **{f"{who}_{what}": Column(f"{who}_{what}") for who in _WALKERS for what in ("id", "x", "y")},
}


def read_trace(source: FilePath | Reading) -> Trace:
    reading = Reading.of(source)
    reading.refuse_options("a trace", "distinct")
    samples = _Samples(reading)
    for path in reading.files:
        samples.read(path)
    vehicle, time_s, xy = samples.in_order()
    steps = trips.without_absences(vehicle, time_s, xy)
    if not steps.goes_on.any():
        raise reading.fault("no vehicle has positions at two times")
    in_degrees = _in_degrees(steps, samples)
    speeds = steps.speeds(points.metres_per_unit(points.Points(xy, in_degrees)))
    _require_plausible(_while_moving(speeds), samples)
    jumps = trips.jumps(vehicle, speeds)
    reading.leave_out(f"jumps at over {trips.JUMP_M_PER_S} m/s", count=int(jumps.sum()))
    steps.goes_on[jumps] = False
    lone = ~steps.in_a_trip()
    few = bool(lone.mean() <= _MOST_LONE_SHARE)
    reading.leave_out("lone positions, which make no trip", count=int(lone.sum()), expected=few)
    if area := reading.source.area:
        outside = ((xy < area[:2]) | (xy > area[2:])).any(axis=1)
        example = "{:g} east, {:g} north".format(*xy[outside.argmax()])
        reading.leave_out("positions outside the area", example, int(outside.sum()), expected=True)
        steps = steps.within(area)
    if not steps.goes_on.any():
        raise reading.nothing_left(f"trips within {AREA_FORM} = {list(area)}" if area else "trips")
    return steps.trips(in_degrees)


class _Samples:
    """Positions in the files' order, packed so that memory follows their number alone."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.clock, self.positions = reading, times.Clock(reading), points.Positions()
        self.is_sumos = False
        self.index_of: dict[str, int] = {}
        # [file]: the index of its first position.
        self.firsts: list[int] = []
        self.lines, self.vehicles = array("q"), array("i")
        self.times_s, self.xy = array("d"), array("d")

    def read(self, path: Path) -> None:
        self.firsts.append(len(self.lines))
        if not streams.is_zip(path):
            with streams.open_text(path) as stream:
                if stream.read(1000).lstrip().startswith("<"):
                    self.reading.refuse_options("XML", "columns", "sheet", "where", "time_format")
                    self.reading.facts["form"] = "SUMO's floating-car output in XML"
                    self.is_sumos = self.positions.unit_is_open = True
                    stream.seek(0)
                    read_fcd(path, stream, self.keep)
                    return
        layouts = [{"time": times.TIME, "id": _ID, **layout} for layout in points.LAYOUTS]
        optional = _OPTIONAL
        # A file may then be one vehicle's. Elsewhere, a missing id is more likely a misspelt one.
        if self.reading.is_many or isinstance(self.reading.source.columns, tuple):
            layouts = [{"time": times.TIME, **layout} for layout in points.LAYOUTS]
            optional = {"id": _ID, **_OPTIONAL}
        with open_table(path, self.reading, layouts, optional) as table:
            self._read_rows(table)

    def keep(self, line: int, name: str, time_s: float, x: float, y: float) -> None:
        vehicle = self.index_of.setdefault(name, len(self.index_of))
        if not 0 < len(name.removesuffix(ON_FOOT)) <= MAX_LABEL_CHARACTERS:
            raise self._fault(line, f"id: must have 1 to {MAX_LABEL_CHARACTERS} characters")
        if len(self.lines) == MAX_POSITIONS or vehicle == MAX_VEHICLES:
            raise self._fault(
                line,
                f"is above the limit of {MAX_POSITIONS:,} positions or {MAX_VEHICLES:,} vehicles; "
                "keep a shorter period, or fewer samples a second",
            )
        if abs(time_s) > _MAX_SECONDS:
            raise self._fault(
                line,
                f"time {time_s:g} is too large for seconds; name a column of milliseconds time_ms, "
                "or set time_format",
            )
        self.clock.keep()
        self.lines.append(line)
        self.vehicles.append(vehicle)
        self.times_s.append(time_s)
        self.xy.extend((x, y))

    def in_order(self) -> tuple[Ints, Floats, Floats]:
        """Each position's vehicle, time and place, by vehicle and time, each time only once."""
        self.positions.finish()
        if not self.lines:
            raise self.reading.nothing_left("positions")
        self.reading.facts["vehicles"] = f"{len(self.index_of):,}"
        vehicle = np.argsort(in_natural_order(list(self.index_of)))[np.asarray(self.vehicles)]
        time_s = np.asarray(self.times_s)
        if self.clock.notation:
            time_s = self.clock.settle(vehicle, time_s)
        order = np.lexsort((time_s, vehicle))
        vehicle, time_s = vehicle[order], time_s[order]
        xy = np.asarray(self.xy).reshape(-1, 2)[order]
        repeats = (vehicle[1:] == vehicle[:-1]) & (np.diff(time_s) < trips.LEAST_STEP_S)
        self._judge_repeats(repeats, xy, order)
        del self.lines[:], self.vehicles[:], self.times_s[:], self.xy[:], order
        kept = np.append(True, ~repeats)
        return vehicle[kept], time_s[kept] - time_s.min(), xy[kept]

    def _read_rows(self, table: Table) -> None:
        names = set(map(plain, table.header))
        self.is_sumos = "timesteptime" in names or {"angle", "pos", "lane"} <= names
        self.positions.start(table)
        self.clock.start(table)
        walkers = [who for who in _WALKERS if all(f"{who}_{w}" in table for w in ("id", "x", "y"))]
        if "id" not in table:
            self.reading.facts["ids"] = "each file is one vehicle"
        for line in table:
            on_foot = [who for who in walkers if table.cell(f"{who}_id")]
            for who in on_foot:
                if xy := self.positions.metres(table, f"{who}_x", f"{who}_y"):
                    self.keep(line, table.text(f"{who}_id") + ON_FOOT, self.clock.read(table), *xy)
            if (self.is_sumos or on_foot) and not _has_vehicle(table):
                continue  # a step with nobody on the road, or with people alone
            time_s, name = self.clock.read(table), self._name(table)
            if xy := self.positions.read(table):
                self.keep(line, name, time_s, *xy)

    def _name(self, table: Table) -> str:
        if "id" not in table:
            return table.path.name[:MAX_LABEL_CHARACTERS]
        if not self.is_sumos:
            return table.label("id")
        # SUMO lists people under the vehicles' headers, with an edge in place of a lane.
        return table.text("id") + ON_FOOT * bool(table.cell("edge") and not table.cell("lane"))

    def _judge_repeats(self, repeats: Bools, xy: Floats, order: Ints) -> None:
        """The first of a time's positions counts, unless it seems that vehicles share an id."""
        pairs = np.flatnonzero(repeats)
        in_degrees = bool(self.positions.in_degrees)
        scale = points.metres_per_unit(points.Points(xy, in_degrees))
        apart_m = np.hypot(*((xy[pairs + 1] - xy[pairs]) * scale).T)
        far = pairs[apart_m > (_SCATTER_M if in_degrees else 0)]
        if len(far) > points.MOST_FAULTY_SHARE * len(xy):
            one, other = sorted(order[far[0] :][:2])
            name = list(self.index_of)[self.vehicles[one]]
            raise self.reading.fault(
                f"{self._place(other)}: {name!r} is somewhere else at the same time on "
                f"{self._place(one)}"
            )
        for what, some, expected in (
            ("repeated rows", pairs[apart_m == 0], True),
            ("second positions at one time", pairs[apart_m > 0], False),
        ):
            if len(some):
                self.reading.leave_out(
                    what, self._place(order[some + 1].min()), len(some), expected
                )

    def _place(self, position: int) -> str:
        file = self.reading.files[bisect.bisect_right(self.firsts, position) - 1]
        return self.reading.place(file, self.lines[position])

    def _fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.reading.files[len(self.firsts) - 1]}: line {line}: {cause}")


def _has_vehicle(table: Table) -> bool:
    """Also false in a table of people alone, where their columns stand in for the vehicles'."""
    if "x" in table and table.heading("x") == "personx":
        return False
    return bool(table.cell("id") or table.cell("x") or table.cell("latitude"))


def _while_moving(speeds: Floats) -> float:
    """The median; 0 if nothing moves."""
    return float(np.median(speeds[speeds > 0])) if speeds.any() else 0.0


def _in_degrees(steps: Steps, samples: _Samples) -> bool:
    """SUMO calls longitude and latitude x and y too, and its CSV has no other sign of them."""
    if not samples.positions.unit_is_open:
        return bool(samples.positions.in_degrees)
    speed = _while_moving(steps.speeds(np.ones(2)))
    crawls = speed < _SLOWEST_M_PER_S if speed else points.is_tiny(steps.xy)
    if not (crawls and points.could_be_degrees(steps.xy)):
        return False
    if not samples.is_sumos or np.abs(steps.xy[:, 1]).max() > 90:
        raise samples.reading.fault(f"x and y look like degrees; {points.NAME_THE_UNIT}")
    return True


def _require_plausible(speed_m_per_s: float, samples: _Samples) -> None:
    unit_is_open = samples.clock.unit_is_open and samples.clock.notation == PLAIN_NUMBER
    if 0 < speed_m_per_s < _SLOWEST_TRAFFIC_M_PER_S and unit_is_open:
        raise samples.reading.fault(
            f"vehicles move at {speed_m_per_s:.2g} m/s; name the column of times time_ms if they "
            "are milliseconds, or else time_s"
        )
    if speed_m_per_s > _FASTEST_M_PER_S:
        raise samples.reading.fault(
            f"vehicles move at over {_FASTEST_M_PER_S / 1000:g} km/s; times must be seconds, not "
            "a spreadsheet's days"
        )
    samples.reading.facts["speed"] = f"{speed_m_per_s:.3g} m/s, the median while moving"
