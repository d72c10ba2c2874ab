"""A delay limit for each device, by hand and against brute force."""

import math

import numpy as np
import pytest

from mecgym import InputError, baselines
from mecgym.envs.queues import IDLE, Decision
from mecgym.wrappers.multiagent import parallel_env
from tests.envs.queues.exhaustive import optimum, tiny
from tests.support import assert_same, make, play, random_steps, score

# Two devices share a VM that processes 1 Mbit a slot. Each has 2 Mbit in slot 0.
ONE_VM = {
    "device_type": [0, 0],
    "arrival_mbit": [[2, 2]] + [[0, 0]] * 5,
    "service_mbit": np.ones((6, 1, 1)),
    "delay_limit_slots": [6],
    "device_delay_limit_slots": [3, 6],
    "device_buffer_mbit": [9, 9],
    "vm_buffer_mbit": [[9]],
    "channel_mbit": np.full((6, 2, 2, 1), 2),
}


def test_a_vm_judges_each_piece_by_its_own_devices_limit():
    # Both send in slot 1. Device 0's data has delays of 3 and 4, and device 1's of 5 and 6.
    env = make("queues", instance=ONE_VM, reward="prompt")
    env.reset()
    both = env.full_view.encode(Decision([0, 1], [0, 0], [2, 2], [0, 0], [[0]]))
    rewards = [env.step(both)[1] for _ in range(6)]
    earned = math.log(1 + 1 / 6) + math.log(1 + 2 / 6)
    assert rewards == pytest.approx([0, earned, 0, 0, 0, 0])
    assert env.check() == pytest.approx(earned)
    assert env.records()[["served_mbit", "late_mbit"]].to_numpy().tolist() == [[1, 1], [2, 0]]


def test_data_expires_on_each_device_at_its_own_limit():
    env = make("queues", instance=ONE_VM)
    assert env.reset()[0]["device_delay_limit_slots"].tolist() == [3, 6]
    idle = env.full_view.encode(Decision([IDLE] * 2, [0, 0], [0, 0], [0, 0], [[0]]))
    backlogs = [env.step(idle)[0]["device_backlog_mbit"].tolist() for _ in range(6)]
    assert backlogs == [[2, 2]] * 2 + [[0, 2]] * 3 + [[0, 0]]


def test_a_teams_agent_sees_its_own_limit():
    pytest.importorskip("pettingzoo")
    seen = parallel_env("queues", instance=ONE_VM).reset()[0]
    assert [own["delay_limit_slots"].item() for own in seen.values()] == [3, 6]


def test_the_bound_and_best_known_against_brute_force():
    own = {"delay_limit_slots": [7, 7], "device_delay_limit_slots": [3, 5]}
    env = make("queues", instance=tiny(0) | own)
    achieved, best = score(env, "best-known", hot=0.2), optimum(env.instance)
    assert achieved == pytest.approx(best, rel=1e-4)
    assert best - 1e-9 <= env.upper_bound() < 1.25 * best


@pytest.mark.parametrize("view", ["full", "plain"])
def test_devices_that_are_alone_in_their_types_play_as_under_limits_by_type(view):
    by_type = tiny(1, n_slots=20)
    own = by_type | {"delay_limit_slots": [5, 5], "device_delay_limit_slots": [4, 5]}
    first, second = (make("queues", view, instance=instance) for instance in (by_type, own))
    if view == "plain":
        assert_same(list(random_steps(first)), list(random_steps(second)))
        return
    for name in ("todg", "todg-tuned", "sca", "greedy", "price"):
        assert score(first, name) == score(second, name), name


def test_the_compact_view_shows_and_keeps_to_each_devices_limit():
    env = make("queues", "compact", instance=ONE_VM)
    env.reset()
    wait = np.array([0, -1, 1] * 2, np.float32)  # no pressure, and all the patience
    rows = env.unflatten(env.step(wait)[0])["rows"]
    assert rows[:, env.view.row_features.index("head_age")] == pytest.approx([1 / 3, 1 / 6])
    env.step(wait)
    assert env.decisions()[1].drop_mbit.tolist() == [2, 0]


def test_todg_keeps_theorem_1_with_unequal_limits_on_one_vm():
    env = make("queues", n_devices=4, n_types=1, n_slots=300, device_delay_limit_slots=[40, 200])
    policy = baselines.make("todg", env, server_share=0.5)
    metrics = play(env, policy)["metrics"]
    # The VMs may take 20 slots, which leaves the devices 20 and 180: Eqs. (27) and (28).
    assert policy.controls.vm_zeta == pytest.approx(np.full((3, 1), 2 * 50 / 20))
    assert policy.controls.device_zeta == pytest.approx([2 * 50 / 20, 2 * 50 / 180] * 2)
    assert metrics["late_share"] == metrics["overflow_share"] == 0 < metrics["in_time_share"]


def test_a_types_limit_is_the_longest_of_its_devices():
    env = make("queues", preset="small", device_delay_limit_slots=[4, 90, 7, 12])
    assert env.scenario.sample.device_delay_limit_slots.tolist() == [4, 90, 7, 12, 4, 90]
    assert env.scenario.sample.delay_limit_slots.tolist() == [12, 90, 90]
    with pytest.raises(InputError, match=r"device_delay_limit_slots\[1\]: is above its type's"):
        make("queues", instance=ONE_VM | {"delay_limit_slots": [5]})
