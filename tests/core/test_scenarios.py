"""Users' files and functions as config keys: what reaches the episodes, and what is stored."""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.cli.options import scenario_arguments, scenario_from
from mecgym.core.scenario import make_scenario
from mecgym.evaluation.episodes import instance_cells, upper_bound
from mecgym.io import points
from mecgym.io.points import Points
from mecgym.io.sources import DataWarning
from mecgym.world.geography import geography, in_metres_about
from tests.support import make

FILES = {
    "sites.csv": "x,y\n0,0\n300,0\n900,0\n",
    "users.csv": "x,y\n10,0\n880,0\n",
    "many.csv": "x,y\n" + "".join(f"{100 * k},0\n" for k in range(60)),
    "far.csv": "x,y\n900,50000\n",
    "degrees.csv": "lat,lon\n-37.8,144.9\n",
    "arrivals.csv": "slot,device,mbit\n" + "".join(f"{t},a,{t}\n{t},b,1\n" for t in range(10)),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def scenario(name, **keys):
    return make_scenario(name, "small", overrides=keys)


def test_degrees_become_metres_on_the_ellipsoid():
    # At 60° north, a degree is 55,800 m eastwards and 111,412 m northwards.
    anchor = Points(np.array([[179.999, 60.0]]), True)
    others = Points(np.array([[-179.991, 60.0], [179.999, 59.99], [-0.001, -60.0]]), True)
    east, south, antipode = in_metres_about(others, anchor)
    assert east == pytest.approx([558.0, 0], abs=0.1)
    assert south == pytest.approx([0, -1114.12], abs=0.1)
    assert np.hypot(*antipode) > 1e7


def test_sites_and_users_in_degrees_share_one_projection():
    Path("s.csv").write_text("lat,lon\n60,10\n60,10.01\n60,10.02\n")
    Path("u.csv").write_text("lon,lat\n10.02,60\n11,61\n11,61.1\n")
    config = scenario("accelerators", sites="s.csv", users="u.csv").config
    place = geography(config.sites, config.users, 3, 1.0)
    assert place.user_xy_m[0] == pytest.approx(place.ap_xy_m[2])
    assert place.ap_xy_m[:, 0] == pytest.approx([-558, 0, 558], abs=0.1)


def test_accelerators_covers_users_from_the_sites():
    mine = scenario("accelerators", sites="sites.csv", users="users.csv", coverage_m=300)
    covered = (mine.instance_of(1).efficiency > 0).tolist()
    assert sorted(covered) == [[False, False, True]] * 6 + [[True, True, False]] * 6


def test_accelerators_warns_if_most_users_are_out_of_coverage():
    Path("wide.csv").write_text("x,y\n10,0\n0,5000\n0,6000\n0,7000\n")
    with pytest.warns(DataWarning, match="only 25% of the positions .* raise coverage_m"):
        scenario("accelerators", sites="sites.csv", users="wide.csv")


def test_either_file_alone_leaves_nobody_uncovered():
    Path("two.csv").write_text("x,y\n" + "".join(f"{x},0\n{x},9000\n" for x in range(0, 50, 5)))
    for keys in ({"sites": "two.csv"}, {"users": "two.csv"}):
        instance = scenario("accelerators", coverage_m=30, **keys).instance_of(0)
        assert (instance.efficiency > 0).any(axis=1).all()


def test_deadlines_reaches_the_nearest_sites_and_delays_follow_distance():
    keys = {"aps_in_reach": 2, "backhaul_s": (0.003, 0.012)}
    instance = scenario("deadlines", sites="sites.csv", users="users.csv", **keys).instance_of(0)
    assert {tuple(row) for row in (instance.gain > 0).tolist()} == {(1, 1, 0), (0, 1, 1)}
    assert instance.backhaul_s[0] == pytest.approx([0, 0.006, 0.012])


def test_a_channel_function_gets_distances():
    keys = {"sites": "sites.csv", "users": "users.csv"}
    efficiency = scenario("accelerators", **keys, channels=lambda rng, d: d).sample.efficiency
    assert {tuple(row) for row in efficiency.tolist()} == {(10, 290, 0), (0, 0, 20)}
    gain = scenario("deadlines", **keys, channels=lambda rng, d: (d < 15) * 1e-5).sample.gain
    assert {tuple(row) for row in gain.tolist()} == {(1e-5, 0, 0), (0, 0, 0)}


def test_episodes_are_stretches_of_recorded_arrivals():
    whole = scenario("queues", arrivals="arrivals.csv").instance_of(3)
    assert whole.arrival_mbit.tolist() == [[slot, 1] for slot in range(10)]
    short = scenario("queues", arrivals="arrivals.csv", n_slots=8)
    episodes = [short.instance_of(seed) for seed in range(20)]
    found = {tuple(one.arrival_mbit[:, 0]) for one in episodes}
    assert found == {tuple(range(first, first + 8)) for first in range(3)}
    assert {tuple(one.arrival_max_mbit) for one in episodes} == {(9, 1)}


@dataclasses.dataclass
class Uniform:
    most: float

    def __call__(self, rng, shape):
        return rng.uniform(0, self.most, shape)


def test_functions_draw_queues_episodes_from_the_seed_and_nothing_is_stored():
    env = make("queues", preset="small", n_slots=20, arrivals=Uniform(0.1), channels=Uniform(0.2))
    first, again, other = (env.scenario.instance_of(seed) for seed in (1, 1, 2))
    assert (first.channel_mbit == again.channel_mbit).all()
    assert (first.arrival_mbit != other.arrival_mbit).all()
    assert first.arrival_mbit.max() < 0.1 < first.channel_mbit.max() < 0.2
    report = mecgym.evaluate(env, {"g": baselines.make("greedy", env)}, episodes=1)
    assert report.failures == []
    assert _key(env.scenario) is None
    report.save(Path("out"))
    stored = json.loads(Path("out/results.json").read_text())["config"]
    assert stored["arrivals"] == "<Python object Uniform>"
    with pytest.raises(InputError, match=r"arrivals: .* cannot be rebuilt"):
        make("queues", **stored)


def _key(one):
    return instance_cells("bound", one, upper_bound, [range(1)])[0].key()


def test_a_users_generator_is_not_stored():
    plain = scenario("accelerators")
    assert _key(plain)
    assert _key(make_scenario("accelerators", "small", generator=plain.draw)) is None


def test_a_file_is_parsed_once_and_again_when_it_changes(monkeypatch):
    opened, open_table = [], points.open_table
    monkeypatch.setattr(points, "open_table", lambda *a: opened.append(1) or open_table(*a))
    before = scenario("accelerators", sites="sites.csv")
    assert _key(scenario("accelerators", sites=Path("sites.csv"))) == _key(before)
    Path("sites.csv").write_text(FILES["sites.csv"].replace("300", "301"))
    assert pickle.loads(pickle.dumps(before)).config.sites.content.xy[1, 0] == 300
    before.instance_of(5)
    assert len(opened) == 1
    after = scenario("accelerators", sites="sites.csv")
    assert after.config.sites.content.xy[1, 0] == 301
    assert _key(after) != _key(before)


def test_settings_rebuild_the_scenario_from_another_folder(monkeypatch):
    before = scenario("deadlines", sites="sites.csv", users="users.csv")
    settings = json.loads(json.dumps(before.settings()))
    monkeypatch.chdir("..")
    assert make("deadlines", **settings).config == before.config


def test_a_files_options_are_stored_with_it_and_change_its_key(monkeypatch):
    options = {"area": (0, -1, 500, 1), "columns": {"x": "x"}, "where": {"y": 0}, "distinct": True}
    before = scenario("deadlines", sites={"path": Path("sites.csv"), **options})
    assert before.config.n_aps == 2
    whole = scenario("deadlines", sites="sites.csv")
    assert scenario("deadlines", sites={"path": "sites.csv"}).settings() == whole.settings()
    others = scenario("deadlines", sites={"path": "sites.csv", "area": (200, -1, 999, 1)})
    assert len({_key(one) for one in (before, whole, others)}) == 3
    settings, words = json.loads(json.dumps(before.settings())), scenario_arguments(before)
    monkeypatch.chdir("..")
    assert make("deadlines", **settings).config == before.config
    assert scenario_from("deadlines", "small", None, words[4::2], None).config == before.config


def test_a_folders_key_follows_its_files():
    Path("all").mkdir()
    keys = set()
    for name, x in (("a.csv", 0), ("b.csv", 900), ("b.csv", 800)):
        Path("all", name).write_text(f"x,y\n{x},0\n")
        keys.add(_key(latest := scenario("deadlines", sites="all")))
    assert len(keys) == 3
    assert latest.config.sites.content.xy.tolist() == [[0, 0], [800, 0]]


@pytest.mark.parametrize(
    ("config", "assignments"),
    [
        ('[sites]\npath = "../sites.csv"\narea = [0, -1, 500, 1]', []),
        ('sites = "../sites.csv"', ["sites.area=0,-1,500,1"]),
        ("format = 1", ["sites=sites.csv", "sites.area=[0,-1,500,1]"]),
        ("format = 1", ["sites.area=0,-1,500,1", "sites=sites.csv"]),
        ("format = 1", ['sites={path="sites.csv",area=[0,-1,500,1]}']),
    ],
)
def test_a_files_options_come_from_the_config_file_and_from_set(config, assignments):
    Path("study").mkdir()
    Path("study/a.toml").write_text(config)
    found = scenario_from("deadlines", "small", Path("study/a.toml"), assignments, None)
    assert found.config.sites.content.xy.tolist() == [[0, 0], [300, 0]]


@pytest.mark.parametrize("above", ["[mobility]", "[settings]", '[sites]\npath = "sites.csv"'])
def test_keys_under_a_section_are_sent_to_the_top_level(cli, above):
    Path("a.toml").write_text(f"{above}\nn_aps = 4\n")
    cli("instance mobility --config a.toml --out a").assert_mistake("keys go at the top level")


def test_paths_follow_the_config_file_or_for_set_the_working_folder(cli):
    Path("study").mkdir()
    Path("study/sites.csv").write_text("x,y\n0,0\n")
    Path("study/a.toml").write_text('sites = "sites.csv"\n')
    assert not cli("instance accelerators --config study/a.toml --set users=users.csv --out a")[0]
    assert np.shape(json.loads(Path("a").read_text())["efficiency"]) == (100, 1)
    cli("evaluate deadlines --set sites=gone.csv").assert_mistake("cannot be read")


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("deadlines", {"sites": "sites.csv", "users": "far.csv"}, "do not overlap.* 50,000 m"),
        ("deadlines", {"sites": "sites.csv", "users": "degrees.csv"}, "sites.csv is in metres"),
        ("deadlines", {"sites": "sites.csv", "n_aps": 2}, "n_aps: is 2, but .* lists 3"),
        ("deadlines", {"sites": "*.tsv"}, r"sites: .*\*\.tsv: holds no data files"),
        ("deadlines", {"sites": {"area": [0, 0, 1, 1]}}, "sites: .*path: field required"),
        ("deadlines", {"sites": {"path": "sites.csv", "aera": 1}}, "did you mean 'area'"),
        ("deadlines", {"sites": "many.csv", "n_tasks": 10**6}, "sets n_aps to 60"),
        ("deadlines", {"sites": print}, "sites: must be a file's path"),
        ("deadlines", {"channels": print}, "channels: needs distances"),
        ("accelerators", {"sites": "sites.csv", "side_m": 5}, "side_m would have no effect"),
        ("accelerators", {"channels": "sites.csv"}, "channels: must be a Python function"),
        ("accelerators", {"channels": lambda rng, d: d.T}, r"\[device, ap\], here \(12, 2\)"),
        ("accelerators", {"channels": lambda rng, d: d * np.nan}, r"returned nan at \[0, 0\]"),
        ("queues", {"arrivals": "arrivals.csv", "n_slots": 11}, "n_slots: is 11, but"),
        ("queues", {"arrivals": "arrivals.csv", "n_devices": 6}, "n_devices: is 6, but"),
        ("queues", {"arrivals": "sites.csv"}, "arrivals: .*sites.csv: line 1: has no column slot"),
        ("queues", {"channels": Uniform(2)}, "raise channel_max_mbit"),
        ("queues", {"channels": Uniform(1), "n_slots": 10**6, "n_channels": 9}, "above the limit"),
    ],
)
def test_inputs_that_do_not_fit_are_explained(name, keys, message):
    with pytest.raises(InputError, match=message):
        scenario(name, **keys).instance_of(0)
