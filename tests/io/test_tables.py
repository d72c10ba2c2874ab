"""The table reader, through each of the four kinds of table."""

import dataclasses
import gzip
import re

import numpy as np
import pytest

from mecgym import InputError
from mecgym.io import points, streams, tables
from mecgym.io.arrivals import read_arrivals
from mecgym.io.points import read_points
from mecgym.io.profiles import read_profiles
from mecgym.io.traces import read_trace

TABLES = {
    read_points: "name,latitude,longitude\nCafé,-37.815,144.97476\nQuay,-37.8101,144.96\n",
    read_trace: "time,id,x,y\n0,car,1000.5,20\n0.5,car,1012.125,20\n0,bus,7,8\n2,bus,9,30\n",
    read_arrivals: "slot,device,mbit\n1,d10,0.5\n1,d2,1.125\n3,d2,2\n",
    read_profiles: "application,hardware,units,time_ms\nyolo,a100,2,22.125\nyolo,a100,1,40.5\n",
}


def _each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def _rows_reversed(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


SAVED = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "code page": lambda t: t.encode("cp1252"),
    "gzip": lambda t: gzip.compress(t.encode("utf-16")),
    "semicolons": lambda t: t.replace(",", ";"),
    "decimal commas": lambda t: "sep=;\n" + t.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda t: _each_line(
        t, lambda line: ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(","))
    ),
    "capitals": str.upper,
    "spaces": lambda t: t.replace(",", " , "),
    "blank rows": lambda t: "\n" + t.replace("\n", "\n\n,,,\n"),
    "title": lambda t: 'Survey of "March, time and x\n\n' + t + "# the end\n",
    "line ends": lambda t: t.replace("\n", "\r\n", 1).replace("\n", "\r").rstrip(),
    "more columns": lambda t: _each_line(t, lambda line: f"note,{line},,"),
    "columns reversed": lambda t: _each_line(t, lambda line: ",".join(line.split(",")[::-1])),
}


@pytest.fixture
def read(tmp_path):
    def read(reader, content):
        path = tmp_path / "mine.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path)

    return read


def _values(result):
    return dataclasses.asdict(result) if dataclasses.is_dataclass(result) else result


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    for reader, text in TABLES.items():
        expected = _values(read(reader, text))
        np.testing.assert_equal(_values(read(reader, SAVED[form](text))), expected)


@pytest.mark.parametrize("reader", [read_trace, read_arrivals, read_profiles])
def test_the_order_of_rows_does_not_matter(read, reader):
    expected = _values(read(reader, TABLES[reader]))
    np.testing.assert_equal(_values(read(reader, _rows_reversed(TABLES[reader]))), expected)


def test_points_are_longitude_then_latitude_or_metres(read):
    sites = read(read_points, TABLES[read_points])
    assert (sites.xy.tolist(), sites.in_degrees) == ([[144.97476, -37.815], [144.96, -37.8101]], 1)
    users = read(read_points, 'Y (m),X (m),note\n1,2,"two\nlines"\n1.5,2,#\n')
    assert (users.xy.tolist(), users.in_degrees) == ([[2, 1], [2, 1.5]], False)


def test_arrivals_fill_gaps_add_up_and_convert_units(read):
    assert read(read_arrivals, TABLES[read_arrivals]).tolist() == [[1.125, 0.5], [0, 0], [2, 0]]
    packets = read(read_arrivals, "slot,device,size (bytes)\n0,Cam,125000\n0,cam,250000\n")
    assert packets.tolist() == [[pytest.approx(3)]]


def test_profiles_keep_what_was_measured(read):
    text = "app,hardware,cores,time_s,deadline_ms\nb,x,4,0.5,\na,y,2,0.25,900\nA,x,1,2,\n"
    profiles = read(read_profiles, text)
    assert (profiles.applications, profiles.hardware) == (("a", "b"), ("x", "y"))
    assert profiles.options == ((1, 4), (2,))
    assert profiles.time_ms.tolist() == [[[2000, 0], [250, 0]], [[0, 500], [0, 0]]]
    assert profiles.facts == ({"deadline_ms": 900}, {})


PROFILE = "application,hardware,units,time_ms,local_w\n"


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_points, "", "is empty"),
        (read_points, "x,y\n\n", "has no rows"),
        (read_points, "1,2\n3,4\n", "has no header"),
        (read_points, "Sites\nlat,lgn\n1,2\n", "line 2: has no column longitude"),
        (read_points, "x,X,y\n1,2,3\n", "line 1: the columns 'x' and 'X'"),
        (read_points, "x,y\n1,2\n\n3,n/a\n", "line 4, column 'y': 'n/a' is not a number"),
        (read_points, "x,y\n1,\n", "line 2, column 'y': is empty"),
        (read_points, "x,y\n1,nan\n", "'nan' is not a finite number"),
        (read_points, "x,y\n1_0,1\n", "'1_0' is not a finite number"),
        (read_points, "x,y\n1,5,2,5\n", "line 2: has 4 cells, but the header has 2; with decimal"),
        (read_points, "x,y,z\n1,2,3\n1,2", "line 3: has 2 cells"),
        (read_points, "x;y\n7;1,234\n", "line 2: '1,234' could be 1234"),
        (read_points, "x;y\n7;1.234\n", "line 2: '1.234' could be 1234"),
        (read_points, "x;y\n7;1.234\n0,5;1\n", "line 2: '1.234' could be 1234"),
        (read_points, 'x,y\n0.5,"1,234"\n', "line 2: '1,234' could be 1234"),
        (read_points, "x;y\n0,5;1\n2.5;1\n", "line 3, column 'x': '2.5' has a decimal point"),
        (read_points, "x;y\n1.234,5;1\n", "has a thousands separator"),
        (read_points, 'x,y,name\n1,2,"a\n30,40,b\n', "line 2: has a quotation mark"),
        (read_points, "name,x,y\na,10,20\nTotal,10,20\n", "line 3: 'Total' looks like a summary"),
        (read_points, "lat,lon\n144.9,-37.8\n", "column 'lat': must be from -90 to 90"),
        (read_points, "lat,lon\n1,2\n0,0\n", "line 3: latitude 0, longitude 0"),
        (read_points, "x,y\n144.91,-37.8\n144.92,-37.8\n", "x and y look like degrees"),
        (read_points, b"PK\x03\x04", "is a workbook"),
        (read_points, gzip.compress(b"x,y\n1,2\n")[:-6], "is a gzip file that is cut short"),
        (read_points, "x,y\n" + "1" * 200_000, "line 2: is over 100,000 characters"),
        (read_arrivals, "slot,device,size\n0,a,1\n", "has no column mbit"),
        (read_arrivals, "slot,device,mbit\n0.5,a,1\n", "column 'slot': must be a whole number"),
        (read_arrivals, "slot,device,mbit\n0,a,-1\n", "column 'mbit': must be from 0"),
        (read_arrivals, "slot,device,mbit\n0,a,1\n1e12,a,1\n", "line 3: slots 0 to 1,000,000,"),
        (read_arrivals, b"slot,device,mbit\n0,\xe9,1\n", "is not UTF-8"),
        (read_profiles, PROFILE + "a,x,1,5,\na,x,1,6,\n", "line 3: line 2 has another time"),
        (read_profiles, PROFILE + "a,x,1,5,1\na,x,2,4,2\n", "line 3, column 'local_w': an earl"),
        (read_profiles, PROFILE + "a,x,1,0,\n", "column 'time_ms': must be from"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_bad_or_ambiguous_table_is_explained(read, reader, content, message):
    with pytest.raises(InputError, match=rf"mine\.csv: .*{re.escape(message)}"):
        read(reader, content)


def test_reading_stops_at_a_limit(read, monkeypatch):
    monkeypatch.setattr(points, "MAX_POINTS", 2)
    with pytest.raises(InputError, match="line 4: is above the limit of 2 positions"):
        read(read_points, "x,y\n" + "1,2\n" * 9)
    monkeypatch.setattr(tables, "MAX_BLANK_RUN", 3)
    with pytest.raises(InputError, match="line 9: follows over 3 lines without data"):
        read(read_points, "x,y\n\n\n\n1,2" + "\n" * 9)
    monkeypatch.setattr(streams, "MAX_BYTES", 50)
    for pack in (bytes, gzip.compress):
        with pytest.raises(InputError, match="its text is above the limit"):
            read(read_points, pack(b"x,y\n" + b" " * 99))


@pytest.mark.parametrize(
    ("reader", "start", "line"),
    [(read_points, b"x,y\n", b"1,2" + b" " * 997), (read_trace, b"<fcd-export>", b" " * 1000)],
    ids=["table", "xml"],
)
def test_a_small_gzip_file_of_gigabytes_is_refused_at_its_start(read, reader, start, line):
    with pytest.raises(InputError, match=r"mine\.csv: unpacks to over 100 times"):
        read(reader, gzip.compress(start) + gzip.compress((line + b"\n") * 4000) * 500)
