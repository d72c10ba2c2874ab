"""Queues' rules and bound, against hand calculation, conservation and brute force."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mecgym import InputError, baselines
from mecgym.envs.queues import IDLE, Decision
from tests.support import make, play, random_steps, score

FATES = ("in_time_share", "late_share", "dropped_share", "overflow_share", "queued_share")


def one_link(arrivals, service, limit=10, rate=2.0, device_buffer=100, vm_buffer=100):
    return {
        "device_type": [0],
        "arrival_mbit": np.reshape(arrivals, (-1, 1)),
        "service_mbit": np.reshape(service, (-1, 1, 1)),
        "delay_limit_slots": [limit],
        "device_buffer_mbit": [device_buffer],
        "vm_buffer_mbit": [[vm_buffer]],
        "channel_mbit": np.full((len(arrivals), 1, 1, 1), rate),
    }


def run(instance, sends, drops=(), vm_drops=()):
    env = make("queues", instance=instance)
    env.reset()
    rewards = []
    for send, drop, vm_drop in itertools.zip_longest(sends, drops, vm_drops, fillvalue=0):
        decision = Decision([0 if send else IDLE], [0], [send], [drop], [[vm_drop]])
        _, reward, _, _, info = env.step(env.full_view.encode(decision))
        rewards.append(reward)
    assert env.check() == pytest.approx(env.episode_return)
    return rewards, info["metrics"], env


def test_data_takes_three_slots_and_the_final_backlog_earns_nothing():
    # Slot 1 sends 2 of the 3 Mbit; slots 2 and 3 process 1.5 and 1 of them; 0.5 + 4 stay queued.
    rewards, metrics, _ = run(one_link([3, 0, 0, 4], [9, 9, 1.5, 1]), sends=[9] * 4)
    assert np.cumsum(rewards) == pytest.approx([0, 0, math.log(1 + 1.5 / 4), math.log(1 + 2.5 / 4)])
    assert metrics["worst_delay_slots"] == 4
    assert metrics["mean_delay_slots"] == pytest.approx((1.5 * 3 + 1 * 4) / 2.5)
    assert metrics["queued_share"] == pytest.approx(4.5 / 7)
    assert metrics["paper_utility"] == pytest.approx(math.log(1 + 7 / 4))


def test_late_data_is_finished_for_nothing_and_stale_data_expires():
    # Limit 3: slot 1 sends 2 of 5 Mbit, slot 2 finishes 1 in time, slot 3 finishes 1 late.
    instance = one_link([5, 0, 0, 0, 0], [1] * 5, limit=3)
    rewards, metrics, _ = run(instance, sends=[0, 2, 0, 2, 2])
    assert sum(rewards) == pytest.approx(math.log(1 + 1 / 5))
    assert metrics["expired_share"] == pytest.approx(3 / 5)
    assert metrics["late_share"] == pytest.approx(4 / 5)


def test_drops_take_the_oldest_data_and_count_what_really_left():
    instance = one_link([1, 1, 0, 0, 1], [0, 0, 0, 0, 9])
    _, metrics, env = run(instance, [0, 0, 0, 9, 0], drops=[7, 0, 1], vm_drops=[5])
    assert [float(d.drop_mbit[0]) for d in env.decisions()] == pytest.approx(
        [0, 0, 1, 0, 0], abs=1e-5
    )
    assert metrics["dropped_share"] == pytest.approx(1 / 3, abs=1e-5)
    assert metrics["worst_delay_slots"] == 4  # slot 1's data, not slot 0's


@pytest.mark.parametrize(
    "change",
    [{"channel": [1]}, {"channel": [-2]}, {"server": [1]}, {"drop_mbit": [np.nan]}, {"server": []}],
)
def test_a_malformed_decision_is_refused(change):
    view = make("queues", instance=one_link([1], [1])).full_view
    with pytest.raises(InputError, match="decision: "):
        view.encode(Decision([0], [0], [1], [0], [[0]])._replace(**change))


def test_full_buffers_overflow():
    instance = one_link([5, 0, 0], [0, 0, 0], device_buffer=4, vm_buffer=3)
    _, metrics, _ = run(instance, sends=[9] * 3)
    assert metrics["overflow_share"] == pytest.approx(2 / 5)
    assert metrics["dropped_share"] == 0


@pytest.mark.parametrize("buffer_mbit", [50, 1e9])
def test_a_baselines_actions_lie_in_the_space_at_any_buffer(buffer_mbit):
    env = make("queues", preset="small", device_buffer_mbit=buffer_mbit)
    policy = baselines.make("greedy", env)
    observation, info = env.reset(seed=0)
    policy.reset(seed=0)
    assert env.action_space.contains(policy(observation, info))


def test_a_vm_holds_any_number_of_pieces_in_order():
    n_slots = 400
    service = np.r_[np.zeros(40), np.full(30, 0.01), np.zeros(329), 9]
    instance = one_link(np.full(n_slots, 0.01), service, limit=200)
    _, metrics, _ = run(instance, sends=[9] * n_slots)
    # Thirty pieces early on; in the last slot, those that arrived in slots 200 to 397.
    assert metrics["in_time_share"] == pytest.approx((30 + 198) / n_slots)


@given(seed=st.integers(0, 10**6), view=st.sampled_from(["full", "compact"]))
def test_every_bit_is_accounted_for(seed, view):
    rng = np.random.default_rng(seed)
    sizes = dict(
        zip(
            ("n_devices", "n_types", "n_servers", "n_channels"),
            rng.integers(1, 5, 4).tolist(),
            strict=True,
        )
    )
    buffers = dict(
        zip(
            ("device_buffer_mbit", "vm_buffer_mbit"),
            rng.choice([0, 0.5, 3, 50], 2).tolist(),
            strict=True,
        )
    )
    limits = rng.integers(3, 12, 2).tolist()
    env = make(
        "queues",
        view,
        n_slots=25,
        service_mbit=(0, 0.6),
        delay_limit_slots=limits,
        **sizes,
        **buffers,
    )
    *_, (_, (*_, info)) = random_steps(env, seed)
    for metrics in (
        info["metrics"],
        play(env, "random", seed)["metrics"],
        play(env, "todg", seed)["metrics"],
    ):
        assert sum(metrics[fate] for fate in FATES) == pytest.approx(1)
    assert score(env, "greedy", seed) <= env.upper_bound() + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_no_schedule_passes_the_bound(seed):
    sizes = {"n_devices": 2, "n_types": 1, "n_servers": 1, "n_channels": 1, "n_slots": 6}
    env = make("queues", **sizes, service_mbit=(0, 1.5), delay_limit_slots=4)
    best = 0
    for senders in itertools.product([0, 1], repeat=4):
        for drop in (0, 50):
            env.reset(seed=seed)
            for sender in (0, *senders, 0):
                channel = np.where(np.arange(2) == sender, 0, IDLE)
                env.step(env.full_view.encode(Decision(channel, [0, 0], [9, 9], [drop] * 2, [[0]])))
            best = max(best, env.episode_return)
    assert 0.7 * env.upper_bound() < best <= env.upper_bound() + 1e-12


def test_the_bound_shares_a_vm_evenly_and_is_tight_on_one_link():
    instance = one_link([3, 0, 0, 4], [9, 9, 1.5, 1])
    assert run(instance, sends=[9] * 4)[2].upper_bound() == pytest.approx(math.log(1 + 2.5 / 4))
    three = instance | {
        "device_type": [0] * 3,
        "arrival_mbit": [[0.5, 5, 5]] + [[0] * 3] * 3,
        "device_buffer_mbit": [9] * 3,
        "channel_mbit": np.full((4, 3, 3, 1), 9),
    }
    env = make("queues", instance=three)
    env.reset()
    assert env.upper_bound() == pytest.approx(math.log(1 + 0.5 / 4) + 2 * math.log(1 + 1 / 4))


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_channels_are_uniform_with_the_stated_correlation(correlation):
    env = make("queues", n_slots=100, channel_correlation=correlation, channel_max_mbit=2)
    env.reset(seed=0)
    trace = np.array([capacity.ravel().copy() for capacity in env.instance.channels()])
    assert stats.kstest(trace[-1], "uniform", (0, 2)).pvalue > 0.01
    assert np.corrcoef(trace[:-1].ravel(), trace[1:].ravel())[0, 1] == pytest.approx(
        correlation, abs=0.01
    )
    assert np.corrcoef(trace[:, :-1].ravel(), trace[:, 1:].ravel())[0, 1] == pytest.approx(
        0, abs=0.02
    )


def test_a_stored_channel_seed_keeps_its_meaning():
    # Seed 0 counts from 0, so links 1 and 2 take SplitMix64's first two outputs for state 0.
    instance = one_link([1], [1]) | {"channel_mbit": None, "channel_seed": 0}
    env = make("queues", instance=instance | {"n_channels": 3, "channel_max_mbit": 2**24})
    assert env.reset()[0]["channel_mbit"].tolist() == [0, 0xE220A8, 0x6E789E]


def test_a_random_send_limit_caps_all_links_of_a_device_alike():
    sizes = {"n_slots": 40, "send_limit_mbit": 0.5}
    plain, capped = (make("queues", **sizes, send_limit_spread=share) for share in (0, 0.6))
    plain.reset(seed=0)
    score(capped, "todg", seed=0)
    links = np.array([capacity.copy() for capacity in plain.instance.channels()])
    # Of 60 links, one is all but certain to be above the limit.
    limits = capped.instance.channel_mbit.max(axis=(2, 3), keepdims=True)
    assert (capped.instance.channel_mbit == np.minimum(links, limits)).all()
    assert stats.kstest(limits.ravel(), "uniform", (0.2, 0.3)).pvalue > 0.01


def test_bursts_keep_the_mean_rate_and_have_the_stated_length():
    env = make("queues", preset="hard", n_slots=4000)
    env.reset(seed=0)
    arrivals = env.instance.arrival_mbit
    assert [arrivals[:, kind::3].mean() for kind in range(3)] == pytest.approx(
        [0.9, 0.5, 0.2], rel=0.05
    )
    on = arrivals > 0
    assert on.sum() / (on[1:] & ~on[:-1]).sum() == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"device_type": [1]}, "device_type: names type 1"),
        ({"channel_mbit": None}, "n_channels: is missing"),
        ({"channel_seed": 3}, "channel_seed: would have no effect"),
        ({"channel_max_mbit": 1}, "channel_max_mbit: is below"),
        ({"arrival_max_mbit": [0.5]}, "arrival_max_mbit: is below"),
        ({"delay_limit_slots": [2]}, "at least 3"),
    ],
)
def test_keys_that_disagree_are_refused(change, fault):
    with pytest.raises(InputError, match=fault):
        make("queues", instance=one_link([1], [1]) | change)
