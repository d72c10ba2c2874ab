"""A policy's episodes, step by step: for imitation and for offline data sets."""

from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.base.errors import InputError
from mecgym.core.actions import single_action
from mecgym.core.env import MecEnv
from mecgym.core.memory import array_bytes, memory_bytes
from mecgym.core.policy import Policy
from mecgym.core.scenario import Scenario
from mecgym.core.view import CompactView, View, make_view
from mecgym.evaluation.episodes import play

_STEPS_PER_CHECK = 64


class Trajectory(NamedTuple):
    """Observations and masks have one entry more than the steps: the last is the final one."""

    observations: Any
    masks: Bools
    actions: Array
    rewards: Floats


def step_bytes(view: View[Any]) -> int:
    """Of one step's observation and mask."""
    observation, mask = view.observe()
    parts = list(observation.values()) if isinstance(observation, dict) else observation
    return array_bytes([parts, mask])


def require_episode_fits(n_steps: int, each_bytes: int, used_bytes: int = 0) -> None:
    """An episode is held twice while its steps are joined, and Minari reads it back whole."""
    if 2 * n_steps * each_bytes > (available := memory_bytes() - used_bytes):
        raise InputError(
            f"an episode cannot be recorded: it has {n_steps:,} steps or more, of "
            f"{each_bytes / 2**20:.3g} MiB each, and must fit twice in the "
            f"{available / 2**30:.3g} GiB of memory left. Choose a smaller preset or shorter "
            "episodes, or a policy of a view with smaller observations"
        )


class _Recorder(MecEnv):
    """Notes what `watched` shows, and each action as `watched` would take it."""

    def __init__(self, scenario: Scenario[Any, Any], policy: Policy, compact: bool) -> None:
        super().__init__(scenario, policy.view or "full", foresight=policy.foresight)
        self.watched = self.view
        if compact and not isinstance(self.view, CompactView):
            self.watched = make_view(self.dynamics, "compact")
        self._step_bytes = step_bytes(self.watched)
        self.shown: list[tuple[Any, Bools]] = []
        self.actions: list[Any] = []
        self.rewards: list[float] = []

    def step(self, action: Any) -> Any:
        self.shown.append(self.watched.observe())
        if len(self.shown) % _STEPS_PER_CHECK == 0:
            require_episode_fits(len(self.shown), self._step_bytes)
        noted = action
        if self.watched is not self.view:
            assert isinstance(self.watched, CompactView)
            checked = single_action(self.action_space, action)
            noted = self.watched.nearest_action(self.view.decode(checked)[0])
        outcome = super().step(action)
        self.actions.append(np.array(noted, self.watched.action_space.dtype))
        self.rewards.append(outcome[1])
        return outcome

    def trajectory(self) -> Trajectory:
        observations, masks = zip(*self.shown, self.watched.observe(), strict=True)
        joined: Any
        if isinstance(observations[0], dict):
            joined = {
                key: np.concatenate([o[key] for o in observations]) for key in observations[0]
            }
        else:
            joined = np.concatenate(observations)
        return Trajectory(
            joined, np.concatenate(masks), np.stack(self.actions), np.array(self.rewards)
        )


def record(scenario: Scenario[Any, Any], policy: Policy, seed: int) -> Trajectory:
    """One checked episode on the policy's own view. Its actions replay it exactly."""
    env = _Recorder(scenario, policy, compact=False)
    play(env, policy.attached(env), seed)
    return env.trajectory()


def demonstrate(scenario: Scenario[Any, Any], policy: Policy, seed: int) -> Trajectory:
    """One episode as the Compact view shows it, with that view's nearest action at each step."""
    env = _Recorder(scenario, policy, compact=True)
    play(env, policy.attached(env), seed, check=False)
    return env.trajectory()
