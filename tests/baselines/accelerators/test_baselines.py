"""The paper's lemmas and theorems, and each algorithm against an independent computation."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mecgym import InputError, baselines
from mecgym.baselines.accelerators.cgba import cgba
from mecgym.baselines.accelerators.chain import anneal
from mecgym.baselines.accelerators.fcgba import fcgba
from mecgym.baselines.accelerators.heal import heal
from mecgym.baselines.accelerators.qpr import qpr
from mecgym.baselines.accelerators.repack import NOWHERE, repack
from mecgym.baselines.accelerators.rounding import rounded
from mecgym.baselines.accelerators.sdpr import lift_qp, sdpr, solve_sdp
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import Subproblem, subproblems
from tests.envs.accelerators.brute import (
    least_communication,
    least_processing,
    least_shared,
    tiny_env,
)
from tests.support import make, play, score

SEEDS = st.integers(0, 10**6)


def moves(instance, lam=0.0, seed=0, **options):
    uplink, downlink, _ = subproblems(instance)
    return list(cgba(uplink.weight, downlink.weight, lam, np.random.default_rng(seed), **options))


def latencies(instance, aps, up_to_own_index=False):
    """Each device's cost in P1 or, counting only devices up to itself, its term of Eq. (26)."""
    total, devices = 0, np.arange(instance.n_devices)
    ways = (
        (instance.upload_bits, instance.uplink_hz),
        (instance.download_bits, instance.downlink_hz),
    )
    for (bits, hz), ap in zip(ways, aps, strict=True):
        root, together = np.sqrt(bits / instance.efficiency[devices, ap]), ap[:, None] == ap
        total += root * ((np.tril(together) if up_to_own_index else together) @ root) / hz[ap]
    return total


def gains(instance, aps):
    """What each device could save alone, over all K² pairs."""
    now = latencies(instance, aps)
    least = now.copy()
    for device, efficiency in enumerate(instance.efficiency):
        for pair in itertools.product(np.flatnonzero(efficiency), repeat=2):
            changed = np.array(aps)
            changed[:, device] = pair
            least[device] = min(least[device], latencies(instance, changed)[device])
    return now - least


@given(SEEDS)
def test_cgba_lowers_the_potential_by_the_largest_gain_and_ends_in_a_nash_equilibrium(seed):
    instance = tiny_env(seed, devices=8, aps=3).instance
    path = moves(instance, seed=seed)
    for before, after in itertools.pairwise(path):
        assert np.not_equal(before, after).any(axis=0).sum() == 1
        fall = (latencies(instance, before, True) - latencies(instance, after, True)).sum()
        assert fall > 0
        assert fall == pytest.approx(gains(instance, before).max())  # Lemma 2
    assert (gains(instance, path[-1]) <= 1e-9 * latencies(instance, path[-1])).all()


@pytest.mark.parametrize("lam", [0.02, 0.1])
def test_cgba_stops_as_soon_as_the_eager_devices_would_gain_under_lambda(lam):
    instance = tiny_env(0, devices=20, aps=3, decades=0.2).instance
    path, finished = moves(instance, lam), []
    for aps in path:
        gain, now = gains(instance, aps), latencies(instance, aps)
        finished.append(gain[gain > lam * now].sum() < lam * now.sum())
    assert finished == [False] * (len(path) - 1) + [True]
    assert 1 < len(path) < len(moves(instance))


def test_without_its_second_test_cgba_runs_until_no_device_would_gain_lambda():
    instance, lam = tiny_env(0, devices=20, aps=3, decades=0.2).instance, 0.1
    path = moves(instance, lam, total_gain_test=False)
    eager = [(gains(instance, aps) > lam * latencies(instance, aps)).any() for aps in path]
    assert eager == [True] * (len(path) - 1) + [False]
    assert len(path) > len(moves(instance, lam))


@settings(max_examples=12)
@given(SEEDS)
def test_theorems_3_to_5_hold_against_exact(seed):
    env = tiny_env(seed, devices=7, aps=3, servers=1, fpgas=0)
    least = play(env, "exact")["metrics"]["communication_s"]
    for lam in (0, 0.02, 0.06, 0.12):
        reached = play(env, "cgba+qpr", seed, lam=lam)["metrics"]["communication_s"]
        assert least * (1 - 1e-6) <= reached <= 2.62 / (1 - 8 * lam) * least
    reached = play(env, "fcgba+qpr")["metrics"]["communication_s"]
    assert least * (1 - 1e-6) <= reached <= (3**0.5 + 1) ** 2 * least


def test_fcgba_minimises_each_devices_own_latency_and_not_the_total():
    # The second device pays 1 × 3 beside the first and 2² alone, though the total rises by 5 or 4.
    assert fcgba(np.array([[2, 9], [1, 2.0]])).tolist() == [0, 0]
    assert fcgba(np.array([[2, 9], [1, 1.5]])).tolist() == [0, 1]


def three_devices(fpga_seconds):
    """Two servers, and two FPGAs that hold one task each."""
    weight = np.array([[1, 1.1], [1, 1.2], [1, 1.3]])
    return Subproblem(weight, np.array(fpga_seconds, float), np.full((3, 2, 1), 0.6))


def test_rounding_fills_fpgas_by_falling_fraction_then_lets_the_rest_move():
    fractions = np.array([[0, 0.1, 0.6, 0.3], [0, 0.1, 0.9, 0], [0, 0.8, 0, 0.2]])
    assert rounded(three_devices(np.ones((3, 2))), fractions).tolist() == [3, 2, 0]


def test_rounding_leaves_an_fpga_empty_if_it_is_slower_than_the_servers():
    fractions = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0.0]])
    assert rounded(three_devices([[1, 50]] * 3), fractions).tolist() == [0, 1, 2]


def test_heal_fills_fpgas_by_rising_time_and_ignores_congestion():
    assert heal(three_devices([[5, 6], [1, 2], [3, 4]])).tolist() == [0, 2, 3]
    assert heal(Subproblem.of_channels(np.array([[1, 1.1]] * 3))).tolist() == [0, 0, 0]


@given(SEEDS)
def test_rounding_anything_is_feasible_and_meets_theorem_7(seed):
    instance = tiny_env(seed, devices=6, servers=3).instance
    part = subproblems(instance)[2]
    choice = rounded(part, np.random.default_rng(seed).normal(size=(6, 5)))
    for fpga, capacity in enumerate(instance.fpga_capacity):
        assert (instance.fpga_demand[choice == 3 + fpga, fpga].sum(axis=0) <= capacity).all()
    rest = choice < 3
    least = least_shared(instance.flop[rest], instance.suitability[rest], instance.server_flops)
    assert (part.loads(choice) ** 2).sum() <= 2.62 * least


def small_processing(seed, **changes):
    env = make("accelerators", preset="small", **changes)
    env.reset(seed=seed)
    return subproblems(env.instance)[2]


@pytest.mark.parametrize("seed", range(2))
def test_the_sdp_by_blocks_equals_sdp_58_as_printed_and_the_qp_and_the_plain_bound(seed):
    part = small_processing(seed, n_devices=7)
    unit = part.seconds(part.first_plan())
    lifted = cp.Variable((22, 22), PSD=True)
    big_u, u = lifted[:-1, :-1], lifted[:-1, -1]
    p = np.zeros((21, 21))
    for server, weight in enumerate(part.weight.T):
        p[7 * server : 7 * server + 7, 7 * server : 7 * server + 7] = np.outer(weight, weight)
    printed = cp.Problem(
        cp.Minimize((cp.trace(p @ big_u) + part.fpga_seconds[:, 0] @ u[14:]) / unit),
        [
            u[:7] + u[7:14] + u[14:] == 1,
            part.fpga_share[:, 0].T @ u[14:] <= 1,
            cp.diag(big_u) <= u,
            lifted[-1, -1] == 1,
        ],
    )
    optimum = printed.solve(solver="SCS", eps=1e-7) * unit
    ours = solve_sdp(part, accuracy=1e-6)
    assert ours.optimum_s == pytest.approx(optimum, rel=1e-4)
    assert qpr(part)[1] == pytest.approx(optimum, rel=1e-4)
    assert least_seconds(part, whole_tasks=False) == pytest.approx(optimum, rel=1e-4)
    for mean, covariance in zip(ours.mean.T, ours.server_covariance, strict=False):
        assert np.linalg.eigvalsh(covariance).min() > -1e-4
        assert (np.diag(covariance) + mean**2 <= mean + 1e-4).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_lifted_qp_is_feasible_in_the_sdp_and_has_the_value_that_scs_finds(seed):
    part = subproblems(tiny_env(seed, devices=7, servers=3, decades=0.3).instance)[2]
    lifted, weight = lift_qp(part), np.nan_to_num(part.weight, posinf=0)
    value = (np.nan_to_num(part.fpga_seconds, posinf=0) * lifted.mean[:, 3:]).sum()
    for u, covariance, w in zip(lifted.mean.T, lifted.server_covariance, weight.T, strict=False):
        big_u = covariance + np.outer(u, u)
        assert np.linalg.eigvalsh(covariance).min() > -1e-12
        assert (np.diag(big_u) <= u + 1e-7).all()
        value += w @ big_u @ w
    assert value == pytest.approx(solve_sdp(part, accuracy=1e-6).optimum_s, rel=1e-4)
    assert lifted.fpga_variance.max() > 0.01


def test_sdprs_samples_never_hurt_and_sometimes_help():
    saved = []
    for seed in range(6):
        part = small_processing(seed, n_fpgas=3, n_devices=16)
        mean, sampled = (sdpr(part, n, 0, np.random.default_rng(0))[0] for n in (0, 20))
        saved.append(part.seconds(mean) - part.seconds(sampled))
    assert min(saved) >= 0
    assert max(saved) > 0


def test_sdpr_refuses_what_it_cannot_hold_in_memory():
    with pytest.raises(InputError, match="qpr has the same optimum"):
        play(make("accelerators", preset="large"), "fcgba+sdpr")


@pytest.mark.parametrize("decades", [0.3, 3, 8])
@pytest.mark.parametrize(
    "sizes",
    [{}, {"devices": 1}, {"aps": 1, "servers": 1, "fpgas": 0}, {"fpgas": 1, "resources": 1}],
)
def test_exact_equals_brute_force_and_all_run_at_any_size_and_scale(sizes, decades):
    for seed in range(2):
        env = tiny_env(seed, decades=decades, **sizes)
        communication, processing = (
            least_communication(env.instance),
            least_processing(env.instance),
        )
        exact = baselines.make("exact", env)
        metrics = play(env, exact)["metrics"]
        assert metrics["communication_s"] == pytest.approx(communication, rel=1e-6, abs=0)
        assert metrics["processing_s"] == pytest.approx(processing, rel=1e-6, abs=0)
        assert {key: value for key, value in exact.metrics().items() if value} == {
            "proven_optimal": 1
        }
        assert -score(env, "best-known", rounds=2) == pytest.approx(communication + processing)
        for name in ("cgba+sdpr", "fcgba+qpr", "heal", "mcmc", "greedy"):
            assert -score(env, name) >= (communication + processing) * (1 - 1e-9)


def test_exact_out_of_time_says_so_and_reports_its_gap():
    env = make("accelerators")
    exact = baselines.make("exact", env, seconds=1e-6)
    achieved = score(env, exact)
    assert exact.metrics()["proven_optimal"] == 0
    assert exact.metrics()["solver_gap"] == pytest.approx(1 - env.upper_bound() / achieved)
    assert exact.metrics()["fell_back_to_qpr"] == 1


def test_a_long_chain_finds_the_optimum_of_a_tiny_instance():
    env = tiny_env(1, decades=0.3)
    assert score(env, "mcmc", sweeps=500) == pytest.approx(score(env, "exact"))


def test_only_a_swap_gets_a_heavy_task_onto_a_full_fpga():
    # Evicting the light task would first raise the latency from 9 to 16.
    part = Subproblem(np.array([[1.0], [3.0]]), np.zeros((2, 1)), np.ones((2, 1, 1)))
    start, cold, rng = np.array([1, 0]), np.array([1e-3]), np.random.default_rng(0)
    assert anneal(part, start, cold, 100, 0.0, rng).tolist() == [1, 0]
    assert anneal(part, start, cold, 100, 0.5, rng).tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(4))
def test_repacking_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    saving, share = rng.uniform(1, 2, (7, 2)), rng.uniform(0.2, 0.6, (7, 2, 2))

    def saved(fpgas):
        on = np.array(fpgas)[:, None] == np.arange(2)
        return (saving * on).sum() * ((share * on[:, :, None]).sum(axis=0) <= 1).all()

    found = repack(saving, share, np.array([0, 1, *[NOWHERE] * 5]), 100_000, rng)
    assert saved(found) == max(map(saved, itertools.product((NOWHERE, 0, 1), repeat=7)))


def test_greedy_takes_the_best_reward_of_each_step():
    env = tiny_env(3, devices=5)
    play(env, "greedy")
    plan = env.decisions()
    for step in range(5):
        rewards = {}
        for action in itertools.product(range(2), range(2), range(4)):
            env.reset()
            for earlier in plan[:step]:
                env.step(earlier)
            rewards[action] = env.step(action)[1]
        assert rewards[plan[step]] == max(rewards.values())


def test_at_the_papers_size_cgba_is_near_the_bound_and_cgba_qpr_leads_heal():
    env = make("accelerators")
    for seed in range(3):
        metrics = play(env, "cgba+qpr", seed)["metrics"]
        ours = env.episode_return
        least = sum(map(least_seconds, subproblems(env.instance)[:2]))
        assert metrics["communication_s"] < 1.013 * least
        assert ours > score(env, "heal", seed)


def test_on_hard_best_known_is_near_the_bound_and_mcmc_leads_cgba_qpr():
    env = make("accelerators", preset="hard")
    best = score(env, "best-known", rounds=1)
    assert 1.025 * env.upper_bound() < best <= env.upper_bound()
    assert best > score(env, "lp-round")
    assert score(env, "mcmc") > score(env, "cgba+qpr")
