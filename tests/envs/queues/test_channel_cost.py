"""The bound's limit on the channels' worth, against hand calculation and brute force."""

import itertools

import numpy as np
import pytest

from mecgym.envs.queues import channel_cost
from mecgym.envs.queues.bound import channel_costs
from tests.envs.queues.exhaustive import optimum, tiny
from tests.support import make


def started(instance):
    env = make("queues", instance=instance)
    env.reset()
    return env


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_a_little_above_the_optimum(seed):
    env = started(tiny(seed))
    best = optimum(env.instance)
    assert best - 1e-9 <= env.upper_bound() < 1.25 * best


def sent_and_taken_up(instance, device, choices, rates, worth):
    """Of one schedule: a channel or None for each slot from the second on."""
    waiting, sent, taken_up = instance.arrival_mbit[:, device].copy(), 0.0, 0.0
    limit = instance.delay_limit_slots[instance.device_type[device]]
    for slot, channel in enumerate(choices, start=1):
        if channel is not None:
            room, taken_up = rates[slot, device, channel], taken_up + worth[slot, channel]
            for arrival in range(max(slot + 2 - limit, 0), slot):
                piece = min(room, waiting[arrival])
                waiting[arrival], room, sent = waiting[arrival] - piece, room - piece, sent + piece
    return sent, taken_up


@pytest.mark.parametrize("seed", range(6))
def test_a_devices_surplus_is_that_of_its_best_schedule(seed):
    instance = started(tiny(seed, n_channels=2, n_slots=8)).instance
    rates = instance.channel_mbit[..., 0].copy()
    for slot, (device, limit) in itertools.product(range(8), enumerate([4, 5])):
        fresh = instance.arrival_mbit[max(slot + 2 - limit, 0) : slot, device].sum()
        rates[slot, device] = rates[slot, device].clip(max=fresh)
    worth = rates.max(axis=1)
    surplus, total = channel_costs(instance, instance.arrival_mbit)
    assert total == pytest.approx(worth[1:-1].sum())
    for device in range(2):
        schedules = itertools.product([None, 0, 1], repeat=6)
        sent, taken_up = np.array(
            [sent_and_taken_up(instance, device, one, rates, worth) for one in schedules]
        ).T
        best = (sent - channel_cost.RENTS[:, None] * taken_up).max(axis=1)
        assert (best - 1e-12 <= surplus[device]).all()
        assert surplus[device] == pytest.approx(best, abs=0.005)


def test_a_send_that_is_not_full_still_takes_up_its_channel():
    # Data must leave at once, and one device has 1 Mbit a slot, nine have 0.9. Each slot's best
    # matching carries 1, but whoever shares the channel out evenly carries less.
    n_slots = 12
    env = started(
        {
            "device_type": [0] * 10,
            "arrival_mbit": [[1] + [0.9] * 9] * n_slots,
            "service_mbit": [[[9]]] * n_slots,
            "delay_limit_slots": [3],
            "device_buffer_mbit": [9] * 10,
            "vm_buffer_mbit": [[9]],
            "channel_mbit": np.ones((n_slots, 10, 1, 1)),
        }
    )
    first = np.arange(11)  # the first device's slots; the others share the rest evenly
    best = (np.log1p(first / n_slots) + 9 * np.log1p(0.1 * (10 - first) / n_slots)).max()
    assert best <= env.upper_bound() < 0.97 * 10 * np.log1p(1 / n_slots)
