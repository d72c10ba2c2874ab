"""One band for uploads and downloads, by hand and against brute force."""

import itertools

import numpy as np
import pytest

from mecgym import InputError, baselines
from mecgym.baselines.accelerators.cgba import cgba
from mecgym.baselines.accelerators.fcgba import fcgba_on_one_band
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import subproblems
from tests.envs.accelerators.brute import tiny
from tests.envs.accelerators.test_model import BY_HAND
from tests.support import make, play, score

# Alone, the uploads take 4, 16 and 1 s on AP 0, and the downloads 1, 1 and 9 s.
SHARED = BY_HAND | {"uplink_hz": [1, 1], "downlink_hz": [1, 1], "shared_band": 1}


def tiny_env(seed, view="full", **sizes):
    env = make("accelerators", view, instance=tiny(seed, fpgas=0, **sizes) | {"shared_band": 1})
    env.reset()
    return env


def latencies(instance, pairs):
    """Of the first devices, given each one's uplink and downlink AP."""
    roots = np.zeros((len(pairs), instance.n_aps))
    for device, (up, down) in enumerate(pairs):
        efficiency = instance.efficiency[device]
        roots[device, up] += (instance.upload_bits[device] / efficiency[up]) ** 0.5 / (
            instance.uplink_hz[up] ** 0.5
        )
        roots[device, down] += (instance.download_bits[device] / efficiency[down]) ** 0.5 / (
            instance.downlink_hz[down] ** 0.5
        )
    return roots @ roots.sum(axis=0)


def pairs_of(instance, device):
    return list(itertools.product(np.flatnonzero(instance.efficiency[device]), repeat=2))


def test_latencies_by_hand():
    env = make("accelerators", instance=SHARED)
    env.reset()
    # Device 0's transfers split AP 0's band 2:1, and so take 4 ÷ ⅔ + 1 ÷ ⅓ s. Its task takes 9.
    obs, reward, *_ = env.step([0, 0, 0])
    assert reward == pytest.approx(-(6 + 3) - 9)
    assert obs["uplink_load"].tolist() == obs["downlink_load"].tolist() == [3, 0]
    env.step([0, 0, 0])
    env.step([0, 1, 1])
    # AP 0 is split 2:1:4:1:1, and device 2's download has AP 1 to itself.
    expected = [[18, 9], [36, 9], [9, 9]]
    np.testing.assert_allclose(env.records()[["uplink_s", "downlink_s"]], expected)
    np.testing.assert_allclose(env.dynamics.device_seconds(0)[:, :2], expected)
    assert env.episode_return == pytest.approx(-90 - 16.25) == env.check()


@pytest.mark.parametrize(("seed", "decades"), [(0, 0.3), (1, 0.3), (2, 1), (3, 6)])
def test_the_solvers_the_bound_and_the_theorems_against_brute_force(seed, decades):
    env = tiny_env(seed, decades=decades)
    plans = itertools.product(*(pairs_of(env.instance, device) for device in range(4)))
    least = min(latencies(env.instance, plan).sum() for plan in plans)
    assert 0 < least_seconds(subproblems(env.instance)[0]) <= least * (1 + 1e-9)
    ratios = {"exact": 1, "best-known": 1, "cgba+qpr": 2.62, "fcgba+qpr": (3**0.5 + 1) ** 2}
    for name, ratio in ratios.items():
        assert 1 - 1e-9 <= play(env, name)["metrics"]["communication_s"] / least <= ratio + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_cgba_fcgba_and_greedy_choose_among_all_pairs(seed):
    env = tiny_env(seed, devices=6, aps=3, decades=0.3)
    instance = env.instance
    weights = instance.split(instance.weights()[0])[:2]
    *_, last = cgba(*weights, 0.0, np.random.default_rng(seed), shared_band=True)
    settled, in_turn = np.transpose(last).tolist(), np.transpose(fcgba_on_one_band(*weights))
    score(env, baselines.make("greedy", env))
    greedy = [decision[:2] for decision in env.decisions()]
    for device in range(6):
        pairs, before, after = pairs_of(instance, device), settled[:device], settled[device + 1 :]
        moved = [latencies(instance, [*before, pair, *after])[device] for pair in pairs]
        assert latencies(instance, settled)[device] == pytest.approx(min(moved))
        own = [latencies(instance, [*in_turn[:device], pair])[-1] for pair in pairs]
        assert latencies(instance, in_turn[: device + 1])[-1] == pytest.approx(min(own))
        totals = [latencies(instance, [*greedy[:device], pair]).sum() for pair in pairs]
        assert latencies(instance, greedy[: device + 1]).sum() == pytest.approx(min(totals))


def test_the_views_count_a_devices_own_upload_against_its_download():
    # On either AP the download adds 1 s alone, and 3² − 2² = 5 s beside the upload.
    instance = SHARED | {"efficiency": np.full((3, 2), 2)}
    plain, compact = (
        make("accelerators", view, instance=instance) for view in ("plain", "compact")
    )
    plain.reset()
    rows = plain.unflatten(plain.step(0)[0])["rows"]
    assert rows[:, plain.view.row_features.index("cost")] == pytest.approx([(5 - 1) / (5 + 1), 0])
    rows = compact.unflatten(compact.reset()[0])["rows"][::4]
    for feature in ("downlink_regret", "downlink_regret_now"):
        regrets = rows[:, compact.view.row_features.index(feature)]
        assert np.sign(regrets).tolist() == [1, 0, 0, 1]


def test_the_band_is_both_bands_together_and_is_shared_in_every_episode_or_none():
    apart, shared = (make("accelerators", shared_band=on).scenario.sample for on in (False, True))
    assert (shared.uplink_hz == apart.uplink_hz + apart.downlink_hz).all()
    assert (shared.downlink_hz == shared.uplink_hz).all()
    assert (shared.efficiency == apart.efficiency).all()
    episodes = iter([apart, shared])
    with pytest.raises(InputError, match="shared_band: must be the same in every episode"):
        make("accelerators", generator=lambda rng: next(episodes)).reset(seed=0)
