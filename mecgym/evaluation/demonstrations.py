"""A policy's episodes, step by step: for imitation and for offline data sets."""

from typing import Any, NamedTuple

import numpy as np

from mecgym.base.arrays import Array, Bools, Floats
from mecgym.core.actions import single_action
from mecgym.core.env import MecEnv
from mecgym.core.policy import Policy
from mecgym.core.scenario import Scenario
from mecgym.core.view import CompactView, make_view
from mecgym.evaluation.episodes import play


class Trajectory(NamedTuple):
    """Observations and masks have one entry more than the steps: the last is the final one."""

    observations: Any
    masks: Bools
    actions: Array
    rewards: Floats


class _Recorder(MecEnv):
    """Notes what `watched` shows, and each action as `watched` would take it."""

    def __init__(self, scenario: Scenario[Any, Any], policy: Policy, compact: bool) -> None:
        super().__init__(scenario, policy.view or "full", foresight=policy.foresight)
        self.watched = self.view
        if compact and not isinstance(self.view, CompactView):
            self.watched = make_view(self.dynamics, "compact")
        self.shown: list[tuple[Any, Bools]] = []
        self.actions: list[Any] = []
        self.rewards: list[float] = []

    def step(self, action: Any) -> Any:
        self.shown.append(self.watched.observe())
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
