"""The batches that `rloo` plays in."""

import numpy as np
import pytest

from mecgym.core.plays import Plays
from mecgym.envs.city import checker
from tests.support import cases, make, quick, random_steps


def random_actions(masks, rng):
    return (masks * rng.uniform(1, 2, masks.shape)).argmax(1)


def test_an_episode_loaded_in_a_run_of_rows_plays_as_if_loaded_in_each(name):
    scenario, rng = quick(name).scenario, np.random.default_rng(0)
    together, apart = Plays(scenario, "plain", 4), Plays(scenario, "plain", 4)
    together.start([scenario.draw(rng)])
    for _ in range(7):  # nothing of a half-played episode may stay
        together.view.play(random_actions(together.view.observe()[1], rng))
    instances = [scenario.draw(rng), scenario.draw(rng)]
    together.start(instances)
    for row in range(4):
        apart.dynamics.start(row, instances[row // 2])
        apart.view.restart(row)
    assert together.dynamics.instances == apart.dynamics.instances
    while (running := ~apart.progress.done).any():
        observations, masks = apart.view.observe()
        seen = together.view.observe_running()
        np.testing.assert_array_equal(seen[running], observations[running])
        actions = random_actions(masks, rng)
        np.testing.assert_array_equal(together.view.play(actions), apart.view.play(actions))
    np.testing.assert_equal(together.progress, apart.progress)
    assert len(set(apart.progress.episode_return)) > 1


@pytest.mark.xdist_group("city")
def test_city_gives_each_turn_what_its_own_send_saved_or_lost(monkeypatch):
    env = make("city", "plain", **cases("city").OVERLOAD | {"speed_m_per_s": 40})
    savings, follow = [], checker._follow

    def noting(instance, job, slot, *rest):
        savings.append((slot, job, follow(instance, job, slot, *rest)))
        return savings[-1][-1]

    monkeypatch.setattr(checker, "_follow", noting)
    shares = []
    for seed in range(6):  # in one row, so that a longer episode's jobs lie behind a shorter one's
        list(random_steps(env, seed))
        savings.clear()
        env.check()
        expected = np.zeros((2, 1, len(env.decisions()), env.dynamics.sizes.vehicles))
        for slot, job, saved_j in savings:
            lost_j = 0 if saved_j else env.instance.local_j[job]
            expected[:, 0, slot, env.instance.vehicle[job]] = saved_j, lost_j
        for n_slots in (4, expected.shape[2]):
            outcomes = env.view.outcomes(np.zeros((1, n_slots)))
            np.testing.assert_allclose(outcomes, expected[:, :, :n_slots].reshape(2, 1, -1))
        metrics = env.view.dynamics.metrics(0)
        shares.append((metrics["late_share"], metrics["cut_off_share"]))
    assert np.any(shares, axis=0).all(), "both kinds of failure occur"


@pytest.mark.xdist_group("city")
def test_a_send_in_city_falls_in_the_turn_of_its_slot_and_vehicle():
    env, starts = quick("city", "plain"), []
    _, info = env.reset(seed=0)
    while not env.dynamics.progress.done[0]:
        if env.view.draft.part[0] == 3:
            starts.append(divmod(int(env.view.turns()[0]), env.view.turns_per_decision))
        *_, info = env.step(int(info["action_mask"].argmax()))
    sends = np.argwhere([decision.place >= 0 for decision in env.decisions()])
    assert len(sends) > 3
    assert starts == list(map(tuple, sends))
