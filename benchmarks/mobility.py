"""Mobility's measured figures.

Run `python benchmarks/mobility.py bound|rings [episodes]`:

- `bound`: CPU seconds (after compiling), peak memory and certified gap of the bound for 160 jobs.
- `rings`: how many jobs of `hard` change ring, and what LBS loses by taking vehicles for parked.
"""

import resource
import sys
import time
from typing import Any

import gymnasium as gym
import numpy as np

from mecgym import baselines
from mecgym.core.env import MecEnv, unwrap
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.operations import option_shares
from mecgym.envs.mobility.workload import FIRST, LAST, workload_of


def make(**settings: Any) -> MecEnv:
    return unwrap(gym.make("mecgym/Mobility-v0", **settings))


def play(env: MecEnv, name: str, seed: int, parked: bool = False) -> tuple[float, dict[str, float]]:
    policy = baselines.make(name, env)
    obs, info = env.reset(seed=seed)
    policy.reset(seed=seed)
    terminated = False
    while not terminated:
        if parked:  # the rings of the moment of release seem to last, and no others to come
            seen = env.unflatten(obs)
            seen["windows"][:, :, LAST] = seen["lifetime"][:, None] - 1
            seen["windows"][seen["windows"][:, :, FIRST] != 0] = -1
        obs, _, terminated, _, info = env.step(policy(obs, info))
    return env.check(), policy.metrics()


def bound(episodes: int = 10) -> None:
    env, seconds, gaps = make(n_jobs=160), [], []
    for seed in (0, *range(episodes)):
        env.reset(seed=seed)
        start, work = time.process_time(), workload_of(env.instance)
        relaxed = relax(work, option_shares(work))
        seconds.append(time.process_time() - start)
        gaps.append(1 - relaxed.value_j / relaxed.bound_j)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"seconds: mean {np.mean(seconds[1:]):.2f}, most {max(seconds[1:]):.2f}")
    print(f"above the LP's optimum by at most: mean {np.mean(gaps[1:]):.2%}, most {max(gaps):.2%}")
    print(f"peak memory of the process: {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB")


def rings(episodes: int = 100) -> None:
    for preset in ("paper", "hard"):
        env, losses, changing = make(preset=preset), [], []
        for seed in range(episodes):
            losses.append(1 - play(env, "lbs", seed, parked=True)[0] / play(env, "lbs", seed)[0])
            changing.append(env.instance.changes_ring().mean())
        margin = 1.96 * np.std(losses, ddof=1) / np.sqrt(episodes)
        print(
            f"{preset}: {np.mean(changing):.1%} of jobs change ring; ignoring it loses "
            f"{np.mean(losses):.1%} ± {margin:.1%} of LBS's saving"
        )


if __name__ == "__main__":
    {"bound": bound, "rings": rings}[sys.argv[1]](*map(int, sys.argv[2:]))
