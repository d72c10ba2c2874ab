"""The trace reader, on small files in the layouts that SUMO 1.28 writes."""

import gzip
import re
import tracemalloc

import numpy as np
import pytest

from mecgym import InputError
from mecgym.io import trace_files
from mecgym.io.traces import read_trace
from tests.io.files import warnings_of

# Time, kind, id, x and y. The person has a vehicle's id, which SUMO allows.
ROWS = [
    (61, "vehicle", "0", 8.0, -2.0),
    (62, "vehicle", "0", 22.0, -2.0),
    (62, "person", "0", 3.0, 4.0),
    (63, "vehicle", "0", 22.0, 10.0),
    (63, "person", "0", 4.0, 4.0),
]
IN_DEGREES = [(*row[:3], 144.9 + row[3] / 1e5, -37.8 + row[4] / 1e5) for row in ROWS]


def fcd_xml(rows, clock="{}.00".format):
    steps = "".join(
        f'<timestep time="{clock(time)}">\n<{kind} id="{name}" x="{x}" y="{y}" speed="1"/>\n'
        "</timestep>\n"
        for time, kind, name, x, y in rows
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!-- <vehicle/> -->\n'
        f'<fcd-export>\n<timestep time="{clock(60)}"/>\n{steps}</fcd-export>\n'
    )


def fcd_csv(rows):
    return (
        "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_lane;vehicle_edge\n60.00;;;;;\n"
        + "".join(
            f"{time}.00;{name};{x};{y};{'a_0;' if kind == 'vehicle' else ';a'}\n"
            for time, kind, name, x, y in rows
        )
    )


def xml2csv(rows):
    return "timestep_time;vehicle_id;vehicle_x;vehicle_y;person_id;person_x;person_y\n" + "".join(
        f"{time};{name};{x};{y};;;\n" if kind == "vehicle" else f"{time};;;;{name};{x};{y}\n"
        for time, kind, name, x, y in rows
    )


FORMS = {
    "xml2csv": lambda rows: xml2csv(rows).encode(),
    "xml": lambda rows: fcd_xml(rows).encode(),
    "gzipped xml": lambda rows: gzip.compress(fcd_xml(rows).encode()),
    "utf-16 xml": lambda rows: fcd_xml(rows).encode("utf-16"),
    "clock times": lambda rows: fcd_xml(rows, lambda s: f"1:00:01:{s - 60:02}").encode(),
    "csv": lambda rows: fcd_csv(rows).encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "trace"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trace(path)

    return read


@pytest.mark.parametrize("rows", [ROWS, IN_DEGREES], ids=["metres", "degrees"])
@pytest.mark.parametrize("form", FORMS)
def test_sumos_forms_give_the_same_trips(read, form, rows):
    trace = read(FORMS[form](rows))
    assert trace.in_degrees == (rows is IN_DEGREES)
    assert trace.xy.tolist() == [list(rows[row][3:]) for row in (0, 1, 3, 2, 4)]
    assert (trace.first_s.tolist(), trace.last_s.tolist()) == ([0, 1], [2, 2])


def test_positions_are_straight_between_samples_and_held_outside_a_trip(read):
    found = read(fcd_xml(ROWS)).at(np.array([1, 0]), np.array([-5, 0.5, 1.25, 2, 9]))
    assert found[0].tolist() == [[3, 4], [3, 4], [3.25, 4], [4, 4], [4, 4]]
    assert found[1].tolist() == [[8, -2], [15, -2], [22, 1], [22, 10], [22, 10]]


def test_a_long_absence_ends_a_trip_by_each_vehicles_own_pace(read):
    rows = [f"{t},quick,{10 * t},0" for t in (0, 1, 2, 2, 4, 50, 100, 101)]
    rows += [f"{t},slow,{10 * t},0" for t in (0, 60, 120)]
    trace = read("\n".join(["time,id,x,y", *rows]))
    assert (trace.first_s.tolist(), trace.last_s.tolist()) == ([0, 100, 0], [4, 101, 120])
    assert len(trace.xy) == 9


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Time (ms)", "1700000000000", "1700000002500"),
        ("timestamp", "2024-02-29 23:59:59", "2024-03-01 00:00:01.5"),
        ("timestamp", "2024-03-01T10:00:00+02:00", "2024-03-01T08:00:02.500Z"),
    ],
)
def test_times_may_be_milliseconds_or_dates(read, header, first, second):
    trace = read(f"{header},vehicle,lat,lon\n{first},a,1,2\n{second},a,1.0001,2\n")
    assert (trace.last_s.tolist(), trace.in_degrees) == ([2.5], True)


def test_a_slow_trace_is_read_if_its_times_can_only_be_seconds(read):
    for header, first, last in (("time_s", "0", "1000"), ("time", "00:00:00", "00:16:40")):
        assert read(f"{header},id,x,y\n{first},a,500,1\n{last},a,514,1\n").last_s == [1000]


def test_people_alone_are_a_trace(read):
    trace = read("timestep_time;person_id;person_x;person_y\n0;;;\n1;p;3;4\n2;p;4;4\n")
    assert trace.xy.tolist() == [[3, 4], [4, 4]]


def test_a_receivers_faults_are_left_out_and_told(read, tmp_path):
    fixes = [(0, 11.5), (60, 11.51), (60, 11.51001), (120, 11.52), (180, 13), (240, 11.54)]
    fixes += [(300, 11.55), (420, 11.57)]
    rows = [f"7,{time},{east},48" for time, east in fixes]
    trace = read("\n".join(["taxi id,time,longitude,latitude", *rows, "7,360,0,0"]))
    assert trace.xy[:, 0].tolist() == [11.5, 11.51, 11.52, 11.54, 11.55, 11.57]
    assert (trace.first_s.tolist(), trace.last_s.tolist()) == ([0, 240], [120, 420])
    told = warnings_of(read_trace, tmp_path / "trace")
    for part in ("longitude 0: 1 (first: line 10)", "one time: 1 (first: line 4)", "150 m/s: 2"):
        assert part in told


def test_a_vehicle_that_is_always_fast_makes_no_jumps(read):
    rows = [f"{t},{name},{speed * t},0" for name, speed in (("a", 9), ("b", 7000)) for t in (0, 1)]
    assert len(read("\n".join(["t,id,x,y", *rows])).first_s) == 2


ENTITY = '<!DOCTYPE fcd-export [<!ENTITY far "9">]>\n' + fcd_xml(ROWS).partition("\n")[2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ENTITY.replace('"8.0"', '"&far;"'), "line 1: has a DOCTYPE"),
        (fcd_xml(ROWS).replace('"8.0"', '"&far;"'), "line 6: is not valid XML: undefined entity"),
        (fcd_xml(ROWS)[:-30], "ends early"),
        (fcd_xml(ROWS).replace('x="8.0"', ""), "line 6: <vehicle> has no attribute 'x'"),
        (fcd_xml(ROWS).replace('"8.0"', '"nan"'), "line 6: x: must be a number"),
        (fcd_xml(ROWS).replace("61.00", "soon"), "line 5: time: 'soon' is not a number"),
        (fcd_xml([]), "holds no positions"),
        (fcd_xml(ROWS[:1]), "no vehicle has positions at two times"),
        ("<fcd-export>" + "<a>" * 99, "has elements nested over 10 deep"),
        (fcd_xml(ROWS).replace('61.00">', '61.00"/>'), "line 6: <vehicle> is outside a <timestep>"),
        (fcd_xml(ROWS).replace('id="0"', f'id="{"0" * 201}"'), "line 6: id: must have 1 to 200"),
        ("<routes/>", "holds <routes>"),
        ("t,id,x,y\n0,a,1,1\n1,a,9,9\n0,a,2,2\n", "line 4: 'a' is somewhere else at the same time"),
        ("t,id,x,y\n0,a,144.9,-37.8\n1,a,144.9001,-37.8\n", "x and y look like degrees"),
        ("t,id,x,y\n1700000000000,a,1,1\n", "line 2: time 1.7e+12 is too large for seconds"),
        ("t,id,x,y\n0,a,500,1\n1000,a,514,1\n", "move at 0.014 m/s; name the column of times"),
        ("t,id,x,y\n45352.5,a,1,1\n45352.5001,a,90,1\n", "not a spreadsheet's days"),
        ("t,id,x,y\n0,a,1,1\n00:00:01,a,9,9\n", "line 3, column 't': '00:00:01' is a clock time"),
        ("t,id,x,y\n08:00,a,1,1\n", "is not seconds, 08:30:00 or 2024-01-31"),
        ("t,id,lat,lon\n0,a,1,1\n1,a,1,1\n0,a,1.01,1\n", "line 4: 'a' is somewhere else"),
        ("t,id,x,y\n0,a,9,9\n1,a,9.0001,9\n2,a,9.0002,9\n3,a,999,9\n", "look like degrees"),
        ("t,no,x,y\n0,a,1,1\n1,a,9,9\n", "has no column id"),
    ],
    ids=lambda value: value[:30].partition("\n")[0],
)
def test_a_bad_or_ambiguous_trace_is_explained(read, content, message):
    with pytest.raises(InputError, match=rf"trace: .*{re.escape(message)}"):
        read(content)


def test_reading_stops_at_the_limit(read, monkeypatch):
    monkeypatch.setattr(trace_files, "MAX_POSITIONS", 2)
    with pytest.raises(InputError, match="line 12: is above the limit of 2 positions"):
        read(fcd_xml(ROWS))


def test_memory_follows_the_positions_and_not_the_text(tmp_path):
    rows = [(time, "vehicle", "0", 10.0 * time, 0.0) for time in range(61, 2061)]
    path = tmp_path / "trace.xml"
    path.write_text(fcd_xml(rows).replace('speed="1"', f'note="{"x" * 5000}"'))
    read_trace(path)  # NumPy imports some of its parts on first use
    tracemalloc.start()
    assert len(read_trace(path).xy) == 2000
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < path.stat().st_size / 10
