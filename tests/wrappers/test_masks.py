"""The mask inside the observation."""

import gymnasium as gym
import numpy as np
import pytest

from mecgym import InputError
from mecgym.wrappers.masks import MaskInObservation
from tests.support import assert_same, make, quick, random_steps


@pytest.mark.parametrize("name", ["deadlines"])
def test_it_holds_the_views_observation_and_mask(name, view):
    env, bare = MaskInObservation(quick(name, view), "seen", "allowed"), quick(name, view)
    bare.reset(seed=0)
    for action, (obs, *_, info) in random_steps(env):
        assert obs in env.observation_space
        mask = np.hstack(info["action_mask"]) > 0
        assert_same(obs, {"seen": bare.step(action)[0], "allowed": mask})


@pytest.mark.parametrize("name", ["queues"])
def test_mistakes_are_named(name):
    with pytest.raises(InputError, match="a Box action has no mask"):
        MaskInObservation(quick(name, "compact"))
    with pytest.raises(InputError, match="must differ"):
        MaskInObservation(make(name, "plain"), "obs", "obs")
    with pytest.raises(InputError, match="one environment"):
        MaskInObservation(gym.make_vec("mecgym/QueuesPlain-v0", 2))
