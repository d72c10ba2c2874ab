"""`price` and `lp-round` against hand-made cases and brute force, and how tables mark them."""

import dataclasses
import itertools
from collections import Counter

import numpy as np
import pytest

import mecgym
from mecgym import baselines
from mecgym.baselines.accelerators.price import marginal_worth
from mecgym.baselines.catalogue import catalogue
from mecgym.baselines.mobility.placing import place
from mecgym.core import registry
from mecgym.envs.mobility.workload import nothing_booked, workload_of
from mecgym.solvers.prices import clear_market
from tests.baselines.tradeoff.test_baselines import by_server
from tests.envs.accelerators.brute import tiny
from tests.envs.city.tiny import NEAR, street
from tests.envs.deadlines.tiny import ONE_TASK
from tests.envs.mobility.tiny import every_instance, fits, random_document, started
from tests.support import assert_same, cases, make, play, score


def test_the_market_clears_at_the_price_worked_out_by_hand():
    # Two units worth 3, or nothing. Half a unit a task means odds of 1 to 3: 3 − 2p = −ln 3.
    value, use, prices = np.array([[3.0, 0.0]]), np.array([[[2.0], [0.0]]]), np.zeros(1)
    clear_market(value, np.zeros((2, 1), np.int64), use, np.array([0.5]), 1.0, 60, prices)
    assert prices == pytest.approx([(3 + np.log(3)) / 2])
    clear_market(value, np.zeros((2, 1), np.int64), use, np.array([2.5]), 1.0, 60, prices)
    assert prices == [0]


def test_an_fpga_place_is_worth_the_expected_saving_of_the_last_task_to_get_one():
    savings = np.array([9.0, 4.0, 1.0])
    draws = np.sort(list(itertools.product(savings, repeat=4)), axis=1)[:, ::-1]
    worth = [marginal_worth(savings, places, later=4) for places in range(1, 6)]
    assert worth == pytest.approx([*draws.mean(axis=0), 0])


@pytest.mark.parametrize("seed", range(8))
def test_a_mobility_job_is_placed_at_its_best_profit_among_all_that_fit(seed):
    instance = started(random_document(seed, n_jobs=5)).instance
    work, listed, load = workload_of(instance), every_instance(instance), Counter()
    booked, per_slot_j = nothing_booked(work), 3e-4
    for job in range(instance.n_jobs):
        options = {one.decision: one for one in listed if one.job == job and fits(one, load)}
        profits = {d: o.saving_j - per_slot_j * sum(o.usage.values()) for d, o in options.items()}
        chosen = tuple(place(work, booked, job, np.full(booked.shape, per_slot_j)).tolist())
        assert profits.get(chosen, 0) == pytest.approx(max([0, *profits.values()]))
        load.update(options[chosen].usage if chosen[0] >= 0 else {})


def test_tradeoff_keeps_the_cheap_server_for_the_tasks_that_gain_most():
    # Server 0 holds half of the tasks. They gain 8 and 1 there, in turn.
    env = by_server([[1, 9], [1, 2]] * 6, demand=[1] * 12, capacity=[6, 12])
    assert score(env, "greedy") == -(6 + 3 * 9 + 3 * 2)
    assert score(env, "lp-round") == -(6 + 6 * 2)
    assert score(env, "price") >= -(6 + 6 * 2 + 7)


def test_accelerators_keeps_the_fpga_for_the_heavy_tasks():
    heavy = np.arange(12) % 4 == 3
    instance = tiny(0, devices=12, servers=1, fpgas=1, resources=1) | {
        "flop": np.where(heavy, 100.0, 1.0),
        "suitability": np.ones((12, 1)),
        "fpga_seconds": np.full((12, 1), 1e-3),
        "fpga_demand": np.ones((12, 1, 1)),
        "fpga_capacity": [[3]],
    }
    env = make("accelerators", instance=instance)
    for name, hosted in ("greedy", [0, 1, 2]), ("price", [3, 7, 11]), ("lp-round", [3, 7, 11]):
        play(env, name)
        assert [k for k, one in enumerate(env.decisions()) if one.processor == 1] == hosted


def test_deadlines_turns_away_the_tasks_that_save_least():
    # Each needs about a quarter of the AP and of the server; fast devices save four times as much.
    tasks = {
        key: ONE_TASK[key] * 8 for key in ("size_bits", "cycles_per_bit", "deadline_s", "gain")
    }
    env = make(
        "deadlines", instance=ONE_TASK | tasks | {"local_hz": [2e9, 1e9] * 4, "server_units": [24]}
    )
    for name, offloaded in ("price", [0, 2, 4, 6]), ("lp-round", [0, 2, 4, 6]):
        play(env, name)
        assert [k for k, one in enumerate(env.decisions()) if one.ap == 0] == offloaded
    assert score(env, "greedy") < env.upper_bound() * 0.7


def test_queues_sends_no_data_that_is_too_old_and_favours_the_device_that_is_behind():
    instance = {
        "device_type": [0, 0],
        "arrival_mbit": [[1, 1]] * 22,
        "service_mbit": [[[2]]] * 22,
        "delay_limit_slots": [6],
        "device_buffer_mbit": [50, 50],
        "vm_buffer_mbit": [[50]],
        "channel_mbit": np.ones((22, 2, 1, 1)),
    }
    env = make("queues", instance=instance)
    # The one channel carries 1 Mbit in each of 20 useful slots. One is on its way when it is seen.
    assert score(env, "price") >= np.log1p(11 / 22) + np.log1p(9 / 22) - 1e-9


def test_city_sends_the_older_job_first_if_both_can_be_in_time():
    jobs = [(0, 0, 7, 2), (0, 0, 7, 2)]
    env = street([NEAR] * 8, jobs=jobs, local_j=[10, 12])
    assert play(env, "greedy")["metrics"]["skipped_share"] == 0.5
    assert play(env, "price")["metrics"]["in_time_share"] == 1


# Each group of keys is multiplied by a power of 4, which changes no rounding, not even a root's.
OTHER_UNITS = {
    "tradeoff": {
        4**5: ("delay", "energy", "access_cost", "unserved_cost"),
        4**-7: ("demand", "server_capacity"),
    },
    "accelerators": {
        4**5: ("upload_bits", "download_bits", "flop", "fpga_seconds"),
        4**-7: ("fpga_demand", "fpga_capacity"),
    },
    "deadlines": {4**5: ("energy_coefficient", "power_unit_w", "noise_w")},
    "mobility": {4**5: ("local_j", "upload_w", "download_w")},
    "city": {4**5: ("local_j", "upload_w", "download_w")},
}


@pytest.mark.parametrize("name", OTHER_UNITS)
def test_price_decides_the_same_in_other_units(name):
    env = make(name, **cases(name).OVERLOAD)
    play(env, "price")
    scaled = {
        key: getattr(env.instance, key) * factor
        for factor, keys in OTHER_UNITS[name].items()
        for key in keys
    }
    other = make(name, instance=dataclasses.replace(env.instance, **scaled))
    assert score(other, "price") == pytest.approx(4**5 * env.episode_return)
    assert_same(other.decisions(), env.decisions())


def test_tradeoffs_price_lowers_the_worst_users_cost_under_fairness():
    worst = {
        objective: np.mean(
            [play(env, "price", seed)["metrics"]["worst_user_cost"] for seed in range(6)]
        )
        for objective in ("efficiency", "fairness")
        for env in [make("tradeoff", objective=objective)]
    }
    assert worst["fairness"] < worst["efficiency"]


def test_mobilitys_lp_round_is_optimal_where_one_of_two_jobs_must_stay_local():
    document = random_document(0, n_jobs=2) | {
        "release": [0, 0],
        "deadline": [5, 5],
        "input_mb": [0.03, 0.03],
        "output_mb": [0.03, 0.03],
        "local_j": [0.02, 0.03],
        "coverage": [[[0, 0, 0, 5]]] * 2,
        "processing_slots": [[[3], [0]]] * 2,
        "option_units": [[4], [3]],
    }
    assert score(started(document), "lp-round") == pytest.approx(0.03 - 0.002 - 0.0015)


def test_results_say_whose_baseline_it_is():
    env = make("tradeoff", preset="small")
    policies = {name: baselines.make(name, env) for name in ("cga", "price")}
    report = mecgym.evaluate(env, policies | {"mine": lambda obs, info: 0}, 2, jobs=1)
    origins = {name: one["origin"] for name, one in report.to_dict()["policies"].items()}
    assert origins == {"cga": "paper", "price": "ours", "mine": None}
    assert set(report.to_frame()["origin"]) == {"paper", "ours", ""}
    assert [line.split()[0] for line in repr(report).splitlines() if "ours" in line] == ["price"]


def test_the_rules_that_no_paper_gave_are_marked_ours(name):
    known = catalogue(registry.find(name)[0])
    expected = {"greedy", "random", "exact", "price", "lp-round", "best-known"}
    expected |= {"local", "offload", "nearest"}
    assert {one for one, kind in known.items() if kind.origin == "ours"} == expected & known.keys()
