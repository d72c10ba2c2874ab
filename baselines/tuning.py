"""Tuning a baseline's real-valued parameters on the tuning seeds.

python -m mecgym.baselines.tuning queues todg-tuned hard paper
"""

import sys
from collections.abc import Sequence

import numpy as np

from mecgym import baselines
from mecgym.baselines.catalogue import catalogue
from mecgym.core.env import MecEnv
from mecgym.core.seeds import tuning_seeds
from mecgym.evaluation.episodes import play
from mecgym.evaluation.statistics import gaps

_FACTORS = (4.0, 2.0, 2**0.5, 2**0.25)
_LEAST_GAIN = 1e-4


def tune(name: str, envs: Sequence[MecEnv], episodes: int) -> tuple[dict[str, float], float]:
    """Pattern search from the defaults, for the least mean gap to the bound over `envs`."""
    seeds = tuning_seeds(episodes)
    bounds = [
        [env.scenario.problem.upper_bound(env.config, env.scenario.instance_of(s)) for s in seeds]
        for env in envs
    ]

    def mean_gap(parameters: dict[str, float]) -> float:
        policies = [baselines.make(name, env, **parameters) for env in envs]
        returns = [
            [play(env, policy, seed, check=False)["episode_return"] for seed in seeds]
            for env, policy in zip(envs, policies, strict=True)
        ]
        return float(np.mean(gaps(bounds, returns)))

    defaults = catalogue(envs[0].scenario.entry)[name].Parameters().model_dump()
    best = {key: value for key, value in defaults.items() if isinstance(value, float)}
    best_gap = mean_gap(best)
    for factor in _FACTORS:
        improved = True
        while improved:
            improved = False
            for key, step in [(key, step) for key in best for step in (factor, 1 / factor)]:
                trial = best | {key: float(f"{best[key] * step:.3g}")}
                if (gap := mean_gap(trial)) < best_gap - _LEAST_GAIN:
                    best, best_gap, improved = trial, gap, True
    return best, best_gap


if __name__ == "__main__":
    env_name, baseline_name, *presets = sys.argv[1:]
    scenarios = [MecEnv(env_name, preset=preset) for preset in presets or ["hard"]]
    found, found_gap = tune(
        baseline_name, scenarios, scenarios[0].scenario.problem.quick_episodes // 4
    )
    print(
        ",".join([baseline_name, *(f"{k}={v}" for k, v in found.items())]), f"gap {found_gap:.2%}"
    )
