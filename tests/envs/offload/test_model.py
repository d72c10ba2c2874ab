"""Offload's rules, worked out by hand and set against the checker's own simulation."""

import dataclasses

import gymnasium as gym
import numpy as np
import pytest

import mecgym
from mecgym import InputError, baselines
from mecgym.envs.offload import checker
from tests.envs.offload import cases
from tests.envs.offload.tiny import by_hand, delays, random_env
from tests.support import assert_same, make, random_steps, score


def test_a_processor_holds_tasks_in_turn_for_whole_slots():
    assert delays(by_hand([[2.1], [1], [0], [0], [0], [1]]), [0, 0, 0]) == [3, 3, 1]


def test_the_radio_and_the_processor_work_side_by_side():
    # The second uploads in slots 1 and 2, and is served in slot 3. The third waits for the radio.
    assert delays(by_hand([[4], [2], [1]]), [0, 1, 1]) == [4, 3, 3]


def test_a_server_shares_equally_and_wastes_what_a_finishing_task_leaves():
    # In slot 1 each gets 1 Mbit. Reusing the first one's spare half would finish the second.
    env = by_hand([[0.5, 1.5]], link_mbps=[9, 9])
    assert delays(env, [1, 1]) == [2, 3]


def test_a_device_has_one_queue_at_a_server():
    # The second task joins in slot 2, waits through slot 3, and takes no share meanwhile.
    assert delays(by_hand([[6], [2]], link_mbps=[9]), [1, 1]) == [4, 4]


def test_a_dropped_task_frees_its_place_for_the_next_slot():
    env = by_hand([[9], [0], [2]], deadline_slots=3)
    assert delays(env, [0, 0]) == [None, 3]
    assert env.episode_return == -23


@pytest.mark.parametrize(("size_mbit", "other"), [(3, 3), (4, 2)])
def test_an_upload_that_ends_in_its_last_slot_still_takes_a_share(size_mbit, other):
    env = by_hand([[size_mbit, 0], [0, 0], [0, 2]], link_mbps=[1, 9], deadline_slots=3)
    assert delays(env, [1, 1]) == [None, other]


def test_backhaul_and_outages_delay_a_task_while_its_deadline_runs():
    sizes = [[1], [0], [0], [0], [0]]
    assert delays(by_hand(sizes, backhaul_slots=[2]), [1]) == [4]
    assert delays(by_hand(sizes, server_up=[[1], [0], [0], [0], [1]]), [1]) == [5]
    assert delays(by_hand(sizes, server_up=[[1], [0], [0], [0], [0]]), [1]) == [None]


def test_an_upload_keeps_the_rate_of_its_arrival_slot():
    assert delays(by_hand([[2], [0], [0]], rate_mbps=[[[1]], [[0]], [[0]]]), [1]) == [3]


def test_a_server_out_of_reach_falls_back_to_local():
    env = by_hand([[4]], server_ghz=[9, 9], rate_mbps=[[[0, 9]]])
    assert delays(env, [1]) == [4]
    assert env.dynamics.progress.invalid_actions[0] == 1


def test_the_three_weights_apply_to_delay_drops_and_energy():
    weights = {"delay_weight": 3, "drop_cost": 7, "energy_weight": 10, "deadline_slots": 4}
    env = by_hand([[2, 9, 2]], server_ghz=[1], **weights)
    assert delays(env, [0, 0, 1]) == [2, None, 4]
    joules = 2 * 2 + 4 * 2 + (2 * 2.3 + 2 * 0.1)
    assert env.episode_return == pytest.approx(-(3 * 6 + 7 + 10 * joules))
    expected = {"energy_j": joules, "dropped_share": 1 / 3, "mean_delay_s": 3}
    assert {key: env.dynamics.metrics(0)[key] for key in expected} == pytest.approx(expected)


def test_every_task_ends_as_in_the_checker():
    n_dropped = 0
    for seed in range(150):
        env = random_env(seed, n_tasks=24, n_slots=10, n_devices=4)
        list(random_steps(env, seed))
        expected = checker.outcomes(env.config, env.instance, env.decisions())
        entries = env.dynamics.placed(0)[1]
        assert entries[["ends", "drops"]].tolist() == [(t.ended_in, t.dropped) for t in expected]
        assert entries["energy_j"] == pytest.approx([task.energy_j for task in expected])
        n_dropped += entries["drops"].sum()
    assert 500 < n_dropped < 3000


def test_a_step_pays_for_what_would_follow_if_no_more_tasks_came():
    env = make("offload", **cases.OVERLOAD)
    paid = np.cumsum([step[1] for _, step in random_steps(env)])
    order = np.cumsum(env.instance.size_mbit > 0).reshape(env.instance.size_mbit.shape)
    for made, total in enumerate(paid, 1):
        cut = dataclasses.replace(env.instance, size_mbit=env.instance.size_mbit * (order <= made))
        assert total == pytest.approx(checker.check(env.config, cut, env.decisions()[:made]))


def test_a_late_reward_comes_when_the_task_has_ended():
    env = by_hand([[2], [5], [1], [1]], reward="late")
    env.reset(seed=0)
    assert [env.step(0)[1] for _ in range(4)] == [0, -2, 0, -(6 + 6 + 6)]


@pytest.mark.parametrize("view", ["full", "plain"])
@pytest.mark.parametrize("reward", ["prompt", "late"])
def test_costs_make_up_each_reward_and_sum_to_the_totals(view, reward):
    env = make("offload", view, reward=reward, **cases.OVERLOAD)
    steps = [step for _, step in random_steps(env)]
    costs = np.array(
        [[step[-1]["costs"][k] for k in ("delay", "energy", "drops")] for step in steps]
    )
    assert -costs @ [1, 2, 20] == pytest.approx([step[1] for step in steps])
    tasks = checker.outcomes(env.config, env.instance, env.decisions())
    totals = [[(t.ended_in - t.slot + 1) * (not t.dropped), t.energy_j, t.dropped] for t in tasks]
    assert costs.sum(axis=0) == pytest.approx(np.sum(totals, axis=0))
    assert env.reset()[1]["costs"] == {"delay": 0, "energy": 0, "drops": 0}


def test_a_policy_sees_an_outage_only_once_it_has_begun():
    sizes, up = [[2, 3]] * 6, np.ones((6, 1), int)
    envs = [
        by_hand(sizes, "plain", server_up=up),
        by_hand(sizes, "plain", server_up=up * (np.arange(6) < 4)[:, None]),
    ]
    seen = [[env.reset(seed=0)[0], *(env.step(1)[0] for _ in range(8))] for env in envs]
    assert_same(seen[0][:8], seen[1][:8])
    up = envs[0].view.row_features.index("up")
    assert [envs[0].unflatten(own[8])["rows"][1, up] for own in seen] == [1, 0]


def test_the_observation_foretells_a_lone_tasks_outcome():
    env = by_hand([[3]], link_mbps=[3], energy_weight=1, deadline_slots=5)
    seen = env.unflatten(env.reset(seed=0)[0])
    # Local: 3 slots and 6 J. Sent: a slot's upload and 1.5 slots' work, so 3 slots and 2.5 J.
    assert seen["delay"] == pytest.approx([3 / 5, 2.5 / 5])
    assert seen["energy"] == pytest.approx(np.array([6, 2.5]) / (5 * 2.3))
    telling = 0.3 * (20 + 5 * 2.3) / 4
    assert seen["cost"] == pytest.approx([2 * 3.5 / (3.5 + telling) - 1, -1], abs=1e-6)


def test_harm_is_the_share_of_a_slot_that_others_lose_times_what_that_costs_them():
    # The first task ends in its last slot, so a slot more would cost it 20 in place of 2.
    env = by_hand([[2, 1]], "plain", link_mbps=[9, 9], deadline_slots=2)
    env.reset(seed=0)
    harm = env.unflatten(env.step(1)[0])["rows"][:, env.view.row_features.index("harm")]
    assert harm == pytest.approx([0, 9 / (9 + 20 / 4)])


def test_the_observation_does_not_grow_with_the_devices():
    assert len({make("offload", n_devices=n).observation_space.shape for n in (1, 50, 400)}) == 1


def test_a_seed_gives_the_same_tasks_under_any_deadline_motion_or_outages():
    changes = [{}, {"deadline_slots": 30}, {"speed_m_per_s": 9}, {"outage_share": 0.5}]
    first, *others = (make("offload", **one).scenario.instance_of(3).size_mbit for one in changes)
    assert_same(others, [first] * 3)


@pytest.mark.parametrize("probability", [0.1, 0.3, 0.8])
def test_bursts_keep_the_mean_rate(probability):
    env = make("offload", preset="hard", n_slots=2000, arrival_probability=probability)
    assert (env.scenario.sample.size_mbit > 0).mean() == pytest.approx(probability, rel=0.03)


def test_no_task_at_all_scores_nothing_and_has_no_mean():
    env = gym.make("mecgym/Offload-v0", preset="small", arrival_probability=0)
    env.reset(seed=0)
    _, reward, terminated, _, info = env.step(1)
    assert (reward, terminated, info["metrics"]) == (0, True, {"energy_j": 0})
    policies = {name: baselines.make(name, env) for name in ("price", "best-known", "nearest")}
    report = mecgym.evaluate(env, policies, episodes=2)
    assert [one.mean for one in report.policies.values()] == [0, 0, 0]
    assert "nan" not in str(report)


@pytest.mark.parametrize(
    "keys", [{"link_mbps": 0}, {"outage_share": 1}, {"speed_m_per_s": 1, "reach_m": 1}]
)
def test_without_a_server_to_use_greedy_is_local(keys):
    env = make("offload", preset="small", **keys)
    assert score(env, "greedy") == score(env, "local")
    assert env.episode_return <= env.upper_bound() < 0


def test_with_all_servers_down_every_sent_task_is_dropped():
    env = make("offload", preset="small", outage_share=1)
    assert score(env, "offload") == -20 * env.instance.n_tasks


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"n_servers": 2, "server_ghz": [1, 2, 3]}, "server_ghz: lists 3 speeds"),
        ({"reach_m": 100}, "reach_m would have no effect"),
        ({"instance": {"size_mbit": [[1]], "device_ghz": [1], "server_ghz": [1]}}, "rate_mbps"),
    ],
)
def test_what_would_be_passed_over_is_refused(keys, fault):
    with pytest.raises(InputError, match=fault):
        make("offload", **keys)
