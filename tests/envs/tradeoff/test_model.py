"""Tradeoff's rules and bounds, against hand calculation, brute force and the whole LP."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from mecgym import CheckError, InputError, baselines
from mecgym.envs.tradeoff import UNSERVED, Decision
from mecgym.envs.tradeoff.bound import relax
from tests.support import make, play, score

BY_HAND = {
    "owner": [0, 0, 1],
    "demand": [2, 3, 1],
    "delay": [[1, 2], [3, 1], [2, 2]],
    "energy": [[2, 2], [1, 4], [1, 3]],
    "access_cost": [[1, 5], [4, 2]],
    "ap_connections": [2, 1],
    "server_capacity": [3, 3],
    "weights": [[1, 2, 3], [1, 1, 1]],
    "fairness_weight": [1, 4],
}


def rewards_of(actions, **keywords):
    env = make("tradeoff", instance=BY_HAND, **keywords)
    env.reset()
    results = [env.step(action) for action in actions]
    return [result[1] for result in results], results[-1][-1]


def test_costs_by_hand():
    rewards, info = rewards_of([0, 3, 0])
    assert rewards == [-(1 + 2 * 2 + 3 * 1), -(1 + 2 * 4 + 3 * 2), -(2 + 1 + 1)]
    assert info["metrics"] == pytest.approx(
        {"total_cost": 27, "worst_user_cost": 16, "jain_index": 27**2 / 1090, "served_ratio": 1}
    )


def test_fairness_by_hand():
    # User 0's mean over two tasks reaches 4, then 11.5; user 1's single task weighs 4 × 4.
    assert rewards_of([0, 3, 0], objective="fairness")[0] == [-4, -7.5, -4.5]


def test_a_full_server_leaves_the_task_unserved_at_twice_the_costliest_path():
    rewards, info = rewards_of([0, 0, 4])
    assert rewards[1:] == [-2 * (1 + 2 * 4 + 3 * 4)] * 2
    assert info["invalid_actions"] == 1


def test_an_exact_fit_survives_rounding():
    instance = BY_HAND | {"demand": [0.1, 0.2, 0.3], "server_capacity": [0.6, 0]}
    env = make("tradeoff", instance=instance)
    for name in ("exact", "cga", "fga", "adma", "greedy"):
        assert play(env, name)["metrics"]["served_ratio"] == 1
        assert env.check() == pytest.approx(env.episode_return)


def test_the_first_observation_tells_nothing_of_the_total_demand():
    env = make("tradeoff", preset="hard")
    for seed in (0, 1):
        assert env.reset(seed=seed)[0]["capacity_left"].sum() == pytest.approx(80 * 6 / 0.97)


@pytest.mark.parametrize("objective", ["efficiency", "fairness"])
def test_the_bound_survives_a_huge_unserved_cost(objective):
    env, usual = (
        make("tradeoff", preset="small", objective=objective, unserved_cost=c) for c in (1e20, 36)
    )
    assert score(env, "cga") == score(usual, "cga")
    assert env.upper_bound() == pytest.approx(usual.upper_bound())


def test_a_decision_outside_the_network_is_refused():
    with pytest.raises(InputError, match="no such path"):
        make("tradeoff", instance=BY_HAND).full_view.encode(Decision(0, 2))


def test_owners_must_have_weights():
    with pytest.raises(InputError, match="owner: names user 2, but weights ends at 1"):
        make("tradeoff", instance=BY_HAND | {"owner": [0, 2, 1]})


def tiny(seed, objective):
    rng = np.random.default_rng(seed)
    tasks, aps, servers = rng.integers(1, [5, 3, 3])
    instance = {
        "owner": rng.integers(0, 3, tasks),
        "demand": rng.integers(0, 5, tasks),
        "delay": rng.uniform(0, 6, (tasks, aps)),
        "energy": rng.uniform(0, 6, (tasks, aps)),
        "access_cost": rng.uniform(0, 6, (aps, servers)),
        "ap_connections": rng.integers(0, 4, aps),
        "server_capacity": rng.integers(0, 8, servers),
        "weights": rng.uniform(0, 2, (3, 3)) * 10.0 ** rng.integers(-6, 5),
        "fairness_weight": rng.uniform(0.5, 2, 3),
    }
    env = make("tradeoff", instance=instance, objective=objective)
    env.reset()
    return env


def brute_force(env):
    instance, best = env.instance, -np.inf
    paths = [Decision(*path) for path in np.ndindex(instance.n_aps, instance.n_servers)]
    for plan in itertools.product([*paths, UNSERVED], repeat=instance.n_tasks):
        try:
            best = max(best, env.check(list(plan)))
        except CheckError:
            continue
    return best


@pytest.mark.parametrize("objective", ["efficiency", "fairness"])
@given(seed=st.integers(0, 10**6))
def test_the_solvers_equal_brute_force_and_nothing_passes_the_bound(objective, seed):
    env = tiny(seed, objective)
    best = brute_force(env)
    assert score(env, "exact") == pytest.approx(best, rel=1e-7)
    assert score(env, "best-known") == pytest.approx(best, rel=1e-7)
    assert best <= env.upper_bound() + 1e-9 * abs(best)
    for name in baselines.names(env):
        assert score(env, name) <= best + 1e-9 * abs(best)


@pytest.mark.parametrize("objective", ["efficiency", "fairness"])
@pytest.mark.parametrize("load", [0.9, 1.5])
def test_the_relaxation_is_the_papers_lp_and_the_bound_is_no_looser(objective, load):
    env = make("tradeoff", preset="small", objective=objective, server_load=load)
    env.reset(seed=1)
    instance = env.instance
    tasks, aps, servers = np.indices((15, 3, 2)).reshape(3, -1)
    # Columns: every path of every task, each task's unserved share, and y.
    task = np.r_[tasks, np.arange(15), -1]
    ap, server = (np.r_[index, np.full(16, -1)] for index in (aps, servers))
    cost = np.r_[instance.path_costs().ravel(), np.full(15, 36.0), 0]
    y = task == -1
    rows = [(ap == m) * 1.0 for m in range(3)]
    rows += [(server == n) * instance.demand[task] for n in range(2)]
    rows += [(instance.owner[task] == user) * cost / 3 - y for user in range(5)]
    limits = [*instance.ap_connections, *instance.server_capacity, *[0] * 5]
    once = [task == j for j in range(15)]
    whole = linprog(cost if objective == "efficiency" else y, rows, limits, once, np.ones(15))
    assert relax(instance, objective == "fairness").least_cost == pytest.approx(whole.fun, rel=1e-7)
    if instance.demand.sum() > instance.server_capacity.sum():
        assert env.upper_bound() < -whole.fun * 1.001
    else:
        assert env.upper_bound() == pytest.approx(-whole.fun, rel=1e-7)


def drawn(**keywords):
    return make("tradeoff", preset="small", **keywords).scenario.instance_of(0)


def test_users_can_have_weights_of_their_own_on_the_same_tasks():
    own = drawn(n_users=200, weights=(1, 2, 4), weight_spread=0.5, fairness_weight=(2, 3))
    assert own.weights.min(axis=0) == pytest.approx([0.5, 1, 2], rel=0.1)
    assert own.weights.max(axis=0) == pytest.approx([1.5, 3, 6], rel=0.1)
    assert np.percentile(own.fairness_weight, [0, 100]) == pytest.approx([2, 3], rel=0.02)
    assert own.unserved_cost == 2 * 1.5 * (6 + 2 * 6 + 4 * 6)
    np.testing.assert_equal(own.delay, drawn(n_users=200).delay)


def test_the_remote_cloud_takes_what_the_edge_cannot_at_its_own_cost():
    cloud = {"server_load": 5, "remote_cloud": True, "cloud_access_cost": (20, 30)}
    instance, edge = drawn(**cloud), drawn(server_load=5)
    assert instance.server_capacity.tolist() == [edge.server_capacity[0], 15 * 9]
    np.testing.assert_equal(instance.access_cost[:, 0], edge.access_cost[:, 0])
    assert 20 <= instance.access_cost[:, 1].min() < instance.access_cost[:, 1].max() <= 30
    assert instance.unserved_cost == 2 * (6 + 6 + 30)
    env = make("tradeoff", preset="small", **cloud)
    for name in ("cga", "adma", "fga", "greedy"):
        assert play(env, name)["metrics"]["served_ratio"] == 1
    with pytest.raises(InputError, match="cloud_access_cost would have no effect without"):
        drawn(cloud_access_cost=(20, 30))
