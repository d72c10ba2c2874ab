"""The tasksets have the distributions that the paper describes."""

import math

import numpy as np
import pytest
from scipy import stats

from mecgym import InputError
from mecgym.envs.deadlines.fixed_sum import fixed_sum
from tests.support import make, score


def instances(count, **keywords):
    scenario = make("deadlines", **keywords).scenario
    return [scenario.draw(np.random.default_rng(seed)) for seed in range(count)]


def irwin_hall_cdf(x, n):
    terms = ((-1) ** k * math.comb(n, k) * np.maximum(x - k, 0) ** n for k in range(n + 1))
    return sum(terms) / math.factorial(n)


@pytest.mark.parametrize(("count", "total"), [(2, 0.6), (5, 1.8), (8, 4.0), (6, 4.2)])
def test_fixed_sum_has_the_marginals_of_randfixedsum(count, total):
    rng = np.random.default_rng(0)
    samples = np.array([fixed_sum(count, 3 * total, 3.0, rng) for _ in range(2000)]) / 3
    np.testing.assert_allclose(samples.sum(axis=1), total)
    assert 0 <= samples.min() <= samples.max() <= 1

    # On the uniform slice, an entry's density at x is that of the others summing to total − x.
    def mass_up_to(x):
        return irwin_hall_cdf(total, count - 1) - irwin_hall_cdf(total - x, count - 1)

    for entry in (0, -1):
        test = stats.kstest(samples[:, entry], lambda x: mass_up_to(x) / mass_up_to(1.0))
        assert test.pvalue > 0.005


def test_fixed_sum_of_many_entries_and_of_a_total_out_of_reach():
    rng = np.random.default_rng(0)
    many = fixed_sum(5000, 2400.0, 1.0, rng)
    assert (many.sum(), many.max()) == pytest.approx((2400, 1), abs=0.01)
    assert fixed_sum(2, 9.0, 3.0, rng).tolist() == [3, 3]


def test_the_paper_preset_keeps_to_the_papers_ranges():
    drawn = instances(60)
    sizes = [instance.n_tasks for instance in drawn]
    assert 50 <= min(sizes) < 65 < 185 < max(sizes) <= 200
    for instance in drawn:
        assert set(instance.ap_units) <= {80, 120}
        assert 400 <= instance.server_units.min() <= instance.server_units.max() <= 600
        assert set((instance.gain > 0).sum(axis=1)) == {2, 3}
        np.testing.assert_allclose(instance.gain[instance.gain > 0], 1e-5)
        backhaul_s = instance.backhaul_s
        assert np.array_equal(backhaul_s == 0, np.eye(12, 15))
        assert np.array_equal(backhaul_s[:, :12], backhaul_s[:, :12].T)
        assert 3e-3 <= backhaul_s[backhaul_s > 0].min() <= backhaul_s.max() <= 30e-3


def test_deadlines_give_back_the_targeted_utilisation():
    no_slack = {"slack_mean_s": 0, "slack_deviation_s": 0}
    bandwidth = [
        (i.size_bits / i.deadline_s / np.log2(13.5)).sum() / (1e6 * i.ap_units.sum())
        for i in instances(40, cycles_per_bit=1e-9, **no_slack)
    ]
    low = sum(0.7 <= share <= 1 for share in bandwidth)
    assert 10 < low == 40 - sum(1.2 <= share <= 1.5 for share in bandwidth) < 30
    (i,) = instances(1, cycles_per_bit=1e12, compute_utilisation=1.3, **no_slack)
    assert (1e12 * i.size_bits / i.deadline_s).sum() == pytest.approx(
        1.3 * 5e7 * i.server_units.sum()
    )


@pytest.mark.parametrize(
    "extreme", [{"n_tasks": 1, "n_aps": 1, "n_servers": 1}, {"ap_hz": 0}, {"server_hz": 0}]
)
def test_extreme_settings_run(extreme):
    env = make("deadlines", preset="small", **extreme)
    assert 0 <= score(env, "gma") <= env.upper_bound() < np.inf


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"n_tasks": 10**6, "n_aps": 10**4}, "n_tasks × n_aps"),
        ({"compute_unit_hz": 1e-6}, "server_hz ÷ compute_unit_hz"),
        ({"bandwidth_utilisation": [2, 1]}, "low at most high"),
        ({"alpha": 1}, "alpha"),
    ],
)
def test_senseless_settings_are_refused(setting, message):
    with pytest.raises(InputError, match=message):
        make("deadlines", **setting)


def test_the_authors_preset_has_their_one_network():
    first, second = instances(2, preset="authors")
    assert np.flatnonzero(first.ap_units == 1200).tolist() == [1, 9, 11]
    assert (first.server_units.min() // 100, first.server_units.max() // 100) == (205, 297)
    assert np.array_equal(first.backhaul_s == 0, np.eye(12, 15))
    for key in ("ap_units", "server_units", "backhaul_s"):
        assert np.array_equal(getattr(first, key), getattr(second, key))
    assert first.size_bits[0] != second.size_bits[0]


def test_the_authors_tasks_can_finish_locally_and_crowd_the_middle_aps():
    (drawn,) = instances(1, preset="authors", n_tasks=4000, aps_in_reach=2, alpha=0.1)
    edges = stats.norm(5.5, 2).cdf(np.arange(13) - 0.5)
    chance = np.diff(edges) / (edges[-1] - edges[0])
    np.testing.assert_allclose((drawn.gain > 0).mean(axis=0), 1 - (1 - chance) ** 2, atol=0.02)
    (drawn,) = instances(1, preset="authors", n_tasks=60, local_hz=[5e8, 2e9])
    local_s = drawn.size_bits * drawn.cycles_per_bit / drawn.local_hz
    assert (drawn.deadline_s >= local_s).all()
    assert 0 < (drawn.deadline_s == local_s).sum() < 60


def test_the_authors_targets_are_at_most_the_smallest_machine():
    no_slack = {"slack_mean_s": 0, "slack_deviation_s": 0}
    (i,) = instances(
        1, preset="authors", n_tasks=30, cycles_per_bit=1e12, local_hz=1e20, **no_slack
    )
    share = 1e12 * i.size_bits / i.deadline_s / (1e6 * i.server_units.min())
    assert 0.9 < share.max() <= 1
