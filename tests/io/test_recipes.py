"""The manual's recipes, on invented rows in each data set's layout; and `mecgym inspect`."""

import gzip
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mecgym.cli.options import scenario_from
from mecgym.core.env import MecEnv
from tests.io.files import workbook
from tests.support import score

PAGE = (Path(__file__).parents[2] / "docs/data-sets.md").read_text("utf-8")
START = datetime(2014, 2, 1, 23, 58)


def fixes(east, north, taxi):
    """Time, longitude and latitude. Taxis 1 and 2 cross the area eastwards, and 3 is far off."""
    north += 0.001 * taxi + 0.2 * (taxi == 3)
    return [(START + timedelta(minutes=k), east + 0.005 * (k - 4), north) for k in range(9)]


def t_drive():
    files = {"4.txt": ""}
    for taxi in (1, 2, 3):
        rows = [f"{taxi},{t},{x:.5f},{y:.5f}" for t, x, y in fixes(116.397, 39.905, taxi)]
        files[f"{taxi}.txt"] = "\r\n".join([rows[0], *rows, f"{taxi},2014-02-01 23:59:30,0.0,0.0"])
    return {f"taxi_log_2008_by_id/{name}": text.encode() for name, text in files.items()}


def san_francisco():
    files = {"_cabs.txt": '<cab id="a1" updates="9"/>', "README": "Mobility traces of taxi cabs"}
    for taxi in (1, 2, 3):
        rows = [
            f"{y:.5f} {x:.5f} 1 {t.timestamp():.0f}" for t, x, y in fixes(-122.405, 37.787, taxi)
        ]
        files[f"new_a{taxi}.txt"] = "\n".join(rows[::-1])
    return {f"cabspottingdata/{name}": text.encode() for name, text in files.items()}


def rome():
    rows = sorted((*fix, taxi) for taxi in (1, 2, 3) for fix in fixes(12.485, 41.9, taxi))
    lines = [f"{taxi};{t}.73916+01;POINT({y:.6f} {x:.6f})" for t, x, y, taxi in rows]
    return {"taxi_february.txt": "\n".join(lines).encode()}


def shanghai():
    def book(header, places):
        rows = [[201406, 1, START, START, *place, "a1f0"] for place in places]
        return workbook([["month", "date", "start time", "end time", *header, "user id"], *rows])

    places = [(31.232, 121.473), (None, None), (31.232, 121.473), (22.5, 114.1)]
    joined = [["31.232/121.473"], [None], ["31.235/121.475"]]
    return {
        "data_6.1~6.15.xlsx": book(["latitude", "longitude"], places),
        "data_6.16~6.30.xlsx": book(["location(latitude/lontitude)"], joined),
    }


def opencellid(header=""):
    cells = [("LTE", 1, 11.575), ("LTE", 1, 11.575), ("GSM", 1, 11.576), ("LTE", 2, 11.577)]
    cells += [("LTE", 1, 11.578), *(("LTE", 1, 12 + k / 1e4) for k in range(2500))]
    rows = "".join(f"{r},262,{net},801,8,0,{x},48.137,900,12,1,14,17,0\n" for r, net, x in cells)
    return {"262.csv.gz": gzip.compress((header + rows).encode())}


def follow(heading, files):
    """The scenario that the recipe under a heading makes of these files."""
    recipe = re.search(rf"## {heading}\n.*?```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    for name, content in {**files, "data.toml": recipe.encode()}.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content)
    scenario = scenario_from("mobility", "small", Path("data.toml"), None, None)
    assert score(MecEnv(scenario, "full"), "greedy") > 0
    return scenario.config


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("heading", "files", "east", "north"),
    [
        ("T-Drive", t_drive, 116.397, 39.905),
        ("San Francisco taxis", san_francisco, -122.405, 37.787),
        ("Rome taxis", rome, 12.485, 41.9),
    ],
)
def test_a_recipe_for_taxis_gives_those_that_cross_the_area(heading, files, east, north):
    trace = follow(heading, files()).trace.content
    # Each area is 0.012° wide, which takes 144 s at 0.005° a minute.
    assert trace.first_s == pytest.approx([168, 168])
    assert trace.last_s == pytest.approx([312, 312])
    middles = trace.at(np.arange(2), np.array([240.0]))[:, 0]
    np.testing.assert_allclose(middles, [[east, north + 0.001], [east, north + 0.002]], atol=1e-9)


HEADER = "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,average\n"


@pytest.mark.parametrize(
    ("heading", "files", "sites"),
    [
        ("Shanghai Telecom", shanghai, [[121.473, 31.232], [121.475, 31.235]]),
        ("OpenCelliD", opencellid, [[11.575, 48.137], [11.578, 48.137]]),
        ("OpenCelliD", lambda: opencellid(HEADER), [[11.575, 48.137], [11.578, 48.137]]),
    ],
)
def test_a_recipe_for_sites_gives_each_in_the_area_once(heading, files, sites):
    assert follow(heading, files()).sites.content.xy.tolist() == sites


def test_inspect_says_how_a_trace_was_read_and_draws_its_coverage(cli):
    follow("T-Drive", t_drive())
    options = "--as trace --set trace.columns=id,time,lon,lat"
    status, out, _ = cli(f"inspect taxi_log_2008_by_id {options} --preset small --out map.png")
    assert status == 0
    for part in (
        "divided by commas",
        "longitude from 'lon'",
        "27 positions, usually 60 s apart",
        "longitude 0: 3 (first: 1.txt, line 11)",
        "empty files: 1 (first: 4.txt)",
        "within 200 m of one of the 3 APs",
        "trace.area=",
    ):
        assert part in out
    colours = {colour[:3] for _, colour in Image.open("map.png").getcolors(2**20)}
    assert {(0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)} <= colours
    cut = cli("inspect taxi_log_2008_by_id --as trace --config data.toml").out
    assert "outside the area: 21" in cut
    assert "trace.area=" not in cut


def test_other_commands_warn_once_and_keep_their_output_clean(cli):
    Path("s.csv").write_text("lat,lon\n48,11\n0,0\n")
    result = cli(
        "evaluate mobility --preset small --set sites=s.csv --policy greedy --episodes 1 --json"
    )
    assert result.document()["config"]["n_aps"] == 1
    assert result.err.count("mecgym: warning: ") == result.err.count("(first: line 3)") == 1


@pytest.mark.parametrize(
    ("kind", "text", "part"),
    [
        ("sites", "x,y\n" + "".join(f"{k}00,0\n" for k in range(2001)), "refused: .* 2,001 sites"),
        ("users", "x,y,note\n0,0,a\n900,0,b\n", "ignored +note(.|\n)*100% of the positions"),
        ("profiles", "app,server,units,time_s\n$a_$,x,1,0.02\n", "20 ms; defaults for deadline_ms"),
        ("arrivals", "slot,device,kbit\n0,a,500\n1,a,1500\n", "2 slots of 1 devices(.|\n)*1.5 at"),
    ],
    ids=["sites", "users", "profiles", "arrivals"],
)
def test_inspect_takes_every_kind_of_file(cli, kind, text, part):
    Path("mine.csv").write_text(text)
    status, out, _ = cli(f"inspect mine.csv --as {kind} --out a.png")
    assert (status, Image.open("a.png").format) == (0, "PNG")
    assert re.search(part, out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("gone.csv --as sites", "gone.csv: cannot be read"),
        ("s.csv --as site", "did you mean 'sites'"),
        ("s.csv --as trace", "has no column time"),
        ("s.csv --as sites --env queues", "queues takes no file as sites"),
        ("s.csv --as sites --set n_apps=3", "unknown key 'n_apps'"),
        ("s.csv --as sites --set sites.aera=1", "did you mean 'area'"),
        ("s.csv --as sites --out map.pdf", "must end in .png"),
    ],
)
def test_inspect_explains_a_mistake(cli, arguments, cause):
    Path("s.csv").write_text("x,y\n0,0\n")
    cli(f"inspect {arguments}").assert_mistake(cause)
