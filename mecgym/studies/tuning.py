"""Tuning a baseline's real-valued parameters on the tuning seeds.

python -m mecgym.baselines.tuning queues todg-tuned hard paper
"""

import argparse
import functools
from collections.abc import Sequence

import numpy as np

from mecgym import baselines
from mecgym.base.errors import InputError
from mecgym.base.seeds import tuning_seeds
from mecgym.baselines.catalogue import catalogue
from mecgym.core.env import MecEnv
from mecgym.evaluation.episodes import play
from mecgym.evaluation.statistics import gaps

_FACTORS = (4.0, 2.0, 2**0.5, 2**0.25)
_LEAST_GAIN = 1e-4


def tune(
    name: str,
    envs: Sequence[MecEnv],
    episodes: int,
    only: Sequence[str] = (),
    factors: Sequence[float] = _FACTORS,
) -> tuple[dict[str, float], float]:
    """Pattern search from the defaults, for the least mean gap to the bound over `envs`."""
    seeds = tuning_seeds(episodes)
    bounds = [
        [env.scenario.problem.upper_bound(env.config, env.scenario.instance_of(s)) for s in seeds]
        for env in envs
    ]

    @functools.cache
    def mean_gap(**parameters: float) -> float:
        try:
            policies = [baselines.make(name, env, **parameters) for env in envs]
        except InputError:  # a step has left a parameter's range
            return np.inf
        returns = [
            [play(env, policy, seed, check=False)["episode_return"] for seed in seeds]
            for env, policy in zip(envs, policies, strict=True)
        ]
        return float(np.mean(gaps(bounds, returns)))

    defaults = catalogue(envs[0].scenario.entry)[name].Parameters().model_dump()
    best = {key: value for key, value in defaults.items() if isinstance(value, float)}
    best = {key: best[key] for key in only or best}
    best_gap = mean_gap(**best)
    for factor in factors:
        improved = True
        while improved:
            improved = False
            for key, step in [(key, step) for key in best for step in (factor, 1 / factor)]:
                trial = best | {key: float(f"{best[key] * step:.3g}")}
                if (gap := mean_gap(**trial)) < best_gap - _LEAST_GAIN:
                    best, best_gap, improved = trial, gap, True
    return best, best_gap


def main() -> None:
    parser = argparse.ArgumentParser(description="Tune a baseline on the tuning seeds.")
    parser.add_argument("env")
    parser.add_argument("baseline")
    parser.add_argument("presets", nargs="*", default=["hard"])
    parser.add_argument("--episodes", type=int, help="per preset")
    parser.add_argument("--only", nargs="+", default=[], metavar="PARAMETER")
    parser.add_argument("--factors", nargs="+", type=float, default=_FACTORS, help="step sizes")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=TEXT")
    given = parser.parse_args()
    config = dict(assignment.split("=", 1) for assignment in given.set)
    envs = [MecEnv(given.env, preset=preset, **config) for preset in given.presets]
    episodes = given.episodes or envs[0].scenario.problem.quick_episodes // 4
    found, gap = tune(given.baseline, envs, episodes, given.only, given.factors)
    print(",".join([given.baseline, *(f"{k}={v}" for k, v in found.items())]), f"gap {gap:.2%}")


if __name__ == "__main__":
    main()
