"""The options of a file key: named columns, folders, sheets, chosen rows and areas."""

import gzip
import re
import zipfile

import numpy as np
import pytest

from mecgym import InputError
from mecgym.io.points import read_points
from mecgym.io.profiles import read_profiles
from mecgym.io.traces import read_trace
from tests.io.files import cells_of, reading, warnings_of, workbook, write
from tests.io.test_traces import ROWS, fcd_xml

BARE = "7,0,11.502,48.101\n7,60,11.5125,48.101\n"
SAVED = {
    "as it is": str.encode,
    "semicolons": lambda t: t.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda t: t.replace(",", "\t").encode("utf-16"),
    "spaces": lambda t: t.replace(",", "   ").replace("\n", " \r\n").encode("utf-8-sig"),
    "own header": lambda t: f"Fahrten vom 4. März\n\nNr,Zeit,Ost,Nord\n{t}".encode("cp1252"),
    "comments": lambda t: gzip.compress(f"# 7,9,1,1\n{t}# the end\n".encode()),
    "workbook": lambda t: workbook([["Trips"], *cells_of(t)]),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("form", SAVED)
def test_named_columns_read_a_file_however_it_was_saved(form):
    write({"log": SAVED[form](BARE)})
    trace = read_trace(reading("log", columns=["id", "time", "lon", "lat"]))
    assert (trace.xy.tolist(), trace.last_s) == ([[11.502, 48.101], [11.5125, 48.101]], [60])


def test_a_table_of_names_chooses_among_the_files_headers():
    write({"log": "Zeit,time,id,lat,lon,E,N,day\n0,9,a,1,1,500,7,x\n2000,9,a,1,1,520,7,y\n"})
    columns = {"time_ms": "zeit", "x": "E", "y": "N", "day": ""}
    trace = read_trace(reading("log", columns=columns))
    assert (trace.xy.tolist(), trace.last_s) == ([[500, 7], [520, 7]], [2])
    assert not warnings_of(read_trace, "log", columns=columns)


@pytest.mark.parametrize("cell", ["POINT(48.1 11.5)", "48.1/11.5", '"(48.1, 11.5)"', "48.1 11.5"])
def test_one_cell_may_hold_a_position(cell):
    write({"a": f"n,lat_lon\n1,{cell}\n", "b": f"n,lon_lat\n1,{cell}\n"})
    assert read_points("a").xy.tolist() == read_points("b").xy[:, ::-1].tolist() == [[11.5, 48.1]]


def test_in_a_folder_each_file_is_a_vehicle_unless_rows_have_ids():
    extras = {"README": "Cabs", "_index.txt": "<cab/>", ".DS_Store": b"\0", "e.csv": "\n"}
    write({f"cabs/{name}": content for name, content in extras.items()})
    write({f"cabs/{k}.csv": f"t,x,y\n0,{k}000,0\n1,{k}010,0\n" for k in (10, 9)})
    write({"cabs/none.csv": "t,x,y\n#\n\n", "cabs/old/1.csv": "t,x,y\n0,0,0\n"})
    assert read_trace("cabs").xy[:, 0].tolist() == [9000, 9010, 10000, 10010]
    assert "inner folders and the like: 1 (first: old)" in warnings_of(read_trace, "cabs")
    assert read_trace("cabs/1*.csv").xy[:, 0].tolist() == [10000, 10010]
    write({f"days/{t}.csv": f"t,id,x,y\n{t},a,{1000 + t},0\n" for t in range(3)})
    assert read_trace("days").last_s.tolist() == [2]


def test_rows_are_chosen_by_value_and_counted_once():
    write({"cells": "radio,net,x,y\nLTE,1,0,0\nGSM,1,100,0\nlte,2,0,0\nLTE,3,300,0\nLTE,2,400,0\n"})
    where = {"radio": "LTE", "net": [1, 2]}
    assert read_points(reading("cells", where=where)).xy[:, 0].tolist() == [0, 0, 400]
    assert read_points(reading("cells", where=where, distinct=True)).xy[:, 0].tolist() == [0, 400]


def test_a_sheet_is_chosen_by_name():
    write({"book": workbook(cells_of("x,y\n100,0"), cells_of("x,y\n200,0"))})
    assert read_points(reading("book", sheet=2)).xy.tolist() == [[200, 0]]


def test_an_area_cuts_trips_at_its_border():
    # In, out for one sample and in again; then across, with no sample inside.
    rows = ["0,a,0,50", "10,a,200,50", "20,a,0,50", "0,b,50,-100", "30,b,50,200"]
    write({"log": "\n".join(["t,id,x,y", *rows])})
    trace = read_trace(reading("log", area=[0, 0, 100, 100]))
    assert trace.first_s == pytest.approx([0, 15, 10])
    assert trace.last_s == pytest.approx([5, 20, 20])
    ends = [[0, 50], [100, 50], [100, 50], [0, 50], [50, 0], [50, 100]]
    np.testing.assert_allclose(trace.xy, ends, atol=1e-9)


def test_within_an_area_vehicles_are_where_they_were_and_only_then():
    walks = np.random.default_rng(0).integers(-3, 4, (1, 300, 2))[0] * 50
    write({"log": "t,id,x,y\n" + "".join(f"{9 * t},a,{x},{y}\n" for t, (x, y) in enumerate(walks))})
    cut, times_s = (
        read_trace(reading("log", area=[-100, -50, 50, 100])),
        np.arange(0.013, 2691, 0.7),
    )
    xy = np.column_stack([np.interp(times_s, 9 * np.arange(300), axis) for axis in walks.T])
    inside = ((xy >= (-100, -50)) & (xy <= (50, 100))).all(axis=1)
    on_trip = (cut.first_s[:, None] <= times_s) & (times_s <= cut.last_s[:, None])
    assert on_trip.sum(axis=0).tolist() == inside.tolist()
    found = cut.at(np.arange(len(on_trip)), times_s)[on_trip]
    np.testing.assert_allclose(found, xy[inside], atol=1e-6)


LOG = "t,id,x,y\n0,a,500,0\n1,a,510,0\n"


@pytest.mark.parametrize(
    ("reader", "path", "options", "message"),
    [
        (read_trace, "bare", {}, "has no header. The header must name these, or the option `col"),
        (read_trace, "bare", {"columns": "time,lon,lat"}, "has 4 cells, but `columns` names 3"),
        (read_trace, "bare", {"columns": "id,time,lon,late"}, "columns: has no latitude"),
        (read_trace, "bare", {"columns": [1, 2]}, "columns: must be a list of names"),
        (read_trace, "log", {"columns": {"tiem": "t"}}, "did you mean 'time'"),
        (read_trace, "log", {"columns": {"time": "clock"}}, "has no column clock"),
        (read_trace, "log", {"area": [1, 2, 3]}, "area: must be [west, south, east, north]"),
        (read_trace, "log", {"area": [3, 2, 1, 4]}, "with west below east"),
        (read_trace, "log", {"area": [0, 500, 1, 510]}, "area: 2 (first: 500 east, 0 north)"),
        (read_points, "log", {"area": [0, 500, 1, 510]}, "area: 2 (first: 500 east, 0 north)"),
        (read_points, "log", {"where": {"idd": "a"}}, "did you mean 'id'"),
        (read_points, "log", {"where": {"id": "b"}}, "rows that `where` excludes: 2"),
        (read_points, "log", {"sheet": "a"}, "sheet would have no effect"),
        (read_trace, "log", {"distinct": True}, "distinct would have no effect"),
        (read_trace, "log", {"time_format": "%H%H"}, "is not a time of the form %H%H"),
        (read_trace, "xml", {"columns": "a,b"}, "columns would have no effect on XML"),
        (read_profiles, "log", {"area": [0, 0, 1, 1]}, "area would have no effect"),
        (read_points, "book", {}, "the sheets '1' and '2' both hold such a table"),
        (read_points, "book", {"sheet": "3"}, "unknown sheet '3'; choose from 1, 2"),
        (read_points, "zip", {}, "is a zip archive, but no .xlsx workbook"),
        (read_points, "mixed", {}, "is in degrees, one in metres"),
        (read_trace, "runs", {}, "b, line 2: 'a' is somewhere else at the same time on a, line 2"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_options_that_do_not_fit_are_explained(reader, path, options, message):
    write({"bare": BARE, "log": LOG, "xml": fcd_xml(ROWS), "mixed/a": LOG, "runs/a": LOG})
    write({"mixed/b": "lat,lon\n1,2\n", "runs/b": LOG.replace("5", "6")})
    if path == "book":
        write({"book": workbook(cells_of(LOG), cells_of(LOG))})
    with zipfile.ZipFile("zip", "w") as archive:
        archive.write("log")
    with pytest.raises(InputError, match=re.escape(message)):
        reader(reading(path, **options))
