"""Hand-made and random instances that are small enough to follow or to search in full."""

import numpy as np

from mecgym.envs.city import Decision
from mecgym.envs.city.decision import all_wait
from tests.support import make

NEAR, FAR, OUT, AT_SECOND_AP = 5, 15, 50, 100


def street(*tracks, jobs, **changes):
    """Vehicles' x by slot, and jobs as (vehicle, release, deadline, input in MB).

    A unit of bandwidth carries 2 MB a slot in AP 0's inner ring and 1 MB in its outer ring.
    """
    vehicle, release, deadline, input_mb = np.array(jobs).reshape(-1, 4).T.tolist()
    instance = {
        "format": 1,
        "slot_s": 0.5,
        "alpha": 0.5,
        "buffer_jobs": 2,
        "upload_w": 2,
        "download_w": 4,
        "vehicle_xy_m": [[[x, 0] for x in slot] for slot in zip(*tracks, strict=True)],
        "vehicle": vehicle,
        "release": release,
        "deadline": deadline,
        "input_mb": input_mb,
        "output_mb": [1] * len(jobs),
        "local_j": [10] * len(jobs),
        "profile": [0] * len(jobs),
        "ap_xy_m": [[0, 0], [AT_SECOND_AP, 0]],
        "ring_radius_m": [10, 20],
        "ap_units": [4, 4],
        "uplink_mb_per_s": [[16, 8], [16, 8]],
        "downlink_mb_per_s": [[8, 4], [2, 2]],
        "backhaul_ms_per_mb": [[0], [400]],
        "server_units": [4],
        "option_units": [[1, 2, 3]],
        "processing_slots": [[[2, 1, 1]]],
    }
    env = make("city", instance=instance | changes)
    env.reset(seed=0)
    return env


def action(env, choices):
    """`choices[vehicle]` is (place, AP, bandwidth units, server, option, lead); others wait."""
    table = all_wait(env.dynamics.sizes.vehicles)
    for vehicle, choice in choices.items():
        table[vehicle] = choice
    return env.full_view.encode(Decision(*table.T))


def run(env, plan):
    """Play `plan[slot]`, and give the rewards and the last `info` once the checker agrees."""
    steps = [env.step(action(env, plan.get(t, {}))) for t in range(env.dynamics.sizes.slots)]
    np.testing.assert_allclose(env.check(), env.episode_return)
    return [step[1] for step in steps], steps[-1][-1]


def random_street(seed, n_vehicles, n_slots, n_jobs, **changes):
    """Vehicles jump between rings, APs and no coverage, so that every kind of loss occurs."""
    rng = np.random.default_rng(seed)
    tracks = rng.choice(
        [NEAR, FAR, OUT, AT_SECOND_AP], (n_vehicles, n_slots), p=[0.5, 0.3, 0.1, 0.1]
    )
    release = np.sort(rng.integers(n_slots - 3, size=n_jobs))
    deadline = np.minimum(release + rng.integers(1, 7, n_jobs), n_slots - 1)
    sizes = rng.uniform(0.5, 5, n_jobs)
    jobs = np.column_stack([rng.integers(n_vehicles, size=n_jobs), release, deadline, sizes])
    drawn = {"local_j": rng.uniform(1, 8, n_jobs), "output_mb": rng.uniform(0.1, 3, n_jobs)}
    return street(*tracks.tolist(), jobs=jobs, **drawn | changes)
