"""The bound and the baselines, against brute force."""

import numpy as np
import pytest

from mecgym.envs.offload import alone, bound
from mecgym.envs.offload.law import Rules, World
from tests.envs.offload.tiny import by_hand, optimum, random_env
from tests.support import make, score

WEIGHTS = [
    {},
    {"energy_weight": 1.5},
    {"drop_cost": 2},  # a drop is cheaper than most delays
    {"delay_weight": 0, "drop_cost": 3, "energy_weight": 1, "wait_w": 3},
    {"deadline_slots": 31, "energy_weight": 2, "wait_w": 4},
]


@pytest.mark.parametrize("weights", WEIGHTS)
def test_no_plan_beats_the_bound_and_best_known_finds_the_best(weights):
    optima, bounds, found = [], [], []
    for seed in range(12):
        env = random_env(seed, n_tasks=5, **weights)
        optima.append(optimum(env))
        bounds.append(env.upper_bound())
        found.append(score(env, "best-known"))
    assert (np.array(optima) <= np.array(bounds) + 1e-9).all()
    assert np.isclose(found, optima).sum() >= 11
    if "deadline_slots" not in weights:
        assert sum(bounds) <= 0.85 * sum(optima)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_bound_holds_at_any_prices(weights):
    rng = np.random.default_rng(0)
    for seed in range(6):
        env = random_env(seed, n_tasks=5, **weights)
        best, rules, world = optimum(env), Rules.of(env.config), World.of(env.instance)
        for scale in np.geomspace(0.01, 10, 30):
            prices = scale * rng.random((2, 3 + rules.deadline_slots)) ** 4
            market = alone.Market(prices, 0 * prices, False)
            floor = alone.least_costs(rules, world, market, np.zeros((3, 3), np.int64))
            assert floor - prices.sum() <= -best + 1e-9


@pytest.mark.parametrize("energy_weight", [0, 0.5])
def test_for_a_lone_device_and_quick_servers_the_bound_is_the_optimum(energy_weight):
    rng = np.random.default_rng(0)
    for _ in range(5):
        sizes, rates = rng.uniform(1, 4, (7, 1)), rng.uniform(0.5, 2, (7, 1, 1))
        env = by_hand(
            sizes, rate_mbps=rates, server_ghz=[99], deadline_slots=6, energy_weight=energy_weight
        )
        assert optimum(env) == pytest.approx(env.upper_bound())


def test_prices_tighten_the_bound_where_servers_are_scarce(monkeypatch):
    env = make("offload", preset="small", n_devices=12, n_servers=1, link_mbps=60, device_ghz=1)
    achieved, priced = score(env, "best-known"), env.upper_bound()
    monkeypatch.setattr(bound, "_ROUNDS", 1)
    assert achieved <= priced < 1.5 * env.upper_bound()


@pytest.mark.parametrize("baseline", ["greedy", "price", "best-known"])
def test_our_rules_follow_the_weights(baseline):
    # Local: 2 slots and 4 J. Sent: 3 slots and 2.5 J.
    sizes, keys = [[2]], {"link_mbps": [2], "server_ghz": [1]}
    assert score(by_hand(sizes, **keys), baseline) == -2
    assert score(by_hand(sizes, energy_weight=10, **keys), baseline) == pytest.approx(-28)


def test_nearest_takes_the_fastest_link_and_not_the_cloud_behind_it():
    keys = {"server_ghz": [1, 1, 9], "rate_mbps": [[[1, 2, 2]]] * 8, "backhaul_slots": [0, 0, 1]}
    env = by_hand([[1]] * 8, **keys)
    score(env, "nearest")
    assert {decision.choice for decision in env.decisions()} == {2}


def test_best_known_is_within_two_percent_of_the_bound_on_paper():
    env = make("offload", n_slots=30)
    assert score(env, "best-known") >= 1.02 * env.upper_bound()
