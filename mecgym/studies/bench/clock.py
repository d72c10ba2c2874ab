"""Time, and CartPole's steps as its unit."""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

_SAMPLE_STEPS = 1000
# Not timed, since the measured work has pushed CartPole out of the caches.
_SETTLING_STEPS = 200
# CartPole runs for this share of the measured time.
_SAMPLE_SHARE = 0.15


class Clock:
    """Sums seconds by label. CartPole runs in between, so both meet the same machine load.

    They are CPU seconds, unless threads make the wall clock the one that counts.
    """

    def __init__(self, wall: bool = False) -> None:
        self._now_s = time.perf_counter if wall else time.process_time
        self.seconds: dict[str, float] = defaultdict(float)
        self._cartpole = gym.make("CartPole-v1")
        self._cartpole.reset(seed=0)
        self._actions = np.random.default_rng(0).integers(2, size=_SAMPLE_STEPS).tolist()
        self._run_cartpole()  # its first step is checked, and so slower
        self._cartpole_s, self._cartpole_steps = 0.0, 0

    def timed(self, label: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **keywords: Any) -> Any:
            started_s = self._now_s()
            result = function(*arguments, **keywords)
            self.seconds[label] += self._now_s() - started_s
            return result

        return call

    def keep_pace(self) -> None:
        """Call between pieces of measured work."""
        while self._cartpole_s <= _SAMPLE_SHARE * max(self.seconds.values(), default=0.0):
            self._run_cartpole(_SETTLING_STEPS)
            started_s = self._now_s()
            self._run_cartpole()
            self._cartpole_s += self._now_s() - started_s
            self._cartpole_steps += _SAMPLE_STEPS

    def cartpole_steps(self, label: str) -> float:
        """How many of CartPole's steps take as long as the work under `label` took."""
        self.keep_pace()
        return self.seconds[label] * self._cartpole_steps / self._cartpole_s

    def _run_cartpole(self, n_steps: int = _SAMPLE_STEPS) -> None:
        for action in self._actions[:n_steps]:
            _, _, terminated, truncated, _ = self._cartpole.step(action)
            if terminated or truncated:
                self._cartpole.reset()


def peak_memory_mb() -> float | None:
    """Of this process, where the system says."""
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)
