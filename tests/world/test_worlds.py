"""Traces, sites, users, profiles and mobility functions, wherever there are vehicles."""

import re
from pathlib import Path

import numpy as np
import pytest

from mecgym import InputError
from mecgym.core.instance_files import instance_document
from mecgym.core.scenario import make_scenario
from mecgym.envs.city import CityInstance
from mecgym.envs.mobility import bound
from mecgym.io.sources import DataWarning
from tests.support import make, score

# Vehicle k drives east along y = 20 k at 10 m/s, and is seen for 30 s from second 100 k.
TRACE = "time,id,x,y\n" + "".join(
    f"{100 * k + t},v{k},{10 * t},{20 * k}\n" for k in range(3) for t in range(0, 31, 5)
)
PROFILE = "application,hardware,units,time_ms,deadline_ms,input_mb\n"
FILES = {
    "trace.csv": TRACE,
    "brief.csv": "time,id,x,y\n0,a,0,0\n0.01,a,1,0\n",
    "sites.csv": "x,y\n50,20\n250,20\n",
    "apart.csv": "x,y\n0,9000\n5000000,9000\n",
    "users.csv": "x,y\n60,20\n240,30\n",
    "profiles.csv": PROFILE + "a,big,2,30,200,0.5\na,big,6,20,,\nb,tiny,1,50,,\n",
    "slow.csv": PROFILE + "a,big,2,300,,\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for file, text in FILES.items():
        Path(file).write_text(text)


@pytest.fixture(params=["mobility", "city"])
def name(request):
    return request.param


def episode(name, seed=0, **keys):
    return make_scenario(name, "small", overrides=keys).instance_of(seed)


def moves(instance):
    """[vehicle, end, xy], and the [vehicle] seconds between the ends."""
    if isinstance(instance, CityInstance):
        track = instance.vehicle_xy_m
        return track[[0, -1]].swapaxes(0, 1), (len(track) - 1) * instance.slot_s
    return instance.job_xy_m, (instance.deadline - instance.release) / 1000


def test_vehicles_follow_the_trace_at_a_time_when_they_are_on_the_road(name):
    lanes = set()
    for seed in range(12):
        ends, seconds = moves(episode(name, seed, trace="trace.csv", sites="sites.csv"))
        assert ends[:, 1, 0] - ends[:, 0, 0] == pytest.approx(10 * seconds)
        (lane,) = np.unique(ends[:, :, 1])
        lanes.add(lane)
    assert lanes == {0, 20, 40}


def test_aps_are_laid_over_a_trace_and_traffic_is_generated_around_sites(name):
    x, y = episode(name, trace="trace.csv").ap_xy_m.T
    assert 0 <= x.min() < 100 < 200 < x.max() <= 300
    assert y == pytest.approx(20, abs=20)
    instance = episode(name, sites="apart.csv")
    assert instance.ap_xy_m.tolist() == [[0, 9000], [5e6, 9000]]
    offsets_m = np.abs(moves(instance)[0][:, 0, None] - instance.ap_xy_m).max(axis=2)
    assert offsets_m.min(axis=1).max() <= 1.5 * instance.ring_radius_m[1]
    assert set(offsets_m.argmin(axis=1)) == {0, 1}


def test_users_stand_still(name):
    ends, _ = moves(episode(name, users="users.csv", sites="sites.csv"))
    assert {tuple(one.ravel()) for one in ends} == {(60, 20, 60, 20), (240, 30, 240, 30)}


def test_a_mobility_function_moves_the_vehicles(name):
    def northwards(rng, n_vehicles, times_s, ap_xy_m):
        return np.tile(ap_xy_m[1] + np.outer(times_s, [0, 3]), (n_vehicles, 1, 1))

    ends, seconds = moves(episode(name, mobility=northwards, sites="sites.csv"))
    assert (ends[:, :, 0] == 250).all()
    assert ends[:, 1, 1] - ends[:, 0, 1] == pytest.approx(3 * seconds)


def test_mobility_takes_measured_times_as_they_are():
    instance = episode("mobility", profiles="profiles.csv")
    assert instance.option_units.tolist() == [[2, 6], [1, 0]]
    assert instance.processing_slots.tolist() == [[[30, 20], [0, 0]], [[0, 0], [50, 0]]]
    lifetimes = instance.deadline - instance.release + 1
    assert set(zip(instance.profile, lifetimes, strict=True)) == {(0, 200), (1, 80)}
    assert set(instance.input_mb[instance.profile == 0]) == {0.5}


def test_the_bound_on_a_slow_model_stops_when_its_gap_no_longer_closes(monkeypatch):
    Path("long.csv").write_text(PROFILE + "a,gpu,1,200,500,0.3\na,gpu,4,120,500,0.3\n")
    env = make("mobility", preset="small", profiles="long.csv", n_jobs=30)
    achieved, solve, values_j = score(env, "greedy"), bound._Market.solve, []

    def counted(market, columns):
        values_j.append((solution := solve(market, columns))[0])
        return solution

    monkeypatch.setattr(bound, "_MANY_COLUMNS", 0)
    monkeypatch.setattr(bound._Market, "solve", counted)
    assert achieved <= env.upper_bound() <= 1.1 * values_j[-1]
    assert len(values_j) <= 4


def test_city_keeps_measured_times_and_stretches_its_clock_to_them():
    plain, instance = episode("city"), episode("city", profiles="profiles.csv", slot_ms=10)
    assert instance.processing_slots.tolist() == [[[3, 2], [0, 0]], [[0, 0], [5, 0]]]
    lifetimes = instance.deadline - instance.release + 1
    assert set(zip(instance.profile, lifetimes, strict=True)) == {(0, 20), (1, 8)}
    stretched = episode("city", profiles="profiles.csv")
    assert stretched.lifetime_slots == plain.lifetime_slots
    assert stretched.lifetime_slots * stretched.slot_s == pytest.approx(0.2, rel=0.1)


def test_an_arrivals_function_gives_citys_jobs():
    instance = episode("city", n_vehicles=2, arrivals=lambda rng, shape: np.eye(*shape) * [2, 1])
    assert (instance.release.tolist(), instance.vehicle.tolist()) == ([0, 0, 1], [0, 0, 1])
    for count, message in ((0.5, "0.5, not a whole number"), (1e6, "jobs × .* above the limit")):
        with pytest.raises(InputError, match=message):
            episode("city", arrivals=lambda rng, shape, count=count: np.full(shape, count))


def test_an_episode_on_users_files_is_scored_and_replays_as_an_instance(name):
    keys = {"trace": "trace.csv", "sites": "sites.csv", "profiles": "profiles.csv"}
    env = make(name, preset="small", **keys)
    achieved = score(env, "greedy")
    assert 0 < achieved <= env.upper_bound() + 1e-9
    fixed = make(name, instance=instance_document(env.instance, env.scenario.problem))
    assert score(fixed, "greedy") == achieved


def test_the_share_in_reach_counts_the_time_between_samples(name):
    Path("far.csv").write_text("time,id,x,y\n0,a,50,20\n100,a,2050,20\n")
    # The sites at 50 and 250 m reach up to 450 m, which is a fifth of the way.
    with pytest.warns(DataWarning, match=r"far\.csv: only 20% of the .* within 200 m .* 2 APs"):
        episode(name, trace="far.csv", sites="sites.csv", ring_radius_m=(100, 200))


def test_the_warning_of_a_wide_trace_names_an_area_that_is_covered(name, recwarn):
    rows = [f"{300 * t},{k},{48 + k / 10 + t / 50},{11 + t / 99}" for k in (0, 1) for t in range(5)]
    Path("wide.csv").write_text("\n".join(["time,id,lat,lon", *rows]))
    episode(name, trace="wide.csv")
    area = re.search(r"trace\.area=(\S+)", str(recwarn.pop(DataWarning).message))[1]
    env = make(name, preset="small", trace={"path": "wide.csv", "area": area})
    assert not [one for one in recwarn if one.category is DataWarning]
    assert score(env, "greedy") > 0


def test_too_many_sites_are_counted_and_an_area_cuts_them(name):
    Path("all.csv").write_text("x,y\n" + "".join(f"{100 * k},0\n" for k in range(2001)))
    with pytest.raises(InputError, match=r"all\.csv: lists 2,001 sites.* sites\.area="):
        episode(name, sites="all.csv")
    kept = episode(name, sites={"path": "all.csv", "area": [150, -1, 400, 1]})
    assert kept.ap_xy_m[:, 0].tolist() == [200, 300, 400]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trace": "trace.csv", "sites": "apart.csv"}, "do not overlap.* nearest is 8,960 m"),
        ({"trace": "trace.csv", "users": "users.csv"}, "trace and users each say"),
        ({"trace": "trace.csv", "speed_m_per_s": 3}, "speed_m_per_s would have no effect"),
        ({"trace": "brief.csv"}, "no vehicle is followed for over 0.01 s"),
        ({"profiles": "slow.csv"}, "add a deadline_ms column"),
        ({"mobility": lambda *_: None}, r"mobility: must return .*\[vehicle, time, xy\]"),
    ],
)
def test_inputs_that_do_not_fit_are_explained(name, keys, message):
    with pytest.raises(InputError, match=message):
        episode(name, **keys)
