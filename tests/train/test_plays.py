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
def test_city_blames_each_slot_for_its_sends_that_save_nothing(monkeypatch):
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
        expected = np.zeros((1, len(env.decisions())))
        for slot, job, saved_j in savings:
            expected[0, slot] += 0 if saved_j else env.instance.local_j[job]
        np.testing.assert_allclose(env.view.failures(expected.size), expected)
        np.testing.assert_allclose(env.view.failures(4), expected[:, :4])
        metrics = env.view.dynamics.metrics(0)
        shares.append((metrics["late_share"], metrics["cut_off_share"]))
    assert np.any(shares, axis=0).all(), "both kinds of failure occur"
