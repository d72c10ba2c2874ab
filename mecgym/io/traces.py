"""Vehicle traces: from the positions in a user's files to trips that can be believed."""

from typing import NamedTuple

import numpy as np

from mecgym.base.arrays import Bools, Floats, Ints
from mecgym.base.errors import brief
from mecgym.io import held_fixes, points, times, trips
from mecgym.io.columns import in_natural_order, plain
from mecgym.io.documents import FilePath
from mecgym.io.numbers import PLAIN_NUMBER
from mecgym.io.sources import AREA_FORM, Reading
from mecgym.io.trace_files import Samples
from mecgym.io.trace_tables import chosen_id, how_to_choose_id, likely_ids
from mecgym.io.trips import Steps, Trace

# In degrees this is 1 km/s, and in metres nothing moves so slowly.
_SLOWEST_M_PER_S = 0.01
# Milliseconds read as seconds bring any road's traffic below this.
_SLOWEST_TRAFFIC_M_PER_S = 0.05
# Frames read as seconds bring people on foot below this.
_SLOWEST_WALK_M_PER_S = 0.2
_FASTEST_M_PER_S = 20_000
# Two fixes of one receiver with one time stamp lie this close.
_SCATTER_M = 100
# A larger share of positions that belong to no trip is worth a warning.
_MOST_LONE_SHARE = 0.1
# If the id and the time both rise in more of the rows than this, the id may number the rows.
_MOST_RISING_SHARE = 0.75
# Of the steps from one file to the next, this share may be vehicles that just then turn or brake.
_MOST_ABRUPT_SHARE = 1 / 3

_KEEP_IDS_APART = 'if each file has vehicles of its own, set ids = "per_file"'


class _Rows(NamedTuple):
    """Positions by vehicle and time."""

    vehicle: Ints
    time_s: Floats
    xy: Floats
    # [position]: its index in `Samples`.
    sample: Ints

    def only(self, kept: Bools) -> "_Rows":
        if kept.all():
            return self
        return _Rows(self.vehicle[kept], self.time_s[kept], self.xy[kept], self.sample[kept])


def read_trace(source: FilePath | Reading) -> Trace:
    reading = Reading.of(source)
    _refuse_idle_options(reading)
    samples = Samples(reading)
    for path in reading.files:
        samples.read(path)
    vehicle, steps = _steps_of(samples)
    xy = steps.xy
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


def _refuse_idle_options(reading: Reading) -> None:
    reading.refuse_options("a trace", "distinct")
    if not reading.is_many:
        reading.refuse_options("a single file", "ids")
    if reading.source.frames_per_s:
        reading.refuse_options("frames, which frames_per_s asks for", "time_format")


def _steps_of(samples: Samples) -> tuple[Ints, Steps]:
    """Each position's vehicle, and the steps. A vehicle has each time only once."""
    rows = _in_order(samples)
    scale = points.metres_per_unit(points.Points(rows.xy, bool(samples.positions.in_degrees)))
    is_held = _vehicles_with_held_fixes(rows, scale, samples)
    n_rows = len(rows.vehicle)
    if is_held.any():
        rows = rows.only(~(held_fixes.outdated(*rows[:3]) & is_held[rows.vehicle]))
    n_held = n_rows - len(rows.vehicle)
    repeats = (np.diff(rows.vehicle) == 0) & (np.diff(rows.time_s) < trips.LEAST_STEP_S)
    _judge_repeats(repeats, rows, scale, samples)
    rows = rows.only(np.append(True, ~repeats))
    steps = trips.without_absences(rows.vehicle, rows.time_s, rows.xy)
    if not steps.goes_on.any():
        raise samples.reading.fault(_why_no_trips(samples))
    if is_held.any():
        fresh = held_fixes.fresh(steps, is_held[rows.vehicle])
        rows, steps, n_held = rows.only(fresh), steps.only(fresh), n_held + int((~fresh).sum())
    samples.reading.leave_out("repeats of a held fix", count=n_held, expected=True)
    _doubt_ids_across_files(rows, steps, scale, samples)
    del samples.lines[:], samples.vehicles[:]
    return rows.vehicle, steps


def _in_order(samples: Samples) -> _Rows:
    samples.positions.finish()
    if not samples.lines:
        raise samples.reading.nothing_left("positions")
    samples.reading.facts["vehicles"] = f"{len(samples.index_of):,}"
    vehicle = np.argsort(in_natural_order(list(samples.index_of)))[np.asarray(samples.vehicles)]
    time_s = np.asarray(samples.times_s)
    if samples.clock.notation:
        time_s = samples.clock.settle(vehicle, time_s)
    _doubt_row_numbers(vehicle, time_s, samples)
    order = np.lexsort((time_s, vehicle))
    vehicle, time_s = vehicle[order], time_s[order] - time_s.min()
    xy = np.asarray(samples.xy).reshape(-1, 2)[order]
    del samples.times_s[:], samples.xy[:]
    return _Rows(vehicle, time_s, xy, order)


def _vehicles_with_held_fixes(rows: _Rows, scale: Floats, samples: Samples) -> Bools:
    """[vehicle]: those whose repeats are to be dropped. Puts their rows of one time in order."""
    reading, choice = samples.reading, samples.reading.source.held_fixes
    is_held = np.full(len(samples.index_of), choice == "drop")
    # A simulator holds no fixes.
    if choice == "keep" or (samples.is_sumos and not choice):
        return is_held
    pairs = held_fixes.stale_first(*rows[:3])
    _swap(rows, pairs)
    if not choice and (holds := held_fixes.find_holds(*rows[:3], scale)):
        how = "They are read as stops"
        if holds.are_certain:
            is_held, how = holds.vehicles, "The repeats are dropped"
        reading.doubt(
            f"fixes seem to be held: a position is repeated for about {holds.usual_s:g} s and then "
            f"leaps (first: {samples.place(rows.sample[holds.example])}). {how}; set held_fixes = "
            '"drop" to drive evenly from fix to fix, or "keep" if the stops are real'
        )
    _swap(rows, pairs[~is_held[rows.vehicle[pairs]]])
    return is_held


def _swap(rows: _Rows, pairs: Ints) -> None:
    for values in (rows.xy, rows.sample):
        values[pairs], values[pairs + 1] = values[pairs + 1], values[pairs]


def _judge_repeats(repeats: Bools, rows: _Rows, scale: Floats, samples: Samples) -> None:
    """The first of a time's positions counts, unless it seems that vehicles share an id."""
    pairs = np.flatnonzero(repeats)
    apart_m = np.hypot(*((rows.xy[pairs + 1] - rows.xy[pairs]) * scale).T)
    far = pairs[apart_m > (_SCATTER_M if samples.positions.in_degrees else 0)]
    if len(far) > points.MOST_FAULTY_SHARE * len(rows.xy):
        one, other = both = np.sort(rows.sample[far[0] :][:2])
        raise samples.reading.fault(
            f"{samples.place(other)}: {brief(samples.name_at(one))} is somewhere else at the same "
            f"time on {samples.place(one)}{_how_to_part_vehicles(both, samples)}"
        )
    for what, some, expected in (
        ("repeated rows", pairs[apart_m == 0], True),
        ("second positions at one time", pairs[apart_m > 0], False),
    ):
        if len(some):
            first = samples.place(rows.sample[some + 1].min())
            samples.reading.leave_out(what, first, len(some), expected)


def _how_to_part_vehicles(positions: Ints, samples: Samples) -> str:
    if np.ptp(samples.file_of(positions)):
        return f"; {_KEEP_IDS_APART}"
    if not samples.has_tables:
        return ""
    return (
        "; if ids start again in each recording or run, keep one with `where`, or else "
        f"{how_to_choose_id(samples.ignored)}"
    )


def _why_no_trips(samples: Samples) -> str:
    cause = "no vehicle has positions at two times"
    if samples.id_header is None or not 1 < len(samples.index_of) == len(samples.lines):
        return cause
    return (
        f"{cause}: the column {brief(samples.id_header)} differs in every row; "
        f"{how_to_choose_id(samples.ignored)}"
    )


def _doubt_row_numbers(vehicle: Ints, time_s: Floats, samples: Samples) -> None:
    """Numbers that start again with each vehicle would join the vehicles' first rows, and so on."""
    if chosen_id(samples.reading) or not (likely_ids(samples.ignored) and len(vehicle) > 1):
        return
    # A header such as `vehicle_id` says what it numbers, and a fleet may be polled in turn.
    if plain(samples.id_header or "") != "id":
        return
    if ((np.diff(vehicle) == 1) & (np.diff(time_s) > 0)).mean() > _MOST_RISING_SHARE:
        samples.reading.doubt(
            f"the column {brief(samples.id_header)} is read as the vehicle's id, but seems to "
            f"number the rows; {how_to_choose_id(samples.ignored)}"
        )


def _doubt_ids_across_files(rows: _Rows, steps: Steps, scale: Floats, samples: Samples) -> None:
    """A log that is split by the hour goes on smoothly. Recordings that reuse ids do not."""
    if samples.reading.source.ids or len(samples.firsts) == 1:
        return
    joins = np.flatnonzero(steps.goes_on & (np.diff(samples.file_of(rows.sample)) != 0))
    abrupt = joins[~steps.are_smooth(joins, scale)]
    if len(abrupt) > _MOST_ABRUPT_SHARE * len(joins):
        one, other = rows.sample[abrupt[0] :][:2]
        samples.reading.doubt(
            "ids recur across files, and each is read as one vehicle: "
            f"{brief(samples.name_at(one))} goes from {samples.place(one)} to "
            f'{samples.place(other)}; {_KEEP_IDS_APART}, or else "shared"'
        )


def _while_moving(speeds: Floats) -> float:
    """The median; 0 if nothing moves."""
    return float(np.median(speeds[speeds > 0])) if speeds.any() else 0.0


def _in_degrees(steps: Steps, samples: Samples) -> bool:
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


def _require_plausible(speed_m_per_s: float, samples: Samples) -> None:
    unit_is_open = samples.clock.unit_is_open and samples.clock.notation == PLAIN_NUMBER
    if 0 < speed_m_per_s < _SLOWEST_TRAFFIC_M_PER_S and unit_is_open:
        raise samples.reading.fault(
            f"vehicles move at {speed_m_per_s:.2g} m/s; name the column of times time_ms if they "
            "are milliseconds, or else time_s. If they count frames, " + times.SET_FRAME_RATE
        )
    if 0 < speed_m_per_s < _SLOWEST_WALK_M_PER_S and unit_is_open:
        samples.reading.doubt(
            f"vehicles move at only {speed_m_per_s:.2g} m/s; name the column of times time_s if "
            f"they are seconds, or {times.SET_FRAME_RATE}"
        )
    if speed_m_per_s > _FASTEST_M_PER_S:
        advice = "times must be seconds, not a spreadsheet's days"
        if samples.reading.source.frames_per_s:
            advice = "check frames_per_s"
        raise samples.reading.fault(
            f"vehicles move at over {_FASTEST_M_PER_S / 1000:g} km/s; {advice}"
        )
    samples.reading.facts["speed"] = f"{speed_m_per_s:.3g} m/s, the median while moving"
