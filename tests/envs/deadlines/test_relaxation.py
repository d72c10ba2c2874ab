"""The shortcuts of column generation change no optimum."""

import numpy as np
import pytest
from scipy import optimize, sparse

from mecgym.envs.deadlines import relaxation
from mecgym.envs.deadlines.bound import geometric_grid, paper_bound
from mecgym.envs.deadlines.combinations import best_combinations, feasible_combinations
from mecgym.envs.deadlines.interior import central_solution
from tests.envs.deadlines.tiny import random_instance, started
from tests.support import make


@pytest.mark.parametrize("seed", range(4))
def test_skipping_outdone_servers_finds_the_most_profitable_combination(seed):
    rng = np.random.default_rng(seed)
    env = make("deadlines", n_tasks=12, n_aps=3, n_servers=12, alpha=0.1, server_hz=[5e9, 30e9])
    env.reset(seed=seed)
    grid = geometric_grid(env.instance, 1.3)
    ap_price, server_price = rng.uniform(0, 1e-4, 3), rng.integers(4, size=12) * 1e-5
    _, profit = best_combinations(grid, ap_price, server_price, np.zeros(12))
    for task in range(12):
        every = feasible_combinations(grid, task)
        rent = ap_price[every.ap] * every.bandwidth_units
        rent += server_price[every.server] * every.compute_units
        assert profit[task] == pytest.approx((every.value - rent).max(initial=0), rel=1e-12)


def test_the_interior_point_method_agrees_with_a_general_solver():
    rng = np.random.default_rng(0)
    tasks = np.eye(20)[:, rng.integers(20, size=90)]
    machines = rng.uniform(0, 0.6, (6, 90)) * (rng.random((6, 90)) < 0.5)
    matrix, gains = np.vstack([tasks, machines]), rng.uniform(0.5, 2, 90)
    columns, duals = central_solution(gains, sparse.csc_array(matrix), 20, gap=1e-8)
    optimum = -optimize.linprog(-gains, matrix, np.ones(26)).fun
    assert (gains @ columns, duals.sum()) == pytest.approx((optimum, optimum), rel=1e-6)
    assert (matrix @ columns).max() <= 1 + 1e-6
    assert (matrix.T @ duals >= gains).all()


def test_starting_from_interior_points_gives_the_same_bounds(monkeypatch):
    envs = [started(random_instance(seed, n_tasks=9, most_units=3 + seed)) for seed in range(8)]
    for preset in ("paper", "hard"):
        envs.append(make("deadlines", preset=preset, n_tasks=20, n_aps=3, n_servers=3))
        envs[-1].reset(seed=0)

    def bounds():
        ours = [env.scenario.problem.upper_bound(env.config, env.instance) for env in envs]
        return ours + [paper_bound(env.instance) for env in envs]

    by_simplex = bounds()
    monkeypatch.setattr(relaxation, "_MANY_TASKS", 0)
    assert bounds() == pytest.approx(by_simplex, rel=1e-7)


def test_interior_rounds_do_not_drop_and_regain_the_same_columns_without_end(monkeypatch):
    rounds = []

    def counted(*arguments):
        rounds.append(len(arguments[0]))
        return central_solution(*arguments)

    monkeypatch.setattr(relaxation, "central_solution", counted)
    env = make("deadlines", preset="large")
    env.reset(seed=2)  # dropping columns in every round cycles here
    assert env.upper_bound() == pytest.approx(91.5424017, rel=1e-7)
    assert 1 < len(rounds) < 25
