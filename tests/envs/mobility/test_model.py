import copy
import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mecgym import CheckError, InputError, baselines
from mecgym.envs.mobility import LOCAL, Decision
from mecgym.envs.mobility.dynamics import REFUSED
from tests.envs.mobility.tiny import BY_HAND, every_instance, fits, random_document, started
from tests.support import make, play, score

seeds = st.integers(0, 10**6)
# Job 0 uploads in slots 0-1, runs on half of the server in 2-7, is forwarded in 8, and downloads
# from AP 1 in 9-10. Job 1 uploads in 2, runs beside it in 3-8, and downloads from AP 0 in 9.
FIRST, SECOND = Decision(0, 2, 0, 0, 0, 2, 9), Decision(0, 0, 0, 0, 2, 3, 9)


def step(env, decision):
    return env.step(env.full_view.encode(decision))


def test_an_episode_worked_by_hand():
    env = started(BY_HAND)
    obs, reward, *_ = step(env, FIRST)
    assert reward == pytest.approx(0.05 - 2 * 0.002 - 1 * 0.002)
    busy = [np.flatnonzero(machine).tolist() for machine in env.unflatten(obs)["booked"]]
    assert busy == [[0, 1], [], [], [9, 10], [2, 3, 4, 5, 6, 7]]
    _, reward, terminated, _, info = step(env, SECOND)
    assert (reward, terminated) == (pytest.approx(0.03 - 2 * 0.001 - 1 * 0.001), True)
    assert env.check() == pytest.approx(0.071)
    # On the whole server, job 0 would be done in time to download from AP 0, in one slot.
    assert env.upper_bound() == pytest.approx(0.072)
    assert info["metrics"] == pytest.approx(
        {
            "offloaded_ratio": 1,
            "saved_ratio": 0.071 / 0.08,
            "mean_server_share": 0.5,
            "ring_change_ratio": 0.5,
            # Uploads of 2 slots in at most 4, and of 1 in at most 7, over two APs.
            "ap_utilisation": (2 / 4 + 1 / 7) / 2,
            # Three slots of the whole server, in at most 11 and at most 10.
            "server_utilisation": 3 / 11 + 3 / 10,
        }
    )


def test_the_doc_page_shows_the_hand_worked_file():
    page = (Path(__file__).parents[3] / "docs/reference/mobility.md").read_text("utf-8")
    shown = json.loads(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    assert shown == {"format": 1, "env": "mobility", **BY_HAND}


@pytest.mark.parametrize(
    ("first", "second", "fault"),
    [
        ({}, {"upload_window": 1}, "has no window 1"),
        ({"upload_start": 3, "processing_start": 5, "download_start": 12}, {}, r"\(3\)"),
        ({"processing_start": 1}, {}, r"\(4\)"),
        ({"download_start": 8}, {}, r"\(5\)"),
        ({"download_window": 1}, {}, r"\(6\)"),
        ({"download_start": 15}, {}, r"\(7\)"),
        ({}, {"upload_start": 1}, "uplink 0 holds 2 of 1 in slot 1"),
        ({}, {"option": 1}, "server 0 holds 3 of 2"),
    ],
)
def test_environment_and_checker_refuse_a_slip_of_one_slot_or_unit(first, second, fault):
    env, decisions = started(BY_HAND), [FIRST._replace(**first), SECOND._replace(**second)]
    *_, (*_, info) = (step(env, decision) for decision in decisions)
    assert info["invalid_actions"] == env.decisions().count(LOCAL) == 1
    with pytest.raises(CheckError, match=fault):
        env.check(decisions)


def test_two_downloads_cannot_share_a_downlink():
    env = started(BY_HAND | {"coverage": [[[0, 0, 0, 15]]] * 2})
    decisions = [FIRST._replace(download_window=0), SECOND]
    assert [step(env, decision)[-1]["invalid_actions"] for decision in decisions] == [0, 1]
    with pytest.raises(CheckError, match="downlink 0 holds 2"):
        env.check(decisions)


@given(seeds)
def test_the_full_action_is_carried_out_just_when_it_is_a_schedule_instance_that_fits(seed):
    env, rng, load = started(random_document(seed)), np.random.default_rng(seed), Counter()
    listed, sizes = every_instance(env.instance), env.action_space.nvec
    for job in range(env.instance.n_jobs):
        valid = {one.decision: one for one in listed if one.job == job and fits(one, load)}
        masks = np.split(env.action_masks(), np.cumsum(sizes)[:-1])
        actions = [env.full_view.encode(decision) for decision in valid]
        assert all(mask[entry] for a in actions for mask, entry in zip(masks, a, strict=True))
        for action in rng.permutation(actions)[:6]:
            action[rng.integers(7)] += rng.integers(-1, 2)
            near = np.clip(action, 0, sizes - 1)
            decision = Decision(*env.full_view.decode(near[None])[0].tolist())
            reward = copy.deepcopy(env).step(near)[1]
            assert reward == pytest.approx(valid[decision].saving_j if decision in valid else 0)
        chosen = list(valid)[rng.integers(len(valid))] if valid else LOCAL
        assert step(env, chosen)[-1]["invalid_actions"] == 0
        load.update(valid[chosen].usage if valid else {})


@given(seeds)
def test_the_twin_offers_only_what_fits_and_always_the_largest_saving(seed):
    env, rng = started(random_document(seed, n_jobs=5), "compact"), np.random.default_rng(seed)
    listed, load, local = every_instance(env.instance), Counter(), env.action_space.n - 1
    for job in range(5):
        valid = {one.decision: one for one in listed if one.job == job and fits(one, load)}
        decoded = [env.view.decode(np.array([action]))[0] for action in range(local)]
        allowed = np.flatnonzero(env.action_masks()[:-1])
        assert [action for action in range(local) if decoded[action][0] != REFUSED] == list(allowed)
        offered = [valid[Decision(*decoded[action])] for action in allowed]
        assert len({one.decision for one in offered}) == len(offered)
        best = max([0.0] + [one.saving_j for one in valid.values()])
        assert max([0.0] + [one.saving_j for one in offered]) == pytest.approx(best)
        pick = rng.integers(len(offered) + 1)
        env.step([*allowed, local][pick])
        load.update(offered[pick].usage if pick < len(offered) else {})


def test_the_observation_shows_every_job_of_the_slot_from_now():
    env = started(BY_HAND | {"release": [2, 2]})
    seen = env.unflatten(env.full_observation()[0])
    assert (seen["now"], seen["waiting"], seen["lifetime"].tolist()) == (2, 2, [14, 10])
    assert seen["windows"][0].tolist() == [[0, 0, 1, 2, 1], [0, 2, 5, 4, 1], [1, 6, 13, 4, 2]]
    seen = env.unflatten(step(env, LOCAL)[0])
    assert (seen["job"], seen["waiting"], seen["local_j"].tolist()) == (1, 1, [0.03, 0])


@pytest.mark.parametrize(
    "change",
    [
        {"server_units": [0], "option_units": [[0, 0]]},
        {"coverage": [[[-1, -1, -1, -1]]] * 2},
        {"deadline": [0, 0]},
        {"local_j": [0, 0]},
        {"input_mb": [1e9, 1e9], "uplink_mb_per_s": [[1e-9] * 2] * 2},
        {"backhaul_ms_per_mb": [[1e9], [1e9]]},
        {"processing_slots": [[[10**9, 0]]]},
    ],
)
def test_nothing_is_saved_where_offloading_is_hopeless(change):
    env = make("mobility", "compact", instance=BY_HAND | change, render_mode="rgb_array")
    assert {score(env, name) for name in baselines.names(env)} == {env.upper_bound()} == {0}
    assert env.reset()[0] in env.observation_space


def test_one_job_and_a_file_without_a_map_run_and_render():
    env = make("mobility", preset="small", n_jobs=1, n_aps=1, n_servers=1, render_mode="rgb_array")
    assert score(env, "lbs") == pytest.approx(env.upper_bound())
    mapless = make("mobility", instance=BY_HAND, render_mode="rgb_array")
    play(mapless, "lbs")
    assert min(env.render().std(), mapless.render().std()) > 10


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"release": [1, 0]}, r"release\[1\]: .*order of release"),
        ({"release": [0, 12]}, r"deadline\[1\]: is before"),
        ({"release": [0, 3], "release_slots": 3}, "release_slots: must be above"),
        ({"profile": [0, 1]}, r"profile\[1\]"),
        ({"coverage": [[[2, 0, 0, 1]]] * 2}, r"coverage\[0\]\[0\]: APs run from 0 to 1"),
        ({"coverage": [[[0, 2, 0, 1]]] * 2}, "rings run from 0 to 1"),
        ({"coverage": [[[0, -1, 0, 1]]] * 2}, "rings run from 0 to 1"),
        ({"coverage": [[[0, 0, 2, 1]]] * 2}, "ends before it starts"),
        ({"coverage": [[[0, 0, 1]]] * 2}, "each window is"),
        ({"option_units": [[1, 3]]}, r"option_units\[0\]\[1\]"),
        ({"ap_xy_m": [[0, 0, 0]] * 2}, "ap_xy_m: a point is"),
    ],
)
def test_keys_that_contradict_each_other_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        started(BY_HAND | change)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"n_jobs": 10**6, "n_servers": 2000}, "above the limit"),
        ({"n_aps": 2000, "job_scale": 100}, "above the limit"),
        ({"speed_m_per_s": 1e9}, "speed_m_per_s"),
    ],
)
def test_huge_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        make("mobility", **settings)
