"""The batches that `rloo` plays in."""

import numpy as np

from mecgym.core.plays import Plays
from tests.support import quick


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
