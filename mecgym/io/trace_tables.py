"""The columns of a trace's table, and what to tell a user whose table lacks one."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from mecgym.base.errors import InputError, brief
from mecgym.io import points, times
from mecgym.io.columns import Column, Columns, plain
from mecgym.io.headers import MissingColumnsError
from mecgym.io.sources import Reading
from mecgym.io.tables import Table, open_table

# SUMO's xml2csv.py gives each kind of element columns of its own.
WALKERS = ("person", "container")

_ID = Column(
    "id vehicle vehicle_id veh_id user user_id device device_id",
    ("taxi", "cab", "car", "bus", "driver", "vehicle", "node", "person", "track", "trip", "ue"),
    dict.fromkeys(("", "id", "no", "num", "number", "name"), 1.0),
    like="id$|plate|name",
)
_OPTIONAL: Columns = {
    **times.CALENDAR,
    "lane": Column("lane vehicle_lane"),
    "edge": Column("edge vehicle_edge"),
    **{f"{who}_{what}": Column(f"{who}_{what}") for who in WALKERS for what in ("id", "x", "y")},
}
_MORE_IDS = re.compile("traj|track|agent|ped|object|mmsi|imei")
_NEVER_AN_ID = re.compile(
    r"(gps)?((speed|velocity|altitude|elevation|height|heading|bearing|course|angle|accuracy).*"
    r"|(alt|elev?)(m|ft)?|[hvp]dop|sats?|satellites)"
    r"|z|zm|v[xyz]?|zero|days|(remark|note|comment)s?"
)


@contextlib.contextmanager
def open_trace_table(path: Path, reading: Reading) -> Iterator[Table]:
    named = reading.source.columns
    if isinstance(named, dict) and not reading.source.frames_per_s:
        _refuse_frames([ours for ours in named if plain(ours) in times.FRAME.usual], str(path))
    # A file may then be one vehicle's. Elsewhere, a missing id is more likely a misspelt one.
    needs_id = not (reading.is_many or isinstance(named, tuple) or chosen_id(reading) == "")
    with contextlib.ExitStack() as stack:
        try:
            table = stack.enter_context(_open(path, reading, needs_id))
        except MissingColumnsError as error:
            if error.missing != ["id"] or not all(_is_no_id(cell, reading) for cell in error.cells):
                raise _explained(error, reading) from None
            table = stack.enter_context(_open(path, reading, needs_id=False))
        yield table


def chosen_id(reading: Reading) -> str | None:
    """The header that a table of `columns` gives for the id."""
    named = reading.source.columns
    pairs = named.items() if isinstance(named, dict) else ()
    return next((theirs for ours, theirs in pairs if plain(ours) in _ID.scales), None)


def likely_ids(headers: Sequence[str]) -> list[str]:
    keys = {header: plain(header) for header in headers}
    return [
        header
        for header, key in keys.items()
        if (_ID.resembles(key) or _MORE_IDS.search(key)) and key not in times.FRAME.usual
    ]


def how_to_choose_id(headers: Sequence[str]) -> str:
    likely = " or ".join(map(brief, likely_ids(headers)[:4]))
    return (
        f"set columns.id to the column that names the vehicle{f', such as {likely}' * bool(likely)}"
        ', or to "" if a file is one vehicle'
    )


def _open(path: Path, reading: Reading, needs_id: bool) -> contextlib.AbstractContextManager[Table]:
    needed, optional = {"time": _time_column(reading)}, dict(_OPTIONAL)
    if needs_id:
        needed["id"] = _ID
    else:
        optional = {"id": _ID, **optional}
    return open_table(path, reading, [{**needed, **one} for one in points.LAYOUTS], optional)


def _time_column(reading: Reading) -> Column:
    return times.FRAME if reading.source.frames_per_s else times.TIME


def _is_no_id(header: str, reading: Reading) -> bool:
    positions = (column for layout in points.LAYOUTS for column in layout.values())
    known = (_time_column(reading), *times.CALENDAR.values(), *positions)
    named = reading.source.columns
    if isinstance(named, dict) and plain(header) in map(plain, named.values()):
        return True
    key = plain(header)
    return bool(_NEVER_AN_ID.fullmatch(key)) or any(key in column.scales for column in known)


def _explained(error: MissingColumnsError, reading: Reading) -> InputError:
    if "time" in error.missing:
        counts = [cell for cell in error.cells if plain(cell) in times.FRAME.usual]
        _refuse_frames(counts, error.cause)
    if error.missing == ["id"]:
        return InputError(f"{error.cause}; {how_to_choose_id(error.cells)}")
    if reading.source.frames_per_s and "frame" in error.missing:
        return InputError(f"{error}. If the file has times and no frames, leave frames_per_s out")
    return error


def _refuse_frames(counts: list[str], opening: str) -> None:
    if counts:
        raise InputError(
            f"{opening}: {brief(counts[0])} counts frames or steps, which are not seconds; "
            f"{times.SET_FRAME_RATE}"
        )
