"""The cost of Mobility's bound, and what LBS loses by taking vehicles for parked."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mecgym import baselines
from mecgym.core.env import MecEnv
from mecgym.core.registry import Entry
from mecgym.envs.mobility.bound import relax
from mecgym.envs.mobility.operations import option_shares
from mecgym.envs.mobility.workload import Window, workload_of
from mecgym.evaluation.adapters import CallablePolicy
from mecgym.evaluation.episodes import play
from mecgym.studies.bench.clock import peak_memory_mb
from mecgym.studies.bench.figures import Figure


def bound(entries: Sequence[Entry], episodes: int = 10) -> Iterator[Figure]:
    scenario, seconds, excess = MecEnv("mobility", n_jobs=160).scenario, [], []
    for seed in (0, *range(episodes)):  # the first pass only loads the kernels
        instance = scenario.instance_of(seed)
        started_s, work = time.process_time(), workload_of(instance)
        relaxed = relax(work, option_shares(work))
        seconds.append(time.process_time() - started_s)
        excess.append(100 * (1 - relaxed.value_j / relaxed.bound_j))
    for subject, values in (("CPU seconds", seconds), ("% above the LP, at most", excess)):
        yield Figure(subject, "mean", float(np.mean(values[1:])))
        yield Figure(subject, "most", max(values[1:]))
    if peak_mb := peak_memory_mb():
        yield Figure("the process's MB", "most", peak_mb)


def rings(entries: Sequence[Entry], episodes: int = 100) -> Iterator[Figure]:
    for preset in ("paper", "hard"):
        env, losses, changing = MecEnv("mobility", preset=preset), [], []
        policies = CallablePolicy(_ParkedLbs(env)), baselines.make("lbs", env)
        for seed in range(episodes):
            parked_j, true_j = (play(env, policy, seed)["episode_return"] for policy in policies)
            losses.append(100 * (1 - parked_j / true_j))
            changing.append(100 * env.instance.changes_ring().mean())
        yield Figure(preset, "jobs that change ring, %", float(np.mean(changing)))
        yield Figure(preset, "LBS's loss, %", float(np.mean(losses)))
        yield Figure(preset, "± (95%)", float(1.96 * np.std(losses, ddof=1) / np.sqrt(episodes)))


class _ParkedLbs:
    """To it, the rings of the moment of release seem to last, and no others to come."""

    def __init__(self, env: MecEnv) -> None:
        self._env, self._lbs = env, baselines.make("lbs", env)
        self.reset = self._lbs.reset

    def __call__(self, obs: Any, info: dict[str, Any]) -> Any:
        seen = self._env.unflatten(obs)
        seen["windows"][:, :, Window.LAST] = seen["lifetime"][:, None] - 1
        seen["windows"][seen["windows"][:, :, Window.FIRST] != 0] = -1
        return self._lbs(obs, info)
