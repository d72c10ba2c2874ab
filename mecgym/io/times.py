"""A trace's times: numbers, clock times and dates, in one column or in several.

Some of what they mean shows only in all rows together, so `Clock.settle` has the last word.
"""

import datetime
import re
from array import array

import numpy as np

from mecgym.base.arrays import Floats, Ints
from mecgym.io.columns import SECONDS, Column, Columns, plain, spelled
from mecgym.io.dates import day_numbers
from mecgym.io.numbers import CLOCK_TIME, PLAIN_NUMBER, since_1970
from mecgym.io.sources import Reading
from mecgym.io.tables import Table

DAY_S = 86_400
MAX_DATES = 10_000

_STEMS = ("time", "t", "timestamp", "gps_time", "unix_time", "epoch", "elapsed", "utc_time")
_UNITS = {"": 1.0, **SECONDS} | spelled(("min minutes", 60.0), ("h hours", 3600.0))
TIME = Column(
    "time time_s t t_s timestamp datetime timestep_time time_ms t_ms timestamp_ms", _STEMS, _UNITS
)
_COUNTS = ("frame", "step", "time_step", "sim_step", "tick", "slot", "time_slot", "iteration")
_COUNT_SUFFIXES = ("", "s", "_id", "_no", "_nr", "_num", "_number", "_index", "_idx", "_count")
# With a frame rate, a time that names no unit is a count too.
FRAME = Column(" ".join(stem + end for stem in _COUNTS for end in _COUNT_SUFFIXES), _STEMS)
SET_FRAME_RATE = "set frames_per_s to the number of frames or steps in a second"
CALENDAR: Columns = {
    "date": Column("date", ("gps_date", "utc_date", "datum"), like=r"^date|(?<!up)date$"),
    "day": Column("day"),
    "month": Column("month"),
    "year": Column("year"),
}

_FRAMES = "a count of frames"
_COUNT_WORD = re.compile("frame|step|tick|slot|iter|sample|index|seq")
_SET_FORMAT = 'set time_format, as for strptime, such as "%Y.%m.%d_%H.%M.%S"'
_DATE_AND_CLOCK = re.compile(
    r"(?:(.{6,20}?),?[ T]+)?(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap]m)?", re.IGNORECASE
)
_CLOCK_IN_DATE = re.compile(r"[ T]\d\d?:.*")
_PACKED_DATE = re.compile(r"(19|20)\d{12}")
_PADDED_CLOCK = re.compile(r"0\d{5}([.,]\d+)?")
_DATE_DIRECTIVE = re.compile("%[aAcdjuwx]")
# A vehicle that is seen this shortly before and after midnight has driven through it.
_ACROSS_MIDNIGHT_S = 2 * 3600
_USUAL_STEPS = 5


class Clock:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.notation: str | None = None
        # Whether the header leaves the unit of plain numbers open.
        self.unit_is_open = False
        self._per_second, self._has_calendar, self._is_padded = 1.0, False, False
        # Each row's date, as an index into the distinct texts; empty while no row has one.
        self._days, self._index_of = array("H"), {"": 0}
        self._n_rows, self._date = 0, ""

    def start(self, table: Table) -> None:
        self._has_calendar = "date" in table or "day" in table
        if self.reading.source.frames_per_s:
            return
        self._per_second = 1 / TIME.scales[table.heading("time")]
        self.unit_is_open = table.heading("time") in (stem.replace("_", "") for stem in _STEMS)

    def read(self, table: Table) -> float:
        """Seconds, without a date that is written apart. Call `keep` for each position kept."""
        text = table.text("time")
        self._date = _date_of(table) if self._has_calendar else ""
        try:
            value, notation = self._parse(text, table)
        except (ValueError, OverflowError) as error:
            raise table.fault(f"{text[:40]!r} {error}", "time") from None
        if self.notation not in (None, notation):
            cause = f"{text[:40]!r} is {notation}, but the first is {self.notation}"
            cause += "; write all times alike, or set time_format"
            raise table.fault(cause, "time")
        if self.notation is None:
            self._doubt_header(table, notation)
        self.notation = notation
        if notation not in (PLAIN_NUMBER, CLOCK_TIME):
            self._date = ""
        return value

    def keep(self) -> None:
        if self._date or self._days:
            day = self._index_of.setdefault(self._date, len(self._index_of))
            if day > MAX_DATES:
                raise self.reading.fault(f"is above the limit of {MAX_DATES:,} dates")
            self._days.extend([0] * (self._n_rows - len(self._days)) + [day])
        self._n_rows += 1

    def settle(self, vehicle: Ints, time_s: Floats) -> Floats:
        """The rows' times on one axis. Both arguments are in the file's order."""
        how = self.notation or ""
        if how == PLAIN_NUMBER and self.unit_is_open and self._is_packed(vehicle, time_s):
            time_s, self.notation, how = _unpacked_s(time_s), CLOCK_TIME, "a clock time as hhmmss"
        if rate := self.reading.source.frames_per_s:
            how += f", {rate:g} a second"
        self.reading.facts["times"] = how
        days = np.asarray(self._days)
        if len(days) and np.ptp(days) > 0:
            return self._with_dates(time_s, days)
        if (
            self.notation in (PLAIN_NUMBER, CLOCK_TIME)
            and 0 <= time_s.min() <= time_s.max() < DAY_S
        ):
            return self._through_midnight(vehicle, time_s)
        return time_s

    def _doubt_header(self, table: Table, notation: str) -> None:
        header = table.own_header("time")
        if notation == PLAIN_NUMBER and self.unit_is_open:
            table.doubt_unit("time", _UNITS, "seconds")
            if counts_frames(header):
                self.reading.doubt(
                    f"the column {header[:60]!r} is read as seconds, but frames and steps are not "
                    f"seconds; {SET_FRAME_RATE}"
                )
        # A format may take the date from its own column.
        is_dated = (
            notation not in (PLAIN_NUMBER, CLOCK_TIME) and not self.reading.source.time_format
        )
        named = self.reading.source.columns
        if isinstance(named, dict) and (is_dated or not self._has_calendar):
            cause = f"the time is {notation}" if is_dated else "there is no column day"
            for field in filter(named.get, CALENDAR):
                self.reading.doubt(f"columns.{field} has no effect, since {cause}")

    def _parse(self, text: str, table: Table) -> tuple[float, str]:
        if rate := self.reading.source.frames_per_s:
            try:
                return table.numbers.read(text, table.line) / rate, _FRAMES
            except ValueError as error:
                raise ValueError(f"{error}; frames_per_s takes a count of frames") from None
        if form := self.reading.source.time_format:
            return _by_format(text, self._date, form)
        if ":" not in text:
            if len(text) == len("20240131083000") and _PACKED_DATE.fullmatch(text):
                return _by_format(text, "", "%Y%m%d%H%M%S")
            if text[0] == "0" and _PADDED_CLOCK.fullmatch(text):
                self._is_padded = True
            try:
                return table.numbers.read(text, table.line) / self._per_second, PLAIN_NUMBER
            except ValueError as error:
                raise ValueError(f"{error}; for a date or a clock time, {_SET_FORMAT}") from None
        try:
            return table.numbers.seconds(text, table.line)
        except ValueError as error:
            parts = _DATE_AND_CLOCK.fullmatch(text)
            # Alone, 08:30 could be minutes and seconds.
            if not parts or not (parts[1] or parts[5] or self._date):
                raise ValueError(f"{error}; set time_format, as for strptime") from None
        hours = int(parts[2]) % 12 + 12 * (parts[5].lower() == "pm") if parts[5] else int(parts[2])
        self._date = parts[1] or self._date
        seconds = float((parts[4] or "0").replace(",", "."))
        return (hours * 60 + int(parts[3])) * 60 + seconds, CLOCK_TIME

    def _is_packed(self, vehicle: Ints, numbers: Floats) -> bool:
        """Whether 83100 follows 83050 by ten seconds."""
        is_long = self._is_padded or numbers.max() >= 10_000
        if not (is_long and numbers.min() >= 0 and numbers.max() < 240_000):
            return False
        if (numbers % 100 >= 60).any() or (numbers % 10_000 >= 6000).any():
            return False
        order = np.lexsort((numbers, vehicle))
        own = (np.diff(vehicle[order]) == 0) & (np.diff(numbers[order]) > 0)
        as_seconds, as_clock = (
            np.diff(numbers[order])[own],
            np.diff(_unpacked_s(numbers[order]))[own],
        )
        as_clock = np.minimum(as_clock, DAY_S - as_clock)
        if not own.any() or (_is_even(as_seconds) and not _is_even(as_clock)):
            return False
        usual = as_clock <= _USUAL_STEPS * np.median(as_clock)
        if self._is_padded or np.allclose(as_seconds[usual], as_clock[usual]):
            return self._is_padded
        doubt = (
            f"times such as {numbers.max():g} could be seconds or a clock's hhmmss; name the "
            'column time_s, or set time_format = "%H%M%S"'
        )
        if not _is_even(as_seconds):
            raise self.reading.fault(doubt)
        self.reading.doubt(f"{doubt}. They are read as seconds")
        return False

    def _with_dates(self, time_s: Floats, days: Ints) -> Floats:
        used, days = np.unique(days, return_inverse=True)
        # A count that runs on from one date to the next needs no date.
        if time_s.max() > DAY_S:
            changes = np.count_nonzero(np.diff(days[np.lexsort((days, time_s))]))
            if changes == len(used) - 1:
                return time_s
        texts = list(self._index_of)
        try:
            numbers = day_numbers([texts[index] for index in used])
        except ValueError as error:
            raise self.reading.fault(str(error)) from None
        self.reading.facts["times"] += f", on {len(used):,} dates"
        return np.asarray(time_s + DAY_S * np.array(numbers)[days])

    def _through_midnight(self, vehicle: Ints, time_s: Floats) -> Floats:
        if np.ptp(time_s) < DAY_S - _ACROSS_MIDNIGHT_S:
            return time_s
        order = np.argsort(vehicle, kind="stable")
        wraps = _wraps(np.diff(time_s[order])[np.diff(vehicle[order]) == 0])
        passes = wraps is not None and wraps.any()
        if not passes and self.notation == PLAIN_NUMBER:
            return time_s
        rising = np.unique(time_s)
        pause = np.diff(rising).argmax()
        if passes and (in_file := _wraps(np.diff(time_s))) is not None:
            days = np.append(0, np.cumsum(in_file))
        elif rising[pause + 1] - rising[pause] > _ACROSS_MIDNIGHT_S:
            days = time_s <= rising[pause]  # the record starts after its longest pause
        elif passes:
            raise self.reading.fault(
                "its clock passes midnight and fills the day, so a row's day is unknown; add a "
                "date column, or sort the rows by time"
            )
        else:
            return time_s
        self.reading.facts["times"] += ", passing midnight"
        return np.asarray(time_s + DAY_S * days)


def counts_frames(header: str) -> bool:
    return bool(_COUNT_WORD.search(key := plain(header))) and not key.endswith("time")


def _date_of(table: Table) -> str:
    date = table.cell("date") or table.cell("day")
    if len(date) <= 2 and "month" in table:
        return f"{table.cell('year') or 2000}-{table.cell('month')}-{date}"
    return _CLOCK_IN_DATE.sub("", date) if ":" in date else date


def _by_format(text: str, date: str, form: str) -> tuple[float, str]:
    has_date = _DATE_DIRECTIVE.search(form)
    if form.startswith("%H%M%S"):
        whole, point, rest = text.partition(".")
        text = whole.zfill(6) + point + rest  # a spreadsheet drops the zeros in front
    for whole in (text, f"{date} {text}"):
        try:
            seconds, notation = since_1970(datetime.datetime.strptime(whole, form))
        except (ValueError, re.error):
            continue
        return (seconds, notation) if has_date else (seconds % DAY_S, CLOCK_TIME)
    raise ValueError(
        f"is not a time of the form {form[:40]}; correct it, or set time_format to its form"
    )


def _unpacked_s(hhmmss: Floats) -> Floats:
    return np.asarray(hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100)


def _is_even(steps: Floats) -> bool:
    return bool(np.ptp(steps) < 1e-6)


def _wraps(steps_s: Floats) -> Ints | None:
    """The days that each step passes, if the steps then all go one way; else None."""
    wraps = np.where(np.abs(steps_s) >= DAY_S - _ACROSS_MIDNIGHT_S, -np.sign(steps_s), 0)
    true_s = steps_s + DAY_S * wraps
    return wraps.astype(np.int64) if (true_s >= 0).all() or (true_s <= 0).all() else None
