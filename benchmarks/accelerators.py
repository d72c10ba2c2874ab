"""The cost of a step of Accelerators' twin, and where `cgba+qpr` loses against the bound.

Run `python benchmarks/accelerators.py`. Times are CPU time after compiling, resets included.
"""

import time
from typing import Any

import gymnasium as gym
import numpy as np

from mecgym import baselines
from mecgym.core.env import unwrap
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import subproblems

BATCH, STEPS, EPISODES = 256, 1010, 20


def microseconds_per_step() -> float:
    envs = gym.make_vec("mecgym/AcceleratorsCompact-v0", BATCH)
    envs.reset(seed=0)
    actions = np.zeros(BATCH, np.int64)
    envs.step(actions)
    start = time.process_time()
    for _ in range(STEPS):
        envs.step(actions)
    return 1e6 * (time.process_time() - start) / (STEPS * BATCH)


def times_the_bound(**settings: Any) -> list[float]:
    """Communication, processing and total latency over their bounds; the tasks on FPGAs."""
    env = unwrap(gym.make("mecgym/Accelerators-v0", **settings))
    policy, rows = baselines.make("cgba+qpr", env), []
    for seed in range(EPISODES):
        obs, info = env.reset(seed=seed)
        policy.reset(seed=seed)
        while "metrics" not in info:
            obs, *_, info = env.step(policy(obs, info))
        uplink, downlink, processing = map(least_seconds, subproblems(env.instance))
        metrics = info["metrics"]
        rows.append(
            [
                metrics["communication_s"] / (uplink + downlink),
                metrics["processing_s"] / processing,
                -env.episode_return / (uplink + downlink + processing),
                metrics["fpga_ratio"] * env.instance.n_devices,
            ]
        )
    return list(np.mean(rows, axis=0))


def main() -> None:
    print(f"batch of {BATCH}: {microseconds_per_step():.2f} µs per step\n")
    print("FPGAs  communication  processing  total  tasks on FPGAs")
    for n_fpgas in (0, 1, 2, 3, 5):
        communication, processing, total, hosted = times_the_bound(n_fpgas=n_fpgas)
        print(
            f"{n_fpgas:5}  {communication:13.3f}  {processing:10.3f}  {total:5.3f}  {hosted:14.1f}"
        )


if __name__ == "__main__":
    main()
