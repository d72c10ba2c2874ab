import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mecgym import InputError
from mecgym.envs.mobility import generator
from mecgym.envs.mobility.network import backhaul_hops
from mecgym.world import profiles
from mecgym.world.coverage import Tracks, coverage_windows
from mecgym.world.streets import StreetGrid, drive
from tests.support import make, play

seeds = st.integers(0, 10**6)
LOW, HIGH = (0, 0.9), (1.1, 100)


def instances(count, **settings):
    env = make("mobility", **settings)
    for seed in range(count):
        env.reset(seed=seed)
        yield env.instance


def test_a_vehicle_that_drives_past_an_ap_crosses_its_rings():
    # One metre per slot, from 30.5 m before the AP.
    tracks = Tracks(100.0, np.array([[[-30.5, 0.0], [69.5, 0.0]]]))
    window = (np.array([0]), np.array([45]), np.zeros((1, 2)), np.array([10.0, 20.0]))
    crossed = [[0, 1, 11, 20], [0, 0, 21, 40], [0, 1, 41, 45]]
    assert coverage_windows(tracks, *window, most=4).tolist() == [[*crossed, [-1] * 4]]
    assert coverage_windows(tracks, *window, most=2).tolist() == [crossed[:2]]


@given(seeds)
def test_windows_equal_a_look_at_every_slot(seed):
    rng = np.random.default_rng(seed)
    tracks = drive(StreetGrid((3, 2), 10.0), rng.uniform(0, 300, 4), 120, 7, rng)
    sites, radius_m = rng.uniform(0, 30, (3, 2)), np.array([5.0, 12.0])
    first, last = rng.integers(20, size=4), rng.integers(60, 120, 4)
    windows = coverage_windows(tracks, first, last, sites, radius_m, 40)
    positions = np.array([tracks.ends(*np.full((2, 4), slot))[:, 0] for slot in range(120)])
    for vehicle in range(4):
        expected = []
        for ap, site in enumerate(sites):
            rings = np.searchsorted(radius_m, np.linalg.norm(positions[:, vehicle] - site, axis=1))
            for ring, run in itertools.groupby(
                range(first[vehicle], last[vehicle] + 1), rings.item
            ):
                slots = list(run)
                expected += [[ap, ring, slots[0], slots[-1]]] * (ring < 2)
        assert [w for w in windows[vehicle].tolist() if w[0] >= 0] == expected


@given(seeds, st.integers(1, 4), st.integers(1, 4))
def test_vehicles_stay_on_the_streets_at_their_speed(seed, columns, rows):
    rng = np.random.default_rng(seed)
    speeds = rng.uniform(0, 30, 5)
    xy = drive(StreetGrid((columns, rows), 50.0), speeds, 30_000, 100, rng).xy_m
    assert ((xy >= 0) & (xy <= (50 * columns, 50 * rows))).all()
    assert (xy % 50 == 0).any(axis=2).all()
    # A vehicle that turned back would cover less than this between two samples.
    driven_m = np.abs(np.diff(xy, axis=1)).sum(axis=2)
    np.testing.assert_allclose(driven_m, np.tile(speeds[:, None] / 10, 300), atol=1e-9)


def test_the_backhaul_counts_links_of_the_shortest_path_and_joins_distant_clusters():
    x = np.array([0, 0, 3, 1000, 1001, 1003])
    hops = backhaul_hops(np.column_stack([x, np.zeros(6)]))
    assert hops[0].tolist() == [0, 1, 1, 2, 3, 3]
    np.testing.assert_equal(hops, hops.T)


def test_processing_time_follows_amdahls_law():
    times = profiles.processing_ms(profiles.APPLICATIONS, profiles.HARDWARE, 0.8)
    # resnet101 takes 72 ms locally, and the 3090 is 3.5 times as fast with all 8 units.
    assert times[0, 4, [7, 1]] == pytest.approx([72 / 3.5, 72 / 3.5 * 0.6 / 0.3])
    assert (times[:3, 1::2] == 0).all()
    assert (times[3, ::2] == 0).all()


def test_jobsets_have_the_papers_inputs():
    jobsets = list(instances(60))
    counts = [jobset.n_jobs for jobset in jobsets]
    assert 60 <= min(counts) < 70 < 150 < max(counts) <= 160
    for jobset in jobsets:
        assert (jobset.n_aps, jobset.n_servers) == (13, 12)
        lifetimes = jobset.deadline - jobset.release + 1
        np.testing.assert_equal(lifetimes, np.array([80, 110, 90, 130])[jobset.profile])
        assert (jobset.release < np.array([100, 70, 90, 50])[jobset.profile]).all()
        assert 0.01 <= jobset.input_mb.min() <= jobset.input_mb.max() <= 1.2
        assert {tuple(rates) for rates in jobset.uplink_mb_per_s} == {(33, 23), (66, 46.5)}


@pytest.mark.parametrize(
    "settings",
    [
        *({"ap_utilisation": b, "server_utilisation": c} for b in (LOW, HIGH) for c in (LOW, HIGH)),
        *(
            {"n_aps": aps, "n_servers": servers, "n_jobs": jobs}
            | dict.fromkeys(("ap_utilisation", "server_utilisation"), (0.9, 1.1))
            for aps, servers, jobs in ((13, 12, 80), (16, 18, 140), (21, 24, 200))
        ),
    ],
)
def test_every_quadrant_and_system_size_of_the_paper_can_be_drawn(settings):
    metrics = play(make("mobility", **settings), "lbs")["metrics"]
    for key in ("ap_utilisation", "server_utilisation"):
        assert settings[key][0] <= metrics[key] <= settings[key][1]


def test_a_utilisation_out_of_reach_is_explained(monkeypatch):
    monkeypatch.setattr(generator, "_MOST_DRAWS", 20)
    with pytest.raises(InputError, match="none of 20 jobsets was in range"):
        make("mobility", preset="small", server_utilisation=(50, 60))


def test_a_quarter_of_hard_jobs_change_ring_and_few_of_the_papers():
    def changing(preset):
        return np.mean([jobset.changes_ring().mean() for jobset in instances(20, preset=preset)])

    assert changing("hard") >= 0.25
    assert 0 < changing("paper") < 0.03
