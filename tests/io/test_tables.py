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
from tests.io.files import cells_of, warnings_of, workbook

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
    "divided by spaces": lambda t: "# " + t.replace(",", "  ").replace("\n", " \n"),
    "spaces below a title": lambda t: (
        "Time and id by x and y, latitude and longitude\n" + t.replace(",", " ")
    ),
    "savetxt": lambda t: (
        "# "
        + t.replace("\n", "\n ", 1)
        .replace(",", " ")
        .replace(" ", ",", t.partition("\n")[0].count(","))
    ),
    "commented rows": lambda t: t + f"# {t.splitlines()[1]}\n//{t.splitlines()[1]}\n",
    "commented without a space": lambda t: t + f"#{t.splitlines()[1]}\n",
    "header twice": lambda t: t + t.partition("\n")[0],
    "workbook": lambda t: workbook(cells_of(t)),
    "workbook of text": lambda t: workbook([line.split(",") for line in t.splitlines()]),
    "second sheet": lambda t: workbook([["About"]], [["A title"], [], *cells_of(t)]),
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


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time_s,deadline_s,input_kb,output_bytes,local_mw", "0.07,0.15,50,2000,1500"),
        (
            "Latency (µs),SLO (ms),Input size (Mbit),output_MB,local power [W]",
            "7e4,150,.4,.002,1.5",
        ),
    ],
)
def test_profiles_take_any_unit(read, header, row):
    profiles = read(read_profiles, f"application,hardware,units,{header}\na,x,1,{row}\n")
    facts = {"deadline_ms": 150, "input_mb": 0.05, "output_mb": 0.002, "local_w": 1.5}
    assert (profiles.time_ms.item(), profiles.facts) == (70, (facts,))


def test_positions_and_amounts_take_other_units(read):
    assert read(read_points, "x_km,Y (ft)\n1.5,1000\n").xy.tolist() == [[1500, 304.8]]
    for header, mbit in (("size (MB)", 16), ("kbyte", 0.016), ("traffic_gbit", 2000)):
        assert read(read_arrivals, f"slot,device,{header}\n0,a,2\n").item() == pytest.approx(mbit)


@pytest.mark.parametrize("divider", "\t; ")
def test_three_decimals_are_no_doubt_in_degrees(read, divider):
    for mark in ".,":
        text = "lat;lon\n48.101;11.502\n".replace(".", mark).replace(";", divider)
        assert read(read_points, text).xy.tolist() == [[11.502, 48.101]]


@pytest.mark.parametrize(
    ("names", "kept"),
    [("#1 #2 #3", 3), ("pier #2 quay", 3), ("1 #2 3", 2), ("pier #mill quay", 2), ("a #N/A b", 3)],
)
def test_a_name_with_a_hash_is_told_from_a_comment(read, names, kept):
    rows = [f"{name},{1000 * index},0" for index, name in enumerate(names.split())]
    assert len(read(read_points, "\n".join(["name,x,y", *rows])).xy) == kept


def test_places_and_remarks_are_not_taken_for_totals(read):
    text = (
        "x,y,name,signal\n0,900,Total Garage,average\n900,0,Station Total,mean\n900,900,Sumner,\n"
    )
    assert len(read(read_points, text).xy) == 3


TIMES = "application,hardware,units,time_ms"


@pytest.mark.parametrize(
    ("reader", "content", "warning"),
    [
        (read_profiles, f"{TIMES},dedline_ms\na,x,1,5,9\n", "'dedline_ms' is ignored, but looks"),
        (read_profiles, f"{TIMES},deadline_ticks\na,x,1,5,9\n", "looks like deadline_ms"),
        (read_profiles, f"{TIMES},power\na,x,1,5,9\n", "looks like local_w"),
        (read_profiles, f"{TIMES},runtime_s\na,x,1,5,9\n", "'runtime_s' is ignored"),
        (read_profiles, f"{TIMES},Input (Mb)\na,x,1,5,9\n", "is read as bytes"),
        (read_profiles, f"{TIMES},accuracy,notes\na,x,1,5,9,\n", None),
        (read_arrivals, "day,slot,device,mbit\n1,0,a,1\n2,0,a,1\n", "whatever their 'day'"),
        (read_arrivals, "day,slot,device,mbit\n1,0,a,1\n2,1,a,1\n", None),
        (read_points, "x,y\n121.473,31.231\n116.407,39.904\n104.066,30.572\n", "could be degrees"),
        (read_points, "x_m,y_m\n121.473,31.231\n116.407,39.904\n", None),
        (read_points, "x,y\n10,20\n50,80\n", None),
        (read_points, "n,lat,lon\na,1,2\nb,,\nc,NULL,NULL\n", "no position: 2 (first: line 3)"),
        (read_points, "n,x,y\na,1,2\n# b,3,4\n", "commented out: 1 (first: line 3)"),
        (read_points, "lat,lon\n96,2\n" + "1,2\n" * 99, "impossible position: 1 (first: line 2)"),
        (read_trace, "t,id,x,y,trip_date\n0,a,0,0,1\n1,a,9,0,1\n", "looks like date"),
        (read_trace, "t,id,x,y,taxi_id\n0,a,0,0,1\n1,a,9,0,1\n", "'taxi_id' is ignored"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_nothing_that_may_matter_is_dropped_in_silence(tmp_path, reader, content, warning):
    (tmp_path / "mine.csv").write_text(content)
    found = warnings_of(reader, tmp_path / "mine.csv")
    assert warning in found if warning else not found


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
        (read_points, "lat,lon\n0,0\n", "holds no positions; left out rows at latitude 0, lon"),
        (read_points, "x,y\n121.4,31.2\n121.5,31.3\n104,30\n9e4,9e4\n", "look like degrees"),
        (read_points, "x,y,name\n10,20,a\n10,20,Total (1 site)\n", "line 3: 'Total (1 site)' lo"),
        (read_points, "x,y,name\n10,20,a\n90,50,b\n100,70,\n", "ends with the sum of the rows"),
        (read_points, "x,y,name\n10,20,a\n90,50,b\n50,35,\n", "ends with the mean of the rows"),
        (read_points, "lat_lon\n1 2 3\n", "'1 2 3' is not two numbers"),
        (read_arrivals, "slot,device,mbit\n0,a,1\n0,All devices,1\n", "looks like a summary"),
        (read_arrivals, "slot,device,mbit\n0,a,1\n0,a Total,1\n", "looks like a summary"),
        (read_arrivals, "slot,device,size_mb\n0,a,1\n", "could be bits or bytes"),
        (read_profiles, "app,server,units,ms,Deadline\na,x,1,5,9\n", "'Deadline' has no unit"),
        (read_points, "x,y\n144.91,-37.8\n144.92,-37.8\n", "x and y look like degrees"),
        (read_points, b"PK\x03\x04", "is a workbook that is cut short"),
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
