"""The tuned forms of the paper's algorithms, and `best-known`."""

from collections import Counter

import numpy as np
import pytest

from mecgym import baselines
from mecgym.baselines.mobility.lhjs import heavy_shares
from mecgym.baselines.mobility.negotiation import Draft, Tables, Tariff, evict, take_turns
from mecgym.baselines.mobility.rounding import Sorting, sort_sched
from mecgym.envs.mobility import LOCAL
from mecgym.envs.mobility.operations import JOB, option_shares
from mecgym.envs.mobility.workload import Field, workload_of
from tests.envs.mobility.tiny import BY_HAND, brute_force, every_instance, random_document, started
from tests.support import make, play, score

CROWDED = {"preset": "small", "n_jobs": 30, "server_speed": 1.5}


def alike(local_j, **changes):
    """Jobs like the hand-worked first one, which stay in AP 0's inner ring."""
    keys = ("release", "deadline", "input_mb", "output_mb", "profile")
    jobs = {key: BY_HAND[key][:1] * len(local_j) for key in keys}
    jobs |= {"local_j": local_j, "coverage": [[[0, 0, 0, 15]]] * len(local_j)}
    return started(BY_HAND | jobs | changes)


def test_lbs_tuned_refuses_a_job_from_the_threshold_worked_out_by_hand():
    # It saves 0.045 J on half of the server for 6 of the 13 slots that it could use, so U = 3/13.
    # Its local energy is 0.05 J, and three quarters of the releases are still to come.
    env, limit = alike([0.05], release_slots=4), 0.045 / (0.05 * 3 / 13 * 0.75**2)
    powers = {"usage_exponent": 1, "time_exponent": 2}
    assert score(env, "lbs-tuned", threshold=0.99 * limit, **powers) == pytest.approx(0.045)
    assert score(env, "lbs-tuned", threshold=1.01 * limit, **powers) == 0


def test_lbs_tuned_keeps_the_server_for_a_later_job_that_saves_more():
    whole = {"option_units": [[2]], "processing_slots": [[[10]]], "release_slots": 20}
    env = alike([0.01, 0.1], release=[0, 1], **whole)
    assert score(env, "lbs") == pytest.approx(0.005)
    assert score(env, "lbs-tuned") == pytest.approx(0.095)
    assert env.decisions()[0] == LOCAL


def test_lbs_tuned_without_its_test_is_lbs():
    env = make("mobility", **CROWDED)
    play(env, "lbs")
    expected = env.decisions()
    play(env, "lbs-tuned", threshold=0)
    assert env.decisions() == expected


def test_sort_all_keeps_two_halves_of_a_server_only_if_it_weights_their_overlap():
    work = workload_of(alike([0.05, 0.04]).instance)
    halves = np.array([[0, 0, 0, 0, 2 * k, 4, 10 + k, k] for k in range(2)])
    for exponent, kept in ((1, {0, 1}), (0, {0})):
        schedule = sort_sched(work, halves, np.ones(2), option_shares(work), Sorting(exponent))
        assert set(schedule[:, JOB]) == kept


def test_a_saving_bias_lets_frac_lr_keep_a_small_saving_beside_a_large_one():
    work = workload_of(alike([0.1, 0.02]).instance)
    halves = np.array([[0, 0, 0, 0, 2 * k, 4, 10 + k, k] for k in range(2)])
    for bias, kept in ((0, {0}), (1, {0, 1})):
        sorting = Sorting(saving_bias=bias)
        schedule = sort_sched(work, halves, np.ones(2), option_shares(work), sorting)
        assert set(schedule[:, JOB]) == kept


def test_a_fraction_bias_puts_the_larger_fraction_first_which_wins_a_tie():
    work = workload_of(alike([0.05, 0.05]).instance)
    rivals = np.array([[0, 0, 0, 1, 2 * k, 4, 10 + k, k] for k in range(2)])
    # Job 1 overlaps both of job 0's instances, so it is the most crowded.
    third = np.vstack([rivals, [0, 0, 0, 1, 0, 5, 13, 0]])
    fractions, shares = np.array([0.3, 0.4, 0.3]), heavy_shares(work)
    assert set(sort_sched(work, third, fractions, shares)[:, JOB]) == {0}
    assert set(sort_sched(work, third, fractions, shares, Sorting(1, 9))[:, JOB]) == {1}


def test_lhjs_tuned_keeps_the_best_of_its_draws():
    env, found = make("mobility", **CROWDED), []
    for draws in (1, 20):
        policy = baselines.make("lhjs-tuned", env, draws=draws)
        assert score(env, policy) >= policy.metrics()["rand_round_j"] - 1e-12
        found.append(policy.metrics()["rand_round_j"])
    assert found[0] < found[1]


@pytest.mark.parametrize("seed", range(6))
def test_a_turn_takes_the_best_of_all_instances_after_rents_and_fines(seed):
    instance, rng = started(random_document(seed, n_jobs=6)).instance, np.random.default_rng(seed)
    work, listed, load = workload_of(instance), every_instance(instance), Counter()
    draft, tables = Draft.empty(work), Tables.sized(work)
    tariff = Tariff(rng.uniform(0, 5e-4, draft.free.shape), rng.uniform(0, 3e-3, draft.free.shape))

    def profit(one):
        total = one.saving_j
        for (kind, index, slot), share in one.usage.items():
            at = {"up": 0, "down": 2, "server": 4}[kind] + index, slot
            beyond = np.clip(load[kind, index, slot] + share - 1, 0, share)
            total -= share * tariff.rent_j[at] + beyond * tariff.fine_j[at]
        return total

    held = {}
    for job in [*range(6), *range(6)]:
        load.subtract(held.get(job, {}))
        own = {one.decision: one for one in listed if one.job == job}
        take_turns(work, draft, tariff, np.array([job]), tables)
        chosen = own[tuple(draft.decisions[job])] if draft.decisions[job, Field.UP] >= 0 else None
        best = max([0, *map(profit, own.values())])
        assert (profit(chosen) if chosen else 0) == pytest.approx(best)
        held[job] = chosen.usage if chosen else {}
        load.update(held[job])
    evict(work, draft, np.arange(6))
    assert draft.free.min() >= 0


def test_best_known_finds_the_optimum_of_tiny_instances():
    for seed in range(12):
        env = started(random_document(seed, n_jobs=4, life=7))
        optimum = brute_force(every_instance(env.instance), 4)
        assert score(env, "best-known") == pytest.approx(optimum)
        assert optimum <= env.upper_bound() + 1e-12


def test_best_known_is_repeatable_and_ahead_of_rounding_the_lp():
    env = make("mobility", **CROWDED)
    assert score(env, "best-known") == score(env, "best-known") > score(env, "lp-round")
