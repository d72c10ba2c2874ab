"""What the bound adds to the paper's LPs, by hand and against every plan of tiny instances."""

import itertools
from collections import Counter

import numpy as np
import pytest

from mecgym.envs.tradeoff import TradeoffInstance
from mecgym.envs.tradeoff.bound import relax, upper_bound
from mecgym.envs.tradeoff.config import TradeoffConfig
from mecgym.envs.tradeoff.shortage import least_worst_cost, most_served

EFFICIENCY, FAIRNESS = TradeoffConfig(), TradeoffConfig(objective="fairness")


def one_path(capacity, demand=(2, 2, 2, 2), eta=(1, 1), connections=4):
    """User 0's tasks cost 1 and 2, user 1's 3 and 5, and an unserved one 20."""
    return TradeoffInstance(
        owner=np.array([0, 0, 1, 1]),
        demand=np.array(demand, float),
        delay=np.array([[1.0], [2], [3], [5]]),
        energy=np.zeros((4, 1)),
        access_cost=np.zeros((1, 1)),
        ap_connections=np.array([connections]),
        server_capacity=np.array([capacity], float),
        weights=np.ones((2, 3)),
        fairness_weight=np.array(eta, float),
        unserved_cost=20.0,
    )


@pytest.mark.parametrize(
    ("instance", "worst", "total"),
    [
        (one_path(8), (3 + 5) / 2, 11),
        (one_path(7.9), (1 + 20) / 2, 26),
        (one_path(8, connections=3), (1 + 20) / 2, 26),
        (one_path(7.9, eta=(2, 1)), (3 + 20) / 2, 26),
        # Two must go: one of each user, or both of the user who counts less.
        (one_path(5), (3 + 20) / 2, 43),
        (one_path(5, eta=(1, 3)), 20, 43),
        (one_path(0), 20, 80),
    ],
)
def test_the_bound_is_the_optimum_worked_out_by_hand(instance, worst, total):
    assert upper_bound(FAIRNESS, instance) == pytest.approx(-worst)
    assert upper_bound(EFFICIENCY, instance) == pytest.approx(-total)


def test_losing_a_task_that_frees_too_little_does_not_count():
    assert least_worst_cost(one_path(4, demand=(1, 1, 4, 1))) == (20 + 5) / 2


def test_an_exact_fit_is_no_shortage():
    assert most_served(one_path(0.6, demand=(0.1, 0.2, 0.3, 0))) == 4


def crowded(rng):
    demand = rng.uniform(1, 4, 5)
    return TradeoffInstance(
        owner=rng.integers(0, 3, 5),
        demand=demand,
        delay=rng.uniform(0, 6, (5, 2)),
        energy=rng.uniform(0, 6, (5, 2)),
        access_cost=rng.uniform(0, 6, (2, 2)),
        ap_connections=rng.integers([0, 2], 6),
        server_capacity=rng.dirichlet([3, 3]) * demand.sum() * rng.uniform(0.4, 1.4),
        weights=rng.uniform(0.3, 2, (3, 3)),
        fairness_weight=rng.uniform(0.3, 3, 3),
        # Sometimes below a path's cost.
        unserved_cost=rng.uniform(5, 60),
    )


# [plan, task]: paths 0 to 3, and 4 for unserved.
PLANS = np.array(list(itertools.product(range(5), repeat=5)))


def every_feasible_plan(instance):
    """Each one's count of served tasks, total cost and worst user's term."""
    fits = np.ones(len(PLANS), bool)
    for k in range(2):
        fits &= (k == PLANS // 2).sum(axis=1) <= instance.ap_connections[k]
        fits &= np.isin(PLANS, [k, k + 2]) @ instance.demand <= instance.server_capacity[k]
    costs = np.c_[instance.path_costs().reshape(5, 4), np.full(5, instance.unserved_cost)]
    paid = costs[np.arange(5), PLANS[fits]]
    terms = [
        instance.fairness_weight[user] * paid[:, instance.owner == user].mean(axis=1)
        for user in set(instance.owner)
    ]
    return (PLANS[fits] < 4).sum(axis=1), paid.sum(axis=1), np.max(terms, axis=0)


def test_no_plan_passes_the_bound_however_many_tasks_must_go():
    rng, tighter = np.random.default_rng(0), Counter()
    for _ in range(120):
        instance = crowded(rng)
        served, total, worst = every_feasible_plan(instance)
        assert served.max() <= most_served(instance)
        assert -upper_bound(EFFICIENCY, instance) <= total.min() * (1 + 1e-9)
        floor = -upper_bound(FAIRNESS, instance)
        assert floor <= worst.min() * (1 + 1e-9)
        tighter[5 - most_served(instance)] += floor > 1.001 * relax(instance, True).least_cost
    assert all(tighter[lost] for lost in range(3))
