"""Where `cgba+qpr` loses against the bound. Run `python benchmarks/accelerators.py`."""

from typing import Any

import gymnasium as gym
import numpy as np

from mecgym import baselines
from mecgym.core.env import unwrap
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import subproblems

EPISODES = 20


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
    print("FPGAs  communication  processing  total  tasks on FPGAs")
    for n_fpgas in (0, 1, 2, 3, 5):
        communication, processing, total, hosted = times_the_bound(n_fpgas=n_fpgas)
        print(
            f"{n_fpgas:5}  {communication:13.3f}  {processing:10.3f}  {total:5.3f}  {hosted:14.1f}"
        )


if __name__ == "__main__":
    main()
