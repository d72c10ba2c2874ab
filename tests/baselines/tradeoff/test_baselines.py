"""The paper's examples and propositions."""

import numpy as np
import pytest

from mecgym import baselines
from mecgym.baselines.tradeoff.adma import turned_away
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
    assert achieved >= score(env, "cga")
