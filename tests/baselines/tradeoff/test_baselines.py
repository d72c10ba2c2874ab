"""The paper's examples and propositions."""

import numpy as np
import pytest

from mecgym import baselines
from mecgym.baselines.tradeoff.adma import turned_away
from mecgym.core.policy import fallback_metrics
from mecgym.envs.tradeoff import UNSERVED
from tests.support import make, play, score


def by_server(costs, demand, capacity, owner=None):
    """An instance where AP k is the only sensible way to server k, so `costs[task][server]`."""
    n_tasks, n_servers = np.shape(costs)
    instance = {
        "owner": owner or list(range(n_tasks)),
        "demand": demand,
        "delay": costs,
        "energy": np.zeros((n_tasks, n_servers)),
        "access_cost": 100 * (1 - np.eye(n_servers)),
        "ap_connections": [n_tasks] * n_servers,
        "server_capacity": capacity,
    }
    return make("tradeoff", instance=instance)


@pytest.mark.parametrize("name", ["cga", "mga", "adma", "fga", "exact", "greedy"])
def test_example_1_serves_only_the_task_that_fits(name):
    env = by_server([[1, 2], [1, 2]], demand=[1, 5], capacity=[3, 4])
    play(env, name)
    assert env.decisions() == [(0, 0), UNSERVED]


def test_example_2_cga_is_suboptimal_and_mga_repairs_it_within_a_user():
    example = {"costs": [[1, 2], [1.5, 5], [1.5, 5]], "demand": [4, 2, 2], "capacity": [4, 4]}
    one_user, three_users = by_server(**example, owner=[0, 0, 0]), by_server(**example)
    assert score(one_user, "cga") == -(1 + 5 + 5)
    assert score(one_user, "exact") == score(one_user, "mga", epsilon=1, zeta=1) == -(2 + 1.5 + 1.5)
    assert score(three_users, "mga", epsilon=1, zeta=1) == -(1 + 5 + 5)


def test_example_3_servers_refuse_from_the_first_overflow():
    cost, demand = np.array([1, 2, 3, 4, 5, 2.5]), np.array([1, 2, 10, 3, 1, 3.0])

    def refused(*machine):
        return turned_away(np.array(machine), cost, demand, np.array([10, 12.0])).tolist()

    assert refused(0, 1, 0, 1, 1, -1) == [2]
    assert refused(0, 1, 1, 1, 1, -1) == [3, 4]
    assert refused(0, 1, 1, -1, -1, 1) == [2]


@pytest.mark.parametrize("seed", range(5))
def test_adma_is_stable_with_equal_demands(seed):
    env = make("tradeoff", demand_spread=0, ap_connections=60, server_load=1.0)
    policy = baselines.make("adma", env)
    play(env, policy, seed)
    assert policy.metrics()["rounds"] <= 60 * 4  # Proposition 4
    costs = env.instance.path_costs().min(axis=1)
    server = np.array([decision.server for decision in env.decisions()])
    paid = costs[np.arange(60), server]
    for task, better in np.argwhere(costs < paid[:, None]):
        assert (server == better).sum() == 15
        assert paid[server == better].max() < costs[task, better]


def test_adma_offers_a_stranded_task_the_room_that_a_refusal_freed():
    # The large task overflows the server, which so refuses the small one behind it as well.
    env = by_server([[1], [2], [3]], demand=[2, 3, 1], capacity=[4])
    play(env, "adma", offer_again=False)
    assert env.decisions() == [(0, 0), UNSERVED, UNSERVED]
    play(env, "adma")
    assert env.decisions() == [(0, 0), UNSERVED, (0, 0)]


@pytest.mark.parametrize("seed", range(5))
def test_adma_leaves_no_task_unserved_that_has_a_path_with_room(seed):
    env = make("tradeoff", preset="hard")
    score(env, "adma", seed)
    instance, (ap, server) = env.instance, np.array(env.decisions()).T
    left = instance.server_capacity - np.bincount(server + 1, instance.demand)[1:]
    # As many connections as tasks, so one is free for each unserved task.
    assert (instance.demand[ap < 0] > left.max()).all()


def test_fga_with_a_low_target_stays_with_the_user_who_has_passed_it():
    env = by_server([[3, 9], [3, 9], [3, 9], [3, 9]], [1] * 4, [2, 2], owner=[0, 0, 1, 1])
    assert play(env, "fga")["metrics"]["worst_user_cost"] == (3 + 9) / 2
    assert play(env, "fga", target_scale=0.01)["metrics"]["worst_user_cost"] == 9


def test_fga_serves_the_user_who_has_paid_most_next():
    # Each user's first task fits server 0 alone. User 1 has then paid more, so its second task
    # gets the one place left there, although user 0's would be cheaper.
    costs = [[1, 9], [2, 8], [3, 9], [4, 9]]
    env = by_server(costs, demand=[1] * 4, capacity=[3, 3], owner=[0, 0, 1, 1])
    for seed in range(4):
        assert score(env, "fga", seed) == -(1 + 8 + 3 + 4)
    assert score(env, "cga") == -(1 + 2 + 3 + 9)


def test_fga_is_fairer_and_cga_is_cheaper():
    env = make("tradeoff")
    cga, fga = ([play(env, n, seed)["metrics"] for seed in range(30)] for n in ("cga", "fga"))
    for metric, sign in (("jain_index", 1), ("worst_user_cost", -1), ("total_cost", 1)):
        rise = sign * np.array([f[metric] - c[metric] for c, f in zip(cga, fga, strict=True)])
        assert rise.mean() > 3 * rise.std() / np.sqrt(len(rise))


def test_exact_out_of_time_says_so_and_still_plays_a_sound_plan():
    env = make("tradeoff", preset="hard", objective="fairness")
    policy = baselines.make("exact", env, seconds=1e-6)
    achieved = score(env, policy)
    assert policy.metrics()["proven_optimal"] == 0
    assert policy.metrics()["solver_gap"] == pytest.approx(1 - env.upper_bound() / achieved)
    assert achieved == score(env, "cga")
    assert fallback_metrics("cga", True).items() <= policy.metrics().items()


def test_exact_in_time_says_that_the_plan_is_its_own():
    env = by_server([[1, 2], [1, 3]], demand=[1, 1], capacity=[1, 1])
    policy = baselines.make("exact", env)
    assert score(env, policy) == -3
    assert fallback_metrics("cga", False).items() <= policy.metrics().items()


@pytest.mark.parametrize("objective", ["efficiency", "fairness"])
def test_best_known_finds_the_optimum_that_rounding_misses(objective):
    crowded = {"server_load": 1, "ap_load": 1, "weight_spread": 0.5, "fairness_weight": (1, 2)}
    env = make("tradeoff", preset="small", n_users=4, objective=objective, **crowded)
    optimum, found, start = (
        np.array([score(env, name, seed) for seed in range(4)])
        for name in ("exact", "best-known", "lp-round")
    )
    assert found == pytest.approx(optimum)
    assert found.sum() > start.sum() + 1e-6


def test_best_known_says_when_it_plays_the_plan_that_it_started_from():
    env = make("tradeoff", preset="hard")
    for moves, unchanged in (1, True), (10**6, False):
        policy = baselines.make("best-known", env, moves=moves)
        assert (score(env, policy) == score(env, "lp-round")) == unchanged
        assert policy.metrics() == fallback_metrics("lp-round", unchanged)
