"""The paper's example, lemmas and theorem, and the other baselines against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mecgym import baselines
from mecgym.baselines.deadlines import integer
from mecgym.baselines.deadlines.gma import rounded, solve_rdp
from mecgym.baselines.deadlines.graphs import bipartite_graph, tripartite_graph
from mecgym.baselines.deadlines.kdma import fractional_matching, kdma
from mecgym.baselines.deadlines.ldm import interval_grid
from mecgym.core.policy import fallback_metrics
from mecgym.envs.deadlines import LOCAL
from mecgym.envs.deadlines.bound import geometric_grid, paper_bound
from mecgym.envs.deadlines.combinations import (
    Combinations,
    feasible_combinations,
    geometric_levels,
)
from mecgym.envs.deadlines.relaxation import Master
from tests.envs.deadlines.tiny import ONE_TASK, brute_force, random_instance, started
from tests.support import make, play, score

seeds = st.integers(0, 10**6)


def test_levels_are_floored_powers_and_then_the_alpha_bound():
    levels = geometric_levels(np.array([20]), 1.5)
    assert levels.units.tolist() == [1, 2, 3, 5, 7, 11, 17, 20]
    assert levels.offered(np.array([0, 1, 6, 7, 20])).tolist() == [0, 1, 5, 5, 8]


def test_figure_2():
    task, level, fraction = np.array([3, 1, 4, 2]), np.array([6, 8, 5, 7]), [0.5, 0.5, 0.4, 1]
    graph = bipartite_graph(task, np.zeros(4, int), level, np.array(fraction))
    edges = [(1, (0, 0)), (2, (0, 0)), (2, (0, 1)), (3, (0, 1)), (4, (0, 2))]
    assert graph.units == dict(zip(edges, [8, 7, 7, 6, 5], strict=True))
    assert graph.fraction == pytest.approx(dict(zip(edges, [0.5, 0.5, 0.5, 0.5, 0.4], strict=True)))


def test_a_merged_edge_has_the_largest_allocations_and_the_best_weight():
    table = np.array([[0, 0, 0, 2, 9], [0, 0, 0, 5, 3]])
    graph = tripartite_graph(Combinations.from_table(table, np.array([1, 2.0])), np.full(2, 0.5))
    assert np.concatenate(graph.edges).tolist() == [0, 0, 0, 5, 9, 2]


def test_kdma_where_the_relaxation_is_twice_the_best_matching():
    nodes = np.array([[0, 2, 4], [0, 3, 5], [1, 2, 5], [1, 3, 4]])  # every two edges meet
    assert fractional_matching(nodes, np.ones(4)) == pytest.approx([0.5] * 4)
    assert kdma(nodes, np.array([1, 1, 1.2, 1])).tolist() == [2]


@given(seeds)
def test_proposition_2_kdma_keeps_half_of_the_fractional_matching(seed):
    rng = np.random.default_rng(seed)
    nodes = np.unique(rng.integers(10, size=(45, 3)), axis=0) + np.array([0, 10, 20])
    weight = rng.uniform(1, 2, len(nodes))
    chosen = kdma(nodes, weight)
    assert len(np.unique(nodes[chosen])) == 3 * len(chosen)
    assert weight[chosen].sum() >= weight @ fractional_matching(nodes, weight) / 2 - 1e-9


@given(seeds)
def test_lemmas_5_and_6_for_any_fractions_and_values(seed):
    rng = np.random.default_rng(seed)
    table = rng.integers([0, 0, 0, 1, 1], [25, 3, 4, 20, 50], (70, 5))
    columns, fraction = Combinations.from_table(table, rng.uniform(1, 9, 70)), rng.random(70)
    fraction /= np.bincount(columns.task, fraction).clip(1)[columns.task]
    edges, nodes = tripartite_graph(columns, fraction)
    assert edges.value @ fractional_matching(nodes, edges.value) >= columns.value @ fraction - 1e-6
    chosen = rounded(columns, fraction)
    assert len(set(chosen.task)) == len(chosen.task)
    for machine, units in ((1, 3), (2, 4)):
        room = np.bincount(columns[machine], columns[units] * fraction, 4) + columns[units].max()
        assert (np.bincount(chosen[machine], chosen[units], 4) <= room).all()


@settings(max_examples=60)
@given(seeds, st.sampled_from([0.02, 0.2, 2.0]), st.sampled_from([None, 0.2, 0.6]))
def test_lemma_2_and_theorem_1_against_the_optimum(seed, epsilon, compute_alpha):
    env = started(random_instance(seed, n_tasks=9, most_units=14, compute_alpha=compute_alpha))
    optimum = score(env, "exact")
    kept = 1 - max(env.instance.alpha, compute_alpha or 0)
    rdp = solve_rdp(env.instance, epsilon).ceiling_j
    assert rdp >= kept / (1 + epsilon / 2) * optimum
    assert paper_bound(env.instance, epsilon) >= optimum
    saved = score(env, "gma", epsilon=epsilon)
    assert max(kept / (2 + epsilon) * optimum, rdp / 2 - 1e-9) <= saved <= optimum + 1e-12


@pytest.mark.parametrize(("seed", "alpha"), list(itertools.product(range(2), [1 / 6, 0.4])))
def test_column_generation_equals_the_enumerated_lp(seed, alpha):
    env = make("deadlines", n_tasks=25, n_aps=2, n_servers=2, alpha=alpha)
    env.reset(seed=seed)
    instance, grid = env.instance, geometric_grid(env.instance, 1.1)
    master = Master(
        grid, (1 - alpha) * instance.ap_units, (1 - alpha) * instance.server_units, 0.05
    )
    master.add(Combinations.joined([feasible_combinations(grid, task) for task in range(25)]))
    enumerated, generated = master.program.solve().value * 0.05, solve_rdp(instance, 0.2)
    assert generated.columns.value @ generated.fraction == pytest.approx(enumerated, rel=1e-6)
    assert generated.ceiling_j == pytest.approx(enumerated, rel=1e-6)
    assert max(generated.ap_price.max(), generated.server_price.max()) > 0


@pytest.mark.parametrize("alpha", [1 / 16, 1 / 12, 1 / 6])
def test_gma_averages_95_percent_of_the_papers_bound(alpha):
    env = make("deadlines", alpha=alpha)
    ratios = [score(env, "gma", seed) / paper_bound(env.instance) for seed in range(6)]
    assert 0.95 <= np.mean(ratios) <= 1


@given(seeds)
def test_exact_and_ldm_at_unit_intervals_equal_brute_force(seed):
    env = started(random_instance(seed))
    optimum = brute_force(env)
    for name in ("exact", "ldm"):
        policy = baselines.make(name, env)
        assert score(env, policy) == pytest.approx(optimum, rel=1e-9)
        assert {key: n for key, n in policy.metrics().items() if n} == {"proven_optimal": 1}


def test_ldm_allocates_whole_intervals():
    env = started(ONE_TASK | {"ap_units": [24], "server_units": [24]})
    play(env, "ldm", bandwidth_interval_hz=4e6, compute_interval_hz=3e8)
    ((_, _, bandwidth, compute),) = env.decisions()
    assert (bandwidth, compute % 3) == (12, 0)


@pytest.mark.parametrize("limit", ["time", "size"])
def test_an_unfinished_exact_says_so_and_reports_its_gap(limit, monkeypatch):
    if limit == "size":
        monkeypatch.setattr(integer, "_MOST_VARIABLES", 10)
    env = make("deadlines", preset="small", n_tasks=30)
    policy = baselines.make("exact", env, seconds=1e-6 if limit == "time" else 60)
    saved = score(env, policy)
    assert policy.metrics()["proven_optimal"] == 0
    assert policy.metrics()["solver_gap"] == pytest.approx(1 - saved / env.upper_bound())
    assert saved >= max(score(env, "gma"), score(env, "zsg"))
    keys = [key for name in ("truncated-lp", "gma", "zsg") for key in fallback_metrics(name, True)]
    assert sum(policy.metrics()[key] for key in keys) == (limit == "time")


def test_zsg_serves_the_best_yields_where_greedy_serves_the_first_comers():
    # At full capacity the stages take 5 and 6 ms. Stretched to 30 ms they need 3 and 8 units.
    three = {key: ONE_TASK[key] * 3 for key in ("size_bits", "cycles_per_bit", "gain")}
    env = started(ONE_TASK | three | {"deadline_s": [0.035] * 3, "local_hz": [1e9, 2e9, 3e9]})
    play(env, "zsg")
    assert env.decisions() == [LOCAL, (0, 0, 3, 8), (0, 0, 3, 8)]
    play(env, "greedy")
    assert env.decisions() == [(0, 0, 3, 8), (0, 0, 3, 8), LOCAL]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        # The stages take 5 and 6 ms on the whole machines, so processing gets 6/11 of 40 ms.
        ({}, (0, 0, 4, 6)),
        # 6/11 of 23 ms would need only 10 units, which is just the α bound.
        ({"deadline_s": [0.028]}, (0, 0, 4, 10)),
        # Two units upload in 20 ms at full power, which leaves 10 ms and not 6/11 of 30.
        ({"deadline_s": [0.035], "alpha": 0.25, "compute_alpha": 0.9}, (0, 0, 2, 12)),
        # Processing would want 6 units and may have 5, so the upload is given less time.
        ({"compute_alpha": 0.25}, (0, 0, 4, 5)),
        ({"deadline_s": [0.026]}, LOCAL),
    ],
)
def test_the_authors_zsg_takes_all_the_bandwidth_allowed(changes, expected):
    env = started(ONE_TASK | changes)
    score(env, "zsg", allocation="authors")
    assert env.decisions() == [expected]


def test_the_tuned_zsg_prefers_a_larger_saving_to_a_better_yield():
    # The second saves 4 times as much on about 6 times the product of shares, and both do not fit.
    two = {key: ONE_TASK[key] * 2 for key in ("size_bits", "cycles_per_bit", "gain")}
    tasks = {"deadline_s": [0.045, 0.019], "local_hz": [2e9, 4e9], "alpha": 0.99}
    env = started(ONE_TASK | two | tasks)
    for name, local in (("zsg", 1), ("zsg-tuned", 0)):
        play(env, name)
        assert env.decisions().index(LOCAL) == local


def test_the_authors_ldm_stops_at_the_last_whole_interval():
    instance = started(ONE_TASK | {"ap_units": [22], "server_units": [40]}).instance
    for up_to_alpha, bandwidths in ((True, {4, 8, 11}), (False, {4, 8})):
        grid = interval_grid(instance, 4e6, 3e8, up_to_alpha)
        assert set(feasible_combinations(grid, 0).bandwidth_units) == bandwidths


def test_best_known_finds_the_optima_that_rounding_misses():
    missed = 0
    for seed in range(12):
        env = started(random_instance(seed, n_tasks=7))
        optimum = brute_force(env)
        assert score(env, "best-known") == pytest.approx(optimum, rel=1e-6)
        missed += score(env, "lp-round") < 0.999 * optimum
    assert missed >= 2


def test_best_known_is_repeatable_and_near_the_bound_on_hard():
    env = make("deadlines", preset="hard", n_tasks=50)
    saved = [score(env, "best-known", moves=10**6) for _ in range(2)]
    assert saved[0] == saved[1] > max(0.99 * env.upper_bound(), score(env, "lp-round"))
