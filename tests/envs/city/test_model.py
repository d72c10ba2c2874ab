"""City's rules: cases worked out by hand, and laws that hold under any actions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from mecgym import CheckError, InputError
from mecgym.envs.city import WAIT, Decision
from mecgym.envs.city.hindsight import last_queued_slots
from mecgym.envs.city.state import Stage
from tests.envs.city.tiny import AT_SECOND_AP, FAR, NEAR, OUT, action, random_street, run, street
from tests.support import make, random_steps, score


def stages(env):
    return [Stage.names()[stage] for stage in env.dynamics.jobs["stage"][0]]


def test_the_rate_follows_the_ring():
    env = street([NEAR, FAR, FAR, FAR, FAR, FAR], jobs=[(0, 0, 5, 7)])
    rewards, info = run(env, {0: {0: (0, 0, 2, 0, 1, 3)}})
    # 4 + 2 + 1 MB take 1.25 s at 2 W; after slot 3, 1 MB at 4 MB/s takes 0.25 s at 4 W.
    assert rewards == pytest.approx([0, 0, 0, 0, 10 - 2.5 - 1, 0])
    assert info["metrics"]["mean_delay_slots"] == 5
    assert info["metrics"]["bandwidth_used"] == pytest.approx(2 * 3 / (8 * 6))
    assert info["metrics"]["compute_used"] == pytest.approx(2 / (4 * 6))


@pytest.mark.parametrize(("deadline", "saved_j"), [(4, 10 - 1 - 2), (3, 0)])
def test_a_result_waits_for_coverage_and_returns_through_another_ap(deadline, saved_j):
    env = street([NEAR, OUT, OUT, OUT, AT_SECOND_AP], jobs=[(0, 0, deadline, 4)])
    rewards, _ = run(env, {0: {0: (0, 0, 2, 0, 1, 1)}})
    assert rewards == pytest.approx([0, 0, 0, 0, saved_j])
    assert stages(env) == ["in_time" if saved_j else "late"]


def test_the_backhaul_delays_input_and_result():
    # 2 MB and 1 MB at 400 ms/MB take two slots and one.
    env = street([AT_SECOND_AP] * 6, jobs=[(0, 0, 5, 2)])
    assert env.step(action(env, {0: (0, 1, 2, 0, 1, 2)}))[-1]["invalid_actions"] == 1
    env.reset()
    assert run(env, {0: {0: (0, 1, 2, 0, 1, 3)}})[0] == pytest.approx([0] * 5 + [10 - 0.5 - 2])


@pytest.mark.parametrize(("second", "lead"), [(OUT, 4), (FAR, 2)])
def test_an_upload_that_leaves_reach_or_misses_its_booking_frees_both_shares(second, lead):
    env = street([NEAR, second, *[NEAR] * 5], jobs=[(0, 0, 6, 8)])
    seen = env.unflatten(env.step(action(env, {0: (0, 0, 2, 0, 1, lead)}))[0])
    assert (seen["bandwidth_left"][0], seen["booked"][0, lead - 1]) == (2, 2)
    seen = env.unflatten(env.step(action(env, {}))[0])
    assert (seen["bandwidth_left"][0], seen["booked"].sum(), stages(env)) == (4, 0, ["cut_off"])


def test_a_queue_pushes_out_its_oldest_and_keeps_its_order():
    jobs = [(0, 0, 5, 1), (0, 0, 5, 1), (0, 1, 5, 1), (0, 2, 3, 1)]
    env = street([NEAR] * 6, jobs=jobs)
    assert last_queued_slots(env.instance).tolist() == [0, 1, 5, 3]
    run(env, {1: {0: (1, 0, 1, 0, 1, 1)}})
    assert stages(env) == ["overflowed", "skipped", "in_time", "expired"]


@pytest.mark.parametrize(
    ("choices", "fault"),
    [
        ([(0, 0, 2, 0, 0, 2), (0, 0, 2, 0, 0, 2), (0, 0, 1, 0, 0, 4)], "AP 0 holds 5 of 4"),
        ([(0, 0, 1, 0, 1, 2)] * 3, "server 0 holds 6 of 4"),
    ],
)
def test_lower_indices_go_first_and_the_checker_refuses_the_excess(choices, fault):
    env = street(*[[NEAR] * 7] * 3, jobs=[(vehicle, 0, 6, 4) for vehicle in range(3)])
    _, info = run(env, {0: dict(enumerate(choices))})
    assert (stages(env), info["invalid_actions"]) == (["in_time", "in_time", "expired"], 1)
    with pytest.raises(CheckError, match=fault):
        env.check([Decision(*np.array(choices).T), *env.decisions()[1:]])


def test_a_vehicle_uploads_one_job_at_a_time():
    env, choice = street([NEAR] * 7, jobs=[(0, 0, 6, 4)] * 2), (0, 0, 1, 0, 0, 2)
    assert run(env, {0: {0: choice}, 1: {0: choice}})[1]["invalid_actions"] == 1
    first, _, *rest = env.decisions()
    with pytest.raises(CheckError, match="radio 0 holds 2 of 1"):
        env.check([first, first, *rest])


@given(
    seed=some.integers(0, 10**6),
    alpha=some.sampled_from([0.25, 0.5, 0.7, 1.0]),
    buffer_jobs=some.integers(1, 3),
    units=some.integers(2, 6),
)
def test_jobs_are_conserved_and_no_capacity_or_alpha_is_exceeded(seed, alpha, buffer_jobs, units):
    changes = {"alpha": alpha, "buffer_jobs": buffer_jobs, "ap_units": [units, 4]}
    env = random_street(seed, n_vehicles=6, n_slots=20, n_jobs=80, **changes)
    instance, state, jobs = env.instance, env.dynamics.state, env.dynamics.jobs
    before = np.full(80, Stage.QUEUED)
    for slot, (_, (obs, *_)) in enumerate(random_steps(env, seed), 1):
        seen, stage, sent = env.unflatten(obs), jobs["stage"][0], jobs[0]
        released = instance.release <= slot
        assert env.dynamics.stage_counts(0).sum() == released.sum()
        assert (stage == before)[before >= Stage.IN_TIME].all()
        assert (stage >= Stage.IN_TIME)[instance.deadline < slot].all()
        before = stage.copy()
        for vehicle, count in enumerate(state.queued[0]):
            own = released & (instance.vehicle == vehicle)
            queue = np.flatnonzero(own & (stage == Stage.QUEUED))
            assert state.queue[0, vehicle, :count].tolist() == queue.tolist()
            assert (own & (stage == Stage.UPLOADING)).sum() == (seen["upload_ap"][vehicle] >= 0)

        uploads = sent[stage == Stage.UPLOADING]
        held = np.bincount(uploads["ap"], uploads["bandwidth_units"], 2)
        assert (held <= instance.ap_units).all()
        assert (seen["bandwidth_left"] == instance.ap_units - held).all()
        assert (sent["bandwidth_units"] <= alpha * instance.ap_units[sent["ap"]]).all()
        booked = np.zeros(40)
        for option, start in sent[np.isin(stage, [Stage.UPLOADING, Stage.SENT])][
            ["option", "start"]
        ]:
            assert instance.option_units[0, option] <= alpha * 4
            end = start + instance.processing_slots[0, 0, option]
            booked[start:end] += instance.option_units[0, option]
        assert booked[slot:].max() <= 4
        assert (seen["booked"][0] == booked[slot : slot + instance.lifetime_slots]).all()
    assert state.saved_j.sum() == pytest.approx(env.episode_return)
    assert env.check() == pytest.approx(env.episode_return)
    assert env.episode_return <= env.upper_bound() + 1e-9


def test_random_streets_meet_every_stage():
    env = random_street(0, n_vehicles=6, n_slots=60, n_jobs=300)
    list(random_steps(env))
    assert set(stages(env)) == set(Stage.names()[Stage.IN_TIME :])


def test_the_mask_allows_every_part_of_what_a_baseline_sends():
    env = make("city", preset="small")
    score(env, "random")
    decisions, (_, info) = env.decisions(), env.reset(seed=0)
    assert sum((decision.place != WAIT).sum() for decision in decisions) > 5
    for decision in decisions:
        entries = env.full_view.encode(decision)
        sends = np.repeat(decision.place != WAIT, len(decision))
        assert all(info["action_mask"][k][entries[k]] for k in np.flatnonzero(sends))
        info = env.step(entries)[-1]


def test_arrivals_have_their_rate_and_come_in_bursts():
    def per_second(burst_share):
        instance = make("city", n_slots=2019, burst_share=burst_share).scenario.sample
        return np.bincount(instance.release // 10 * 40 + instance.vehicle, minlength=200 * 40)

    bursty, steady = per_second(0.25), per_second(1)
    assert [bursty.mean(), steady.mean(), steady.var()] == pytest.approx([0.6] * 3, rel=0.1)
    assert bursty.var() > 2 * steady.var()


@pytest.mark.parametrize(
    "changes", [{"jobs_per_s": 0}, {"ap_units": 0}, {"alpha": 0}, {"ring_radius_m": (1e-3, 1e-3)}]
)
def test_a_city_where_nothing_can_be_sent_runs(changes):
    env = make("city", "compact", preset="small", n_slots=12, **changes)
    assert all(result[0] in env.observation_space for _, result in random_steps(env))
    assert {score(env, name) for name in ("todg", "todg-tuned", "exact", "best-known")} == {0}
    assert env.upper_bound() == 0


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"vehicle": [0, 1]}, r"vehicle\[1\]: is not in"),
        ({"release": [1, 0]}, r"release\[1\]: is before"),
        ({"deadline": [4, 0]}, r"deadline\[1\]: is before"),
        ({"deadline": [5, 4]}, r"deadline\[0\]: is after"),
        ({"profile": [0, 1]}, r"profile\[1\]"),
        ({"lifetime_slots": 4}, r"deadline\[0\]: .* lifetime_slots"),
        ({"ring_radius_m": [20, 10]}, "ring_radius_m"),
    ],
)
def test_keys_that_contradict_each_other_are_named(changes, fault):
    with pytest.raises(InputError, match=fault):
        street([NEAR] * 5, jobs=[(0, 0, 4, 1), (0, 1, 4, 1)], **changes)


def test_an_agent_sees_only_its_own_queue():
    pytest.importorskip("pettingzoo")
    from mecgym.wrappers.multiagent import parallel_env

    first, second = (
        parallel_env("city", instance=env.instance).reset()[0]
        for env in (street([NEAR] * 4, [x] * 4, jobs=[(1, 0, 3, mb)]) for x, mb in [(1, 1), (2, 2)])
    )
    np.testing.assert_equal(first["vehicle_0"], second["vehicle_0"])
    assert [seen["vehicle_1"]["input_mb"][0] for seen in (first, second)] == [1, 2]
