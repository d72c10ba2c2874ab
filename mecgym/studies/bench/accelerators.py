"""Where `cgba+qpr` loses against the bound, by the number of FPGAs."""

from collections.abc import Iterator, Sequence

import numpy as np

from mecgym import baselines
from mecgym.core.env import MecEnv
from mecgym.core.registry import Entry
from mecgym.envs.accelerators.bound import least_seconds
from mecgym.envs.accelerators.subproblem import subproblems
from mecgym.evaluation.episodes import play
from mecgym.studies.bench.figures import Figure

_MEASURES = ("communication ÷ bound", "processing ÷ bound", "total ÷ bound", "tasks on FPGAs")


def fpgas(entries: Sequence[Entry], episodes: int = 20) -> Iterator[Figure]:
    for n_fpgas in (0, 1, 2, 3, 5):
        env = MecEnv("accelerators", n_fpgas=n_fpgas)
        means = np.mean([_episode(env, seed) for seed in range(episodes)], axis=0)
        for measure, mean in zip(_MEASURES, means.tolist(), strict=True):
            yield Figure(str(n_fpgas), measure, mean)


def _episode(env: MecEnv, seed: int) -> list[float]:
    metrics = play(env, baselines.make("cgba+qpr", env), seed)["metrics"]
    uplink_s, downlink_s, processing_s = map(least_seconds, subproblems(env.instance))
    return [
        metrics["communication_s"] / (uplink_s + downlink_s),
        metrics["processing_s"] / processing_s,
        -env.episode_return / (uplink_s + downlink_s + processing_s),
        metrics["fpga_ratio"] * env.instance.n_devices,
    ]
