"""What each device sees and is paid."""

import numpy as np
import pytest

from mecgym.wrappers import multiagent
from tests.envs.offload.tiny import by_hand

pytest.importorskip("pettingzoo")


@pytest.mark.parametrize(
    ("reward", "paid"), [("prompt", [[-2, -4], [0, -1]]), ("late", [[-3, -3], [0, -1]])]
)
def test_a_device_pays_for_the_rise_that_it_causes_or_late_for_its_own_tasks(reward, paid):
    # Alone, the first task takes 2 slots. With the second, both take 3.
    sizes = [[2, 2], [0, 0], [0, 0], [0, 1]]
    env = multiagent.on_environment(by_hand(sizes, link_mbps=[9, 9], reward=reward), False)
    seen, _ = env.reset(seed=0)
    assert np.array_equal(seen["device_0"]["delay"], seen["device_1"]["delay"])
    seen, first, *_ = env.step({"device_0": 1, "device_1": 1})
    assert [own["has_task"] for own in seen.values()] == [0, 1]
    _, second, ended, *_ = env.step({"device_0": 1, "device_1": 0})
    assert [list(first.values()), list(second.values())] == paid
    assert all(ended.values())
