"""Times and dates in traces, against the moments that the rows were written from."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from mecgym import InputError
from mecgym.io.traces import read_trace
from tests.io.files import reading, warnings_of, workbook


def trip(*start, step_s=10, count=4):
    return [datetime(*start) + timedelta(seconds=step_s * index) for index in range(count)]


# The second passes midnight and a month's end. Only the day can be 31.
TWO_DAYS = trip(2024, 3, 30, 8, 30, 40) + trip(2024, 3, 31, 23, 59, 40)
MIDNIGHT = trip(2024, 3, 4, 23, 59, 40)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trace"


def write(path, header, form, moments):
    """A vehicle whose x tells the row."""
    cells = [moment.strftime(form) if form else moment for moment in moments]
    rows = [f"a,{1000 + 100 * index},0,{cell}" for index, cell in enumerate(cells)]
    path.write_text("\n".join([f"id,x,y,{header}", *rows]))


def assert_times(trace, moments):
    """Every position is at its own row's time."""
    lengths = np.diff(trace.starts)
    times_s = trace.clock_s + np.repeat(trace.first_s - trace.clock_s[trace.starts[:-1]], lengths)
    found = dict(zip(trace.xy[:, 0], times_s, strict=True))
    since_s = [(moment - min(moments)).total_seconds() for moment in moments]
    assert found == pytest.approx({1000 + 100 * k: s for k, s in enumerate(since_s)})


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("date,time", "%Y-%m-%d,%H:%M:%S"),
        ("Date,Time", "%d.%m.%Y,%H:%M:%S"),
        ("date,time", "%m/%d/%Y,%I:%M:%S %p"),
        ("date,time", "%d-%b-%Y,%H:%M:%S"),
        ("date,time", "%Y%m%d,%H%M%S"),
        ("day,time", "%j,%H:%M:%S"),
        ("year,month,day,time", "%Y,%m,%d,%H:%M:%S"),
        ("date,timestamp", "%A,%Y-%m-%d %H:%M:%S UTC"),
        ("time", "%d/%m/%Y %H:%M:%S"),
        ("GPS time", "%Y/%m/%d %H:%M:%S"),
        ("time", "%Y%m%d%H%M%S"),
    ],
)
def test_a_date_counts_wherever_it_is_written(path, header, form):
    write(path, header, form, TWO_DAYS)
    assert_times(read_trace(path), TWO_DAYS)


def test_a_workbooks_dates_and_times_count(path):
    rows = [["a", 1000 + 100 * k, 0, m.date(), m.time(), m] for k, m in enumerate(TWO_DAYS)]
    for names in (["date", "time", "note"], ["note", "remark", "time"]):
        path.write_bytes(workbook([["id", "x", "y", *names], *rows]))
        assert_times(read_trace(path), TWO_DAYS)


@pytest.mark.parametrize("origin", [lambda m: m.replace(hour=0, minute=0, second=0), min])
def test_seconds_beside_a_date_may_start_again_each_day_or_run_on(path, origin):
    origins = [TWO_DAYS[0] if origin is min else origin(moment) for moment in TWO_DAYS]
    cells = [f"{m:%F},{(m - o).total_seconds()}" for m, o in zip(TWO_DAYS, origins, strict=True)]
    write(path, "date,time", None, cells)
    assert_times(read_trace(path), TWO_DAYS)


@pytest.mark.parametrize("form", ["%H:%M:%S", "%H%M%S", "%I:%M:%S %p"])
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (2, 0, 3, 1)])
def test_a_clock_passes_midnight_in_any_order_of_rows(path, form, order):
    moments = [MIDNIGHT[index] for index in order]
    write(path, "time", form, moments)
    assert_times(read_trace(path), moments)


def test_seconds_of_the_day_pass_midnight(path):
    write(path, "time_s", None, [86380, 86390, 0, 10])
    assert_times(read_trace(path), MIDNIGHT)


@pytest.mark.parametrize("hours", [24, 60])
def test_a_clock_may_fill_one_day_or_several(path, hours):
    moments = trip(2024, 3, 4, step_s=3600, count=hours)
    write(path, "time", "%H:%M:%S", moments)
    assert_times(read_trace(path), moments)


def test_vehicles_one_after_another_share_their_day(path):
    rows = [f"{name},{h}:00:00,{h * 9000},0" for name in "ab" for h in range(24)]
    path.write_text("\n".join(["id,time,x,y", *rows]))
    assert read_trace(path).first_s.tolist() == [0, 0]
    rows = [f"{name},{h % 24}:00:00,{h * 9000},0" for name in "ab" for h in range(9, 40)]
    path.write_text("\n".join(["id,time,x,y", *rows]))
    with pytest.raises(InputError, match="passes midnight and fills the day"):
        read_trace(path)


@pytest.mark.parametrize(
    ("header", "cells", "last_s"),
    [
        ("time", "083040 083050 083100 083110", 30),
        ("time", "083000 083100 083200", 120),
        ("time", "0 300 600 900 1200", 1200),
        ("time", "36000 36050 36100 36150", 150),
        ("time_s", "83040 83050 83100 83110", 70),
        ("time_min", "0 1.5", 90),
        ("timestamp_ns", "1700000000000000000 1700000002000000000", 2),
    ],
)
def test_numbers_are_read_in_their_unit(path, header, cells, last_s):
    write(path, header, None, cells.split())
    assert read_trace(path).last_s == pytest.approx([last_s])


def test_even_steps_that_may_be_a_clock_are_read_as_seconds_with_a_warning(path):
    write(path, "time", None, [120000, 120100, 120200])
    assert "could be seconds or a clock's hhmmss" in warnings_of(read_trace, path)


@pytest.mark.parametrize(
    ("header", "form", "message", "time_format"),
    [
        ("time", "%H%M%S", "could be seconds or a clock's hhmmss", "%H%M%S"),
        ("date,time", "%d/%m/%Y,%H:%M:%S", "%d/%m/%Y or %m/%d/%Y", "%d/%m/%Y %H:%M:%S"),
        ("time", "%m/%d/%Y %H:%M:%S", "set time_format", "%m/%d/%Y %H:%M:%S"),
        ("date,time", "%Y week %W %a,%H:%M:%S", "is not like 2024-01-31", "%Y week %W %a %X"),
    ],
)
def test_a_doubt_is_named_and_time_format_settles_it(path, header, form, message, time_format):
    moments = MIDNIGHT if "%Y" in form else trip(2024, 3, 4, 13, 30, 40)
    write(path, header, form, moments)
    with pytest.raises(InputError, match=re.escape(message)):
        read_trace(path)
    assert_times(read_trace(reading(path, time_format=time_format)), moments)
