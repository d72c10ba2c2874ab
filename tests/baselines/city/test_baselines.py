"""The solvers and the bound against a full search, and what sets each adaptation apart."""

import dataclasses
import itertools

import numpy as np
import pytest

from mecgym import CheckError, baselines
from mecgym.envs.city import Decision
from mecgym.envs.city.decision import all_wait
from tests.envs.city.cases import OVERLOAD
from tests.envs.city.tiny import NEAR, OUT, random_street, street
from tests.support import assert_same, make, play, score

ADAPTED = ["todg", "lbs", "gma", "cga"]


def best_by_search(env):
    """Every plan that the checker accepts and in which no job fails, an upload at a time."""
    sizes = env.dynamics.sizes
    table = all_wait(sizes.slots, sizes.vehicles)
    plan, turns = [Decision(*slot.T) for slot in table], list(np.ndindex(table.shape[:2]))
    choices = list(itertools.product(range(2), range(2), [1, 2], [0], range(2), range(1, 4)))

    def best_from(first, saved_j):
        best = saved_j
        for index in range(first, len(turns) - 2 * sizes.vehicles):
            for table[turns[index]] in choices:
                try:
                    with_it_j = env.check(plan)
                except CheckError:
                    continue
                if with_it_j != saved_j:  # an upload that fails only takes room
                    best = max(best, best_from(index + 1, with_it_j))
            table[turns[index]] = all_wait()
        return best

    return best_from(0, 0.0)


@pytest.mark.parametrize("seed", range(4))
def test_the_solvers_equal_a_full_search_and_the_bound_is_no_lower(seed):
    tight = {"alpha": 1, "ap_units": [2, 2], "server_units": [2], "buffer_jobs": 1 + seed % 2}
    env = random_street(seed, n_vehicles=2, n_slots=5, n_jobs=4, deadline=[4] * 4, **tight)
    best = best_by_search(env)
    assert best > 0
    assert score(env, "exact") == pytest.approx(best)
    assert score(env, "best-known") == pytest.approx(best)
    assert env.upper_bound() >= best - 1e-9


def test_the_bound_knows_that_a_queue_keeps_its_order():
    # The later job must go at once, and sending it skips the earlier one, which could have waited.
    env = street([NEAR] * 8, jobs=[(0, 0, 7, 4), (0, 0, 2, 4)], local_j=[10, 12])
    assert env.upper_bound() == pytest.approx(12 - 1 - 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_optimum_where_vehicles_do_not_compete(seed):
    env = random_street(seed, n_vehicles=2, n_slots=12, n_jobs=20, server_units=[64], buffer_jobs=3)
    assert env.upper_bound() == pytest.approx(score(env, "exact"))


@pytest.mark.parametrize("seed", range(3))
def test_best_known_and_the_bound_bracket_a_crowded_optimum(seed):
    crowded = {"alpha": 1, "ap_units": [2, 2], "server_units": [3]}
    env = random_street(seed, n_vehicles=5, n_slots=10, n_jobs=24, **crowded)
    optimum = score(env, "exact")
    assert 0.98 * optimum <= score(env, "best-known") <= optimum + 1e-9 <= env.upper_bound() + 2e-9
    assert score(env, baselines.make("best-known", env, sweeps=1)) > 0  # the checker accepts it


def test_the_bound_prices_a_server_that_only_one_job_can_have():
    one_at_a_time = {"alpha": 1, "server_units": [2], "processing_slots": [[[0, 1, 0]]]}
    jobs = [(vehicle, 0, 2, 1) for vehicle in range(3)]
    env = street(*[[NEAR] * 3] * 3, jobs=jobs, **one_at_a_time)
    optimum = 10 - 0.125 - 0.5
    assert score(env, "exact") == pytest.approx(optimum)
    assert optimum <= env.upper_bound() <= 1.01 * optimum


def test_exact_out_of_time_plays_no_worse_than_greedy():
    env = make("city", preset="small", n_slots=20)
    exact = baselines.make("exact", env, seconds=1e-6)
    assert score(env, exact) >= score(env, "greedy") > 0
    assert (exact.metrics()["proven_optimal"], exact.metrics()["fell_back_to_greedy"]) == (0, 1)


@pytest.mark.parametrize("jobs", [[], [(0, 0, 4, 1)]])
def test_exact_in_time_says_that_the_plan_is_its_own(jobs):
    env = street([NEAR] * 5, jobs=jobs)
    exact = baselines.make("exact", env)
    play(env, exact)
    assert (exact.metrics()["proven_optimal"], exact.metrics()["fell_back_to_greedy"]) == (1, 0)


@pytest.mark.parametrize("name", ADAPTED)
def test_admission_keeps_a_busy_server_for_the_jobs_that_save_more(name):
    # The server has time for two jobs. A rich and a poor one come first, and then another rich one.
    slow = {"alpha": 1, "server_units": [1], "option_units": [[1]], "processing_slots": [[[4]]]}
    jobs = [(0, 0, 11, 1), (1, 1, 11, 1), (2, 2, 11, 1)]
    env = street(*[[NEAR] * 12] * 3, jobs=jobs, local_j=[10, 1, 10], **slow)
    radio_j = 2 * (0.125 + 0.5)
    untuned, tuned = baselines.make(name, env), baselines.make(f"{name}-tuned", env, par_load=0.7)
    assert score(env, untuned) == pytest.approx(11 - radio_j, abs=0.3)
    assert score(env, tuned) == pytest.approx(20 - radio_j, abs=0.3)


@pytest.mark.parametrize("name", ["todg-tuned", "lbs-tuned", "best-known"])
def test_decisions_are_the_same_in_other_units_of_energy(name):
    env = make("city", **OVERLOAD)
    assert score(env, name) > 0
    scaled = {k: getattr(env.instance, k) * 4**5 for k in ("local_j", "upload_w", "download_w")}
    other = make("city", instance=dataclasses.replace(env.instance, **scaled))
    play(other, name)
    assert_same(other.decisions(), env.decisions())


@pytest.mark.parametrize("name", [*ADAPTED, "greedy", "random"])
def test_forecasts_are_exact_for_vehicles_that_stand_still(name):
    metrics = play(make("city", preset="small", speed_m_per_s=0), name)["metrics"]
    assert metrics["in_time_share"] > 0.2
    assert metrics["cut_off_share"] == metrics["late_share"] == 0


def test_a_vehicle_that_is_driving_out_of_reach_does_not_send():
    env = street([6, 12, 18, 24, 30, OUT], jobs=[(0, 1, 5, 1)])
    assert play(env, "greedy")["metrics"]["expired_share"] == 1


def first_senders(env, name):
    play(env, name)
    return np.flatnonzero(env.decisions()[0].place >= 0).tolist()


def test_of_rivals_todg_takes_the_longest_queue_cga_the_cheapest_and_greedy_the_richest():
    jobs = [(0, 0, 7, 6), (0, 0, 7, 6), (1, 0, 7, 1), (2, 0, 7, 6)]
    env = street(*[[NEAR] * 8] * 3, jobs=jobs, local_j=[10, 10, 10, 12], ap_units=[1, 1], alpha=1)
    assert [first_senders(env, name) for name in ("todg", "cga", "greedy")] == [[0], [1], [2]]


def test_gma_shares_out_bandwidth_that_greedy_gives_to_one():
    jobs = [(vehicle, 0, 7, 4) for vehicle in range(4)]
    env = street(*[[NEAR] * 8] * 4, jobs=jobs, alpha=1, server_units=[16])
    assert len(first_senders(env, "gma")) > len(first_senders(env, "greedy")) == 1


def test_lbs_spreads_jobs_over_servers_and_then_over_time():
    two_servers = {
        "server_units": [4, 4],
        "option_units": [[1, 2]] * 2,
        "processing_slots": [[[2, 1]] * 2],
        "backhaul_ms_per_mb": [[0, 0]] * 2,
    }
    jobs = [(vehicle, 0, 7, 1) for vehicle in range(3)]
    env = street(*[[NEAR] * 8] * 3, jobs=jobs, ap_units=[6, 6], alpha=1 / 3, **two_servers)
    play(env, "lbs")
    first = env.decisions()[0]
    assert (first.server.tolist(), first.lead_slots.tolist()) == ([0, 1, 0], [1, 1, 3])
