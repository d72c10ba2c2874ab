"""The rules, the two views and the bound."""

import copy
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from mecgym import InputError, baselines
from mecgym.envs.deadlines import LOCAL, Decision, bound
from tests.envs.deadlines.tiny import ONE_TASK, brute_force, offloads, random_instance, started
from tests.support import make, play, random_steps, score

LOCAL_J = 1e-27 * 4e18 * 1.2e7  # 0.048


@pytest.mark.parametrize(
    ("bandwidth", "compute", "offloading_j"),
    [
        (4, 10, 0.02 * 0.03 / np.log2(3)),  # 28 ms to upload needs 1.07 bit/s/Hz: 2 power units
        (3, 6, 0.03 * 0.02),  # 5 + 20 + 20 ms is the deadline exactly, at 3 power units
        (4, 4, 0.07 * 0.01),  # 5 + 30 + 10 ms likewise, at full power
    ],
)
def test_saving_at_the_lowest_power_that_meets_the_deadline(bandwidth, compute, offloading_j):
    env = started(ONE_TASK)
    _, reward, terminated, _, info = env.step([0, 0, bandwidth, compute])
    assert reward == pytest.approx(LOCAL_J - offloading_j, rel=1e-12)
    assert env.check() == pytest.approx(reward, rel=1e-12)
    assert terminated
    assert info["metrics"] == pytest.approx(
        {
            "acceptance_ratio": 1,
            "saved_share": reward / LOCAL_J,
            "bandwidth_used": bandwidth / 8,
            "compute_used": compute / 20,
            "locally_infeasible_share": 0,
            "late_share": 0,
        }
    )


def test_a_task_that_would_be_late_stays_local():
    env = started(ONE_TASK | {"local_hz": [1e8]})
    _, reward, _, _, info = env.step([0, 0, 3, 4])
    assert (reward, info["invalid_actions"], env.decisions()) == (0, 1, [LOCAL])
    assert info["metrics"]["late_share"] == info["metrics"]["locally_infeasible_share"] == 1


def test_each_machine_and_resource_has_its_own_alpha_bound():
    two_aps = {"gain": [[1e-5] * 2], "ap_units": [10, 100], "backhaul_s": [[0], [0]]}
    env = started(ONE_TASK | two_aps | {"alpha": 0.29, "compute_alpha": 0.75})
    assert env.action_space.nvec.tolist() == [3, 2, 30, 16]
    assert copy.deepcopy(env).step([1, 0, 29, 15])[1] > 0
    assert copy.deepcopy(env).step([0, 0, 2, 15])[1] > 0
    assert env.step([0, 0, 3, 15])[-1]["invalid_actions"] == 1


@pytest.mark.parametrize("seed", range(8))
def test_the_full_mask_allows_exactly_the_parts_of_feasible_actions(seed):
    env = started(random_instance(seed))
    greedy = baselines.make("greedy", env)
    obs, info = env.reset(seed=0)
    for task in range(env.instance.n_tasks):
        feasible = [
            env.full_view.encode(choice)
            for choice in [*offloads(env, task), LOCAL]
            if choice.bandwidth_units <= obs["bandwidth_left"][choice.ap]
            and choice.compute_units <= obs["compute_left"][choice.server]
        ]
        for mask, used in zip(info["action_mask"], np.transpose(feasible), strict=True):
            assert set(np.flatnonzero(mask)) == set(used)
        obs, *_, info = env.step(greedy(obs, info))


@pytest.mark.parametrize("seed", range(8))
def test_the_twin_offers_lean_offloads_whenever_any_is_feasible(seed):
    env = started(random_instance(seed, most_units=16), "compact")
    feasible, allowed = offloads(env, 0), np.flatnonzero(env.action_masks()[:-1])
    assert bool(len(allowed)) == bool(feasible)
    for action in allowed:
        env.reset()
        reward = env.step(action)[1]
        ap, server, bandwidth, compute = chosen = env.decisions()[0]
        assert reward == pytest.approx(feasible[chosen])
        if action % 4 != 3:
            assert (ap, server, bandwidth - 1, compute) not in feasible
            assert (ap, server, bandwidth, compute - 1) not in feasible


def test_units_too_many_for_one_component_are_written_in_digits():
    env = started(ONE_TASK | {"compute_unit_hz": 1, "server_units": [2 * 10**9]})
    assert env.action_space.nvec.tolist() == [2, 2, 5, 11, 10_000, 10_000]
    assert env.step([0, 0, 3, 6, 12, 345])[1] == pytest.approx(LOCAL_J - 0.03 * 0.02)
    assert env.decisions() == [Decision(0, 0, 3, 600_120_345)]


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_the_lp_over_whole_allocations(seed):
    env = started(random_instance(seed))
    instance = env.instance
    limits = np.concatenate([np.ones(5), instance.ap_units, instance.server_units])
    columns, savings = [np.zeros(len(limits))], [0.0]
    for task in range(5):
        for (ap, server, *units), saving in offloads(env, task).items():
            columns.append(np.zeros(len(limits)))
            columns[-1][[task, 5 + ap, 5 + instance.n_aps + server]] = (1, *units)
            savings.append(saving)
    lp = -linprog(-1e3 * np.array(savings), np.transpose(columns), limits).fun / 1e3
    assert env.upper_bound() == pytest.approx(lp, rel=1e-6)
    assert brute_force(env) <= env.upper_bound() <= bound.paper_bound(instance) * (1 + 1e-7)


def test_merging_fine_allocations_loosens_the_bound_by_at_most_their_ratio(monkeypatch):
    env = started(random_instance(2, n_tasks=12, most_units=1200))
    whole = env.upper_bound()
    monkeypatch.setattr(bound, "_MOST_WHOLE_LEVELS", 10)
    assert whole < env.upper_bound() < 1.005 * whole


@pytest.mark.parametrize(
    "nothing",
    [
        {"gain": [[0]]},
        {"ap_units": [0]},
        {"server_units": [0]},
        {"alpha": 0},
        {"max_power_units": 0},
        {"deadline_s": [0]},
        {"energy_coefficient": 0},
    ],
)
def test_with_nothing_to_gain_everything_runs_and_saves_nothing(nothing):
    env = started(ONE_TASK | nothing, "compact")
    assert env.upper_bound() == 0
    assert {score(env, name) for name in baselines.names(env) if name != "random"} == {0}
    assert all(obs in env.observation_space for _, (obs, *_) in random_steps(env))


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("name", ["gma", "zsg", "exact", "greedy"])
def test_the_scale_of_the_energies_changes_no_result(name, factor):
    usual = random_instance(3, n_tasks=8, most_units=12)
    scaled = usual | {
        k: usual[k] * factor for k in ("energy_coefficient", "power_unit_w", "noise_w")
    }
    first, second = started(usual), started(scaled)
    assert score(second, name) / factor == pytest.approx(score(first, name))
    assert second.upper_bound() / factor == pytest.approx(first.upper_bound())
    assert first.episode_return > 0


@pytest.mark.parametrize("seed", range(6))
def test_values_many_orders_of_magnitude_apart(seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, n_tasks=6, most_units=10 ** (2 * seed + 2))
    for key in ("size_bits", "cycles_per_bit", "local_hz", "deadline_s", "gain", "backhaul_s"):
        instance[key] = instance[key] * 10 ** rng.uniform(-4, 4, instance[key].shape)
    env = started(instance, "compact")
    for name in baselines.names(env):
        assert score(env, name) <= env.upper_bound() * (1 + 1e-9)
    assert all(obs in env.observation_space for _, (obs, *_) in random_steps(env))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"alpha": 1}, "alpha: must be below 1"),
        ({"compute_alpha": 1}, "compute_alpha: must be below 1"),
        ({"noise_w": 0}, "noise_w: must be above 0"),
        ({"ap_units": [2.5]}, r"ap_units\[0\]: must be a whole number"),
        ({"local_hz": [1e30]}, "energy_coefficient: gives a task a local energy above"),
    ],
)
def test_senseless_instances_are_refused(fault, message):
    with pytest.raises(InputError, match=message):
        started(ONE_TASK | fault)


def test_the_documented_instance_file_runs(tmp_path):
    page = (Path(__file__).parents[3] / "docs/reference/deadlines.md").read_text("utf-8")
    (tmp_path / "mine.json").write_text(re.search(r"```json\n(.*?)```", page, re.S)[1])
    env = make("deadlines", instance=tmp_path / "mine.json")
    assert play(env, "exact")["metrics"]["acceptance_ratio"] == 1
    assert env.episode_return == pytest.approx(brute_force(env))
