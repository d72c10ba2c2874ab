"""`best-known` against brute force, and its plans against the environment."""

import numpy as np
import pytest

from mecgym import baselines
from tests.envs.queues.exhaustive import optimum, tiny
from tests.support import make, score


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_optimum_of_tiny_instances(seed):
    env = make("queues", instance=tiny(seed))
    achieved = score(env, "best-known", hot=0.2)
    assert achieved == pytest.approx(optimum(env.instance), rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_environment_pays_what_was_planned(seed):
    rng = np.random.default_rng(seed)
    env = make(
        "queues",
        n_devices=7,
        n_types=2,
        n_servers=int(rng.integers(1, 4)),
        n_channels=int(rng.integers(1, 5)),
        n_slots=25,
        arrival_mbit=(0, 1),
        service_mbit=(0, 1.5),
        burst_share=0.5,
        delay_limit_slots=rng.integers(3, 12, 2).tolist(),
        device_buffer_mbit=rng.choice([0.7, 3, 50]),
        vm_buffer_mbit=rng.choice([0.7, 3, 50]),
        send_limit_mbit=rng.choice([0.5, 1]),
    )
    policy = baselines.make("best-known", env, effort=3000)
    achieved = score(env, policy, seed)
    assert achieved == pytest.approx(policy.metrics()["planned_utility"], rel=1e-4)
    assert score(env, "price", seed) < achieved <= env.upper_bound()


def test_annealing_gains_on_the_schedule_that_it_starts_from():
    env = make("queues", preset="hard", n_slots=60)
    assert score(env, "best-known", effort=5000) > 1.01 * score(env, "best-known", effort=0)
