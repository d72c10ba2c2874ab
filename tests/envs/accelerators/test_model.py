"""The rules, the generator, the bound and the twin, against hand computation and brute force."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from mecgym import InputError, baselines
from mecgym.envs.accelerators import UNCOVERED, packing
from mecgym.envs.accelerators.bound import least_seconds, relax
from mecgym.envs.accelerators.geometry import ap_grid_m
from mecgym.envs.accelerators.subproblem import subproblems
from mecgym.wrappers.compact.accelerators.columns import Choice
from tests.envs.accelerators.brute import least_communication, least_processing, tiny, tiny_env
from tests.support import make, play, random_steps, score

SEEDS = st.integers(0, 10**6)
BY_HAND = {
    "upload_bits": [8, 32, 2],
    "download_bits": [2, 2, 18],
    "efficiency": [[2, 0], [2, 1], [2, 2]],
    "uplink_hz": [4, 1],
    "downlink_hz": [1, 9],
    "flop": [18, 4, 100],
    "server_flops": [4],
    "suitability": [[0.5], [1], [1]],
    "fpga_seconds": [[0.5], [0.5], [0.25]],
    "fpga_demand": [[[2, 1]], [[1, 3]], [[2, 2]]],
    "fpga_capacity": [[4, 2]],
}


def test_latencies_by_hand():
    env = make("accelerators", instance=BY_HAND)
    env.reset()
    # Alone, device 0 takes 8/(2·4) + 2/(2·1) + 18/(0.5·4) = 11 s.
    assert env.step([0, 0, 0])[1] == pytest.approx(-11)
    obs, *_ = env.step([0, 0, 0])
    assert (obs["uplink_load"].tolist(), obs["server_load"].tolist()) == ([3, 0], [4])
    *_, info = env.step([1, 1, 1])
    # Devices 0 and 1 split AP 0's uplink 1:2, its downlink 1:1 and the server 3:1.
    expected = [[3, 2, 12], [6, 2, 4], [1, 1, 0.25]]
    np.testing.assert_allclose(env.dynamics.device_seconds(0), expected)
    assert info["metrics"] == pytest.approx(
        {
            "communication_s": 15,
            "processing_s": 16.25,
            "worst_device_s": 17,
            "fpga_ratio": 1 / 3,
            "served_ratio": 1,
        }
    )
    assert env.episode_return == pytest.approx(-31.25) == env.check()


def test_every_resource_of_an_fpga_must_fit():
    env = make("accelerators", instance=BY_HAND)
    _, info = env.reset()
    assert [mask.tolist() for mask in info["action_mask"]] == [[1, 0], [1, 0], [1, 1]]
    assert env.step([0, 0, 0])[-1]["action_mask"][2].tolist() == [1, 0]
    assert env.step([0, 0, 0])[-1]["action_mask"][2].tolist() == [1, 1]  # an exact fit
    np.testing.assert_allclose(env.step([0, 0, 1])[0]["fpga_left"], [2, 0], atol=1e-12)


def test_an_infeasible_entry_falls_back_to_the_slowest_feasible_one():
    two_servers = {"server_flops": [4, 1, 0], "suitability": np.ones((3, 3))}
    env = make("accelerators", instance=BY_HAND | two_servers)
    env.reset()
    assert env.step([1, 0, 2])[-1]["invalid_actions"] == 1
    assert env.decisions() == [(0, 0, 1)]


@pytest.mark.parametrize("seed", range(4))
def test_closed_form_shares_match_a_numerical_optimiser(seed):
    env = tiny_env(seed, devices=5, aps=1, servers=1, fpgas=0, decades=0.5)
    play(env, "greedy")
    given_ = env.instance
    alone = (
        given_.upload_bits / given_.efficiency[:, 0] / given_.uplink_hz,
        given_.download_bits / given_.efficiency[:, 0] / given_.downlink_hz,
        given_.flop / given_.suitability[:, 0] / given_.server_flops,
    )
    for seconds, ours in zip(alone, env.dynamics.device_seconds(0).T, strict=True):
        best = optimize.minimize(  # problems (18) and (54)
            lambda shares, seconds=seconds: (seconds / shares).sum() / seconds.sum(),
            np.full(5, 0.2),
            method="SLSQP",
            bounds=[(1e-4, 1)] * 5,
            constraints=optimize.LinearConstraint(np.ones(5), ub=1),
            tol=1e-12,
        )
        np.testing.assert_allclose(seconds / ours, best.x, rtol=1e-4)


@pytest.mark.parametrize("name", baselines.names("accelerators"))
def test_an_uncovered_device_takes_no_part(name):
    env = make("accelerators", instance=BY_HAND | {"efficiency": [[0, 0], [0, 0], [2, 0]]})
    assert play(env, name)["metrics"]["served_ratio"] == pytest.approx(1 / 3)
    assert env.decisions()[:2] == [UNCOVERED, UNCOVERED]
    assert -score(env, name) in (pytest.approx(9.25 + 0.25), pytest.approx(9.25 + 25))


@pytest.mark.parametrize(
    "changes",
    [
        {"fpga_seconds": [], "fpga_demand": [], "fpga_capacity": []},
        {"fpga_seconds": [[]] * 3, "fpga_demand": [[]] * 3, "fpga_capacity": []},
        {"fpga_demand": [[[]]] * 3, "fpga_capacity": [[]]},
        {"fpga_capacity": [[0, 0]]},
        {"fpga_capacity": [[0, 9]], "fpga_demand": [[[0, 4]]] * 3},
        {"uplink_hz": [0, 0]},
        {"downlink_hz": [0, 1]},
        {"upload_bits": [0] * 3, "download_bits": [0] * 3, "flop": [0] * 3},
    ],
)
def test_files_with_nothing_of_something_run(changes, view, tmp_path):
    path = tmp_path / "mine.json"
    path.write_text(json.dumps({"format": 1, "env": "accelerators"} | BY_HAND | changes))
    env = make("accelerators", view, instance=path)
    assert all(result[0] in env.observation_space for _, result in random_steps(env))
    best = score(env, "exact")
    assert best <= env.upper_bound() + 1e-9
    for name in baselines.names(env):
        assert score(env, name) <= best + 1e-9


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"suitability": [[1], [0], [1]]}, r"suitability\[1\]: each device needs a server"),
        ({"server_flops": [0]}, "server_flops above 0"),
        ({"suitability": [[1], [1.5], [1]]}, r"suitability\[1\]\[0\]: must be at most 1"),
        ({"uplink_hz": [4, 1e-320]}, r"upload_bits\[1\]: would take over .* on AP 1"),
        ({"fpga_capacity": [[4]]}, "resource axis"),
    ],
)
def test_instances_without_a_finite_latency_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        make("accelerators", instance=BY_HAND | changes)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"efficiency": (50, 15)}, "efficiency: must be"),
        ({"fpga_demand": [(1, 2)]}, "fpga_capacity: each type needs 1"),
        ({"n_devices": 10**6, "n_servers": 10**6}, "above the limit"),
    ],
)
def test_inconsistent_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        make("accelerators", **settings)


def test_the_papers_six_aps_cover_everyone_and_most_twice():
    cells = {(round(east), round(north)) for east, north in ap_grid_m(6, 1000.0)}
    assert cells == set(itertools.product((167, 500, 833), (250, 750)))
    env = make("accelerators", n_devices=2000)
    env.reset(seed=0)
    in_reach = (env.instance.efficiency > 0).sum(axis=1)
    assert in_reach.min() == 1
    assert (in_reach >= 2).mean() > 0.9


def test_fpgas_are_10_to_60_times_faster_than_the_best_plan_on_servers_alone():
    servers_alone, env = make("accelerators", n_fpgas=0), make("accelerators")
    means = []
    for seed in range(10):
        servers_alone.reset(seed=seed)
        means.append(least_seconds(subproblems(servers_alone.instance)[2]) / 100)
    env.reset(seed=0)
    speedup = np.mean(means) / env.instance.fpga_seconds
    assert (speedup.min(), speedup.max()) == pytest.approx((10, 60), rel=0.05)


@given(SEEDS, st.sampled_from([0.3, 1, 6]), st.integers(1, 3))
def test_the_bound_is_above_brute_force(seed, decades, resources):
    env = tiny_env(seed, decades=decades, resources=resources)
    uplink, downlink, processing = map(least_seconds, subproblems(env.instance))
    assert 0 < uplink + downlink <= least_communication(env.instance) * (1 + 1e-9)
    assert 0 < processing <= least_processing(env.instance) * (1 + 1e-9)


def test_the_bound_knows_that_an_fpga_holds_whole_tasks():
    # Divisible tasks would leave 1.5 on the server; whole ones leave 2.
    equal = {"flop": [4] * 3, "suitability": [[1]] * 3, "fpga_seconds": [[0]] * 3}
    equal |= {"fpga_demand": [[[2]]] * 3, "fpga_capacity": [[3]]}
    env = make("accelerators", instance=BY_HAND | equal)
    env.reset()
    part = subproblems(env.instance)[2]
    assert least_seconds(part, whole_tasks=False) == pytest.approx(1.5**2, rel=1e-4)
    assert least_seconds(part) == pytest.approx(2**2, rel=1e-4)


def overlapping_packings(seed, **changes):
    """One FPGA holds tasks 0 and 1, or 2 and 3; the other 0 and 2, or 4.

    Half of each packing hosts 3.5 tasks, and no plan more than 3.
    """
    demand = [[[7, 3], [5, 5]], [[3, 7], [11, 0]], [[6, 4], [5, 5]], [[4, 6], [11, 0]]]
    fpgas = {"fpga_demand": [*demand, [[11, 0], [9, 9]]], "fpga_capacity": [[10, 10]] * 2}
    env = make("accelerators", instance=tiny(seed, 5, servers=1, decades=0.2) | fpgas | changes)
    env.reset()
    return env.instance, subproblems(env.instance)[2]


def test_the_bound_knows_that_the_fpgas_hold_a_whole_number_of_tasks():
    equal = {"flop": [1] * 5, "suitability": [[1]] * 5, "fpga_seconds": [[0, 0]] * 5}
    _, part = overlapping_packings(0, server_flops=[1], **equal)
    assert relax(part).least_seconds == pytest.approx(1.5**2, rel=1e-3)
    assert least_seconds(part) == pytest.approx(2**2, rel=1e-3)


def test_counting_tasks_never_lifts_the_bound_past_brute_force():
    tightened = 0
    for seed in range(10):
        instance, part = overlapping_packings(seed)
        least = least_seconds(part)
        assert least <= least_processing(instance) * (1 + 1e-9)
        tightened += least > 1.001 * relax(part).least_seconds
    assert tightened >= 5


@given(SEEDS, st.integers(0, 3))
def test_best_packing_equals_brute_force(seed, resources):
    rng = np.random.default_rng(seed)
    profit = rng.uniform(-0.2, 1, 9)
    share = rng.uniform(0, 0.6, (9, resources)) * (rng.random((9, resources)) < 0.9)
    subsets = np.array(list(itertools.product((0, 1), repeat=9)))
    devices, most = packing.best_packing(profit, share, 1.0)
    assert most == pytest.approx((subsets @ profit)[(subsets @ share <= 1).all(axis=1)].max())
    assert profit[devices].sum() == pytest.approx(most)
    assert (share[devices].sum(axis=0) <= 1).all()


def test_a_packing_too_long_to_search_claims_no_limit():
    sizes = np.random.default_rng(0).uniform(0.01, 0.05, (80, 2))
    assert packing.best_packing(sizes.sum(axis=1), sizes, 1.0)[1] == np.inf


@given(SEEDS, st.sampled_from([1, 8]))
def test_the_twins_actions_are_distinct_feasible_and_finitely_described(seed, decades):
    env = tiny_env(seed, "compact", devices=6, aps=3, servers=3, fpgas=3, decades=decades)
    for _, (obs, _, terminated, *_) in random_steps(env, seed):
        assert obs in env.observation_space
        if terminated:
            break
        allowed = np.flatnonzero(env.action_masks())
        decoded = [tuple(env.view.decode(np.array([action]))[0]) for action in allowed]
        up, down, processors = env.full_observation()[1]["action_mask"]
        assert all(up[u] and down[d] and processors[p] for u, d, p in decoded)
        kinds = (up, down, processors[:3], processors[3:])
        n_up, n_down, n_servers, n_fpgas = (min(kind.sum(), 2) for kind in kinds)
        assert len(set(decoded)) == len(decoded) == n_up * n_down * (n_servers + n_fpgas)
        on_fpga = env.unflatten(obs)["rows"][allowed, Choice.FPGA]
        assert on_fpga.tolist() == [processor >= 3 for *_, processor in decoded]


def test_the_twins_features_do_not_depend_on_units():
    seconds = tiny(0, devices=8)
    rescaled = ("upload_bits", "download_bits", "flop", "fpga_seconds")
    other = seconds | {key: seconds[key] * 1e-9 for key in rescaled}
    other |= {key: seconds[key] * 1e6 for key in ("fpga_demand", "fpga_capacity")}
    episodes = (random_steps(make("accelerators", "compact", instance=i)) for i in (seconds, other))
    for (_, first), (_, second) in zip(*episodes, strict=True):
        np.testing.assert_allclose(first[0], second[0], atol=1e-5)
        assert second[1] == pytest.approx(first[1] * 1e-9)
