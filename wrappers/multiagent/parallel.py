"""The PettingZoo side, the same for every environment."""

import copy
import functools
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from pettingzoo import ParallelEnv

from mecgym.base.arrays import Floats32
from mecgym.base.errors import InputError
from mecgym.core.actions import gymnasium_mask, well_formed
from mecgym.core.metrics import reported_metrics
from mecgym.core.view import physical_space, row_of
from mecgym.wrappers.multiagent import scaling
from mecgym.wrappers.multiagent.team import Team

ByAgent = dict[str, Any]


class MecParallelEnv(ParallelEnv):  # type: ignore[misc]
    """The agents' rewards sum to the single-agent reward, and a seed gives the same episode.

    `single` is the environment underneath, for its `upper_bound()`, `check()` and `instance`.
    """

    def __init__(self, team: Team, scaled: bool = False) -> None:
        self._scaled = scaled
        self._team, self.single = team, team.env
        self.metadata = {**self.single.metadata, "name": self.single.scenario.entry.env_id()}
        self.render_mode = self.single.render_mode
        self.possible_agents = [f"{team.member}_{index}" for index in range(team.size)]
        self.agents: list[str] = []
        seen: gym.Space[Any] = physical_space({k: v.shape[1:] for k, v in team.observe().items()})
        size = gym.spaces.flatdim(seen)
        self.state_space = gym.spaces.Box(-1.0, 1.0, (team.size * size,), np.float32)
        if scaled:
            seen = gym.spaces.Box(-1.0, 1.0, (size,), np.float32)
        # A copy each, so that seeding one agent's space leaves the others alone.
        self.observation_spaces = {agent: copy.deepcopy(seen) for agent in self.possible_agents}
        self.action_spaces = {a: copy.deepcopy(team.action_space) for a in self.possible_agents}

    def observation_space(self, agent: str) -> gym.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gym.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        self.single.reset(seed=seed, options=options)
        self.agents = list(self.possible_agents)
        return self.observe()

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        team, agents = self._team, self.agents
        if not agents:
            raise gym.error.ResetNeeded("no episode is running: call reset() first")
        before = team.returns()
        for action in self.full_actions(actions):
            self.single.step(action)
        rewards = dict(zip(agents, (team.returns() - before).tolist(), strict=True))
        observations, infos = self.observe()
        ended = bool(self.single.dynamics.progress.done[0])
        if ended:
            metrics, self.agents = self.single.dynamics.metrics(0), []
            infos = {
                agent: info | {"metrics": reported_metrics(metrics, self.single.scenario.problem)}
                for agent, info in infos.items()
            }
        return (
            observations,
            rewards,
            dict.fromkeys(agents, ended),
            dict.fromkeys(agents, False),
            infos,
        )

    def full_actions(self, actions: ByAgent) -> Sequence[Any]:
        team, agents = self._team, self.possible_agents
        if odd := set(actions).symmetric_difference(agents):
            raise InputError(f"actions: need one for each agent; missing or unknown: {min(odd)}")
        joint = well_formed(team.action_space, [actions[agent] for agent in agents], (team.size,))
        return team.full_actions(joint)

    def state(self) -> Floats32:
        """For a central critic: all agents' scaled observations, end to end."""
        return scaling.scaled(self._team, self._usual_sizes).ravel()

    @functools.cached_property
    def _usual_sizes(self) -> dict[str, float]:
        return {} if self._team.is_scaled else scaling.usual_sizes(self.single.scenario)

    def render(self) -> Any:
        return self.single.render()

    def observe(self) -> tuple[ByAgent, ByAgent]:
        team, masks = self._team, self._team.masks()
        seen: Any = (
            self.state().reshape(team.size, -1)
            if self._scaled
            else {
                k: np.array(v, np.float64).reshape(team.size, -1) for k, v in team.observe().items()
            }
        )
        observations: ByAgent = {}
        infos: ByAgent = {}
        for index, agent in enumerate(self.possible_agents):
            observations[agent] = row_of(seen, index)
            infos[agent] = {
                "invalid_actions": int(self.single.dynamics.progress.invalid_actions[0])
            }
            if masks is not None:
                infos[agent]["action_mask"] = gymnasium_mask(team.action_space, masks[index])
        return observations, infos
