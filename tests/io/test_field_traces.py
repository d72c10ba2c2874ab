"""Traces in the layouts of public data sets: frames, recordings, held fixes, Geolife and GPX."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

from mecgym import InputError
from mecgym.io import folders
from mecgym.io.arrivals import read_arrivals
from mecgym.io.inputs import Input
from mecgym.io.points import read_points
from mecgym.io.profiles import read_profiles
from mecgym.io.sources import Source
from mecgym.io.traces import read_trace
from tests.io.files import GEOLIFE, GPX, reading, warnings_of, write


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def trips_s(path, **options):
    trace = read_trace(reading(path, **options))
    return (trace.last_s - trace.first_s).round(6).tolist()


def told(path, **options):
    return warnings_of(read_trace, path, **options)


def refused(message, path, reader=read_trace, **options):
    with pytest.raises(InputError, match=message):
        reader(reading(path, **options))


@pytest.mark.parametrize("name", ["frame", "Frame_ID", "frameNumber", "step", "timestep", "tick"])
def test_frames_need_their_rate(name):
    write({"log": table(f"{name},id,x,y", [(600 + 10 * k, 1, 500 + 6 * k, 3) for k in range(11)])})
    refused(f"'{name}' counts frames or steps.*frames_per_s", "log")
    for columns in ({"frame": name}, "frame,id,x,y"):
        refused("'frame' counts frames or steps.*frames_per_s", "log", columns=columns)
    for columns in ({"time": name}, "time,id,x,y"):
        assert re.search(f"'{name}' is read as seconds.*frames_per_s", told("log", columns=columns))
    assert not told("log", columns={"time_s": name})
    for columns in (None, {"time": name}, {"frame": name}, "time,id,x,y"):
        assert trips_s("log", columns=columns, frames_per_s=25) == [4]
        assert not told("log", columns=columns, frames_per_s=25)


def test_frames_under_another_name_show_in_the_speed():
    write({"log": "t,id,x,y\n600,1,500,3\n610,1,500.56,3\n"})
    assert re.search("only 0.056 m/s.*frames_per_s", told("log"))


def test_a_unit_that_a_new_name_hides_is_told():
    write({"log": "Zeit (ms),id,east_km,north_km\n0,a,500,3\n10,a,510,3\n"})
    text = told("log", columns={"time": "Zeit (ms)", "x": "east_km", "y": "north_km"})
    assert re.search("call it x_km(.|\n)*call it time_ms", text)


def recording(first_s, first_m, step_m):
    rows = [(first_s + k, car, first_m + step_m * k, 4 * car) for car in (1, 2) for k in range(4)]
    return table("time_s,track_id,x,y", rows)


@pytest.mark.parametrize(("first_m", "step_m"), [(600, 10), (520, -10)], ids=["leap", "u-turn"])
def test_ids_that_recur_across_files_are_told_or_kept_apart(first_m, step_m):
    write({"runs/a": recording(0, 500, 10), "runs/b": recording(4, first_m, step_m)})
    assert re.search("ids recur.*'1' goes from a, line 5 to b, line 2.*per_file", told("runs"))
    assert trips_s("runs") == trips_s("runs", ids="shared") == [7, 7]
    assert trips_s("runs", ids="per_file") == [3] * 4
    assert not told("runs", ids="shared") + told("runs", ids="per_file")


def test_recordings_at_one_time_need_their_ids_kept_apart():
    write({"runs/a": recording(0, 500, 10), "runs/b": recording(0, 900, 10)})
    refused('somewhere else at the same time.*ids = "per_file"', "runs")
    assert trips_s("runs", ids="per_file") == [3] * 4


def test_a_log_that_is_split_into_files_goes_on_in_silence():
    write({"hours/a": recording(0, 500, 10), "hours/b": recording(4, 540, 10)})
    assert (trips_s("hours"), told("hours")) == ([7, 7], "")


def held(hold_s, end_s=48):
    """15 m/s eastwards, with a row every second."""
    return [(t, "a", 500 + 15 * (t - t % hold_s), 0) for t in range(end_s + 1)]


@pytest.mark.parametrize("order", [1, -1], ids=["rising", "latest first"])
@pytest.mark.parametrize("old_fixes", [[], [(t, "a", 320 + 15 * t, 0) for t in (12, 24, 36, 48)]])
def test_held_fixes_become_an_even_drive(old_fixes, order):
    write({"log": table("t,id,x,y", sorted(held(12) + old_fixes)[::order])})
    trace, times_s = read_trace("log"), np.arange(49.0)
    assert (trace.first_s.tolist(), trace.last_s.tolist()) == ([0], [48])
    np.testing.assert_allclose(trace.at(np.array([0]), times_s)[0, :, 0], 500 + 15 * times_s)
    assert re.search("held: .* about 12 s .* The repeats are dropped", told("log"))
    assert not told("log", held_fixes="drop")


def test_holds_that_could_be_stops_are_kept_and_told():
    write({"log": table("t,id,x,y", held(3))})
    assert len(read_trace("log").xy) == 49
    assert re.search("held: .* They are read as stops; set held_fixes", told("log"))
    assert len(read_trace(reading("log", held_fixes="drop")).xy) == 17
    write({"long": table("t,id,x,y", held(12))})
    assert trips_s("long", held_fixes="keep") == [11] * 4


def test_a_real_stop_among_held_fixes_stays():
    waiting = [(t, "a", 1220, 0) for t in range(49, 148)]
    onwards = [(t + 148, "a", x + 900, 0) for t, _, x, _ in held(12)]
    write({"log": table("t,id,x,y", held(12) + waiting + onwards)})
    found = read_trace("log").at(np.array([0]), np.array([42.0, 48, 100, 136, 142, 196]))
    assert found[0, :, 0].tolist() == [1130, 1220, 1220, 1220, 1310, 2120]


@pytest.mark.parametrize(
    ("step_s", "east_m"),
    [(1, [0, 0, 0, 2, 6, 12, 18, 22, 24, 24, 24, 26, 30]), (60, [0, 0, 400, 400, 900, 900, 990])],
    ids=["traffic lights", "sparse taxi"],
)
def test_stop_and_go_is_no_held_fix(step_s, east_m):
    write({"log": table("t,id,x,y", [(step_s * k, "a", 500 + x, 0) for k, x in enumerate(east_m)])})
    assert (len(read_trace("log").xy), told("log")) == (len(east_m), "")


@pytest.mark.parametrize("columns", [None, "lat,lon,zero,alt,days,date,time"])
def test_geolifes_preamble_is_passed_over(columns):
    write({"a.plt": GEOLIFE})
    trace = read_trace(reading("a.plt", columns=columns))
    assert (trace.xy.tolist(), trace.last_s) == ([[116.31, 39.95], [116.3101, 39.9501]], [10])
    assert not told("a.plt", columns=columns)
    refused("line 7: has 7 cells, but `columns` names 3", "a.plt", columns="lat,lon,time")


def test_another_preamble_of_numbers_is_passed_over_and_told():
    write({"log": "2\n0,1,500,0\n1,1,510,0\n"})
    assert trips_s("log", columns="t,id,x,y") == [1]
    assert "`columns` names: 1 (first: line 1)" in told("log", columns="t,id,x,y")


@pytest.mark.parametrize("path", ["data", "data/*/Trajectory/*.plt", "data/**/*.plt", "d*/0*/*/*"])
def test_inner_folders_keep_files_of_one_name_apart(path):
    write({f"data/{user}/Trajectory/a.plt": GEOLIFE for user in ("000", "001", ".old")})
    write({"data/README": "Walks"})
    assert (trips_s(path), told(path)) == ([10, 10], "")


def test_a_search_of_folders_ends(monkeypatch):
    write({"data/0/a.plt": GEOLIFE, "data/0/labels.txt": "Start Time\tEnd Time\tMode\n"})
    refused(r"labels.txt: .* pattern such as \*\*/\*.plt", "data")
    Path("data/0/up").symlink_to("..", target_is_directory=True)
    assert trips_s("data/**/*.plt") == [10]
    monkeypatch.setattr(folders, "MAX_FILES", 2)
    refused("above the limit of 2 files", "data")


def test_a_digest_follows_every_inner_file_and_option_and_survives_pickling():
    def load(**options):
        return Input(read_trace).resolve("trace", {"path": "data", **options})

    write({f"data/{user}/a.plt": GEOLIFE for user in "01"})
    files = [load(), load(held_fixes="keep"), load(ids="per_file")]
    for user in "01":
        write({f"data/{user}/a.plt": GEOLIFE.replace("39.9501", "39.9502")})
        files.append(load())
    assert len({file.digest for file in files}) == 5
    assert pickle.loads(pickle.dumps(files[-1])).content.xy[:, 1].tolist() == [39.95, 39.9502] * 2


@pytest.mark.parametrize("text", [GPX, re.sub("<(/?)(?=[a-z])", r"<\1g:", GPX)], ids=["", "prefix"])
def test_gpx_gives_a_trip_for_each_segment(text):
    write({"walks/a.gpx": text, "walks/b.gpx": text})
    trace = read_trace("walks/a.gpx")
    assert (trace.in_degrees, trace.xy[:2].tolist()) == (True, [[16.3, 48.2], [16.3, 48.2001]])
    assert (trace.first_s.tolist(), trace.last_s.tolist()) == ([0, 20], [10, 25.5])
    assert "points with no <time>: 1 (first: line 5)" in told("walks/a.gpx")
    assert trips_s("walks") == [10, 5.5] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GPX.replace('"48.2001"', '"148"'), "line 6: lat: must be a number within ±90, not '148'"),
        (GPX.replace("2021-05-04T10:00:10Z", "noon"), "line 6: time: 'noon' is not like"),
        ("<kml/>", "holds <kml>.*convert it to a table with the columns time, id"),
        ("t,id,x,y\n2019.12.16_13.40.04,a,1,1", "'2019.12.16_13.40.04' is not a n.*time_format"),
        ("t,id,x,y\n20241331083000,a,1,1", "'20241331083000' .*time_format"),
        ("t,id,x,y\n0,a,1,1\n00:00:01,a,9,9", "the first is a number.*time_format"),
        ("t,x,y,CellID\n0,500,1,7\n1,509,1,7", "no column id .* columns.id .*'CellID', or to \"\""),
        ("t,id,trajectory_id,x,y\n0,1,1,500,1\n1,2,1,509,1", "'id' differs .* 'trajectory_id'"),
        ("t,id,x,y,case\n0,1,500,1,1\n0,1,900,1,2", "same time on line 2.*keep one with `where`"),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_way_out(text, message):
    write({"log": text})
    refused(message, "log")


def test_an_id_that_numbers_each_vehicles_rows_is_told():
    rows = [(100 * car + k, k, car, 500 + 9 * k, 50 * car) for car in (1, 2) for k in range(6)]
    write({"log": table("t,id,trajectory,x,y", rows)})
    assert re.search("'id' .* seems to number the rows.*'trajectory'", told("log"))
    assert trips_s("log", columns={"id": "trajectory"}) == [5, 5]


def test_a_fleet_that_is_polled_in_turn_is_not_taken_for_row_numbers():
    rows = [(10 * k + bus, bus, 7, 500 + 90 * k, 50 * bus) for k in range(6) for bus in range(10)]
    write({"log": table("t,vehicle_id,route_id,x,y", rows)})
    assert not told("log")


def test_a_time_of_sampling_is_no_count_of_samples():
    write({"log": table("sample_time,id,x,y", [(0, 1, 500, 1), (5, 1, 550, 1)])})
    assert not told("log", columns={"time": "sample_time"})


@pytest.mark.parametrize("header", ["electric_vehicle", "sat_id", "alternative"])
def test_a_header_that_only_starts_like_a_sensors_could_be_an_id(header):
    write({"log": table(f"t,{header},x,y", [(0, "a", 500, 1), (5, "b", 550, 1)])})
    refused("set columns.id", "log")


def test_a_table_with_no_id_is_one_vehicle_unless_a_column_could_be_one():
    rows = [(0, 500, 1, 7), (5, 550, 1, 7)]
    write({"sure": table("t,x,y,Speed (km/h)", rows), "open": table("t,x,y,CellID", rows)})
    assert trips_s("sure") == trips_s("open", columns={"id": ""}) == [5]
    assert not told("sure") + told("open", columns={"id": ""})


@pytest.mark.parametrize("columns", [None, "slot,device,bytes"])
def test_a_log_of_requests_is_told_to_be_summed(columns):
    write({"log": "TIMESTAMP,In,Out\n2023-11-20 09:00:00.73,511,27\n"})
    cause = "'2023-11-20" if columns else "line 1: has no column slot or device or mbit among 'TIME"
    refused(f"{cause}.*summed into slots", "log", read_arrivals, columns=columns)


EVERY_TABLE = "slot,device,mbit,t,x,y,app,server,units,ms\n" + "".join(
    f"{k},a,1,{k},{500 + 9 * k},0,b,c,{k + 1},5\n" for k in range(2)
)
VALUES = {
    "time_format": "%S",
    "area": [0, -1, 505, 1],
    "distinct": True,
    "frames_per_s": 2,
    "ids": "per_file",
    "held_fixes": "drop",
    "sheet": "1",
}


@pytest.mark.parametrize(
    ("reader", "taken"),
    [
        (read_trace, {"time_format", "area", "frames_per_s", "held_fixes"}),
        (read_points, {"area", "distinct"}),
        (read_profiles, set()),
        (read_arrivals, set()),
    ],
)
def test_an_option_that_a_reader_has_no_use_for_is_refused(reader, taken):
    write({"log": EVERY_TABLE})
    for option in Source.model_fields.keys() - {"path", "columns", "where"} - taken:
        refused(f"{option} would have no effect", "log", reader, **{option: VALUES[option]})


def test_options_that_cancel_or_match_nothing_are_named():
    write({"log": "t,id,x,y,m\n0,a,500,0,1\n1,a,509,0,1\n", "walks/a": GPX, "walks/b": GEOLIFE})
    refused("time_format would have no effect", "log", frames_per_s=2, time_format="%S")
    refused("frames_per_s would have no effect on XML", "walks/a", frames_per_s=2)
    refused("ids would have no effect on files that have no ids", "walks", ids="shared")
    refused("GPX and other forms", "walks")
    assert told("log", where={"id": ["A", "b"]}) == "log: where: no row has id = 'b'"
    assert "columns.month has no effect" in told("log", columns={"month": "m"})
    assert "columns.y has no effect" in told("log", columns={"y": "m", "lane": "m"})


def test_inspect_tells_of_the_files_beside_and_in_place_of_its_own(cli):
    write({"walk.gpx": GPX, "sites": "lat,lon\n48.2,16.3\n0,0\n"})
    out = cli("inspect walk.gpx --as trace --preset small --set sites=sites --set trace=old").out
    assert re.search("in place of +old(.|\n)*2, of 5.5 to 10 s(.|\n)*sites: left out rows at", out)
