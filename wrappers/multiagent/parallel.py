"""The PettingZoo side, the same for every environment."""

import copy
from typing import Any

import gymnasium as gym
import numpy as np
from pettingzoo import ParallelEnv

from mecgym.base.errors import InputError
from mecgym.core.actions import gymnasium_mask, well_formed
from mecgym.core.view import physical_space
from mecgym.wrappers.multiagent.team import Team

ByAgent = dict[str, Any]


class MecParallelEnv(ParallelEnv):  # type: ignore[misc]
    """The agents' rewards sum to the single-agent reward, and a seed gives the same episode.

    `single` is the environment underneath, for its `upper_bound()`, `check()` and `instance`.
    """

    def __init__(self, team: Team) -> None:
        self._team, self.single = team, team.env
        self.metadata = {**self.single.metadata, "name": self.single.scenario.entry.env_id()}
        self.render_mode = self.single.render_mode
        self.possible_agents = [f"{team.member}_{index}" for index in range(team.size)]
        self.agents: list[str] = []
        seen = physical_space({key: values.shape[1:] for key, values in team.observe().items()})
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
        self.single.reset(seed=seed)
        self.agents = list(self.possible_agents)
        return self._observe()

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        team, agents = self._team, self.agents
        if not agents:
            raise gym.error.ResetNeeded("no episode is running: call reset() first")
        if odd := set(actions).symmetric_difference(agents):
            raise InputError(f"actions: need one for each agent; missing or unknown: {min(odd)}")
        joint = well_formed(team.action_space, [actions[agent] for agent in agents], (team.size,))
        before = team.returns()
        team.step(joint)
        rewards = dict(zip(agents, (team.returns() - before).tolist(), strict=True))
        observations, infos = self._observe()
        ended = bool(self.single.dynamics.progress.done[0])
        if ended:
            metrics, self.agents = self.single.dynamics.metrics(0), []
            infos = {agent: info | {"metrics": dict(metrics)} for agent, info in infos.items()}
        return (
            observations,
            rewards,
            dict.fromkeys(agents, ended),
            dict.fromkeys(agents, False),
            infos,
        )

    def render(self) -> Any:
        return self.single.render()

    def _observe(self) -> tuple[ByAgent, ByAgent]:
        team, masks = self._team, self._team.masks()
        seen = {
            k: np.array(v, np.float64).reshape(team.size, -1) for k, v in team.observe().items()
        }
        observations: ByAgent = {}
        infos: ByAgent = {}
        for index, agent in enumerate(self.agents):
            observations[agent] = {key: values[index] for key, values in seen.items()}
            infos[agent] = {
                "invalid_actions": int(self.single.dynamics.progress.invalid_actions[0])
            }
            if masks is not None:
                infos[agent]["action_mask"] = gymnasium_mask(team.action_space, masks[index])
        return observations, infos
