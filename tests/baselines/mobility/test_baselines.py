import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mecgym import InputError, baselines
from mecgym.baselines.mobility import exact
from mecgym.baselines.mobility.lhjs import heavy_shares, light_shares, saved_j
from mecgym.baselines.mobility.rounding import rand_round, sort_sched
from mecgym.core.policy import fallback_metrics
from mecgym.envs.mobility import LOCAL, Decision
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.operations import as_plan, operations_of, option_shares
from mecgym.envs.mobility.workload import nothing_booked, workload_of
from tests.envs.mobility.tiny import (
    BY_HAND,
    brute_force,
    enumerated_lp,
    every_instance,
    fits,
    random_document,
    started,
)
from tests.support import make, play, score

seeds = st.integers(0, 10**6)


@given(seeds)
def test_the_bound_and_both_of_lhjs_lps_equal_the_enumerated_ones(seed):
    env = started(random_document(seed, n_jobs=6))
    listed, work = every_instance(env.instance), workload_of(env.instance)
    optimum = enumerated_lp(listed)
    assert env.upper_bound() == pytest.approx(optimum)
    light = enumerated_lp([one for one in listed if one.share <= 0.5])
    assert relax(work, light_shares(work), 0).value_j == pytest.approx(light)
    heavy = enumerated_lp([one for one in listed if one.share > 0.5], exclusive=True)
    assert relax(work, heavy_shares(work), 0).value_j == pytest.approx(heavy)
    for rounds in (0, 1):
        early = relax(work, option_shares(work), 0, rounds)
        assert early.value_j - 1e-9 <= optimum <= early.bound_j + 1e-9


def test_the_bound_for_160_jobs_is_within_a_per_cent_of_a_feasible_fractional_solution():
    env = make("mobility", n_jobs=160)
    env.reset(seed=0)
    work = workload_of(env.instance)
    relaxed = relax(work, option_shares(work))
    operations = operations_of(work, relaxed.instances)
    assert (operations.usage(*nothing_booked(work).shape) @ relaxed.fractions).max() < 1 + 1e-6
    assert np.bincount(relaxed.instances[:, -1], relaxed.fractions).max() < 1 + 1e-6
    assert 0.99 <= operations.saving_j @ relaxed.fractions / relaxed.bound_j <= 1


@given(seeds)
def test_exact_equals_brute_force(seed):
    env = started(random_document(seed, n_jobs=4, life=7))
    assert score(env, "exact") == pytest.approx(brute_force(every_instance(env.instance), 4))


def test_exact_out_of_time_plays_greedy_and_says_so(monkeypatch):
    env = make("mobility", preset="small")
    policy = baselines.make("exact", env, seconds=1e-6)
    assert score(env, policy, seed=2) >= score(env, "greedy", seed=2)
    assert policy.metrics()["proven_optimal"] == 0 < policy.metrics()["solver_gap"] < 1
    assert fallback_metrics("greedy", True).items() <= policy.metrics().items()
    solved = baselines.make("exact", hand := started(BY_HAND))
    play(hand, solved)
    assert fallback_metrics("greedy", False).items() <= solved.metrics().items()
    monkeypatch.setattr(exact, "_MOST_VARIABLES", 100)
    with pytest.raises(InputError, match="small preset"):
        play(env, policy)


@given(seeds, st.integers(1, 12))
def test_every_baseline_passes_the_checker_under_the_bound(seed, n_jobs):
    env = started(random_document(seed, n_jobs, life=12))
    bound = env.upper_bound()
    same_code = {"search-tuned", "lhjs-tuned", "sort-all-tuned"}
    for name in set(baselines.names(env)) - {"exact", "search", "best-known"} - same_code:
        assert 0 <= score(env, name, seed) <= bound + 1e-9
    assert 0 <= score(env, "search", group_size=3) <= bound + 1e-9
    assert 0 <= score(env, "best-known", rounds=5) <= bound + 1e-9


def plain_lbs(instance, largest, late):
    """Algorithm 5 as choices among the listed schedule instances."""
    listed, plan, load = every_instance(instance), [LOCAL] * instance.n_jobs, Counter()

    def candidate(one):
        return instance.release[one.job], -round(one.saving_j, 12), one.job, one.decision[:2]

    def server_loads(one):
        return [load[key] for key in one.usage if key[0] == "server"]

    def usage(own):
        # From the first slot that processing could occupy on an idle server to the last.
        one = own[0]
        upload = min(other.decision.upload_start for other in own)
        download = max(other.decision.download_start for other in own)
        slots = {
            key
            for other in listed
            if (other.job, other.decision[:4]) == (one.job, one.decision[:4])
            and (other.decision.upload_start, other.decision.download_start) == (upload, download)
            for key in other.usage
            if key[0] == "server"
        }
        taken = one.share * len(server_loads(one)) + sum(load[key] for key in slots)
        return round(taken / len(slots), 9)

    times = instance.processing_slots[instance.profile] * (instance.option_units > 0)
    most_units = (instance.option_units * (times > 0)).max(axis=2)
    for (*_, job, _), group in itertools.groupby(sorted(listed, key=candidate), candidate):
        free = [one for one in group if one.saving_j > 0 and fits(one, load)]
        if largest:
            units = [instance.option_units[one.decision[2:4]] for one in free]
            free = [
                o for o, u in zip(free, units, strict=True) if u == most_units[job, o[1].server]
            ]
        if plan[job] != LOCAL or not free:
            continue
        by_server = []
        for server in sorted({one.decision.server for one in free}):
            here = [one for one in free if one.decision.server == server]
            by_server.append([one for one in here if one.share == min(o.share for o in here)])
        own = min(by_server, key=usage)
        if late:
            chosen = max(own, key=lambda one: one.decision[:3:-1])
        else:
            chosen = min(own, key=lambda one: (round(max(server_loads(one)), 9), one.decision[4:]))
        plan[job] = chosen.decision
        load.update(chosen.usage)
    return plan


@pytest.mark.parametrize("name", ["lbs", "lbs-late", "lc-early", "lc-late"])
@given(seeds)
def test_lbs_and_its_variants_equal_a_plain_reading_of_the_listing(name, seed):
    env = started(random_document(seed, n_jobs=6, life=10))
    play(env, name)
    assert env.decisions() == plain_lbs(env.instance, name.startswith("lc"), name.endswith("late"))


def test_lbs_serves_the_larger_saving_of_a_slot_first():
    env = started(BY_HAND | {"local_j": [0.03, 0.05]})
    play(env, "lbs")
    # Job 0 has to wait for the uplink, and then for an idle server, which it has no time for.
    assert env.decisions() == [Decision(0, 2, 0, 0, 1, 7, 14), Decision(0, 0, 0, 0, 0, 1, 7)]


def test_lbs_beats_its_variants_in_the_papers_order():
    quadrants = itertools.product([(0, 0.9), (1.1, 100)], repeat=2)
    envs = [make("mobility", ap_utilisation=b, server_utilisation=c) for b, c in quadrants]
    totals = [
        sum(score(env, name, seed) for env in envs for seed in range(3))
        for name in ("lbs", "lbs-late", "lc-early", "lc-late")
    ]
    assert (np.diff(totals) < 0).all()


@pytest.fixture(scope="module", params=range(3))
def crowded(request):
    env = make("mobility", preset="small", n_jobs=30, server_speed=1.5)
    env.reset(seed=request.param)
    return env, workload_of(env.instance)


def test_theorem_1_rand_round_keeps_a_sixteenth_on_average_and_at_most_an_eighth(crowded):
    env, work = crowded
    lis, rng = relax(work, light_shares(work)), np.random.default_rng(0)
    savings = [saved_j(work, rand_round(work, *lis[2:4], 8, rng)) for _ in range(400)]
    margin = 3 * np.std(savings) / 20
    assert lis.bound_j / 16 + margin < np.mean(savings) < lis.value_j / 8 + margin
    # Lemma 1, with every job drawn so that they do collide.
    schedule = rand_round(work, *lis[2:4], 1, rng)
    assert env.check(as_plan(schedule, 30)) == pytest.approx(saved_j(work, schedule))


def test_theorem_2_sort_sched_keeps_a_seventh(crowded):
    env, work = crowded
    his = relax(work, heavy_shares(work))
    assert (his.fractions < 0.99).any()
    schedule = sort_sched(work, his.instances, his.fractions, heavy_shares(work))
    assert his.bound_j / 7 <= env.check(as_plan(schedule, 30)) <= his.bound_j


def test_frac_lr_gives_up_one_instance_for_two_that_save_more_together():
    three = {key: BY_HAND[key][:1] * 3 for key in ("release", "deadline", "input_mb", "output_mb")}
    three |= {"profile": [0] * 3, "coverage": [[[0, 0, 0, 15]]] * 3}
    # The middle one overlaps both others on the server.
    instances = np.array([[0, 0, 0, 1, 2 * k, 2 + 3 * k, 6 + 3 * k, k] for k in range(3)])
    for middle_j, kept in ((0.05, {0, 2}), (0.1, {1})):
        work = workload_of(started(BY_HAND | three | {"local_j": [0.04, middle_j, 0.04]}).instance)
        schedule = sort_sched(work, instances, np.full(3, 0.5), heavy_shares(work))
        assert set(schedule[:, -1]) == kept


@settings(max_examples=10)
@given(seeds)
def test_theorem_3_lhjs_keeps_a_23rd_of_the_optimum_on_average(seed):
    env = started(random_document(seed, n_jobs=4, life=7))
    optimum = brute_force(every_instance(env.instance), 4)
    policy, work = baselines.make("lhjs", env, tolerance=0), workload_of(env.instance)
    achieved, branches = score(env, policy), policy.metrics()
    assert achieved == pytest.approx(max(branches["rand_round_j"], branches["sort_sched_j"]))
    assert optimum <= branches["lis_j"] + branches["his_j"] + 1e-9
    lis, rng = relax(work, light_shares(work), 0), np.random.default_rng(seed)
    light = [saved_j(work, rand_round(work, *lis[2:4], 8, rng)) for _ in range(200)]
    assert np.maximum(light, branches["sort_sched_j"]).mean() >= optimum / 23


def test_search_with_one_group_finds_the_best_schedule_on_whole_servers():
    whole = {"option_units": [[4], [3]], "processing_slots": [[[2], [3]], [[3], [2]]]}
    found = best = 0
    for seed in range(10):
        env = started(random_document(seed, n_jobs=4) | whole)
        found += score(env, "search")
        best += brute_force(every_instance(env.instance), 4)
    assert 0.99 * best <= found <= best + 1e-9
